"""Pictures of an approximation: beside the truth, its error as the size grows, and term by term."""

from collections.abc import Sequence
from typing import Any

import mpmath as mp
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from asymptotics.errors import UnsupportedError
from asymptotics.expansion.comparison import Comparison, Measurement
from asymptotics.printing.printer import show
from asymptotics.report.figures import COLOURS, figure

_NEAR = np.linspace(1.5, 12, 22)  # sizes at which the eye can tell the sums apart
_FAR = np.geomspace(12, 200, 8)
_SMALL = (2, 4, 8)  # at these a divergent series turns within a few terms
_LONGEST_LABEL = 30
_STRAIGHT = 0.25  # the logarithm of an error may be so far from its line

Points = dict[float, Measurement]


def _places(comparison: Comparison, sizes: Any) -> tuple[Any, str]:
    """The distance to the limit, and its name."""
    limit = comparison.limit
    if limit.point.is_infinite:
        return np.array(sizes), show(-limit.side * limit.variable)
    return 1 / np.array(sizes), show(limit.side * (limit.variable - limit.point))


def _error(point: Measurement, k: int) -> float:
    """NaN if it is not seen, or is out of a float's range."""
    error = point.errors[k]
    size = np.nan if error is None else float(abs(error / point.unit))
    return size if 1e-200 < size < 1e80 else np.nan


def _beside(axes: Axes, comparison: Comparison, points: Points, labels: Sequence[str]) -> None:
    near = {size: point for size, point in points.items() if size <= _NEAR[-1]} or points
    x, name = _places(comparison, list(near))
    truth = np.array([float(mp.re(p.truth / p.unit)) for p in near.values()])
    for k, label in enumerate(labels):
        sums = [float(mp.re(p.values[k] / p.unit)) for p in near.values()]
        axes.plot(x, sums, label=label, color=COLOURS[k % 6])
    axes.plot(x, truth, "o", color="black", label="truth", markersize=3)
    low, high = axes.get_ylim()
    ends = [
        *truth,
        *(
            float(mp.re(y / p.unit))
            for p in list(near.values())[-1:]
            for y in p.values[: len(labels)]
        ),
    ]
    room = max(np.ptp(ends), 1e-3 * max(map(abs, ends)), 1e-300)  # a sum may run off at small sizes
    axes.set_ylim(max(low, min(ends) - room), min(high, max(ends) + room))
    is_complex = any(mp.im(p.truth / p.unit) for p in near.values())
    axes.set(title="The truth and the sums" + (" (real parts)" if is_complex else ""), xlabel=name)
    axes.legend()


def _slope(comparison: Comparison, points: Points, k: int) -> float | None:
    """Of the error on log axes, if it lies on a line."""
    errors = {
        size: comparison.steady_error(point, k, comparison.allowed(size))
        for size, point in points.items()
        if size >= _FAR[1]
    }
    if len(logs := {size: float(mp.log(e)) for size, e in errors.items() if e}) < 3:
        return None
    x, y = np.log(_places(comparison, list(logs))[0]), np.array(list(logs.values()))
    line = np.polyfit(x, y, 1)
    return float(line[0]) if np.abs(np.polyval(line, x) - y).max() < _STRAIGHT else None


def _falling(axes: Axes, comparison: Comparison, points: Points, labels: Sequence[str]) -> None:
    x, name = _places(comparison, list(points))
    for k, label in enumerate(labels):
        y = np.array([_error(point, k) for point in points.values()])
        if (slope := _slope(comparison, points, k)) is not None:
            label += f": slope {round(slope, 2) + 0:.2f}"
        elif not np.isfinite(y).any():
            label += ": no error is seen"
        axes.plot(x, y, "o-", label=label.replace("-", "−"), color=COLOURS[k % 6], markersize=2.5)
    axes.set(title="The error", xlabel=name, xscale="log")
    axes.legend()


def _by_terms(axes: Axes, series: Comparison) -> None:
    for (size, point), marker in zip(series.along(_SMALL).items(), "os^", strict=False):
        x, name = _places(series, size)
        y = [_error(point, k) for k in range(len(series.sums))]
        shade = str(0.65 - 0.3 * "os^".index(marker))
        axes.plot(
            range(1, len(y) + 1),
            y,
            marker + "-",
            label=f"{name} = {x:g}",
            color=shade,
            markersize=3,
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="The error, term by term", xlabel="number of terms")
    if axes.lines:
        axes.legend()


def picture(
    comparison: Comparison,
    labels: Sequence[str],
    series: Comparison | None,
    is_upright: bool = False,
) -> Figure:
    """`labels` name the first sums. `series` has the partial sums of many terms."""
    if len(points := comparison.along([*_NEAR, *_FAR])) < 3:
        raise UnsupportedError("the formula has too few values to draw")
    count, unit = 2 + (series is not None), comparison.limit.shown(comparison.unit)
    unit = "the first factor" if len(unit) > _LONGEST_LABEL else unit
    per = "" if comparison.unit == 1 else f" ÷ {unit}"
    with figure(*((4.4, 3.4 * count) if is_upright else (4.0 * count, 3.7))) as drawing:
        first, second, *third = drawing.subplots(*((count, 1) if is_upright else (1, count)))
        _beside(first, comparison, points, labels)
        first.set_ylabel("value" + per)
        _falling(second, comparison, points, labels)
        if series is not None:
            _by_terms(third[0], series)
        for axes in (second, *third):
            is_seen = any(np.isfinite(line.get_ydata()).any() for line in axes.lines)
            axes.set(ylabel="|error|" + per, yscale="log" if is_seen else "linear")
        if comparison.caption:
            drawing.suptitle(f"At {comparison.caption}", fontsize="medium")
    return drawing
