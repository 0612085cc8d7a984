"""The figures of the error expansion's page."""

import math

import numpy as np
from matplotlib.figure import Figure

from asymptotics.credit.studies.verification import Study
from asymptotics.credit.studies.window import Window
from asymptotics.report.figures import COLOURS, figure

X_LABEL = "default fraction $x$"


def staircase(window: Window, order: int) -> Figure:
    """The exact CDF with its approximations and, beneath, the size of their errors."""
    n, x, exact = window.n, window.x, window.exact()
    curves = {"limit $G$": window.limit()}
    for r in sorted({1, order}):
        curves[f"expansion, order {r}"] = window.expansion(r)
    curves["Edgeworth, order 1"] = window.edgeworth(1)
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
    split = window.parts()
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
