"""Confidence intervals for a default probability, from one period's count of defaults."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtr

from asymptotics.credit.inference import binomial_intervals
from asymptotics.credit.inference.binomial_intervals import Bounds, Method, averaged
from asymptotics.credit.inference.thresholds import exact_quantile, expansion_quantile
from asymptotics.errors import AccuracyError, InputError, UnsupportedError, warn
from asymptotics.inputs import Array, Values, aligned, choice, integers, reals, result, together

MAX_N = 10**9
MIN_LEVEL = 1e-6  # below it, 1 - level keeps too few of the level's digits
SIDES = ("two-sided", "upper", "lower")
# Within these limits the expansion's bounds were measured against the exact ones.
_MIN_COUNT, _MIN_TAIL = 5, 4.99e-4


def _inverted(
    quantile: Callable[..., Array], d: Array, n: Array, rho: Array, tail: Array
) -> Bounds:
    """The PDs at which P(D ≥ d) and P(D ≤ d) equal `tail`. Survivors mirror defaults."""
    a, n, rho, tail = np.concatenate([d, n - d]), *np.tile([n, rho, tail], 2)
    theta, some = np.full(len(a), -np.inf), a > 0
    if some.any():
        theta[some] = quantile(a[some], (n - a + 1)[some], rho[some], tail[some])
    return ndtr(theta[: len(d)]), ndtr(-theta[len(d) :])


def _clopper_pearson(d: Array, n: Array, rho: Array, tail: Array) -> Bounds:
    low, high = _inverted(exact_quantile, d, n, 0 * rho, tail)
    return averaged(low, rho), averaged(high, rho)


_UNDER_COVERING: dict[str, Method] = {
    "clopper-pearson": _clopper_pearson,
    **binomial_intervals.METHODS,
}
METHODS: dict[str, Method] = {
    "exact": partial(_inverted, exact_quantile),
    "expansion": partial(_inverted, expansion_quantile),
    **_UNDER_COVERING,
}


def asset_correlation(rho: Values, loading: Values) -> Array:
    """ρ, from whichever of the two was given."""
    given = reals("rho", rho, 0, 1)
    if loading is None:
        return given
    if given.any():
        raise InputError("give rho or loading, not both; rho is the square of the loading")
    return reals("loading", loading, 0, 1) ** 2


def tail_probability(level: Values, side: str) -> Array:
    """The probability left beyond each bound."""
    sides = 2 if choice("side", side, SIDES) == "two-sided" else 1
    return (1 - reals("level", level, MIN_LEVEL, 1, "[)")) / sides


def bounds(method: str, side: str, d: Array, n: Array, rho: Array, tail: Array) -> Bounds:
    """The interval for checked arguments, without warnings."""
    arrays = np.broadcast_arrays(d, n, rho, tail)
    if method in binomial_intervals.METHODS and np.any(tail >= 0.5):
        raise UnsupportedError(f"a one-sided {method} bound needs a level above 0.5; try exact")
    low, high = np.clip(METHODS[method](*(array.ravel() for array in arrays)), 0, 1)
    low, high = np.where(side == "upper", 0.0, low), np.where(side == "lower", 1.0, high)
    if not (low <= high).all():
        raise AccuracyError(f"the {method} bounds cross at this level and n; try exact")
    return low.reshape(arrays[0].shape), high.reshape(arrays[0].shape)


def pd_interval(
    defaults: Values,
    n: Values,
    *,
    rho: Values = 0.0,
    loading: Values = None,
    level: Values = 0.95,
    side: str = "two-sided",
    method: str = "exact",
    pooled: bool = False,
) -> tuple[Values, Values]:
    """(low, high) for the PD of n obligors in the Vasicek model, of whom `defaults` defaulted.

    `rho` is the asset correlation; or give `loading` = √ρ. With `side` "upper" low is 0, and with
    "lower" high is 1. The "exact" method solves P(D ≥ d) = P(D ≤ d) = (1 - level)/2, which at
    ρ = 0 is Clopper-Pearson; "expansion" approximates it in closed form. The other `METHODS`
    under-cover when ρ > 0, and warn. Numbers broadcast. If `pooled`, the last axis holds grades
    from best to worst, and each is pooled with all worse ones (Pluto and Tasche, 2005).

    >>> [round(bound, 4) for bound in pd_interval(3, 800, rho=0.12, side="upper")]
    [0.0, 0.0341]
    """
    choice("method", method, METHODS)
    if not isinstance(pooled, bool | np.bool_):
        raise InputError("pooled must be True or False")
    n = aligned("n", n, defaults)
    d, n = together(
        defaults=integers("defaults", defaults), n=integers("n", n, int(not pooled), MAX_N)
    )
    if (excess := d > n).any():
        raise InputError(f"defaults cannot exceed n; got {d[excess][0]:.0f} of {n[excess][0]:.0f}")
    if pooled:
        if d.ndim:
            d, n = (np.cumsum(x[..., ::-1], axis=-1)[..., ::-1] for x in (d, n))
        integers("the pooled n", n, 1, MAX_N)
    d, n, rho, tail = together(
        defaults=d, n=n, rho=asset_correlation(rho, loading), level=tail_probability(level, side)
    )
    low, high = bounds(method, side, d, n, rho, tail)
    if method in _UNDER_COVERING and rho.any():
        warn(
            f"the {method} interval under-covers when rho > 0, and more so as n grows: its width "
            "ignores the common factor. Use the exact or expansion method, or measure its coverage"
        )
    rough = (np.minimum(d, n - d) < _MIN_COUNT) | (np.minimum(tail, 1 - tail) < _MIN_TAIL)
    if method == "expansion" and rough.any():
        warn(
            f"the expansion is rough with fewer than {_MIN_COUNT} defaults or survivors, or at a "
            "level beyond 99.9%; use the exact method"
        )
    return result(low), result(high)
