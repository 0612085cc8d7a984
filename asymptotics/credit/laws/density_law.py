"""All that follows for a mixing law from the density of its probit."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import ndtr

from asymptotics.credit.exact.probabilities import log_pmf
from asymptotics.credit.exact.probit_law import Atom
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.numeric.quadrature import integrate_line, invert
from asymptotics.numeric.table import LogTable
from asymptotics.symbolic.compile import to_mpf
from asymptotics.symbolic.precision import working_digits

REACH = 1e6  # in the probit


class DensityLaw(MixingLaw):
    """A subclass gives `form`, `parameters`, `probit_logpdf` and `precise_probit_cdf`.

    It may give tails, moments and a sampler too, where it has better ones than these.
    """

    parameters: dict[str, Fraction]

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={float(v):.15g}" for name, v in self.parameters.items())
        return f"{type(self).__name__}({given})"

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        return tuple(sp.Rational(self.parameters[s.name]) for s in self.form.parameters)

    def _precise(self, *names: str) -> list[Any]:
        return [to_mpf(sp.Rational(self.parameters[name])) for name in names]

    def _set_pd(self, pd: Fraction, independent: bool = False) -> None:
        self.pd, self.survival = float(pd), float(1 - pd)
        if independent:
            self.atoms = (Atom(self.pd, self.survival, 1.0),)

    def precise_atoms(self) -> list[tuple[Any, Any, Any]]:
        [pd] = self._precise("pd")
        return [(pd, 1 - pd, 1)] if len(self.atoms) == 1 else [(0, 1, 1 - pd), (1, 0, pd)]

    @cached_property
    def pd(self) -> float:  # type: ignore[override]
        return float(np.exp(log_pmf(self, np.ones(1), np.zeros(1))[0]))

    @cached_property
    def survival(self) -> float:  # type: ignore[override]
        return float(np.exp(log_pmf(self, np.zeros(1), np.ones(1))[0]))

    def _logpdf(self, z: Array) -> Array:
        """What `probit_logpdf` tabulates, where that is too slow to call often."""
        return self.probit_logpdf(z)

    @cached_property
    def _peaks(self) -> list[tuple[float, float]]:
        """The place and width of each peak of the density, highest first."""
        low, high = (np.arcsinh(np.clip(end, -1e3, 1e3)) for end in self.support)
        z = np.sinh(np.linspace(low, high, 403)[1:-1])
        logs = self._logpdf(z)
        padded = np.r_[-np.inf, logs, -np.inf]
        tops = np.flatnonzero((logs > padded[:-2]) & (logs >= padded[2:]))
        peaks = []
        for i in tops[np.argsort(-logs[tops])][:8]:
            near, heights = z[max(i - 3, 0) : i + 4], logs[max(i - 3, 0) : i + 4]
            if i != logs.argmax() or np.sum(logs > logs[i] - 1) < 5:
                for _ in range(12):
                    j = int(heights.argmax())
                    near = np.linspace(near[max(j - 1, 0)], near[min(j + 1, len(near) - 1)], 9)
                    heights = self._logpdf(near)
                    if np.sum(heights > heights.max() - 0.5) > 1:
                        break
            else:
                near, heights = z, logs
            within = near[heights > heights.max() - 1]
            peaks.append((heights.max(), float(near[heights.argmax()]), float(np.ptp(within) / 2)))
        if not peaks or not max(peaks)[2] > 0:
            raise AccuracyError(f"cannot find where {self!r} has its mass")
        return [peak[1:] for peak in sorted(peaks, reverse=True)]

    @property
    def bulk(self) -> tuple[float, float]:
        return self._peaks[0]

    @property
    def landmarks(self) -> list[float]:
        ends = [end for end in self.support if np.isfinite(end)]
        return [*(place for place, _ in self._peaks), *ends]

    def _tabulated(self, f: Callable[[Array], Array]) -> LogTable:
        return LogTable(f, *self.bulk, max(self.support[0], -REACH), min(self.support[1], REACH))

    def _logtail(self, z: Array, upper: bool) -> Array:
        end = np.clip(self.support[upper], -2 * REACH, 2 * REACH)
        low, high = np.broadcast_arrays(*((z, end) if upper else (end, z)))
        (centre, width), logs = self.bulk, np.empty(len(z))
        # Beside an end of the support, the rounding of z limits what can be asked for.
        decades = np.clip(np.floor(np.log10(np.fmax(high - low, 1e-300))), -13, -1)
        for decade in np.unique(decades):
            here = decades == decade
            logs[here] = integrate_line(
                lambda _, points: self.probit_logpdf(points),
                np.clip(centre, low[here], high[here]),
                width,
                marks=self.landmarks,
                low=low[here],
                high=high[here],
                tolerance=1e-13 / 10**decade,
            ).log
        return logs

    @cached_property
    def _tails(self) -> dict[bool, LogTable]:
        return {}

    def probit_logtail(self, z: Array, upper: bool) -> Array:
        if upper not in self._tails:
            self._tails[upper] = self._tabulated(lambda points: self._logtail(points, upper))
        return np.minimum(self._tails[upper](z), 0.0)

    def probit_quantile(self, q: Array) -> Array:
        q = np.asarray(q, dtype=float)
        z, small = np.empty(q.shape), q <= 0.5
        with np.errstate(divide="ignore"):
            z[small] = invert(lambda z: self.probit_logtail(z, False), np.log(q[small]))
            z[~small] = invert(lambda z: -self.probit_logtail(z, True), -np.log1p(-q[~small]))
        return np.clip(np.where(q == 1, np.inf, z), *self.support)

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        return ndtr(self.probit_quantile(rng.random(size)))

    @cached_property
    def default_correlation(self) -> float:
        with working_digits(60):
            both = None if self.atoms else self._both_default()
            if both is None:
                return super().default_correlation
            [pd] = self._precise("pd")
            return float((both - pd**2) / (pd * (1 - pd)))

    def _both_default(self) -> Any:
        """joint_pd(2) in mpmath, where the law has a formula for it."""
        return None
