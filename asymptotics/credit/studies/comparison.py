"""P(defaults / n <= x) by each method, side by side."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import floor
from typing import Any

import mpmath
import pandas as pd

from asymptotics.credit.counts.conditional import edgeworth_cdf
from asymptotics.credit.counts.expansion import expansion_cdf
from asymptotics.credit.counts.reference import reference_cdf
from asymptotics.credit.counts.simulation import simulate
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.studies.verification import exact_digits
from asymptotics.errors import AsymptoticsError, warn
from asymptotics.numeric.rounding import significant
from asymptotics.numeric.workers import WorkerError, ordered_map

METHODS = ("reference", "exact", "limit", "expansion", "edgeworth", "simulation")
SAMPLE_DIGITS = 6
ERROR_DIGITS = 3
COMPARISON_DIGITS = 25  # enough to give the error of a correctly rounded double


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One portfolio, and the settings of the methods."""

    model: MixingLaw
    n: int
    order: int
    digits: int
    trials: int
    seed: int
    level: float
    draw: str
    sample: Any = None  # the simulation, or its refusal; `table` fills it in once for every x

    def _simulated(self, executor: Executor | None) -> Any:
        try:
            return simulate(
                self.model,
                self.n,
                trials=self.trials,
                seed=self.seed,
                method=self.draw,
                keep_counts=False,
                executor=executor,
            )
        except WorkerError:
            raise
        except AsymptoticsError as refusal:
            return refusal

    def _probability(self, method: str, x: Fraction) -> Any:
        model, n = self.model, self.n
        match method:
            case "reference":
                return reference_cdf(model, n, x, digits=max(self.digits, COMPARISON_DIGITS))
            case "exact":
                return model.defaults(n).cdf(floor(n * x))
            case "limit":
                return model.limit.cdf(float(x))
            case "expansion":
                return expansion_cdf(model, n, float(x), order=self.order)
            case "edgeworth":
                return edgeworth_cdf(model, n, float(x), order=self.order)
            case _:
                if isinstance(self.sample, AsymptoticsError):
                    raise self.sample
                return self.sample.cdf(float(x))

    def _rows(self, x: Fraction, methods: Sequence[str]) -> Iterable[dict[str, Any]]:
        values, refusals, double_digits = {}, {}, exact_digits(self.model)
        rounding = abs(Fraction(float(x)) - x) / (1 - x) if x < 1 else 0
        if rounding > 10**-double_digits and {"limit", "expansion", "edgeworth"} & {*methods}:
            warn(
                f"in double precision 1 - x is rounded by {float(rounding):.0e} of itself, which "
                "moves the approximations; `reference`, `exact` and `table` read x exactly"
            )
        for method in methods:
            try:
                values[method] = self._probability(method, x)
            except AsymptoticsError as refusal:
                refusals[method] = refusal
        if not values:
            raise refusals[methods[0]]
        digits = {"reference": self.digits, "simulation": SAMPLE_DIGITS}
        for method in methods:
            row: dict[str, Any] = {"x": x, "method": method, "probability": None}
            if method in refusals:
                warn(f"{method} is left blank: {refusals[method]}")
            else:
                value = values[method]
                row["probability"] = significant(value, digits.get(method, double_digits))
                if method != "reference" and "reference" in values:
                    error = mpmath.fsub(value, values["reference"])
                    row["error"] = significant(error, ERROR_DIGITS)
                if method == "simulation":
                    band = self.sample.band(self.level, x=float(x))
                    row["low"], row["high"] = (significant(end, SAMPLE_DIGITS) for end in band)
            yield row

    def _block(self, x: Fraction, methods: Sequence[str]) -> list[dict[str, Any]]:
        return list(self._rows(x, methods))

    def table(
        self,
        fractions: Iterable[Fraction],
        methods: Sequence[str],
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """One row for each x and method. A method that refuses is left blank, with a warning."""
        ready = replace(self, sample=self._simulated(executor)) if "simulation" in methods else self
        block, tasks = partial(ready._block, methods=methods), [(x,) for x in fractions]
        blocks = ordered_map(block, tasks, executor=executor, mpmath=True)
        return pd.DataFrame([row for rows in blocks for row in rows])
