"""Functions that are not analytic: each is decided by the sign of a series, or taken apart."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions.composition import is_real
from asymptotics.series import elementary
from asymptotics.series.expander import Expander, Method
from asymptotics.series.scale import Size
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_zero


def _sign(y: sp.Expr, expander: Expander) -> int:
    if not is_real(y, expander):
        raise UnsupportedError(f"{y} is complex, and so has no sign")
    return 0 if y.is_Add and not expander(y).known().blocks and is_zero(y) else expander(y).sign()


def _imaginary(expander: Expander, y: sp.Expr) -> Series:
    return expander(0) if is_real(y, expander) else elementary.imaginary_part(expander(y))


def _real(expander: Expander, y: sp.Expr) -> Series:
    return expander(y) if is_real(y, expander) else expander(y) - _imaginary(expander, y) * sp.I


def _modulus(expander: Expander, y: sp.Expr) -> Series:
    series, scale = expander(y), expander.scale
    terms = [Size(g, r) for g, block in series.blocks.items() for r in block.terms]
    if (
        len(terms) == 1 and not series.remainder().blocks
    ):  # a term may be an oscillation, as in |sin N|/N
        coefficient = series.coefficient(terms[0])
        if coefficient.has(scale.context.n) and not coefficient.has(scale.slow):
            return Series.of(scale, abs(coefficient), terms[0])
    if is_real(y, expander):
        first = next(series.terms(), None)
        factors = sp.Mul.make_args(first.coefficient) if first else ()
        signs = [f for f in factors if f.is_Pow and f.base == -1 and f.exp.is_integer]
        if signs:  # powers of -1 alternate, and would pass for an oscillation that crosses zero
            series *= Series.of(scale, sp.Mul(*signs))
        return series * (series.sign() if signs else _sign(y, expander))
    (a, size), w = elementary.factored(series)
    imaginary = elementary.imaginary_part(w)
    real = w - imaginary * sp.I + 1
    front = Series.of(scale, sp.Mul(*map(abs, sp.Mul.make_args(a))), size)
    return front * elementary.power(real * real + imaginary * imaginary, sp.S.Half)


def _floor(expander: Expander, y: sp.Expr) -> Series:
    if not is_real(y, expander):
        raise UnsupportedError(f"{y} is complex")
    scale = expander.scale
    large, middle, small = expander(y).split()
    main = scale.context.in_n(large.expr() + middle)
    if middle.has(scale.slow) and not large.blocks and scale.of_coefficient(middle).trend <= 0:
        main = scale.of_coefficient(middle + 1)  # to find the limit of `middle`, if it has one
        main = main.constant - 1 if main.trend == 0 else sp.S.NegativeOne
        large, middle, small = expander(0), main, expander(y) - main
    integer, fraction = sp.expand(main).as_independent(scale.context.n, as_Add=True)[::-1]
    if integer.is_integer and fraction.is_number:
        on_the_edge = is_zero(fraction - fraction.round()) and small.sign() < 0
        return large + (middle - fraction + sp.floor(fraction) - int(on_the_edge))  # type: ignore[no-any-return]
    if small.blocks or (not large.blocks and not middle.has(scale.slow)):
        raise UnsupportedError(f"cannot tell between which integers {y} lies")
    return expander(y) - scale.oscillation(sp.frac, main)  # type: ignore[no-any-return]


def _holds(condition: Any, expander: Expander) -> bool:
    if isinstance(condition, sp.core.relational.Relational):
        return bool(condition.func(_sign(condition.lhs - condition.rhs, expander), 0))
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return bool(condition.func(*(_holds(part, expander) for part in condition.args)))
    raise UnsupportedError(f"cannot decide {condition}")


def _piecewise(expander: Expander, *pieces: Any) -> Series:
    for value, condition in pieces:
        if _holds(condition, expander):
            return expander(value)
    raise InputError("none of its conditions holds in the limit")


def _extreme(direction: int) -> Callable[..., Series]:
    def extreme(expander: Expander, best: sp.Expr, *others: sp.Expr) -> Series:
        for other in others:
            best = other if _sign(other - best, expander) == direction else best
        return expander(best)

    return extreme


def _signum(expander: Expander, y: sp.Expr) -> Series:
    return (
        expander(sp.S(_sign(y, expander)))
        if is_real(y, expander)
        else expander(y / sp.Abs(y, evaluate=False))
    )


def _angle(expander: Expander, y: sp.Expr) -> Series:
    return elementary.imaginary_part(elementary.log(expander(y)))


_RULES: dict[type, Callable[..., Series]] = {
    sp.Abs: _modulus,
    sp.sign: _signum,
    sp.Heaviside: lambda expander, y, at_zero=sp.S.Half: expander(
        (at_zero, 1, 0)[_sign(y, expander)]
    ),
    sp.floor: _floor,
    sp.ceiling: lambda expander, y: -_floor(expander, -y),
    sp.frac: lambda expander, y: expander(y) - _floor(expander, y),
    sp.Mod: lambda expander, y, m: expander(y) - expander(m) * _floor(expander, y / m),
    sp.Max: _extreme(1),
    sp.Min: _extreme(-1),
    sp.Piecewise: _piecewise,
    sp.re: _real,
    sp.im: _imaginary,
    sp.conjugate: lambda expander, y: _real(expander, y) - _imaginary(expander, y) * sp.I,
    sp.arg: _angle,
    sp.atan2: lambda expander, y, x: _angle(expander, x + sp.I * y),
}
JUMPING = tuple(_RULES)
JUMPS = Method(
    "the sign of its argument", JUMPING, lambda e, expander: _RULES[e.func](expander, *e.args)
)
