"""Formulas that are only shown, and that SymPy must not work out."""

from collections.abc import Sequence
from typing import Any, Self

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE

from asymptotics.symbolic.omitted import BigO


class Chain(sp.Basic):  # type: ignore[misc]
    """a = b ∼ c. Its arguments are the members, with the signs between them."""

    @classmethod
    def of(cls, members: Sequence[Any], signs: Sequence[str]) -> "Chain":
        pairs = zip(map(Str, signs), members[1:], strict=True)
        return cls(members[0], *(part for pair in pairs for part in pair))

    @property
    def members(self) -> tuple[Any, ...]:
        return tuple(self.args[::2])

    @property
    def signs(self) -> list[str]:
        return [sign.name for sign in self.args[1::2]]

    def _sympystr(self, printer: Any) -> str:
        return " ".join(map(printer._print, self.args)).replace("∼", "~")


class Phrase(sp.Basic):  # type: ignore[misc]
    """Words, with a formula for each {} in them."""

    @classmethod
    def of(cls, words: str, *formulas: Any) -> Self:
        return cls(Str(words), *formulas)


class Tends(sp.Basic):  # type: ignore[misc]
    """x → point, from the side "+" or "-", or from none that is named."""

    @classmethod
    def of(cls, x: sp.Expr, point: sp.Expr, side: str) -> "Tends":
        return cls(x, point, Str(side))


def equation(left: Any, *right: Any) -> sp.Basic:
    """An equation for display, or a chain of them; text on the left names a symbol."""
    sides = [sp.Symbol(left) if isinstance(left, str) else left, *map(sp.S, right)]
    return sp.Eq(*sides, evaluate=False) if len(sides) == 2 else Chain.of(sides, "=" * len(right))


class InOrder(sp.Expr):  # type: ignore[misc]
    """A sum whose terms stay apart and in the order given."""

    is_commutative = True
    precedence = PRECEDENCE["Add"]

    def _sympystr(self, printer: Any) -> str:
        texts = [f"({sp.sstr(a)})" if a.is_Add else sp.sstr(a) for a in self.args]
        return texts[0] + "".join(
            f" - {text[1:].lstrip()}" if text[0] == "-" else f" + {text}" for text in texts[1:]
        )


class Product(sp.Expr):  # type: ignore[misc]
    """A product that is not worked out."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return "*".join(f"({sp.sstr(factor)})" for factor in self.args)


class Marked(sp.Expr):  # type: ignore[misc]
    """A term that is singled out."""

    is_commutative = True


def with_order(terms: Sequence[sp.Expr], remainder: Any = 0) -> sp.Expr:
    """A sum for display, that ends in O(remainder) unless that is 0."""
    terms = [*terms, BigO(remainder)] if remainder != 0 else terms
    return InOrder(*terms) if len(terms) > 1 else sp.Add(*terms)


def rounded(formula: Any, digits: int) -> Any:
    return formula.xreplace({f: sp.Float(f, digits) for f in formula.atoms(sp.Float)})
