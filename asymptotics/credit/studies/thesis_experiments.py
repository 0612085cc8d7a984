"""The numbers behind the figures of Houser (2016): each simulated, and each exact."""

import math
import zlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from asymptotics.credit.counts.conditional import ErrorParts, error_parts
from asymptotics.credit.counts.simulation import Simulation, simulate
from asymptotics.credit.counts.uniform import noise_floor, sup_error
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.inputs import Array, Values
from asymptotics.numeric.rounding import significant

NOISE_MODEL = Vasicek(rho=0.35, theta=-0.1)
PRINTED_N_STAR = {500: 22, 5_000: 70, 50_000: 225, 500_000: 700}  # Table 3.1, by trials
NOISE_DECADES = 5
ON_PLATEAU = 0.1  # an exact error below this many 1/√trials is lost in the noise
PLATEAU_POINTS = 3  # fewer say too little about its height
INSIDE_STEP = 1e-9  # of a step's width: beside a jump, yet well clear of rounding


def sizes(decades: int) -> Array:
    """Portfolio sizes from 1 to 10^decades, evenly spaced in the logarithm."""
    per_decade = 6 if decades <= 2 else 4
    return np.unique(np.rint(np.logspace(0, decades, per_decade * decades + 1)).astype(int))


def simulated_sup_error(model: Vasicek, run: Simulation) -> float:
    """sup |simulated CDF - G|. G rises between jumps, so the sup is on one side of a jump."""
    after = np.cumsum(run.frequencies) / run.trials
    limit = model.limit.cdf(run.values / run.n)
    return float(max(np.max(after - limit), np.max(limit - after + run.frequencies / run.trials)))


def step_ends(n: int, counts: Array) -> Array:
    """For each count k, the x just after k/n and the x just before (k + 1)/n."""
    return (counts[:, None] + [INSIDE_STEP, 1 - INSIDE_STEP]).ravel() / n


def corrected_expansion(model: Vasicek, n: int, steps: int) -> tuple[Array, Values]:
    """Points x at both ends of about so many steps, and the corrected (4.33) at each."""
    ends = step_ends(n, np.arange(0, n, math.ceil(n / steps)))
    x = np.union1d(ends, np.linspace(0, 1, steps + 1)[1:-1])
    # edgeworth_cdf gives the same sum, but warns of the misfit that is on show here.
    parts = error_parts(model, n, x)
    return x, model.limit.cdf(x) + parts.laplace + parts.skewness + parts.lattice


@dataclass(frozen=True)
class Errors:
    """sup |F_N - G| at each size N."""

    trials: int
    sizes: Array
    simulated: Array
    exact: Array

    def plateau(self) -> float | None:
        """The mean simulated error over the sizes at which it is nearly all noise."""
        flat = self.exact < ON_PLATEAU / math.sqrt(self.trials)
        return float(self.simulated[flat].mean()) if flat.sum() >= PLATEAU_POINTS else None

    def knee(self) -> float | None:
        """The N at which the exact error falls to the plateau."""
        if (height := self.plateau()) is None:
            return None
        return math.exp(np.interp(-math.log(height), -np.log(self.exact), np.log(self.sizes)))


@dataclass(frozen=True)
class Experiments:
    """Simulations that depend on the seed and their own parameters, not on what ran before."""

    seed: int
    override: int | None = None  # trials, in place of each figure's own
    _simulated: dict[tuple[str, int, int], float] = field(default_factory=dict, repr=False)
    _exact: dict[tuple[str, int], float] = field(default_factory=dict, repr=False)
    _parts: dict[tuple[str, int], ErrorParts] = field(default_factory=dict, repr=False)

    def trials(self, stated: int) -> int:
        return self.override or stated

    def noise_trials(self) -> list[int]:
        return sorted({self.trials(stated) for stated in PRINTED_N_STAR})

    def run(self, model: Vasicek, n: int, stated: int) -> Simulation:
        trials = self.trials(stated)
        rng = np.random.default_rng([self.seed, zlib.crc32(repr(model).encode()), n, trials])
        return simulate(model, n, trials=trials, seed=rng, keep_counts=False)

    def cdfs(self, model: Vasicek, n: int, stated: int) -> tuple[Values, Values]:
        """P(S ≤ k) for k = 0 to n, simulated and exact."""
        k = np.arange(n + 1)
        return self.run(model, n, stated).cdf(k / n), model.defaults(n).cdf(k)

    def errors(self, model: Vasicek, decades: int, stated: int) -> Errors:
        name, trials, grid = repr(model), self.trials(stated), sizes(decades)
        for n in grid:
            if (name, n) not in self._exact:
                self._exact[name, n] = sup_error(model, n)
            if (name, n, trials) not in self._simulated:
                run = self.run(model, n, trials)
                self._simulated[name, n, trials] = simulated_sup_error(model, run)
        simulated = np.array([self._simulated[name, n, trials] for n in grid])
        return Errors(trials, grid, simulated, np.array([self._exact[name, n] for n in grid]))

    def normal_errors(self, model: Vasicek, n: int, stated: int) -> tuple[float, float, float]:
        """The largest (4.60), simulated and exact, and the largest |I(N)| of (4.41).

        All three are taken over both sides of every jump.
        """
        x = step_ends(n, np.arange(n))
        if (repr(model), n) not in self._parts:
            self._parts[repr(model), n] = error_parts(model, n, x)
        parts = self._parts[repr(model), n]
        simulated = self.run(model, n, stated).cdf(x) - model.limit.cdf(x) - parts.laplace
        exact, predicted = parts.total - parts.laplace, parts.skewness + parts.lattice
        return np.abs(simulated).max(), np.abs(exact).max(), np.abs(predicted).max()


def table_3_1(experiments: Experiments) -> pd.DataFrame:
    """N* as printed, N* from (3.24), and where and how high the simulated error flattens."""
    rows = []
    for trials in experiments.noise_trials():
        errors = experiments.errors(NOISE_MODEL, NOISE_DECADES, trials)
        knee, plateau = errors.knee(), errors.plateau()
        rows.append(
            {
                "trials": trials,
                "thesis N*": PRINTED_N_STAR.get(trials),
                "computed N*": round(noise_floor(trials)),
                "flattens at N": knee and round(knee),
                "plateau": plateau and significant(plateau, 2),
            }
        )
    return pd.DataFrame(rows, dtype=object)
