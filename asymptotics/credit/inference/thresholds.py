"""Confidence bounds on the Vasicek threshold θ = Φ⁻¹(pd), as quantiles of one variable.

With Z the probit of a Beta(a, b) variable and W = √(1-ρ) Z + √ρ ε,

    P_θ(at least a defaults among a + b - 1) = P(W ≤ θ).

So a bound is a quantile of W. The law of W is log-concave, and -W is W with a and b exchanged.
All arguments are flat arrays of one length.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.special import betainc, betaincc, betaincinv, log_ndtr, ndtr, ndtri

from asymptotics.credit.exact.probabilities import probit_of_share
from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.numeric.binomial import log_peak, log_ratio
from asymptotics.numeric.quadrature import integrate_line
from asymptotics.probability.edgeworth_terms import Z, quantile_polynomials, standardised
from asymptotics.symbolic.normal import log_normal_density

_MODE_STEPS = 3  # Newton's, from within a fraction of a width
_MAX_STEPS = 60
_QUADRATURE_TOLERANCE = 1e-10  # rounding in z leaves noise of 1e-11 at n = 1e9
_RESIDUAL = 1e-9  # in log P; one more secant step follows
_NEGLIGIBLE_SHARE = 1e-12  # of the factor in the variance of W


class Shape(NamedTuple):
    mean: Array
    sd: Array
    skewness: Array
    kurtosis: Array


def _log_ndtr_derivatives(z: Array) -> Array:
    """The first four derivatives of log Φ."""
    r = np.exp(log_normal_density(z) - log_ndtr(z))
    r1 = -r * (z + r)
    r2 = -r1 * (z + 2 * r) - r
    return np.array([r, r1, r2, -r2 * (z + 2 * r) - 2 * r1 * (1 + r1)])


def shape(a: Array, b: Array, rho: Array) -> Shape:
    """The cumulants of W, by Laplace's method on the density exp h(z) of Z.

    At the mode z, with s² = -1/h₂, A = h₃s³ and B = h₄s⁴, those of Z are
    z + sA/2, s²(1 + B/2 + A²), s³A and s⁴(B + 3A²).
    """
    z, _ = probit_of_share(a - 1, b - 1)
    for _ in range(_MODE_STEPS):
        p, q = (a - 1) * _log_ndtr_derivatives(z), (b - 1) * _log_ndtr_derivatives(-z)
        h1, h2, h3, h4 = p[0] - q[0] - z, p[1] + q[1] - 1, p[2] - q[2], p[3] + q[3]
        z = z - h1 / h2
    s, scale = (-h2) ** -0.5, np.sqrt(1 - rho)
    third, fourth = h3 * s**3, h4 * s**4
    sd = np.sqrt((1 - rho) * s**2 * (1 + fourth / 2 + third**2) + rho)
    share = scale * s / sd
    return Shape(
        scale * (z + s * third / 2), sd, third * share**3, (fourth + 3 * third**2) * share**4
    )


@cache
def _cornish_fisher() -> Any:
    return sp.lambdify((Z, *standardised(2)), sp.horner(sum(quantile_polynomials(2, False)), Z))


def expansion_quantile(a: Array, b: Array, rho: Array, q: Array) -> Array:
    """The q-quantile of W by the Cornish-Fisher expansion in its first four cumulants."""
    w = shape(a, b, rho)
    return w.mean + w.sd * _cornish_fisher()(ndtri(q), w.skewness, w.kurtosis)


def _log_cdf(a: Array, b: Array, rho: Array, theta: Array) -> Array:
    """log P(W ≤ θ) = log E Φ((θ - √(1-ρ) Z) / √ρ), for 0 < ρ < 1."""
    k, m, scale, loading = a - 1, b - 1, np.sqrt(1 - rho), np.sqrt(rho)
    centre, width = probit_of_share(k, m)

    def integrand(i: Array, z: Array) -> Array:
        below = log_ndtr((theta[i] - scale[i] * z) / loading[i])
        return log_ratio(k[i], m[i], z) + log_normal_density(z) + below

    # For small ρ the last factor is nearly a step.
    step = (theta + np.outer([-8, 0, 8], loading)) / scale
    marks = np.where(loading < width, step, centre + 9 * width).T
    integrals = integrate_line(
        integrand, centre, width, marks=marks, low=-40, high=40, tolerance=_QUADRATURE_TOLERANCE
    )
    return np.log(k + m + 1) + log_peak(k, m) + integrals.log


def _log_cdf_independent(a: Array, b: Array, rho: Array, theta: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.where(theta < 0, betainc(a, b, ndtr(theta)), betaincc(b, a, ndtr(-theta))))


def _solve(
    log_cdf: Callable[..., Array], a: Array, b: Array, rho: Array, q: Array, start: Array
) -> Array:
    """Secant steps on log P(W ≤ θ) = log q. The left side is concave, so no bracket is needed."""
    theta, rows, target = start.copy(), np.arange(len(a)), np.log(q)
    gap = log_cdf(a, b, rho, theta) - target
    sd = shape(a, b, rho).sd
    slope = np.exp(log_normal_density(ndtri(q)) - target) / sd  # were W normal
    for _ in range(_MAX_STEPS):
        if not (np.isfinite(gap) & (slope > 0)).all():
            break
        step = np.clip(-gap / slope, -sd[rows] / 2, sd[rows] / 2)  # far right, the curve is flat
        theta[rows] += step
        far = np.abs(gap) > _RESIDUAL
        if not far.any():
            return theta
        rows, before = rows[far], gap[far]
        gap = log_cdf(a[rows], b[rows], rho[rows], theta[rows]) - target[rows]
        slope = (gap - before) / step[far]
    raise AccuracyError("the search for an exact bound did not converge; try a less extreme level")


def exact_quantile(a: Array, b: Array, rho: Array, q: Array) -> Array:
    """The q-quantile of W."""
    mirror = q > 0.5  # only the smaller tail has digits to spare
    cases = [np.where(mirror, b, a), np.where(mirror, a, b), rho, np.minimum(q, 1 - q)]
    # The upper bound for d is the lower one for n - d, so a full table holds each case twice.
    distinct, back = np.unique(cases, axis=1, return_inverse=True)
    a, b, rho, q = distinct
    theta = expansion_quantile(a, b, rho, q)  # which is exact at ρ = 1
    alone = rho < _NEGLIGIBLE_SHARE * probit_of_share(a - 1, b - 1)[1] ** 2
    # SciPy's Beta quantile is only a start: it loses digits near 1, and fails at (1000, 1e9).
    beta = ndtri(betaincinv(a[alone], b[alone], q[alone]))
    agrees = np.abs(beta - theta[alone]) < 10 / np.minimum(a, b)[alone]
    theta[alone] = np.where(agrees, beta, theta[alone])
    for rows, log_cdf in ((alone, _log_cdf_independent), (~alone & (rho < 1), _log_cdf)):
        if rows.any():
            theta[rows] = _solve(log_cdf, a[rows], b[rows], rho[rows], q[rows], theta[rows])
    return np.where(mirror, -1, 1) * theta[back.ravel()]
