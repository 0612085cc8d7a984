"""The landscape of an integrand in the complex plane, with its saddles and the path."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asymptotics.methods.integrals.picture import Picture
from asymptotics.report.figures import COLOURS, figure

_MARKERS = {"saddle": "o", "pole": "X", "branch point": "D", "end": "s"}
_LEVELS = 17


def landscapes(pictures: Sequence[Picture]) -> Figure:
    """One panel for each term of the integrand."""
    with figure(7.5, 5.6 * len(pictures)) as drawing:
        for axes, picture in zip(
            drawing.subplots(len(pictures), squeeze=False)[:, 0], pictures, strict=True
        ):
            _draw(axes, picture)
        shown = {
            k: h for a in drawing.axes for h, k in zip(*a.get_legend_handles_labels(), strict=True)
        }
        drawing.legend(shown.values(), shown, loc="outside lower center", ncols=3)
    return drawing


def _draw(axes: Axes, p: Picture) -> None:
    # Heights grow very fast far out, so each colour gets the same area.
    levels = np.unique(np.quantile(p.heights[np.isfinite(p.heights)], np.linspace(0, 1, _LEVELS)))
    ranks = np.interp(p.heights, levels, np.arange(len(levels)))
    filled = axes.contourf(p.x, p.y, ranks, np.arange(len(levels)), cmap="BrBG_r", alpha=0.65)
    bar = axes.figure.colorbar(filled, ax=axes, label="height, −Re τ", shrink=0.6)
    bar.set_ticks(range(0, len(levels), 2), labels=[f"{round(h, 9) + 0:.3g}" for h in levels[::2]])
    ends = np.clip(p.ends, p.x[0], p.x[-1])
    axes.plot(ends, [0, 0], "--", color="black", label="range of the integral")
    for path in p.paths:
        axes.plot(path.real, path.imag, color=COLOURS[0], lw=2.4, label="path of steepest descent")
    for point, counts in p.points.items():
        axes.plot(
            point.z.real,
            point.z.imag,
            _MARKERS[point.kind],
            ms=9,
            mec="black",
            mfc=COLOURS[1] if counts else "white",
            label=f"{point.kind}{' that counts' * counts}",
        )
    values = "".join(f", {s} = {float(v):.3g}" for s, v in p.parameters.items())
    title = f"τ = {str(p.tau.xreplace({sp.I: sp.Symbol('i')})).replace('**', '^')}{values}"
    axes.set(xlabel=f"Re {p.t.name}", ylabel=f"Im {p.t.name}", aspect="equal")
    axes.set_title(title, parse_math=False)
    axes.grid(False)
