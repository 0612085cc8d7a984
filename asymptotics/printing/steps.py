"""A derivation written out: sentences, each with its formulas."""

import textwrap
from dataclasses import dataclass
from typing import Any

import sympy as sp

from asymptotics.printing.arranging import Towards
from asymptotics.printing.forms import Latex
from asymptotics.printing.printer import show
from asymptotics.syntax.alphabet import LEVELLED, LOWERED, RAISED

_TEX_TEXT = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    **{sign: f"${command}$" for sign, command in Latex.signs.items()},
    **{c: f"$^{{{c.translate(LEVELLED)}}}$" for c in RAISED},
    **{c: f"$_{{{c.translate(LEVELLED)}}}$" for c in LOWERED},
    **{"−": "$-$", "√": r"$\surd$", "·": r"$\cdot$", "±": r"$\pm$", "′": "$'$", "″": "$''$"},
}


def latex_text(text: str) -> str:
    """Escape prose for a LaTeX document."""
    return text.translate(str.maketrans(_TEX_TEXT))


@dataclass(frozen=True)
class Passage:
    text: str
    formulas: tuple[Any, ...] = ()


class Steps(tuple[Passage, ...]):
    """Steps that print as text, give `.latex()`, and are typeset in Jupyter."""

    towards: Towards | None = None

    def text(self, form: str = "unicode") -> str:
        """The steps as text, with formulas as "unicode", "ascii", or in the syntax of "sympy"."""
        lines = []
        for number, step in enumerate(self, 1):
            lines += textwrap.wrap(f"{number}. {step.text}", 96, subsequent_indent="   ")
            for formula in step.formulas:
                sides = formula.args if isinstance(formula, sp.Eq) else (formula,)
                as_code = " = ".join(sp.sstr(side, order="none") for side in sides)
                lines.append("     " + (as_code if form == "sympy" else self._shown(formula, form)))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.text()

    def _shown(self, formula: Any, form: str = "latex") -> str:
        return show(formula, form, self.towards)

    def latex(self) -> str:
        """The steps as an `enumerate` environment, which needs amsmath."""
        items = [
            "\\item "
            + latex_text(step.text)
            + "".join(f"\n\\[ {self._shown(f)} \\]" for f in step.formulas)
            for step in self
        ]
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            f"**{number}.** "
            + step.text.replace("*", r"\*").replace("<", "&lt;")
            + "".join(f"\n\n$${self._shown(f)}$$" for f in step.formulas)
            for number, step in enumerate(self, 1)
        )
