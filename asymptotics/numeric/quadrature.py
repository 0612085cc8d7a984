"""Adaptive quadrature of many integrals at once, in log space.

The integrand gives its logarithm, so values like 1e-5000 keep their relative accuracy. The
Clenshaw-Curtis nodes include the ends of each panel: the largest node seen is then always next to
the peak of a unimodal integrand, and bisection finds that peak however narrow it is.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array, Values
from asymptotics.numeric.chebyshev import DEGREE, TAIL, TO_COEFFICIENTS, bisected, nodes_on

# f(rows, points) gives the log of the integrand, or that and a factor which may change sign.
# `rows` is a column that says to which integral each line of `points` belongs.
Integrand: TypeAlias = Callable[[Array, Array], Array | tuple[Array, Array]]

TOLERANCE = 1e-12  # on the interpolant of a panel; its integral is far more accurate
_LOG_ROUNDING = 16 * np.finfo(float).eps
_UNDERFLOW = 600.0  # exp(-600) is nothing, yet not subnormal, which is slow
_MOMENTS = np.array([0.0 if k % 2 else 2 / (1 - k * k) for k in range(DEGREE + 1)])
_RULE = np.column_stack([TO_COEFFICIENTS @ _MOMENTS, TO_COEFFICIENTS[:, -TAIL:]])
_MAX_LEVELS, _MAX_PANELS, _ROWS_AT_ONCE = 80, 200_000, 256
_EDGES_IN_WIDTHS = np.array([-9.0, -3.0, 3.0, 9.0])  # a Gaussian needs no bisection on these
_LINEAR_WIDTHS = 10.0  # beyond this many widths the nodes spread exponentially


class Integrals(NamedTuple):
    """Values mantissa · exp(log_scale)."""

    log_scale: Array
    mantissa: Array

    @property
    def value(self) -> Array:
        return np.asarray(self.mantissa * np.exp(self.log_scale))

    @property
    def log(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(self.log_scale + np.log(self.mantissa))


def integrate(f: Integrand, edges: Array, tolerance: float = TOLERANCE) -> Integrals:
    """One integral for each row of increasing `edges`, accurate relative to ∫|f|."""
    parts = [
        _integrate(f, edges[start : start + _ROWS_AT_ONCE], start, tolerance)
        for start in range(0, len(edges), _ROWS_AT_ONCE)
    ]
    return Integrals(*np.concatenate([np.empty((2, 0)), *parts], axis=1))


def _integrate(f: Integrand, edges: Array, first_row: int, tolerance: float) -> Array:
    count = len(edges)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    rows = np.repeat(np.arange(count), edges.shape[1] - 1)
    rows, low, high = rows[low < high], low[low < high], high[low < high]
    peak, total, size = np.full(count, -1e300), np.zeros(count), np.zeros(count)
    for _ in range(_MAX_LEVELS):
        if not 0 < len(rows) <= _MAX_PANELS:
            break
        with np.errstate(all="ignore"):
            sample = f(first_row + rows[:, None], nodes_on(low, high))
        logs, factor = sample if isinstance(sample, tuple) else (sample, None)
        before, highest = peak.copy(), logs.max(axis=1)
        if not (highest < np.inf).all():
            raise AccuracyError("an integrand is infinite or undefined inside its range")
        np.maximum.at(peak, rows, highest)
        total, size = total * np.exp(before - peak), size * np.exp(before - peak)
        # Each panel is tested on its own scale: a peak seen by its parent may fall between nodes.
        values = np.exp(np.maximum(logs - np.maximum(highest, -1e300)[:, None], -_UNDERFLOW))
        values = values if factor is None else values * factor
        span = 0.5 * (high - low) * np.exp(highest - peak[rows])
        sums = values @ _RULE * span[:, None]
        error = np.abs(sums[:, 1:]).max(axis=1)
        mass = sums[:, 0] if factor is None else np.abs(values) @ _RULE[:, 0] * span
        # Mass on an unresolved panel may be a spike seen by one node, so it does not count yet.
        sure = size + np.bincount(rows, np.where(mass > 8 * error, mass, 0), count)
        allowed = np.maximum(tolerance, _LOG_ROUNDING * np.abs(peak)) * sure
        seen = np.full(count, -1e300)
        np.maximum.at(seen, rows, highest)
        nothing = (highest < seen[rows] - _UNDERFLOW) | (highest < -1e300) | ~values.any(axis=1)
        # A logarithm may be so large that its rounding hides the shape of the peak.
        rounding = 4 * _LOG_ROUNDING * np.abs(highest)
        flat = (rounding > 1e-3) & (logs.min(axis=1) >= highest - rounding)
        done = (error < allowed[rows]) | nothing | flat
        total += np.bincount(rows[done], sums[done, 0], count)
        size += np.bincount(rows[done], mass[done], count)
        rows, (low, high) = np.tile(rows[~done], 2), bisected(low[~done], high[~done])
    if len(rows):
        raise AccuracyError(
            "quadrature did not converge: the integrand is too sharp for double precision"
        )
    return np.array([peak, total])


def integrate_line(
    f: Integrand,
    centre: Values,
    width: Values,
    *,
    marks: Values = (),
    low: Values = -1e6,
    high: Values = 1e6,
    tolerance: float = TOLERANCE,
) -> Integrals:
    """Integrals over a long range, given a guess of where each has its mass and how wide it is.

    `marks` are further points at which a second peak or a step may lie.
    """
    centre, width, low, high = (
        column.ravel()[:, None] for column in np.broadcast_arrays(centre, width, low, high)
    )
    scale = _LINEAR_WIDTHS * width
    extra = np.broadcast_to(marks, (len(centre), np.shape(marks)[-1]))
    edges = np.hstack([low, high, centre + width * _EDGES_IN_WIDTHS, extra])
    edges = np.arcsinh((np.sort(np.clip(edges, low, high)) - centre) / scale)

    def mapped(rows: Array, t: Array) -> Array | tuple[Array, Array]:
        interval = scale[rows, 0]
        sample = f(rows, centre[rows, 0] + interval * np.sinh(t))
        jacobian = np.log(interval * np.cosh(t))
        return (sample[0] + jacobian, sample[1]) if isinstance(sample, tuple) else sample + jacobian

    return integrate(mapped, edges, tolerance)


def invert(f: Callable[[Array], Array], target: Array, reach: float = 1e150) -> Array:
    """The smallest z in ±reach with f(z) ≥ target, for an increasing f, by bisection in asinh z."""
    high = np.full(np.shape(target), np.arcsinh(reach))
    low = -high
    for _ in range(64):
        middle = 0.5 * (low + high)
        with np.errstate(all="ignore"):
            reached = f(np.sinh(middle)) >= target
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.asarray(np.sinh(high))
