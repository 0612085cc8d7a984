"""The figures of the error expansion's page."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from asymptotics.credit.counts.conditional import edgeworth_cdf, error_parts
from asymptotics.credit.counts.expansion import expansion_cdf
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.inputs import Array
from asymptotics.report.figures import COLOURS, figure
from asymptotics.report.verification import Study

EXPECTED_DEFAULTS = 10  # few enough for single steps to be seen
STEPS_BELOW, STEPS_ABOVE = 8, 16
WITHIN_STEP = np.linspace(0, 0.999, 6)
X_LABEL = "default fraction $x$"


@dataclass(frozen=True)
class Window:
    """A small portfolio, and a few points on each step of its staircase near the mean."""

    model: MixingLaw
    n: int
    counts: Array
    x: Array

    @classmethod
    def around_mean(cls, model: MixingLaw) -> "Window":
        n = int(float(f"{EXPECTED_DEFAULTS / min(model.pd, 1 - model.pd):.0e}"))
        mean = round(n * model.pd)
        below, above = (STEPS_BELOW, STEPS_ABOVE)[:: 1 if model.pd <= 0.5 else -1]
        steps = np.arange(max(2, mean - below), min(n - 2, mean + above))
        counts = np.repeat(steps, WITHIN_STEP.size)
        return cls(model, n, counts, (steps[:, None] + WITHIN_STEP).ravel() / n)


def staircase(window: Window, order: int) -> Figure:
    """The exact CDF with its approximations and, beneath, the size of their errors."""
    model, n, x = window.model, window.n, window.x
    exact = model.defaults(n).cdf(window.counts)
    curves = {"limit $G$": model.limit.cdf(x)}
    for r in sorted({1, order}):
        curves[f"expansion, order {r}"] = expansion_cdf(model, n, x, order=r)
    curves["Edgeworth, order 1"] = edgeworth_cdf(model, n, x, order=1)
    with figure(height=6) as drawing:
        top, bottom = drawing.subplots(2, sharex=True, height_ratios=(3, 2))
        top.plot(x, exact, color="#bbbbbb", linewidth=4, label=f"exact, $N$ = {n:,}")
        for (name, curve), dashes in zip(curves.items(), ("-", "-", "--", ":"), strict=False):
            top.plot(x, curve, dashes, label=name)
            bottom.semilogy(x, np.ma.masked_equal(np.abs(curve - exact), 0), dashes)
        margin = 0.15 * np.ptp(exact)
        top.set(ylabel=r"P(loss $\leq x$)", ylim=(exact[0] - margin, exact[-1] + margin))
        top.legend(loc="lower right")
        bottom.set(xlabel=X_LABEL, ylabel="absolute error")
    return drawing


def convergence(study: Study) -> Figure:
    """Error against N on log axes, with each claimed slope drawn through the last point."""
    families = {"Series in $1/N$": study.expansions, "Conditional expansions": study.edgeworths}
    with figure(height=5) as drawing:
        for axes, (title, family) in zip(drawing.subplots(1, 2), families.items(), strict=True):
            for i, run in enumerate(family):
                if not run.resolved:
                    continue
                sizes = np.array(list(run.resolved), dtype=float)
                errors = np.array([float(error) for error in run.resolved.values()])
                colour, marker = COLOURS[i % len(COLOURS)], "os^vD<>PX*"[i % 10]
                axes.loglog(sizes, errors, marker, color=colour, label=run.name)
                claim = errors[-1] * (sizes[-1] / sizes) ** run.claimed
                axes.loglog(sizes, claim, color=colour, linewidth=0.8)
            axes.set(title=title, xlabel="loans $N$", ylabel="absolute error")
            columns = math.ceil(len(family) / 8)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=columns)
    return drawing


def parts(window: Window) -> Figure:
    """Exact minus limit, and the parts that add up to it."""
    split = error_parts(window.model, window.n, window.x)
    curves = {
        "Laplace": split.laplace,
        "skewness": split.skewness,
        "lattice": split.lattice,
        "rest": split.rest,
    }
    with figure() as drawing:
        axes = drawing.subplots()
        total = sum(curves.values())
        axes.plot(window.x, total, color="#bbbbbb", linewidth=3, label="exact − limit")
        for (name, curve), dashes in zip(curves.items(), ("-", "--", "-", ":"), strict=True):
            axes.plot(window.x, curve, dashes, label=name)
        axes.set(xlabel=X_LABEL, ylabel=f"probability, at $N$ = {window.n:,}")
        drawing.legend(loc="outside upper center", ncols=5)
    return drawing
