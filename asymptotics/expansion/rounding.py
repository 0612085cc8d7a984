"""Decimals: those that a formula holds, and those that a measurement gives."""

from dataclasses import dataclass
from typing import Any

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.recognition import recognise

_DOUBLE = 53
_FULL_FLOAT = 14  # a float with so many digits was rounded, and one with fewer was typed
_LOST_BITS = 4  # in computing a float
_MOST_DIGITS = 40


def with_exact_floats(formula: sp.Expr) -> sp.Expr:
    """Each float as the binary fraction that it holds, and not as the decimal that it shows."""
    return formula.xreplace({f: sp.Rational(f) for f in formula.atoms(sp.Float)})


@dataclass(frozen=True)
class Rounded:
    """A formula made exact. Its floats were rounded by `noise`, which moves it by up to `slack`."""

    exact: sp.Expr
    noise: float
    slack: sp.Expr

    @classmethod
    def of(cls, expr: sp.Expr) -> "Rounded":
        """Python's 1/3 is a third, and a short decimal is what it says."""
        exact, noises, marks = {}, {}, {}
        for number in expr.atoms(sp.Float):
            exact[number] = decimal = expression("claim", number)
            near, digits = decimal.limit_denominator(10**6), f"{float(number):.16e}"
            if number._prec == _DOUBLE:
                digits = repr(float(number)).split("e")[0].replace(".", "").strip("-0")
            if number._prec >= _DOUBLE and abs(near / decimal - 1) <= 2.0 ** (1 - number._prec):
                exact[number] = near
            elif len(digits) >= _FULL_FLOAT:
                noises[number], marks[number] = 2.0 ** (_LOST_BITS - number._prec), sp.Dummy()
        back = {mark: exact[number] for number, mark in marks.items()}
        marked = expr.xreplace(exact | marks)
        moves = (
            sp.Rational(noises[number]) * sp.Abs(mark * marked.diff(mark), evaluate=False)
            for number, mark in marks.items()
            if not expr.has(sp.Integral, sp.Sum, sp.Product)
        )
        return cls(
            expr.xreplace(exact), max(noises.values(), default=0), sp.Add(*moves).xreplace(back)
        )


def digits_to_write(constant: sp.Expr) -> int:
    """The number of digits of the longest integer in a constant."""
    numbers = (max(abs(r.p), r.q) for r in constant.atoms(sp.Rational))
    return len(str(max(numbers, default=1)))


def measured(value: Any, error: Any, units: tuple[sp.Expr, ...] = ()) -> sp.Expr:
    """A real number in closed form, or else as a decimal of certain digits."""
    if abs(value) <= error:
        return sp.S.Zero
    digits = min(int(mp.log10(abs(value) / error)), _MOST_DIGITS) if error else _MOST_DIGITS
    with working_digits(digits + 10):
        form = recognise(value, abs(value) / 10**digits, units)
        return decimal(value, digits) if form is None else form


def decimal(value: Any, digits: int) -> sp.Float:
    """A measured value to so many digits, but never 15, which would pass for a typed float."""
    digits = max(min(digits, 30), 1) - (digits == 15)
    return sp.Float(mp.nstr(value, digits), digits)


def readable(expr: sp.Expr) -> sp.Expr:
    """With long fractions, which came from decimals, and long constants shown as decimals."""
    constant, rest = expr.as_independent(*expr.free_symbols, AppliedUndef, as_Add=False)
    if constant.is_number and sp.count_ops(constant) > 40:
        return constant.evalf(20) * readable(rest)
    long = (r for r in expr.atoms(sp.Rational) if r.q > 10**12 and 10**400 % r.q == 0)
    floats = (f for f in expr.atoms(sp.Float) if f._prec > 110)
    # A function may magnify what is rounded off its argument.
    kept = {call: call for call in expr.atoms(sp.Function) if call.is_number}
    shown = {r: sp.Float(r, max(len(str(abs(r.p))), 20)) for r in long}
    return expr.xreplace(kept | shown | {f: sp.Float(f, 20) for f in floats})
