"""A portfolio's risk by every method that applies, as a table and as a page."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from asymptotics.credit.portfolio import measures
from asymptotics.credit.portfolio.exact import LossDistribution, loss_distribution
from asymptotics.credit.portfolio.loans import Portfolio
from asymptotics.errors import AsymptoticsError, warn
from asymptotics.inputs import Array
from asymptotics.numeric.workers import WorkerError
from asymptotics.report.figures import COLOURS, figure
from asymptotics.report.tables import significant

METHODS = ("exact", "simulation", "limit", "adjusted", "normal", "saddlepoint")
NAMES = {"var": "VaR", "es": "ES"}
DIGITS, TOP, BARS = 7, 15, 80
Key = tuple[float, str]  # a level and a measure


def _amount(value: float) -> Decimal:
    """Money is shown in full, not with an exponent."""
    return Decimal(round(value)) if abs(value) >= 10 ** (DIGITS - 2) else significant(value, DIGITS)


@dataclass
class RiskStudy:
    """`simulate(q)` runs a simulation aimed at that level."""

    portfolio: Portfolio
    levels: Sequence[float]
    simulate: Callable[[float], Any]
    unit: Any = None
    law: LossDistribution | None = None
    samples: dict[float, Any] = field(default_factory=dict)
    figures: dict[str, dict[Key, float]] = field(default_factory=dict)
    standard_errors: dict[Key, float] = field(default_factory=dict)

    def applicable(self) -> list[str]:
        if self.portfolio.one_factor:
            return [method for method in METHODS if method != "simulation"]
        return ["simulation"] if self.portfolio.df else ["simulation", "limit", "adjusted"]

    def _simulated(self, q: float, measure: str) -> float:
        if q not in self.samples:
            self.samples[q] = self.simulate(q)
        sample = self.samples[q]
        value, error = sample.ppf(q) if measure == "var" else sample.expected_shortfall(q)
        self.standard_errors[q, measure] = error
        return float(value)

    def _calculator(self, method: str) -> Callable[[float, str], float]:
        if method == "exact":
            self.law = loss_distribution(self.portfolio, unit=self.unit)
            return measures.of_law(self.law)
        if method == "simulation":
            return self._simulated
        return measures.calculator(self.portfolio, method, max(self.levels))

    def run(self, methods: Iterable[str]) -> None:
        """A method that refuses is left out, unless all do or the unit is at fault."""
        refusals = {}
        for method in methods:
            try:
                calculate = self._calculator(method)
                self.figures[method] = {(q, m): calculate(q, m) for q in self.levels for m in NAMES}
            except AsymptoticsError as refusal:
                if isinstance(refusal, WorkerError) or (
                    method == "exact" and self.unit is not None
                ):
                    raise
                refusals[method] = refusal
        if not self.figures:
            raise next(iter(refusals.values()))
        for method, cause in refusals.items():
            warn(f"{method} is left out: {cause}")
        if set(self.figures) - {"exact", "simulation"}:
            measures.warn_if_concentrated(self.portfolio, max(self.figures[self.best].values()))

    @property
    def best(self) -> str:
        order = ("exact", "simulation", "saddlepoint", "normal", "adjusted", "limit")
        return next(method for method in order if method in self.figures)

    def table(self, risk_weights: Array | None = None) -> pd.DataFrame:
        p = self.portfolio
        rows: list[dict[str, Any]] = [
            {
                "measure": "expected loss",
                "level": None,
                "method": "exact",
                "value": _amount(p.expected_loss),
            }
        ]
        for (q, measure), best in self.figures[self.best].items():
            for method, values in self.figures.items():
                value = values[q, measure]
                row = {
                    "measure": NAMES[measure],
                    "level": Decimal(str(q)),
                    "method": method,
                    "value": _amount(value),
                }
                if method != self.best:
                    row["error"] = _amount(float(significant(value - best, 4))).normalize() + 0
                    row["error %"] = Decimal(f"{100 * (value / best - 1):.3f}") if best else None
                if method == "simulation":
                    row["standard error"] = (
                        _amount(float(significant(self.standard_errors[q, measure], 2))).normalize()
                        + 0
                    )
                rows.append(row)
        if risk_weights is not None:
            assets = risk_weights @ (p.count * p.exposure)
            rows.append(
                {"measure": "capital", "method": "Basel IRB", "value": _amount(0.08 * assets)}
            )
        return pd.DataFrame(rows, dtype=object)

    def notes(self) -> list[str]:
        notes = [f"Errors are against the method '{self.best}'."]
        if self.law is not None and self.law.rounding_error:
            notes.append(
                f"The exact law rounds losses to multiples of {self.law.unit:,.10g}. That keeps "
                f"the mean, and adds noise of standard deviation {self.law.rounding_error:,.4g}."
            )
        return notes

    def contributions(self) -> tuple[str, pd.DataFrame] | None:
        """The method used, and the largest contributions to ES at the highest level."""
        p = self.portfolio
        method = next((m for m in ("normal", "adjusted", "limit") if m in self.figures), None)
        if method is None:
            return None
        parts = measures.risk_contributions(
            p, max(self.levels), measure="es", method=method
        ).to_numpy()
        return method, pd.DataFrame(
            {
                "loan": p.names[i],
                "exposure": _amount(p.count[i] * p.exposure[i]),
                "PD": significant(p.pd[i], 3),
                "contribution": _amount(parts[i]),
                "share %": Decimal(f"{100 * parts[i] / (parts.sum() or 1):.2f}"),
            }
            for i in np.argsort(-parts, kind="stable")[:TOP]
        )

    def drawing(self) -> Figure | None:
        """The distribution in bands of equal width, and its tail with each method's VaR."""
        if self.law is None and not self.samples:
            return None
        top = 1.25 * max(self.figures[self.best].values()) or 1.0
        unit = self.law.unit if self.law else top / BARS
        width = unit * np.ceil(top / BARS / unit)
        edges = np.arange(0, top + width, width) - unit / 2
        if self.law is not None:
            body = tail = self.law.sf(edges)
        else:
            losses = self.simulate(0.5)
            body, tail = losses.sf(edges).value, self.samples[max(self.levels)].sf(edges).value
            tail = np.where(body > 0.02, body, tail)
        with figure(height=3.9) as drawing:
            left, right = drawing.subplots(1, 2)
            left.stairs(-np.diff(body), edges, fill=True, color=COLOURS[0])
            left.axvline(
                self.portfolio.expected_loss, color="black", ls="--", label="expected loss"
            )
            left.set(xlabel="loss", ylabel="probability of each band")
            right.semilogy(
                edges, np.where(tail > 0, tail, np.nan), color=COLOURS[0], label=self.best
            )
            others = (method for method in self.figures if method != self.best)
            for method, marker, colour in zip(others, "sox+^", COLOURS[1:], strict=False):
                points = [self.figures[method][q, "var"] for q in self.levels]
                right.plot(
                    points,
                    1 - np.array(self.levels),
                    marker,
                    color=colour,
                    ms=7,
                    mfc="none",
                    label=f"VaR, {method}",
                )
            right.set(xlabel="loss x", ylabel="P(loss > x)")
            for axes in (left, right):
                axes.legend()
        return drawing
