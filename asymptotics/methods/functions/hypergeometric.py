"""The functions of Gauss, Kummer and Tricomi, and those made of them; any pFq at 0."""

from collections.abc import Sequence

import sympy as sp
from sympy import exp, factorial, gamma, log, oo, pi, polygamma, rf, sqrt

from asymptotics.errors import InputError
from asymptotics.methods.functions.table import IDENTITIES, Places, entry
from asymptotics.series.expander import power_series
from asymptotics.symbolic.confluent import hyperu, pcfu

HALF = sp.S.Half


def _coefficient(tops: Sequence[sp.Expr], bottoms: Sequence[sp.Expr], j: int) -> sp.Expr:
    return sp.Mul(*(rf(a, j) for a in tops)) / sp.Mul(factorial(j), *(rf(b, j) for b in bottoms))


def _polynomial(tops: Sequence[sp.Expr], bottoms: Sequence[sp.Expr], y: sp.Expr) -> sp.Expr | None:
    degrees = [-a for a in tops if a.is_Integer and a <= 0]
    if not degrees:
        return None
    return sp.Add(*(_coefficient(tops, bottoms, j) * y**j for j in range(min(degrees) + 1)))


def _at_zero(tops: Sequence[sp.Expr], bottoms: Sequence[sp.Expr], y: sp.Expr) -> sp.Expr:
    finite = _polynomial(tops, bottoms, y)
    return power_series(lambda j: _coefficient(tops, bottoms, j), y) if finite is None else finite


def _at_one(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr, log_z: sp.Expr) -> sp.Expr:
    """F(a, b; c; 1 - z) for small z, by the connection formulas. `log_z` fixes the branch."""
    m = sp.expand(c - a - b)
    if (finite := _polynomial((a, b), (c,), 1 - z)) is not None:
        return finite
    if not m.is_Integer:
        first = gamma(m) / (gamma(c - a) * gamma(c - b)) * _at_zero((a, b), (1 - m,), z)
        second = gamma(-m) / (gamma(a) * gamma(b)) * _at_zero((c - a, c - b), (1 + m,), z)
        return gamma(c) * (first + exp(m * log_z, evaluate=False) * second)
    if m < 0:
        return z**m * _at_one(c - a, c - b, c, z, log_z)

    def weight(j: int) -> sp.Expr:
        return rf(a + m, j) * rf(b + m, j) / (factorial(j) * factorial(j + m))

    def digammas(j: int) -> sp.Expr:
        top, bottom = (a + m, b + m), (1, 1 + m)
        return sum(
            polygamma(0, p + j) - polygamma(0, q + j) for p, q in zip(top, bottom, strict=True)
        )

    head = sum(_coefficient((a, b), (), j) * factorial(m - j - 1) * (-z) ** j for j in range(m))
    tail = log_z * power_series(weight, z) + power_series(lambda j: weight(j) * digammas(j), z)
    head /= gamma(a + m) * gamma(b + m)
    return gamma(c) * (head - (-z) ** m * tail / (gamma(a) * gamma(b)))


def _tricomi(a: sp.Expr, b: sp.Expr, y: sp.Expr) -> sp.Expr:
    """y^a U(a, b, y) for a large y."""
    return _at_zero((a, a - b + 1), (), -1 / y)


def _kummer(a: sp.Expr, b: sp.Expr, y: sp.Expr) -> Places:
    """M(a, b, y) at ±∞, which Kummer's transformation M(a, b, y) = e^y M(b - a, b, -y) links."""

    def falling(a: sp.Expr, x: sp.Expr) -> sp.Expr:
        """M(a, b, -x). Its series at ∞ may end, but an exponentially small term is still there."""
        if (finite := _polynomial((b - a,), (b,), x)) is not None:
            return exp(-x) * finite
        terms = power_series(lambda j: _coefficient((a, a - b + 1), (), j), 1 / x)
        return gamma(b) / gamma(b - a) * x**-a * terms

    return {oo: exp(y) * falling(b - a, y), -oo: falling(a, -y)}


