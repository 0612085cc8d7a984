"""The figures of Houser (2016), with the exact curve beside each simulated one."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr

from asymptotics.credit.counts.bounds import error_bound
from asymptotics.credit.counts.uniform import noise_floor, sup_error_rate
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.credit.studies.thesis_experiments import (
    NOISE_DECADES,
    NOISE_MODEL,
    Errors,
    Experiments,
    corrected_expansion,
    sizes,
)
from asymptotics.inputs import Array
from asymptotics.report.figures import COLOURS, figure

BLUE, RED, GREEN, PINK, AMBER, SKY, BLACK = COLOURS
PORTFOLIOS = (5, 20, 100, 1000)
TRIALS, CDF_TRIALS = 100_000, 50_000
CHAPTER_2_MODEL = Vasicek(rho=0.9058, theta=-0.873)
STEPS_DRAWN = 200  # finer steps cannot be seen, and each costs several integrals
UNIT = np.union1d(np.linspace(0, 1, 1001)[1:-1], ndtr(np.linspace(-7, 7, 100)))
SIZE, FRACTION = "number of companies $N$", "default fraction $x$"
SUP_ERROR, CDF = r"$\sup_x\,|F_N(x) - G(x)|$", r"$P(\mathrm{loss} \leq x)$"
LIMIT = "Vasicek limit"

Style = dict[str, Any]
EXACT: Style = {"color": BLACK, "linewidth": 1.0, "label": "exact", "zorder": 3}
SIMULATED_LINE: Style = {"color": SKY, "linewidth": 3.5, "label": "simulated"}
SIMULATED_DOTS: Style = {"color": BLUE, "marker": "o", "linestyle": "", "label": "simulated"}
GUIDE: Style = {"color": "grey", "linestyle": "--", "linewidth": 1.0}


def _named(model: Vasicek) -> str:
    return rf"$\rho = {model.rho:g}$, $\theta = {model.theta:g}$"


@contextmanager
def _panels(title: str, count: int, x: str, y: str) -> Iterator[tuple[Figure, list[Axes]]]:
    """Lettered panels, with one legend beneath them all."""
    rows, columns = (2, 2) if count == 4 else (1, count)
    with figure(10.5 if count == 3 else 8.5, 7 if rows == 2 else 4.6) as drawing:
        panels = list(drawing.subplots(rows, columns, squeeze=False).flat)
        yield drawing, panels
        entries: dict[str, Artist] = {}
        for letter, axes in zip("abcd", panels, strict=False):
            axes.set(xlabel=x, ylabel=y)
            if count > 1:
                axes.set_title(f"({letter}) {axes.get_title()}")
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        across = len(entries) if len(entries) <= 4 else 3
        drawing.legend(entries.values(), list(entries), loc="outside lower center", ncols=across)
        drawing.suptitle(title)


def _staircases(axes: Axes, lab: Experiments, model: Vasicek, n: int, *, inverse: bool) -> None:
    """The simulated and the exact CDF, or their inverses."""
    k = np.arange(n + 1)
    simulated, exact = lab.cdfs(model, n, CDF_TRIALS)
    for cdf, style in ((simulated, SIMULATED_LINE), (exact, EXACT)):
        x, y = np.repeat(k / n, 2), np.append(0, np.repeat(cdf, 2)[:-1])
        axes.plot(*((y, x) if inverse else (x, y)), **style)
    axes.set_title(f"{n:,} companies")


def _distributions(lab: Experiments, *, inverse: bool) -> Figure:
    model = CHAPTER_2_MODEL
    title = "Figure 2.2: value at risk" if inverse else "Figure 2.1: distribution of the loss"
    labels = ("confidence level $q$", r"$\mathrm{VaR}_q$") if inverse else (FRACTION, CDF)
    title += f", {_named(model)}, {lab.trials(CDF_TRIALS):,} trials"
    limit = model.limit.ppf(UNIT) if inverse else model.limit.cdf(UNIT)
    with _panels(title, 4, *labels) as (drawing, panels):
        for axes, n in zip(panels, PORTFOLIOS, strict=True):
            _staircases(axes, lab, model, n, inverse=inverse)
            axes.plot(UNIT, limit, "--", color=RED, label=LIMIT, zorder=4)
    return drawing


def _errors(axes: Axes, model: Vasicek, errors: Errors) -> None:
    """The sup error against N, with the slope 1/N and, where it differs, the true slope."""
    n = errors.sizes
    axes.loglog(n, errors.simulated, **SIMULATED_DOTS)
    axes.loglog(n, errors.exact, **EXACT)
    axes.loglog(n, 1 / n, **GUIDE, label="$1/N$")
    if model.rho > 0.5:
        slope = (n / n[-1]) ** -sup_error_rate(model).exponent
        label = r"slope $-(1-\rho)/\rho$"
        axes.loglog(n, errors.exact[-1] * slope, ":", color=RED, label=label)


def _noise(lab: Experiments) -> Figure:
    counts = lab.noise_trials()
    title = f"Figure 3.1: the simulated error flattens, {_named(NOISE_MODEL)}"
    with _panels(title, len(counts), SIZE, SUP_ERROR) as (drawing, panels):
        for axes, trials in zip(panels, counts, strict=True):
            _errors(axes, NOISE_MODEL, lab.errors(NOISE_MODEL, NOISE_DECADES, trials))
            axes.axvline(noise_floor(trials), color=GREEN, label=r"$N^* = \sqrt{\mathrm{trials}}$")
            axes.set_title(f"{trials:,} trials")
    return drawing


def _noise_floor(lab: Experiments) -> Figure:
    errors = lab.errors(NOISE_MODEL, NOISE_DECADES, 5_000)
    title = f"Figure 3.2: simulation error, {_named(NOISE_MODEL)}, {errors.trials:,} trials"
    with _panels(title, 1, SIZE, SUP_ERROR) as (drawing, [axes]):
        _errors(axes, NOISE_MODEL, errors)
        label = r"$\Delta = 1/\sqrt{\mathrm{trials}}$"
        axes.axhline(1 / math.sqrt(errors.trials), color=RED, label=label)
        axes.axvline(noise_floor(errors.trials), color=GREEN, label=r"$N^*$, where $1/N = \Delta$")
    return drawing


def _scaling(
    lab: Experiments,
    *,
    title: str,
    rhos: tuple[float, float],
    bounds: tuple[tuple[str, str, str], ...] = (),
) -> Figure:
    models = [Vasicek(rho=rho, theta=theta) for rho in rhos for theta in (-0.1, -0.3)]
    title += f", {lab.trials(TRIALS):,} trials"
    measure = "largest error over $x$" if bounds else SUP_ERROR
    with _panels(title, 4, SIZE, measure) as (drawing, panels):
        for axes, model in zip(panels, models, strict=True):
            errors = lab.errors(model, 2, TRIALS)
            _errors(axes, model, errors)
            if bounds:
                # The bounds are not on the distance to the limit, which can exceed them.
                bounded = [lab.normal_errors(model, n, TRIALS)[1] for n in errors.sizes]
                axes.loglog(errors.sizes, bounded, ":", color=BLACK, label="what (3.11) bounds")
            for method, label, colour in bounds:
                bound = error_bound(model, errors.sizes, method=method)
                axes.loglog(errors.sizes, bound, color=colour, label=label)
            axes.set_title(_named(model))
    return drawing


def _high_correlation(lab: Experiments) -> Figure:
    model, runs = Vasicek(rho=0.6, theta=-0.1), ((2, TRIALS), (3, TRIALS), (4, 1_000_000))
    title = f"Figure 3.5: the error in larger portfolios, {_named(model)}"
    with _panels(title, 3, SIZE, SUP_ERROR) as (drawing, panels):
        for axes, (decades, trials) in zip(panels, runs, strict=True):
            errors = lab.errors(model, decades, trials)
            _errors(axes, model, errors)
            axes.set_title(f"{errors.trials:,} trials")
    return drawing


def _expansion(lab: Experiments) -> Figure:
    model = Vasicek(rho=0.4, theta=-0.9)
    title = f"Figure 4.1: the expansion, {_named(model)}, {lab.trials(CDF_TRIALS):,} trials"
    with _panels(title, 4, FRACTION, CDF) as (drawing, panels):
        for axes, n in zip(panels, PORTFOLIOS, strict=True):
            _staircases(axes, lab, model, n, inverse=False)
            x, expansion = corrected_expansion(model, n, STEPS_DRAWN)
            axes.plot(x, expansion, "--", color=RED, label="expansion (4.33), corrected", zorder=4)
    return drawing


def _expansion_error(lab: Experiments) -> Figure:
    cases = ((0.5, -0.3), (0.4, -0.5), (0.4, -0.7), (0.3, -0.9))
    title = f"Figure 4.2: error of the normal approximation, {lab.trials(TRIALS):,} trials"
    n: Array = sizes(2)
    with _panels(title, 4, SIZE, "largest error (4.60) over $x$") as (drawing, panels):
        for axes, (rho, theta) in zip(panels, cases, strict=True):
            model = Vasicek(rho=rho, theta=theta)
            rows = [lab.normal_errors(model, size, TRIALS) for size in n]
            simulated, exact, predicted = np.transpose(rows)
            axes.loglog(n, simulated, **SIMULATED_DOTS)
            axes.loglog(n, exact, **EXACT)
            axes.loglog(n, predicted, color=RED, label="$I(N)$ of (4.41), corrected")
            axes.loglog(n, 1 / n, **GUIDE, label="$1/N$")
            axes.set_title(_named(model))
    return drawing


_BERRY_ESSEEN = (
    ("thesis", "Berry-Esseen, as in (3.11)", AMBER),
    ("berry-esseen", "Berry-Esseen, best constant", GREEN),
)
FIGURES: dict[str, Callable[[Experiments], Figure]] = {
    "2.1": partial(_distributions, inverse=False),
    "2.2": partial(_distributions, inverse=True),
    "3.1": _noise,
    "3.2": _noise_floor,
    "3.3": partial(_scaling, title="Figure 3.3: scaling of the error", rhos=(0.3, 0.4)),
    "3.4": partial(_scaling, title="Figure 3.4: scaling of the error", rhos=(0.5, 0.6)),
    "3.5": _high_correlation,
    "3.6": partial(
        _scaling, title="Figure 3.6: the Berry-Esseen bound", rhos=(0.3, 0.4), bounds=_BERRY_ESSEEN
    ),
    "3.7": partial(
        _scaling,
        title="Figure 3.7: the bound corrected for jumps",
        rhos=(0.3, 0.4),
        bounds=(*_BERRY_ESSEEN, ("bhattacharya-rao", "Bhattacharya-Rao, large $N$", PINK)),
    ),
    "4.1": _expansion,
    "4.2": _expansion_error,
}
