"""Monte Carlo simulation of the default count."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from asymptotics.credit.exact.counts import TABLE_LIMIT
from asymptotics.credit.laws.density_law import DensityLaw
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import Array, Values, choice, exact, integer, lattice, reals, result
from asymptotics.numeric.streams import Seed, chunks
from asymptotics.numeric.workers import cores, ordered_map

_DRAWS_AT_ONCE = 2**17
MAX_KEPT_TRIALS, MAX_TRIALS, MAX_ASSET_DRAWS = 2 * 10**8, 10**10, 10**11


@dataclass(frozen=True)
class Simulation:
    """Simulated portfolios of n obligors: `frequencies[i]` of them had `values[i]` defaults."""

    n: int
    trials: int
    values: Array = field(repr=False)
    frequencies: Array = field(repr=False)
    _counts: Array | None = field(repr=False)

    @property
    def counts(self) -> Array:
        """The number of defaults in each trial."""
        if self._counts is None:
            raise InputError("only the histogram was kept; simulate with keep_counts=True")
        return self._counts

    def cdf(self, x: Values) -> Values:
        """The share of trials with defaults / n ≤ x."""
        k = lattice(self.n * np.clip(reals("x", x), -1, 2))[0]
        below = np.append(0, np.cumsum(self.frequencies))
        return result(below[np.searchsorted(self.values, k, side="right")] / self.trials)

    def band(self, level: float = 0.95, *, x: Values = None) -> tuple[Values, Values]:
        """(low, high) that hold the true CDF at every x at once, with probability `level`.

        This is the Dvoretzky-Kiefer-Wolfowitz band. By default x is 0, 1/n, …, 1.
        """
        miss = float(1 - exact("level", level, 0, 1, "()"))
        if x is None and self.n > TABLE_LIMIT:
            raise InputError(f"give x: the band at every count is limited to n ≤ {TABLE_LIMIT:,}")
        cdf = self.cdf(np.arange(self.n + 1) / self.n if x is None else x)
        half_width = math.sqrt(math.log(2 / miss) / (2 * self.trials))
        return result(np.maximum(cdf - half_width, 0)), result(np.minimum(cdf + half_width, 1))


def _draw(law: MixingLaw, n: int, method: str, stream: np.random.SeedSequence, size: int) -> Array:
    rng = np.random.default_rng(stream)
    if method == "binomial":
        return np.asarray(rng.binomial(n, law.sample(rng, size)))
    assert isinstance(law, Vasicek)
    common, counts = law.loading * rng.standard_normal((size, 1)), np.zeros(size, dtype=np.int64)
    at_once = max(1, _DRAWS_AT_ONCE // size)
    for start in range(0, n, at_once):
        own = rng.standard_normal((size, min(at_once, n - start)))
        counts += (common + math.sqrt(1 - law.rho) * own < law.theta).sum(axis=1)
    return counts


def _tally(
    law: MixingLaw, n: int, method: str, keep: bool, stream: np.random.SeedSequence, size: int
) -> tuple[Array | None, Array, Array]:
    counts = _draw(law, n, method, stream, size)
    if n < size:  # counting is quicker than sorting
        tallies = np.bincount(counts)
        values, frequencies = np.flatnonzero(tallies), tallies[tallies > 0]
    else:
        values, frequencies = np.unique(counts, return_counts=True)
    return counts if keep else None, values, frequencies


def simulate(
    model: MixingLaw,
    n: int,
    *,
    trials: int = 100_000,
    seed: Seed = None,
    method: str = "binomial",
    keep_counts: bool = True,
    executor: Executor | None = None,
) -> Simulation:
    """Simulate `trials` portfolios of n obligors.

    "binomial" draws Q and then the count; "assets" draws every asset return, which has the same
    law and is about n times slower. With `keep_counts=False` only the histogram is kept.
    For one seed the result is the same on any `executor`, and with none. With none, a thread
    runs on each core.
    """
    law, n = checked_law(model), integer("n", n, 1)
    trials = integer("trials", trials, 1, MAX_KEPT_TRIALS if keep_counts else MAX_TRIALS)
    if choice("method", method, ("binomial", "assets")) == "assets":
        if not isinstance(law, Vasicek):
            raise UnsupportedError('method="assets" is for the Vasicek model; use "binomial"')
        if n * trials > MAX_ASSET_DRAWS:
            raise InputError(f'method="assets" allows n × trials up to {MAX_ASSET_DRAWS:.0e}')
    kept = np.empty(trials, dtype=np.int64) if keep_counts else None
    values: Array = np.empty(0, dtype=np.int64)
    frequencies: Array = np.empty(0)
    done = 0
    tasks = chunks(seed, trials, _DRAWS_AT_ONCE)
    tabulates = type(law)._sample is DensityLaw._sample  # the user's density, through mpmath
    # NumPy's samplers let other threads run.
    threads = min(len(tasks), cores()) if executor is None and not tabulates else 1
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext(executor) as pool:
        for counts, new, often in ordered_map(
            partial(_tally, law, n, method, keep_counts), tasks, executor=pool, mpmath=tabulates
        ):
            if kept is not None and counts is not None:
                kept[done : done + len(counts)] = counts
                done += len(counts)
            values, place = np.unique(np.append(values, new), return_inverse=True)
            frequencies = np.bincount(place, np.append(frequencies, often))
    return Simulation(n, trials, values, frequencies.astype(np.int64), kept)
