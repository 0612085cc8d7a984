"""The tails of every mixing law at the same two moments, as a table and as a figure."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from asymptotics.credit.exact.probit_law import ProbitLaw
from asymptotics.credit.laws.calibration import FAMILIES
from asymptotics.credit.studies.model_risk import ModelRisk
from asymptotics.numeric.rounding import significant
from asymptotics.report.figures import COLOURS, figure
from asymptotics.report.tables import plain

DIGITS = 6
PLOT_POINTS = 400
DEPTH = 100  # the plot goes this many times further into the tail than the highest level
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))


def _parameters(law: ProbitLaw) -> str:
    """The arguments that rebuild the law, rounded for a table."""
    arguments = repr(law).partition("(")[2].removesuffix(")")
    return re.sub(r"(?<==)[-+.\de]+(?=,|$)", lambda m: f"{float(m[0]):.{DIGITS}g}", arguments)


def _row(risk: ModelRisk, name: str) -> dict[str, Any]:
    row: dict[str, Any] = {"model": name}
    if name in risk.counts:
        row["parameters"] = _parameters(risk.counts[name].law)
        for q, (var, shortfall) in risk.measures[name].items():
            label = f"{plain(100 * q)}%"
            row[f"VaR {label}"] = var
            row[f"ES {label}"] = significant(shortfall, DIGITS)
    return row


def measure_table(risk: ModelRisk) -> pd.DataFrame:
    """A row for each law, in numbers of defaults; blank where the law could not be used."""
    rows = [_row(risk, name) for name in FAMILIES]
    return pd.DataFrame(rows, dtype=object)


def tail_figure(risk: ModelRisk) -> Figure:
    """P(defaults > k) on a logarithmic scale, with a line at each level."""
    floor = float(1 - max(risk.levels)) / DEPTH
    last = max(1, *(int(count.isf(floor)) for count in risk.counts.values()))
    k = np.unique(np.rint(np.linspace(0, last, PLOT_POINTS)))
    style = "steps-post" if last < PLOT_POINTS else "default"
    title = (
        f"{risk.n:,} loans, default probability {plain(100 * risk.pd)}%, "
        f"default correlation {plain(risk.default_correlation)}"
    )
    with figure(height=5) as drawing:
        axes = drawing.subplots()
        for name, colour, dashes in zip(FAMILIES, COLOURS, DASHES, strict=False):
            if name in risk.counts:
                tail = np.maximum(risk.counts[name].sf(k), floor / 10)  # 0 has no logarithm
                axes.semilogy(k, tail, c=colour, ls=dashes, drawstyle=style, label=name)
        for q in risk.levels:
            axes.axhline(float(1 - q), color="#888888", linewidth=0.6)
            place = axes.get_yaxis_transform()
            axes.text(1.005, float(1 - q), f"{plain(100 * q)}%", transform=place, va="center")
        axes.set(title=title, xlabel="defaults $k$", ylabel="P(defaults $> k$)")
        axes.set(xlim=(0, last), ylim=(floor, 1))
        drawing.legend(loc="outside lower center", ncols=len(risk.counts))
    return drawing
