"""The circular and hyperbolic functions, and their inverses."""

import sympy as sp
from sympy import (
    I,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atanh,
    cos,
    cosh,
    exp,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    zoo,
)

from asymptotics.methods.functions.table import IDENTITIES, Places, entry
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Deferred, Expander
from asymptotics.series.series import Series

IDENTITIES |= {
    sp.tan: lambda y: sin(y) / cos(y),
    sp.cot: lambda y: cos(y) / sin(y),
    sp.sec: lambda y: 1 / cos(y),
    sp.csc: lambda y: 1 / sin(y),
    sp.sinc: lambda y: sin(y) / y,
    sp.tanh: lambda y: sinh(y) / cosh(y),
    sp.coth: lambda y: cosh(y) / sinh(y),
    sp.sech: lambda y: 1 / cosh(y),
    sp.csch: lambda y: 1 / sinh(y),
    sp.asec: lambda y: acos(1 / y),
    sp.acsc: lambda y: asin(1 / y),
    sp.asech: lambda y: acosh(1 / y),
    sp.acsch: lambda y: asinh(1 / y),
    sp.acoth: lambda y: atanh(1 / y),
}


def _oscillation(function: type, y: sp.Expr, by_exponentials: sp.Expr) -> Deferred:
    """sin or cos of (phase + small), by the addition theorem. The phase stays in coefficients."""

    def make(expander: Expander) -> Series:
        large, middle, small = expander(y).split()
        phase = large.expr() + middle
        if real_and_imaginary(phase)[1] != 0:
            return expander(by_exponentials)
        angle, w = sp.Dummy(), sp.Dummy("w")
        here, slope = (
            expander.scale.oscillation(lambda p, f=f: f.subs(angle, p), phase)  # type: ignore[misc]
            for f in (function(angle), function(angle).diff(angle))
        )
        near = expander.having({w: small})
        return near(cos(w)) * here + near(sin(w)) * slope  # type: ignore[no-any-return]

    return Deferred.of(make)


@entry(sin, "entire")
def _sin(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo, zoo), _oscillation(sin, y, (exp(I * y) - exp(-I * y)) / (2 * I)))


@entry(cos, "entire")
def _cos(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo, zoo), _oscillation(cos, y, (exp(I * y) + exp(-I * y)) / 2))


@entry(sinh, "entire")
def _sinh(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo, zoo), (exp(y) - exp(-y)) / 2)


@entry(cosh, "entire")
def _cosh(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo, zoo), (exp(y) + exp(-y)) / 2)


@entry(atan)
def _atan(y: sp.Expr) -> Places:
    return {oo: pi / 2 - atan(1 / y), -oo: -pi / 2 - atan(1 / y), I: None, -I: None}


@entry(sp.acot)
def _acot(y: sp.Expr) -> Places:
    far = dict.fromkeys((oo, -oo, zoo), atan(1 / y))
    return far | {(0, "+"): pi / 2 - atan(y), (0, "-"): -pi / 2 - atan(y), I: None, -I: None}


@entry(asin)
def _asin(y: sp.Expr) -> Places:
    return {
        1: pi / 2 - 2 * asin(sqrt((1 - y) / 2)),
        -1: 2 * asin(sqrt((1 + y) / 2)) - pi / 2,
        oo: pi / 2 - I * acosh(y),
        -oo: I * acosh(-y) - pi / 2,
    }


@entry(acos)
def _acos(y: sp.Expr) -> Places:
    return {place: pi / 2 - formula for place, formula in _asin(y).items()}


@entry(asinh)
def _asinh(y: sp.Expr) -> Places:
    return {oo: log(y + sqrt(y**2 + 1)), -oo: -log(sqrt(y**2 + 1) - y), I: None, -I: None}


@entry(acosh)
def _acosh(y: sp.Expr) -> Places:
    return {
        1: 2 * asinh(sqrt((y - 1) / 2)),
        (-1, "+"): I * acos(y),
        (-1, "-"): acosh(-y) + I * pi,
        oo: log(y + sqrt(y**2 - 1)),
        -oo: acosh(-y) + I * pi,
    }


@entry(atanh)
def _atanh(y: sp.Expr) -> Places:
    return dict.fromkeys((1, -1, oo, -oo), (log(1 + y) - log(1 - y)) / 2)
