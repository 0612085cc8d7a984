"""Estimates, with standard errors, from a weighted and stratified sample of losses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from asymptotics.errors import warn
from asymptotics.inputs import Array, Values, reals, result

_TIE = 1e-12  # relative rounding in a sum of losses
_ENOUGH = 30  # effective trials, below which a standard error is itself unreliable


class Estimate(NamedTuple):
    """A simulated value and its standard error."""

    value: Values
    error: Values


class SimulatedLoss:
    """Sorted `losses` with their `weights`: E f(L) is estimated by Σ weights × f(losses)."""

    def __init__(
        self,
        losses: Array,
        ratios: Array,
        strata: Array,
        support: tuple[float, float],
        method: str,
        threshold: float | None,
    ) -> None:
        order = np.argsort(losses, kind="stable")
        self.losses, self._strata = losses[order], strata[order].astype(int)
        self._sizes = np.bincount(self._strata)
        self.weights = ratios[order] / (len(self._sizes) * self._sizes[self._strata])
        self.trials, self.method, self.threshold = len(losses), method, threshold
        self._least, self._most = support
        self._beyond = np.append(np.cumsum(self.weights[:0:-1])[::-1], 0)

    def __repr__(self) -> str:
        aim = "" if self.threshold is None else f", threshold={self.threshold:.6g}"
        return f"SimulatedLoss({self.trials:,} trials, method={self.method!r}{aim})"

    def _average(self, values: Array, what: str | None = None) -> tuple[float, float]:
        """The mean of f(L) ≥ 0 and its error; with `what`, warn if few trials carry it."""
        terms = self.weights * values
        scale = terms.max() or 1.0  # squares of rare weights would underflow
        terms, n = terms / scale, self._sizes
        spread = terms - (np.bincount(self._strata, terms) / n)[self._strata]
        variance = np.bincount(self._strata, spread**2) @ (n / (n - 1))
        effective = terms.sum() ** 2 / (terms @ terms or 1.0)
        if what and effective < _ENOUGH:
            warn(
                f"{what} rests on {effective:.0f} effective trials, too few to trust it or its "
                'error; use more trials, or method="both" with a threshold or q near it'
            )
        return float(scale * terms.sum()), float(scale * np.sqrt(variance))

    def _probability(self, cut: float, what: str) -> tuple[float, float]:
        if not self._least <= cut < self._most:
            return float(cut < self._least), 0.0
        above = self.losses > cut
        if self.weights @ above <= 0.5:
            return self._average(above.astype(float), what)
        value, error = self._average((~above).astype(float), what)
        return max(1 - value, 0.0), error

    def quantile(self, beyond: float) -> float:
        """The smallest simulated loss with at most this weight above it; no error, no warning."""
        index = np.searchsorted(-self._beyond, -max(beyond, 0) * (1 + 1e-9))
        return float(self.losses[index])

    def _var(self, q: float) -> tuple[float, float]:
        value = self.quantile(1 - q)
        what = f"the quantile at {q:g}" if self._least < self._most else None
        self._average((self.losses >= value * (1 - _TIE)).astype(float), what)
        # Woodruff's interval: move the level by two errors of the probability, either way.
        error = self._average((self.losses > value).astype(float))[1]
        if value < self._most * (1 - _TIE) and value == self.losses[-1] and q > 1 - 3 / self.trials:
            warn(f"no trial lies beyond the quantile at {q:g}; use more trials")
        return value, (self.quantile(1 - q - 2 * error) - self.quantile(1 - q + 2 * error)) / 4

    def _shortfall(self, q: float) -> tuple[float, float]:
        var = self.quantile(1 - q)
        what = f"the expected shortfall at {q:g}" if var < self._most * (1 - _TIE) else None
        excess, error = self._average(np.maximum(self.losses - var, 0), what)
        return var + excess / (1 - q), error / (1 - q)

    @staticmethod
    def _each(estimate: Callable[[float], tuple[float, float]], points: Array) -> Estimate:
        pairs = np.reshape([estimate(float(x)) for x in points.flat], (*points.shape, 2))
        return Estimate(result(pairs[..., 0]), result(pairs[..., 1]))

    def sf(self, x: Values) -> Estimate:
        """P(L > x)."""
        return self._each(
            lambda x: self._probability(x * (1 + _TIE), f"P(L > {x:g})"), reals("x", x)
        )

    def tail(self, x: Values) -> Estimate:
        """P(L ≥ x)."""
        return self._each(
            lambda x: self._probability(x * (1 - _TIE) if x else -1, f"P(L ≥ {x:g})"), reals("x", x)
        )

    def mean(self) -> Estimate:
        """The expected loss."""
        if self._least == self._most:
            return Estimate(self._least, 0.0)
        return Estimate(*self._average(self.losses, "the mean"))

    def ppf(self, q: Values) -> Estimate:
        """Value at risk: the smallest x with P(L > x) ≤ 1 - q."""
        return self._each(self._var, reals("q", q, 0, 1, ends="()"))

    def expected_shortfall(self, q: Values) -> Estimate:
        """VaR + E[(L - VaR)+] / (1 - q)."""
        return self._each(self._shortfall, reals("q", q, 0, 1, ends="()"))
