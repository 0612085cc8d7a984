"""What a decimal stands for: itself, or any number with these digits."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.semantics.formulas.vocabulary import number
from asymptotics.symbolic.domain import Constraint

Marks = Mapping[sp.Symbol, str]  # the symbols that stand for decimals, and how each was written
_ROUND = 8  # a decimal such as 0.375, with a denominator up to this, is taken to be exact


def as_written(text: str) -> sp.Float:
    return sp.Float(text.rstrip("…"), max(len(text), 15) + 1)


def value_of(text: str) -> sp.Rational:
    return number(text.rstrip("…"))


def unit_of(text: str) -> sp.Rational:
    return sp.Integer(10) ** int(Decimal(text.rstrip("…")).as_tuple().exponent)


def digits_of(text: str) -> int:
    return len(Decimal(text.rstrip("…")).as_tuple().digits)


def may_be_rounded(text: str) -> bool:
    return text.endswith("…") or (value_of(text).q > _ROUND and digits_of(text) > 1)


def figure_unit(member: sp.Expr, marks: Marks) -> sp.Expr | None:
    """The unit of the last digit, if the member is one decimal times a power of ten."""
    scale, mark = member.as_coeff_Mul()
    if mark in marks and sp.log(abs(scale), 10).is_Integer:
        return abs(scale) * unit_of(marks[mark])
    return None


def spread(gap: sp.Expr, marks: Marks) -> sp.Expr:
    """By how much the rounding of its decimals may change a number, to first order."""
    values = {mark: value_of(text) for mark, text in marks.items()}
    rounded = {mark: unit_of(text) for mark, text in marks.items() if may_be_rounded(text)}
    return sp.Add(*(abs(gap.diff(mark).xreplace(values)) * unit for mark, unit in rounded.items()))


def with_digits(p: Proposition, marks: Marks, is_open: Callable[[str], bool]) -> Proposition:
    """With each open decimal as a constant that has these digits, and the others as they stand."""
    same = {mark: value_of(text) for mark, text in marks.items()}
    for mark, text in marks.items():
        if is_open(text) and p.rhs.has(mark):
            value, unit = same[mark], unit_of(text)
            same[mark] = c = sp.Symbol(text.rstrip("…") + "…", positive=True)
            ends = Constraint(c - value + unit / 2, "≥"), Constraint(value + unit - c)
            p = replace(p.assuming(*ends), exists=tuple(dict.fromkeys((*p.exists, c))))
    return p.mapped(lambda e: e.xreplace(same))
