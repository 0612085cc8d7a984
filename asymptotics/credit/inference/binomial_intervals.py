"""Binomial intervals carried into the one-factor model by averaging over the factor.

Each takes d defaults of n, the correlation ρ and the probability `tail` left beyond each bound.
Averaging moves an interval but does not widen it to the spread of the factor, so all under-cover.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import betainccinv, betaincinv, expit, gammaincinv, ndtr, ndtri

from asymptotics.inputs import Array

Bounds: TypeAlias = tuple[Array, Array]
Binomial: TypeAlias = Callable[[Array, Array, Array], Bounds]
Method: TypeAlias = Callable[[Array, Array, Array, Array], Bounds]


def averaged(x: Array, rho: Array) -> Array:
    """E Φ(√(1-ρ) Φ⁻¹(x) + √ρ M) = Φ(√((1-ρ)/(1+ρ)) Φ⁻¹(x)); 0 and 1 stay as they are."""
    x = np.clip(x, 0, 1)
    moves = (x > 0) & (x < 1) & (rho > 0)
    return np.where(moves, ndtr(np.sqrt((1 - rho) / (1 + rho)) * ndtri(np.where(moves, x, 0.5))), x)


def _wald(d: Array, n: Array, tail: Array) -> Bounds:
    p = d / n
    half = -ndtri(tail) * np.sqrt(p * (1 - p) / n)
    return p - half, p + half


def _agresti_coull(d: Array, n: Array, tail: Array) -> Bounds:
    added = ndtri(tail) ** 2
    return _wald(d + added / 2, n + added, tail)


def _agresti_coull_2(d: Array, n: Array, rho: Array, tail: Array) -> Bounds:
    added = ndtri(tail) ** 2
    return _wald((n + added) * averaged((d + added / 2) / (n + added), rho), n + added, tail)


def _score(d: Array, n: Array, tail: Array) -> Bounds:
    z = -ndtri(tail)
    far = d + z**2 / 2 + z * np.sqrt(d * (n - d) / n + z**2 / 4)
    # The lower root comes from the product of the two, which does not cancel.
    return d**2 / (n * far), np.where(d == n, 1.0, far / (n + z**2))


def _modified_score(d: Array, n: Array, tail: Array) -> Bounds:
    """One-sided Poisson bounds within two counts of an end, or three if n > 50."""
    (low, high), few, m = _score(d, n, tail), np.where(n > 50, 3, 2), n - d
    return (
        np.where((d >= 1) & (d <= few), gammaincinv(np.clip(d, 1, 3), 2 * tail) / n, low),
        np.where((m >= 1) & (m <= few), 1 - gammaincinv(np.clip(m, 1, 3), 2 * tail) / n, high),
    )


def _jeffreys(d: Array, n: Array, tail: Array) -> Bounds:
    a, b = d + 0.5, n - d + 0.5
    return (
        np.where(d == 0, 0.0, betaincinv(a, b, tail)),
        np.where(d == n, 1.0, betainccinv(a, b, tail)),
    )


def _modified_jeffreys(d: Array, n: Array, tail: Array) -> Bounds:
    """Clopper-Pearson at the ends, and no bound one count from them."""
    (low, high), end = _jeffreys(d, n, tail), np.log(tail) / n
    return (
        np.select([d == n, d <= 1], [np.exp(end), 0.0], low),
        np.select([d == 0, d >= n - 1], [-np.expm1(end), 1.0], high),
    )


def _zhou_li(d: Array, n: Array, tail: Array) -> Bounds:
    """logit p̂ - g⁻¹(±z) / √(n p̂ q̂), where g(T) = T + c (1 - T²) + c² T³/3 removes the skewness.

    c = (1 - 2p̂) / (6 √(n p̂ q̂)). At an end, half a default and half a survivor are added.
    """
    half = 0.5 * ((d == 0) | (d == n))
    k, m = d + half, n - d + half
    sd = np.sqrt(k * m / (k + m))
    c = (m - k) / (k + m) / (6 * sd)

    def bound(z: Array) -> Array:
        root = np.cbrt(1 - 3 * c * (z - c))
        inverse = 3 * (z - c) / (root**2 + root + 1)  # (1 - root) / c, also at c = 0
        return expit(np.log(k / m) - inverse / sd)

    return bound(-ndtri(tail)), bound(ndtri(tail))


def _bounds_averaged(interval: Binomial) -> Method:
    def method(d: Array, n: Array, rho: Array, tail: Array) -> Bounds:
        low, high = interval(d, n, tail)
        return averaged(low, rho), averaged(high, rho)

    return method


def _estimate_averaged(interval: Binomial) -> Method:
    return lambda d, n, rho, tail: interval(np.where(rho > 0, n * averaged(d / n, rho), d), n, tail)


METHODS: dict[str, Method] = {
    "wald": _bounds_averaged(_wald),
    "wald2": _estimate_averaged(_wald),
    "agresti-coull": _bounds_averaged(_agresti_coull),
    "agresti-coull2": _agresti_coull_2,
    "score": _bounds_averaged(_score),
    "score2": _estimate_averaged(_score),
    "modified-score": _bounds_averaged(_modified_score),
    "zhou-li": _bounds_averaged(_zhou_li),
    "zhou-li2": _estimate_averaged(_zhou_li),
    "jeffreys": _bounds_averaged(_jeffreys),
    "modified-jeffreys": _bounds_averaged(_modified_jeffreys),
}
