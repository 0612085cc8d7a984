"""A portfolio's risk by every method that applies, as a table and as a page."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from asymptotics.credit.studies.risk import RiskStudy
from asymptotics.inputs import Array
from asymptotics.numeric.rounding import significant
from asymptotics.report.figures import COLOURS, figure

NAMES = {"var": "VaR", "es": "ES"}
DIGITS, TOP, BARS = 7, 15, 80


def _amount(value: float) -> Decimal:
    """Money is shown in full, not with an exponent."""
    return Decimal(round(value)) if abs(value) >= 10 ** (DIGITS - 2) else significant(value, DIGITS)


def risk_table(study: RiskStudy, risk_weights: Array | None = None) -> pd.DataFrame:
    p = study.portfolio
    rows: list[dict[str, Any]] = [
        {
            "measure": "expected loss",
            "level": None,
            "method": "exact",
            "value": _amount(p.expected_loss),
        }
    ]
    for (q, measure), best in study.figures[study.best].items():
        for method, values in study.figures.items():
            value = values[q, measure]
            row = {
                "measure": NAMES[measure],
                "level": Decimal(str(q)),
                "method": method,
                "value": _amount(value),
            }
            if method != study.best:
                row["error"] = _amount(float(significant(value - best, 4))).normalize() + 0
                row["error %"] = Decimal(f"{100 * (value / best - 1):.3f}") if best else None
            if method == "simulation":
                row["standard error"] = (
                    _amount(float(significant(study.standard_errors[q, measure], 2))).normalize()
                    + 0
                )
            rows.append(row)
    if risk_weights is not None:
        rows.append(
            {
                "measure": "capital",
                "method": "Basel IRB",
                "value": _amount(study.capital(risk_weights)),
            }
        )
    return pd.DataFrame(rows, dtype=object)


def risk_notes(study: RiskStudy) -> list[str]:
    notes = [f"Errors are against the method '{study.best}'."]
    if study.law is not None and study.law.rounding_error:
        notes.append(
            f"The exact law rounds losses to multiples of {study.law.unit:,.10g}. That keeps "
            f"the mean, and adds noise of standard deviation {study.law.rounding_error:,.4g}."
        )
    return notes


def contribution_table(study: RiskStudy) -> tuple[str, pd.DataFrame] | None:
    """The method used, and the largest contributions to ES at the highest level."""
    p = study.portfolio
    if (found := study.contributions()) is None:
        return None
    method, parts = found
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


def loss_figure(study: RiskStudy) -> Figure | None:
    """The distribution in bands of equal width, and its tail with each method's VaR."""
    if study.law is None and not study.samples:
        return None
    top = 1.25 * max(study.figures[study.best].values()) or 1.0
    unit = study.law.unit if study.law else top / BARS
    width = unit * np.ceil(top / BARS / unit)
    edges = np.arange(0, top + width, width) - unit / 2
    body, tail = study.tails(edges)
    with figure(height=3.9) as drawing:
        left, right = drawing.subplots(1, 2)
        left.stairs(-np.diff(body), edges, fill=True, color=COLOURS[0])
        left.axvline(study.portfolio.expected_loss, color="black", ls="--", label="expected loss")
        left.set(xlabel="loss", ylabel="probability of each band")
        right.semilogy(edges, np.where(tail > 0, tail, np.nan), color=COLOURS[0], label=study.best)
        others = (method for method in study.figures if method != study.best)
        for method, marker, colour in zip(others, "sox+^", COLOURS[1:], strict=False):
            points = [study.figures[method][q, "var"] for q in study.levels]
            right.plot(
                points,
                1 - np.array(study.levels),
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
