"""The error functions, the normal law and their inverses, and Fresnel's integrals."""

import sympy as sp
from sympy import cos, erf, erfc, erfi, exp, log, oo, pi, sin, sqrt

from asymptotics.methods.functions.table import Places, entry, inverse_of
from asymptotics.series.expander import power_series
from asymptotics.symbolic.auxiliary import tail_quantile
from asymptotics.symbolic.normal import Phi, Phi_inv, phi

HALF = sp.S.Half


def _mills(w: sp.Expr) -> sp.Expr:
    return power_series(lambda j: sp.rf(HALF, j), w)


@entry(erfc, "entire")
def _erfc(y: sp.Expr) -> Places:
    return {oo: exp(-(y**2)) / (sqrt(pi) * y) * _mills(-(y**-2)), -oo: 2 - erfc(-y)}


@entry(erf, "entire")
def _erf(y: sp.Expr) -> Places:
    return {oo: 1 - erfc(y), -oo: erfc(-y) - 1}


@entry(erfi, "entire")
def _erfi(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo), exp(y**2) / (sqrt(pi) * y) * _mills(y**-2))


@entry(Phi, "entire")
def _normal_cdf(y: sp.Expr) -> Places:
    return {oo: 1 - erfc(y / sqrt(2)) / 2, -oo: erfc(-y / sqrt(2)) / 2}


@entry(phi, "entire")
def _normal_density(y: sp.Expr) -> Places:
    return dict.fromkeys((oo, -oo, sp.zoo), exp(-(y**2) / 2) / sqrt(2 * pi))


@entry(tail_quantile)
def _tail_quantile(y: sp.Expr) -> Places:
    return {oo: inverse_of(lambda z: -log(Phi(-z)), y, start=sqrt(2 * y))}


@entry(Phi_inv)
def _normal_quantile(y: sp.Expr) -> Places:
    return {(0, "+"): -tail_quantile(-log(y)), (1, "-"): tail_quantile(-log(1 - y))}


@entry(sp.erfinv)
def _erfinv(y: sp.Expr) -> Places:
    return dict.fromkeys(((1, "-"), (-1, "+")), Phi_inv((1 + y) / 2) / sqrt(2))


@entry(sp.erfcinv)
def _erfcinv(y: sp.Expr) -> Places:
    return dict.fromkeys(((0, "+"), (2, "-")), -Phi_inv(y / 2) / sqrt(2))


def _fresnel(y: sp.Expr, shift: sp.Expr) -> Places:
    angle, w = pi * y**2 / 2, -4 / (pi * y**2) ** 2
    f = power_series(lambda j: sp.rf(HALF, 2 * j), w)
    g = power_series(lambda j: sp.rf(HALF, 2 * j + 1), w) / angle
    oscillation = (f * sin(angle - shift) - g * cos(angle - shift)) / (pi * y)
    return {oo: oscillation + HALF, -oo: oscillation - HALF}


entry(sp.fresnelc, "entire")(lambda y: _fresnel(y, sp.S.Zero))
entry(sp.fresnels, "entire")(lambda y: _fresnel(y, pi / 2))
