"""The functions of Bessel and Struve of a fixed order, and Airy's functions."""

from collections.abc import Callable

import sympy as sp
from sympy import I, cos, exp, factorial, gamma, log, oo, pi, polygamma, sin, sqrt
from sympy import Rational as R

from asymptotics.methods.functions.table import IDENTITIES, Places, entry
from asymptotics.series.expander import power_series
from asymptotics.symbolic.auxiliary import scaled_besseli
from asymptotics.symbolic.confluent import struveh

HALF = sp.S.Half
IDENTITIES |= {
    sp.hankel1: lambda nu, y: sp.besselj(nu, y) + I * sp.bessely(nu, y),
    sp.hankel2: lambda nu, y: sp.besselj(nu, y) - I * sp.bessely(nu, y),
    sp.jn: lambda n, y: sqrt(pi / 2) / sqrt(y) * sp.besselj(n + HALF, y),
    sp.yn: lambda n, y: sqrt(pi / 2) / sqrt(y) * sp.bessely(n + HALF, y),
}


def _hankel(nu: sp.Expr) -> Callable[[int], sp.Expr]:
    """The j-th coefficient, as a function of j, of the series that J, Y, I and K share at ∞."""
    return lambda j: sp.Mul(*((4 * nu**2 - (2 * k - 1) ** 2) / (8 * k) for k in range(1, j + 1)))


def _oscillation(nu: sp.Expr, y: sp.Expr, phase: sp.Expr) -> sp.Expr:
    """P cos(phase) - Q sin(phase), with Hankel's P and Q."""
    even = power_series(lambda j: _hankel(nu)(2 * j), -(y**-2))
    odd = power_series(lambda j: _hankel(nu)(2 * j + 1), -(y**-2)) / y
    return even * cos(phase) - odd * sin(phase)


def _first_kind(nu: sp.Expr, y: sp.Expr, sign: int) -> sp.Expr:
    """The series at 0 of J_ν(y) if `sign` is negative, or of I_ν(y) if it is positive."""
    terms = power_series(lambda j: 1 / (factorial(j) * gamma(nu + j + 1)), sign * y**2 / 4)
    return (y / 2) ** nu * terms


def _second_kind(nu: sp.Expr, y: sp.Expr, sign: int) -> sp.Expr | None:
    """The series at 0 of -πY_ν(y)/2 if `sign` is negative, or of K_ν(y) if it is positive."""
    if nu.is_integer and not nu.is_Integer:
        return None
    if not nu.is_Integer:
        weight = 1 if sign > 0 else cos(pi * nu)
        difference = _first_kind(-nu, y, sign) - weight * _first_kind(nu, y, sign)
        return pi / (2 * sin(pi * nu)) * difference
    n, w = abs(nu), sign * y**2 / 4
    poles = sum(factorial(n - j - 1) / factorial(j) * (-w) ** j for j in range(n)) / (y / 2) ** n

    def coefficient(j: int) -> sp.Expr:
        return (polygamma(0, j + 1) + polygamma(0, n + j + 1)) / (factorial(j) * factorial(n + j))

    rest = (y / 2) ** n * power_series(coefficient, w) - 2 * log(y / 2) * _first_kind(n, y, sign)
    return sp.S(sign) ** (n if nu < 0 else 0) * (poles + (-sign) ** n * rest) / 2


@entry(sp.besselj, varying=1)
def _besselj(nu: sp.Expr, y: sp.Expr) -> Places:
    large = sqrt(2 / pi) / sqrt(y) * _oscillation(nu, y, y - nu * pi / 2 - pi / 4)
    return {0: _first_kind(nu, y, -1), oo: large, -oo: (-1) ** nu * sp.besselj(nu, -y)}


@entry(sp.bessely, varying=1)
def _bessely(nu: sp.Expr, y: sp.Expr) -> Places:
    large = sqrt(2 / pi) / sqrt(y) * _oscillation(nu, y, y - nu * pi / 2 - 3 * pi / 4)
    small = _second_kind(nu, y, -1)
    return {0: small and -2 / pi * small, oo: large}


@entry(sp.besseli, varying=1)
def _besseli(nu: sp.Expr, y: sp.Expr) -> Places:
    large = exp(y) / sqrt(2 * pi * y) * power_series(_hankel(nu), -1 / y)
    return {0: _first_kind(nu, y, 1), oo: large, -oo: (-1) ** nu * sp.besseli(nu, -y)}


@entry(scaled_besseli, varying=1)
def _scaled_besseli(nu: sp.Expr, y: sp.Expr) -> Places:
    large = power_series(_hankel(nu), -1 / y) / sqrt(2 * pi * y)
    return {(0, "+"): exp(-y) * _first_kind(nu, y, 1), oo: large}


@entry(sp.besselk, varying=1)
def _besselk(nu: sp.Expr, y: sp.Expr) -> Places:
    large = sqrt(pi / 2) / sqrt(y) * exp(-y) * power_series(_hankel(nu), 1 / y)
    return {0: _second_kind(nu, y, 1), oo: large, sp.zoo: large}


@entry(struveh, varying=1)
def _struve(nu: sp.Expr, y: sp.Expr) -> Places:
    small = power_series(lambda j: 1 / (gamma(j + R(3, 2)) * gamma(j + nu + R(3, 2))), -(y**2) / 4)
    steady = power_series(lambda j: gamma(j + HALF) * sp.ff(nu - HALF, j), 4 / y**2)
    large = sp.bessely(nu, y) + (y / 2) ** (nu - 1) * steady / (pi * gamma(nu + HALF))
    return {0: (y / 2) ** (nu + 1) * small, oo: large}


def _airy(y: sp.Expr, *, growing: bool, derivative: bool) -> Places:
    """An Airy function at ±∞, by Bessel's of order 1/3 (2/3 for a derivative) at (2/3)|y|^(3/2)."""
    nu, power = (R(2, 3), R(1, 4)) if derivative else (R(1, 3), R(-1, 4))
    right, left, sign = 2 * y ** R(3, 2) / 3, 2 * (-y) ** R(3, 2) / 3, 1 if growing else -1
    weight = 1 if growing else -HALF if derivative else HALF
    steady = weight * y**power * exp(sign * right) * power_series(_hankel(nu), -sign / right)
    phase = left - pi / 4 + (growing - derivative) * pi / 2
    return {oo: steady / sqrt(pi), -oo: (-y) ** power * _oscillation(nu, left, phase) / sqrt(pi)}


entry(sp.airyai, "entire")(lambda y: _airy(y, growing=False, derivative=False))
entry(sp.airybi, "entire")(lambda y: _airy(y, growing=True, derivative=False))
entry(sp.airyaiprime, "entire")(lambda y: _airy(y, growing=False, derivative=True))
entry(sp.airybiprime, "entire")(lambda y: _airy(y, growing=True, derivative=True))
