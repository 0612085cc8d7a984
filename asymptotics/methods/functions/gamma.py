"""The gamma function, its logarithmic derivatives, and what is made from them."""

import sympy as sp
from sympy import (
    exp,
    factorial,
    gamma,
    log,
    loggamma,
    oo,
    pi,
    polygamma,
    sin,
    sqrt,
    zeta,
    zoo,
)

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions.table import IDENTITIES, POLES, REGULAR, Places, entry
from asymptotics.series.expander import Deferred, Expander, power_series
from asymptotics.series.series import Series
from asymptotics.symbolic.constants import bernoulli_number


def _binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr:
    if k.is_Integer and k >= 0:
        return sp.Mul(*((n - j) / (j + 1) for j in range(k)))
    if n.is_negative and k.is_integer:  # the gamma functions would be at or among their poles
        return (-1) ** k * gamma(k - n) / (gamma(-n) * gamma(k + 1))
    return gamma(n + 1) / (gamma(k + 1) * gamma(n - k + 1))


def _double_factorial(n: sp.Expr) -> sp.Expr:
    odd = sp.S(int(bool(n.is_odd))) if n.is_odd is not None else (1 - sp.cos(pi * n)) / 2
    return 2 ** (n / 2) * gamma(n / 2 + 1) * (2 / pi) ** (odd / 2)


_GOLDEN = (1 + sqrt(5)) / 2
IDENTITIES |= {
    factorial: lambda y: gamma(y + 1),
    sp.factorial2: _double_factorial,
    sp.binomial: _binomial,
    sp.beta: lambda a, b: gamma(a) * gamma(b) / gamma(a + b),
    sp.RisingFactorial: lambda y, k: (
        (-1) ** k * gamma(1 - y) / gamma(1 - y - k)
        if y.is_nonpositive and y.is_integer and k.is_integer
        else gamma(y + k) / gamma(y)
    ),
    sp.FallingFactorial: lambda y, k: gamma(y + 1) / gamma(y - k + 1),
    sp.catalan: lambda y: gamma(2 * y + 1) / (gamma(y + 1) ** 2 * (y + 1)),
    sp.harmonic: lambda y, m=1: (
        polygamma(0, y + 1) + sp.EulerGamma if m == 1 else zeta(m) - zeta(m, y + 1)
    ),
    sp.fibonacci: lambda y, *x: None if x else (_GOLDEN**y - sp.cos(pi * y) / _GOLDEN**y) / sqrt(5),
    sp.lucas: lambda y: _GOLDEN**y + sp.cos(pi * y) / _GOLDEN**y,
}


@entry(gamma, "meromorphic")
def _gamma(y: sp.Expr) -> Places:
    def near(c: sp.Expr) -> sp.Expr:
        logs = power_series(lambda j: j and polygamma(j - 1, c) / factorial(j), y - c)
        return gamma(c) * exp(logs)

    stirling = exp(loggamma(y), evaluate=False)
    return {
        oo: stirling,
        zoo: stirling,
        -oo: Deferred.of(lambda expander: expander(pi / (sin(pi * y) * gamma(1 - y)))),
        POLES: lambda c: gamma(y + 1 - c) / sp.Mul(*(y + j for j in range(1 - int(c)))),
        REGULAR: near,
    }


@entry(loggamma)
def _loggamma(y: sp.Expr) -> Places:
    tail = power_series(lambda j: bernoulli_number(2 * j + 2) / ((2 * j + 2) * (2 * j + 1)), y**-2)
    stirling = (y - sp.S.Half) * log(y) - y + log(2 * pi) / 2 + tail / y
    return {
        oo: stirling,
        zoo: stirling,
        POLES: lambda c: loggamma(y + 1 - c) - sum(log(y + j) for j in range(1 - int(c))),
    }


@entry(polygamma, "meromorphic", varying=1)
def _polygamma(m: sp.Expr, y: sp.Expr) -> Places:
    if not m.is_integer or m.is_negative:
        raise UnsupportedError("the order of polygamma must be an integer")
    weight = (-1) ** m * factorial(m)
    tail = power_series(lambda j: bernoulli_number(2 * j + 2) / (2 * j + 2), y**-2)

    def far(expander: Expander) -> Series:
        if m != 0 and not expander.scale.conditions.require_positive(m):
            raise UnsupportedError("the order of polygamma must not be negative")
        return expander(log(y) - 1 / (2 * y) - tail / y**2 if m == 0 else -weight * zeta(m + 1, y))

    def reflected(expander: Expander) -> Series:
        cotangent = sp.cot(pi * (angle := sp.Dummy())).diff(angle, m).subs(angle, y)
        return expander((-1) ** m * polygamma(m, 1 - y) - pi * cotangent)

    large = Deferred.of(far)
    return {
        oo: large,
        zoo: large,
        -oo: Deferred.of(reflected) if m.is_Integer else None,
        POLES: lambda c: (
            polygamma(m, y + 1 - c) - weight * sum((y + j) ** (-m - 1) for j in range(1 - int(c)))
        ),
    }
