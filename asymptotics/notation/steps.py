"""A derivation written out: sentences, each with its formulas."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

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


class Chain(sp.Basic):  # type: ignore[misc]
    """a = b = c, for display."""

    def _sympystr(self, printer: Any) -> str:
        return " = ".join(map(printer._print, self.args))

    _latex = _sympystr


def equation(left: Any, *right: Any) -> sp.Basic:
    """An equation for display, or a chain of them; text on the left names a symbol."""
    sides = [sp.Symbol(left) if isinstance(left, str) else left, *map(sp.S, right)]
    return sp.Eq(*sides, evaluate=False) if len(sides) == 2 else Chain(*sides)


class InOrder(sp.Expr):  # type: ignore[misc]
    """A sum for display, whose terms stay apart and in the order given."""

    is_commutative = True
    precedence = PRECEDENCE["Add"]

    def _joined(self, write: Callable[[sp.Expr], str], left: str, right: str) -> str:
        texts = [f"{left}{write(a)}{right}" if a.is_Add else write(a) for a in self.args]
        return texts[0] + "".join(
            f" - {text[1:].lstrip()}" if text[0] == "-" else f" + {text}" for text in texts[1:]
        )

    def _sympystr(self, printer: Any) -> str:
        return self._joined(sp.sstr, "(", ")")

    def _latex(self, printer: Any) -> str:
        return self._joined(sp.latex, r"\left(", r"\right)")


class Bracket(InOrder):
    """The same, as a factor."""

    precedence = PRECEDENCE["Atom"]

    def _sympystr(self, printer: Any) -> str:
        return f"({super()._sympystr(printer)})"

    def _latex(self, printer: Any) -> str:
        return rf"\left({super()._latex(printer)}\right)"


class Product(sp.Expr):  # type: ignore[misc]
    """A product for display, which is not worked out."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return "*".join(f"({sp.sstr(factor)})" for factor in self.args)

    def _latex(self, printer: Any) -> str:
        return "".join(rf"\left({sp.latex(factor)}\right)" for factor in self.args)


def with_order(terms: Sequence[sp.Expr], remainder: Any = 0) -> sp.Expr:
    """A sum for display, that ends in O(remainder) unless that is 0."""
    terms = [*terms, *[sp.Function("O")(remainder)] * (remainder != 0)]
    return InOrder(*terms) if len(terms) > 1 else sp.Add(*terms)


def rounded(formula: Any, digits: int) -> Any:
    return formula.xreplace({f: sp.Float(f, digits) for f in formula.atoms(sp.Float)})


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
