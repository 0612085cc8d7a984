"""The incomplete gamma functions, and the exponential, logarithmic, sine and cosine integrals."""

import sympy as sp
from sympy import Ei, EulerGamma, I, cos, exp, factorial, gamma, log, oo, pi, sin

from asymptotics.methods.functions.table import Places, entry
from asymptotics.series.expander import power_series


@entry(sp.uppergamma, varying=1)
def _uppergamma(a: sp.Expr, y: sp.Expr) -> Places:
    regular = power_series(lambda j: 0 if a + j == 0 else 1 / (factorial(j) * (a + j)), -y)
    complete = gamma(a)
    if a.is_Integer and a <= 0:
        complete = (-1) ** a / factorial(-a) * (sp.polygamma(0, 1 - a) - log(y))
    large = y ** (a - 1) * exp(-y) * power_series(lambda j: sp.ff(a - 1, j), 1 / y)
    return {0: complete - y**a * regular, oo: large, -oo: large}


@entry(sp.lowergamma, varying=1)
def _lowergamma(a: sp.Expr, y: sp.Expr) -> Places:
    small = y**a * power_series(lambda j: 1 / (factorial(j) * (a + j)), -y)
    return {place: gamma(a) - f for place, f in _uppergamma(a, y).items()} | {0: small}


@entry(sp.expint, varying=1)
def _expint(nu: sp.Expr, y: sp.Expr) -> Places:
    return {place: y ** (nu - 1) * f for place, f in _uppergamma(1 - nu, y).items()}


def _ein(y: sp.Expr, step: int = 1, sign: int = 1) -> sp.Expr:
    """Σ ±y^k / (k k!) over k = step, 2 step, …"""
    return power_series(lambda j: j and sign**j / (step * j * factorial(step * j)), y**step)


@entry(Ei)
def _ei(y: sp.Expr) -> Places:
    large = exp(y) / y * power_series(factorial, 1 / y)
    near = EulerGamma + _ein(y)
    return {(0, "+"): log(y) + near, (0, "-"): log(-y) + near, oo: large, -oo: large}


@entry(sp.li)
def _li(y: sp.Expr) -> Places:
    return dict.fromkeys(((0, "+"), 1, oo), Ei(log(y), evaluate=False))


@entry(sp.Li)
def _offset_li(y: sp.Expr) -> Places:
    return {place: f - sp.li(2) for place, f in _li(y).items()}


def _oscillations(y: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The oscillating series of Si(y) - π/2 and of Ci(y), for a large y."""
    f = power_series(lambda j: factorial(2 * j), -(y**-2)) / y
    g = power_series(lambda j: factorial(2 * j + 1), -(y**-2)) / y**2
    return -f * cos(y) - g * sin(y), f * sin(y) - g * cos(y)


def _odd_part(y: sp.Expr, sign: int) -> sp.Expr:
    return y * power_series(lambda j: 1 / ((2 * j + 1) * factorial(2 * j + 1)), sign * y**2)


@entry(sp.Si, "entire")
def _si(y: sp.Expr) -> Places:
    return {
        0: _odd_part(y, -1),
        oo: _oscillations(y)[0] + pi / 2,
        -oo: _oscillations(y)[0] - pi / 2,
    }


@entry(sp.Ci)
def _ci(y: sp.Expr) -> Places:
    return {
        0: EulerGamma + log(y) + _ein(y, 2, -1),
        oo: _oscillations(y)[1],
        -oo: _oscillations(y)[1] + I * pi,
    }


@entry(sp.Shi, "entire")
def _shi(y: sp.Expr) -> Places:
    return {0: _odd_part(y, 1)} | dict.fromkeys((oo, -oo), (Ei(y) - Ei(-y)) / 2)


@entry(sp.Chi)
def _chi(y: sp.Expr) -> Places:
    return {0: EulerGamma + log(y) + _ein(y, 2), oo: (Ei(y) + Ei(-y)) / 2}
