"""A derivation written out: sentences, each with its formulas."""

import textwrap
from dataclasses import dataclass
from typing import Any

import sympy as sp

_TEX_TEXT = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "α": r"$\alpha$",
    "τ": r"$\tau$",
    "ε": r"$\epsilon$",
    "Φ": r"$\Phi$",
}


def equation(left: Any, right: Any) -> sp.Eq:
    """An equation for display; text on the left names a symbol."""
    return sp.Eq(sp.Symbol(left) if isinstance(left, str) else left, right, evaluate=False)


@dataclass(frozen=True)
class Passage:
    text: str
    formulas: tuple[Any, ...] = ()


class Steps(tuple[Passage, ...]):
    """Steps that print as text, give `.latex()`, and are typeset in Jupyter."""

    def __repr__(self) -> str:
        lines = []
        for number, step in enumerate(self, 1):
            lines += textwrap.wrap(f"{number}. {step.text}", 96, subsequent_indent="   ")
            for formula in step.formulas:
                sides = formula.args if isinstance(formula, sp.Eq) else (formula,)
                lines.append("     " + " = ".join(sp.sstr(side, order="none") for side in sides))
        return "\n".join(lines)

    def latex(self) -> str:
        """An `enumerate` environment; it needs amsmath."""
        items = [
            "\\item "
            + step.text.translate(str.maketrans(_TEX_TEXT))
            + "".join(f"\n\\[ {sp.latex(f, order='none')} \\]" for f in step.formulas)
            for step in self
        ]
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            f"**{number}.** "
            + step.text.replace("*", r"\*").replace("<", "&lt;")
            + "".join(f"\n\n$${sp.latex(f, order='none')}$$" for f in step.formulas)
            for number, step in enumerate(self, 1)
        )
