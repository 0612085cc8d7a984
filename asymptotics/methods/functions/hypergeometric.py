"""Gauss's hypergeometric function, with the complete elliptic integrals; any pFq at 0."""

from collections.abc import Sequence

import sympy as sp
from sympy import exp, factorial, gamma, log, oo, pi, polygamma, rf

from asymptotics.errors import InputError
from asymptotics.methods.functions.table import IDENTITIES, Places, entry
from asymptotics.series.reading import power_series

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


IDENTITIES[sp.hyper] = _polynomial


@entry(sp.hyper, varying=2)
def _hyper(tops: Sequence[sp.Expr], bottoms: Sequence[sp.Expr], y: sp.Expr) -> Places:
    if any(b.is_integer and b.is_nonpositive for b in bottoms):
        raise InputError("hyper is undefined: a lower parameter is zero or a negative whole number")
    if (len(tops), len(bottoms)) != (2, 1):
        return {0: _at_zero(tops, bottoms, y)} | ({1: None} if len(tops) > len(bottoms) else {})
    (a, b), (c,) = tops, bottoms
    # Pfaff's transformation takes infinity to 1.
    far = (1 - y) ** -a * _at_one(a, c - b, c, 1 / (1 - y), -log(1 - y))
    return {
        0: _at_zero(tops, bottoms, y),
        1: _at_one(a, b, c, 1 - y, log(1 - y)),
        oo: far,
        -oo: far,
    }


def _elliptic(a: sp.Expr, m: sp.Expr) -> Places:
    return {place: pi / 2 * f for place, f in _hyper((a, HALF), (sp.S.One,), m).items()}


entry(sp.elliptic_k)(lambda m: _elliptic(HALF, m))
entry(sp.elliptic_e)(lambda m, *incomplete: {} if incomplete else _elliptic(-HALF, m))