def _of_bessel_type(b: sp.Expr, y: sp.Expr) -> Places:
    return {
        side * oo: gamma(b) * (side * y) ** ((1 - b) / 2) * bessel(b - 1, 2 * sqrt(side * y))
        for side, bessel in ((1, sp.besseli), (-1, sp.besselj))
    }


IDENTITIES[sp.hyper] = _polynomial


@entry(sp.hyper, varying=2)
def _hyper(tops: Sequence[sp.Expr], bottoms: Sequence[sp.Expr], y: sp.Expr) -> Places:
    if any(b.is_integer and b.is_nonpositive for b in bottoms):
        raise InputError("hyper is undefined: a lower parameter is zero or a negative integer")
    if len(bottoms) == 1 and len(tops) < 2:
        far = _kummer(tops[0], bottoms[0], y) if tops else _of_bessel_type(bottoms[0], y)
        return {0: _at_zero(tops, bottoms, y)} | far
    if (len(tops), len(bottoms)) != (2, 1):
        return {0: _at_zero(tops, bottoms, y)} | ({1: None} if len(tops) > len(bottoms) else {})
    (a, b), (c,) = tops, bottoms
    # Pfaff's transformation takes infinity to 1.
    pfaff = (1 - y) ** -a * _at_one(a, c - b, c, 1 / (1 - y), -log(1 - y))
    return {
        0: _at_zero(tops, bottoms, y),
        1: _at_one(a, b, c, 1 - y, log(1 - y)),
        oo: pfaff,
        -oo: pfaff,
    }


def _tricomi_at_zero(a: sp.Expr, b: sp.Expr, y: sp.Expr) -> sp.Expr | None:
    if _polynomial((a, a - b + 1), (), y) is not None:
        return y**-a * _tricomi(a, b, y)
    if not b.is_integer:
        first = gamma(1 - b) / gamma(a - b + 1) * _at_zero((a,), (b,), y)
        return first + gamma(b - 1) / gamma(a) * y ** (1 - b) * _at_zero((a - b + 1,), (2 - b,), y)
    if not b.is_Integer:
        return None
    if b < 1:
        return y ** (1 - b) * _tricomi_at_zero(a - b + 1, 2 - b, y)
    m = b - 1

    def with_digammas(j: int) -> sp.Expr:
        digammas = polygamma(0, a + j) - polygamma(0, 1 + j) - polygamma(0, b + j)
        return _coefficient((a,), (b,), j) * digammas

    poles = (factorial(k - 1) * rf(1 - a + k, m - k) / factorial(m - k) / y**k for k in range(1, b))
    rest = log(y) * _at_zero((a,), (b,), y) + power_series(with_digammas, y)
    return sum(poles) / gamma(a) + (-1) ** b / (factorial(m) * gamma(a - m)) * rest


@entry(hyperu, varying=2)
def _hyperu(a: sp.Expr, b: sp.Expr, y: sp.Expr) -> Places:
    return {(0, "+"): _tricomi_at_zero(a, b, y), oo: y**-a * _tricomi(a, b, y)}


@entry(pcfu, "entire", varying=1)
def _parabolic_cylinder(a: sp.Expr, y: sp.Expr) -> Places:
    def falling(x: sp.Expr) -> sp.Expr:
        return exp(-(x**2) / 4) * x ** (-a - HALF) * _tricomi(a / 2 + HALF / 2, HALF, x**2 / 2)

    if (degree := -a - HALF).is_Integer and degree >= 0:  # a Hermite function
        return {oo: falling(y), -oo: (-1) ** degree * falling(-y)}
    terms = power_series(lambda j: rf(HALF - a, 2 * j) / factorial(j), 1 / (2 * y**2))
    rising = sqrt(2 * pi) / gamma(a + HALF) * exp(y**2 / 4) * (-y) ** (a - HALF) * terms
    return {oo: falling(y), -oo: rising}


def _elliptic(a: sp.Expr, m: sp.Expr) -> Places:
    return {place: pi / 2 * f for place, f in _hyper((a, HALF), (sp.S.One,), m).items()}


entry(sp.elliptic_k)(lambda m: _elliptic(HALF, m))
entry(sp.elliptic_e)(lambda m, *incomplete: {} if incomplete else _elliptic(-HALF, m))
