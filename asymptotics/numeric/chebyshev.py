"""Chebyshev panels: the nodes that quadrature and interpolation share, and adaptive fitting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from asymptotics.inputs import Array

DEGREE = 32
NODES = chebyshev.chebpts2(DEGREE + 1)
_HALVED_ENDS = np.r_[0.5, np.ones(DEGREE - 1), 0.5]
# Discrete orthogonality: values @ TO_COEFFICIENTS are the coefficients of the interpolant.
TO_COEFFICIENTS = (
    np.cos(np.pi / DEGREE * (np.outer(np.arange(DEGREE, -1, -1), np.arange(DEGREE + 1)) % 64))
    * np.outer(_HALVED_ENDS, _HALVED_ENDS)
    * (2 / DEGREE)
)
TAIL = 4  # the last coefficients, whose size measures what the interpolant misses
_BLOCK = 16384  # points at a time, so that Clenshaw's recurrence stays in the cache


def nodes_on(low: Array, high: Array) -> Array:
    return (0.5 * (low + high))[:, None] + (0.5 * (high - low))[:, None] * NODES


def bisected(low: Array, high: Array) -> tuple[Array, Array]:
    middle = 0.5 * (low + high)
    return np.concatenate([low, middle]), np.concatenate([middle, high])


@dataclass(frozen=True)
class Interpolant:
    """An interval and its interpolant; no coefficients where the fit did not converge."""

    low: float
    high: float
    coefficients: Array | None
    empty: bool  # the logarithm is -∞ at every node

    def __call__(self, points: Array) -> Array:
        assert self.coefficients is not None
        out = np.empty_like(points)
        for start in range(0, len(points), _BLOCK):
            x = points[start : start + _BLOCK] - 0.5 * (self.low + self.high)
            x *= 4 / (self.high - self.low)
            b1, b2, work = np.zeros_like(x), np.zeros_like(x), np.empty_like(x)
            for c in self.coefficients[:0:-1]:
                np.multiply(x, b1, out=work)
                work -= b2
                work += c
                b1, b2, work = work, b1, b2
            out[start : start + _BLOCK] = 0.5 * x * b1 - b2 + self.coefficients[0]
        return out


def fit_logarithm(
    f: Callable[[Array], Array],
    edges: Array,
    tolerance: float,
    too_short: Callable[[Array, Array], Array],
) -> list[Interpolant]:
    """Panels, in order, on which the logarithm `f` is matched to an absolute `tolerance`.

    Beyond |f| = 50 the tolerance grows with |f|, as its rounding error does.
    """
    panels, low, high = [], edges[:-1], edges[1:]
    while len(low):
        values = f(nodes_on(low, high).ravel()).reshape(len(low), -1)
        with np.errstate(invalid="ignore"):
            middle = values[:, DEGREE // 2]
            coefficients = (values - middle[:, None]) @ TO_COEFFICIENTS
            coefficients[:, 0] += middle
            allowed = tolerance * (1 + np.abs(values).min(axis=1) / 50)
            good = np.abs(coefficients[:, -TAIL:]).max(axis=1) <= allowed
        done = good | too_short(low, high) | ~np.isfinite(values).any(axis=1)
        for i in np.flatnonzero(done):
            kept = chebyshev.chebtrim(coefficients[i], allowed[i] / 100) if good[i] else None
            panels.append(Interpolant(low[i], high[i], kept, bool(np.isneginf(values[i]).all())))
        low, high = bisected(low[~done], high[~done])
    return sorted(panels, key=lambda panel: panel.low)
