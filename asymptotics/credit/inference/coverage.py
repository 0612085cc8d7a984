"""Coverage and expected length of an interval, summed over the exact law of the default count."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

import numpy as np
from pandas import DataFrame

from asymptotics.credit.inference.intervals import (
    METHODS,
    asset_correlation,
    bounds,
    tail_probability,
)
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import Array, Values, choice, integer, reals
from asymptotics.numeric.workers import ordered_map

MAX_N = 20_000  # every count from 0 to n needs its interval
MAX_PDS = 10_000  # and every PD its law
_PDS_AT_ONCE = 8


def checked_size(n: Values) -> int:
    size = integer("n", n, 1)
    if size > MAX_N:
        raise UnsupportedError(
            f"coverage sums over every count, so n can be at most {MAX_N:,}; got {size:,}"
        )
    return size


def _sums(n: int, rho: float, low: Array, high: Array, pds: Array) -> Array:
    """Coverage and length × methods × PDs; not by BLAS, whose rounding depends on its threads."""
    sums = np.empty((2, len(low), len(pds)))
    for j, p in enumerate(pds):
        masses = Vasicek(pd=float(p), rho=rho).defaults(n).masses
        sums[..., j] = (np.array([(low <= p) & (p <= high), high - low]) * masses).sum(axis=-1)
    return sums


def coverage(
    n: Values,
    pd: Values,
    *,
    rho: Values = 0.0,
    loading: Values = None,
    level: Values = 0.95,
    side: str = "two-sided",
    method: str | Iterable[str] = "exact",
    executor: Executor | None = None,
) -> DataFrame:
    """P(low ≤ pd ≤ high) and E(high - low) for `pd_interval`, a row for each method and PD.

    The columns are method, n, rho, pd, coverage and expected_length; n is at most 20,000.

    >>> coverage(100, 0.1, loading=0.2, method=["exact", "wald"]).coverage.round(3).tolist()
    [0.959, 0.809]
    """
    n, pds = checked_size(n), reals("pd", pd, 0, 1).ravel()
    rho, tail = asset_correlation(rho, loading), tail_probability(level, side)
    if rho.ndim or tail.ndim:
        raise InputError("rho, loading and level must be single numbers; only pd is a grid")
    if not 1 <= len(pds) <= MAX_PDS:
        raise InputError(f"pd must have from 1 to {MAX_PDS:,} values; got {len(pds):,}")
    several = isinstance(method, Iterable) and not isinstance(method, str)
    names = [choice("method", name, METHODS) for name in (method if several else [method])]
    if not names:
        raise InputError("method must name at least one method")
    tasks = [(name, side, np.arange(n + 1.0), n, rho, tail) for name in names]
    intervals = list(ordered_map(bounds, tasks, executor=executor, mpmath=True))
    low, high = np.swapaxes(intervals, 0, 1)
    blocks = [(pds[i : i + _PDS_AT_ONCE],) for i in range(0, len(pds), _PDS_AT_ONCE)]
    sums = ordered_map(
        partial(_sums, n, float(rho), low, high), blocks, executor=executor, mpmath=True
    )
    covered, length = np.concatenate(list(sums), axis=-1)
    return DataFrame(
        {
            "method": np.repeat(names, len(pds)),
            "n": n,
            "rho": float(f"{float(rho):.15g}"),  # a loading of 0.2 is 0.04, not 0.04000000000000001
            "pd": np.tile(pds, len(names)),
            "coverage": np.minimum(covered.ravel(), 1.0),
            "expected_length": length.ravel(),
        }
    )
