"""Every mixing law at one default probability and default correlation: how far do tails differ?"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from asymptotics.credit.exact.counts import DefaultCount
from asymptotics.credit.laws.calibration import FAMILIES, calibrate
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.inputs import Number
from asymptotics.report.figures import COLOURS, figure
from asymptotics.report.tables import plain, significant

DIGITS = 6
PLOT_POINTS = 400
DEPTH = 100  # the plot goes this many times further into the tail than the highest level
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))


def _parameters(law: MixingLaw) -> str:
    """The arguments that rebuild the law, rounded for a table."""
    arguments = repr(law).partition("(")[2].removesuffix(")")
    return re.sub(r"(?<==)[-+.\de]+(?=,|$)", lambda m: f"{float(m[0]):.{DIGITS}g}", arguments)


@dataclass(frozen=True)
class ModelRisk:
    """The default count under each law that could be calibrated, and why the others could not."""

    levels: Sequence[Fraction]
    counts: Mapping[str, DefaultCount]
    rows: Mapping[str, dict[str, Any]]
    refusals: Mapping[str, str]
    title: str

    @classmethod
    def of(
        cls,
        *,
        pd: Fraction,
        default_correlation: Fraction,
        n: int,
        levels: Sequence[Fraction],
        df: Number | None = None,
    ) -> "ModelRisk":
        counts, rows, refusals = {}, {}, {}
        for name in FAMILIES:
            try:
                own = df if name == "student-t" else None
                law = calibrate(name, pd=pd, default_correlation=default_correlation, df=own)
                count = law.defaults(n)
                row: dict[str, Any] = {"parameters": _parameters(law)}
                for q in levels:
                    label = f"{plain(100 * q)}%"
                    row[f"VaR {label}"] = int(count.ppf(float(q)))
                    row[f"ES {label}"] = significant(count.expected_shortfall(float(q)), DIGITS)
                counts[name], rows[name] = count, row
            except AsymptoticsError as refusal:
                refusals[name] = str(refusal)
        if not counts:
            reasons = "; ".join(f"{name}: {why}" for name, why in refusals.items())
            raise InputError(f"no law can be calibrated. {reasons}")
        title = (
            f"{n:,} loans, default probability {plain(100 * pd)}%, "
            f"default correlation {plain(default_correlation)}"
        )
        return cls(levels, counts, rows, refusals, title)

    def table(self) -> pd.DataFrame:
        """A row for each law, in numbers of defaults; blank where the law could not be used."""
        rows = [{"model": name} | self.rows.get(name, {}) for name in FAMILIES]
        return pd.DataFrame(rows, dtype=object)

    def tails(self) -> Figure:
        """P(defaults > k) on a logarithmic scale, with a line at each level."""
        floor = float(1 - max(self.levels)) / DEPTH
        last = max(1, *(int(count.isf(floor)) for count in self.counts.values()))
        k = np.unique(np.rint(np.linspace(0, last, PLOT_POINTS)))
        style = "steps-post" if last < PLOT_POINTS else "default"
        with figure(height=5) as drawing:
            axes = drawing.subplots()
            for name, colour, dashes in zip(FAMILIES, COLOURS, DASHES, strict=False):
                if name in self.counts:
                    tail = np.maximum(self.counts[name].sf(k), floor / 10)  # 0 has no logarithm
                    axes.semilogy(k, tail, c=colour, ls=dashes, drawstyle=style, label=name)
            for q in self.levels:
                axes.axhline(float(1 - q), color="#888888", linewidth=0.6)
                place = axes.get_yaxis_transform()
                axes.text(1.005, float(1 - q), f"{plain(100 * q)}%", transform=place, va="center")
            axes.set(title=self.title, xlabel="defaults $k$", ylabel="P(defaults $> k$)")
            axes.set(xlim=(0, last), ylim=(floor, 1))
            drawing.legend(loc="outside lower center", ncols=len(self.counts))
        return drawing
