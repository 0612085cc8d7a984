"""The lowest points of a function on a box: sought in doubles, then made exact.

A search may miss a narrow well. Against that it also starts wherever a sum inside the function
vanishes, and at every scale around what it has found; the check against values guards the rest.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np
import sympy as sp

from asymptotics.errors import AsymptoticsError
from asymptotics.inputs import Array
from asymptotics.methods.integrals.multiple.boxes import Coordinates, Range
from asymptotics.methods.integrals.zeros import DIGITS
from asymptotics.methods.rewriting import slope_of
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.compile import double_functions, precise_functions
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.recognition import SPARE_DIGITS, recognise

_CALL_EFFORT = 1000
MOST_POINTS = 32  # more equal minima than this are taken for a curve
_REACH = 16.0  # an infinite range is searched as far as sinh of this, over 8
_GRID = {1: 801, 2: 97, 3: 25}  # points along each axis; further dimensions get random points
_STARTS, _STEPS = 60, 150
_TIE = mp.mpf(10) ** (-DIGITS // 2)


class Lowest(NamedTuple):
    """A least `height` and its `points`, exact if recognised. `escapes`: it is as low far away."""

    height: Any
    points: list[Coordinates]
    escapes: bool


def _placed(z: Array, ranges: Sequence[Range]) -> list[Array]:
    """Map points z of the unit cube to the box, as one array for each variable."""
    found = []
    for u, (_, a, b) in zip(np.moveaxis(z, -1, 0), ranges, strict=True):
        if a.is_finite and b.is_finite:
            found.append(float(a) * (1 - u) + float(b) * u)
        elif a.is_finite:
            found.append(float(a) + np.sinh(_REACH * u) / 8)
        elif b.is_finite:
            found.append(float(b) - np.sinh(_REACH * (1 - u)) / 8)
        else:
            found.append(np.sinh(_REACH * (2 * u - 1)) / 8)
    return found


def _on_the_cube(g: sp.Expr, ranges: Sequence[Range]) -> Callable[[Array], Array]:
    f = double_functions([r.x for r in ranges], [g])

    def values(z: Array) -> Array:
        spend(z.size + _CALL_EFFORT)
        with np.errstate(all="ignore"):
            found = np.real(f(*_placed(z, ranges))[0]) + np.zeros(z.shape[:-1])
        return np.where(np.isnan(found), np.inf, found)

    return values


def _grid(d: int) -> Array:
    if d not in _GRID:
        return np.r_[
            np.full((1, d), 0.5),
            0.5 + np.random.default_rng(0).normal(0, 0.06, (4000, d)).clip(-0.5, 0.5),
        ]
    return np.stack(np.meshgrid(*[np.linspace(0, 1, _GRID[d])] * d, indexing="ij"), axis=-1)


def extremes(g: sp.Expr, ranges: Sequence[Range]) -> tuple[float, float]:
    """The least and the greatest value on a grid."""
    values = _on_the_cube(g, ranges)(_grid(len(ranges)))
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if values.size else (np.nan, np.nan)


def _dips(f: Callable[[Array], Array], d: int) -> Array:
    """The lowest of the grid points that are no higher than their neighbours."""
    grid = _grid(d)
    values = f(grid)
    is_dip = values < np.inf
    for axis, shift in product(range(d) if d in _GRID else (), (1, -1)):
        padded = np.roll(np.pad(values, 1, constant_values=np.inf), shift, axis)
        is_dip &= values <= padded[(slice(1, -1),) * d]
    central = np.abs(grid[is_dip] - 0.5).max(axis=-1)
    return np.asarray(grid[is_dip][np.lexsort((central, values[is_dip]))[:_STARTS]])


def _moves(d: int) -> Array:
    if d in _GRID:
        return np.array([m for m in product((-1.0, 0.0, 1.0), repeat=d) if any(m)])
    return np.r_[np.eye(d), -np.eye(d)]


def _descended(f: Callable[[Array], Array], z: Array, step: Array) -> Array:
    """The pattern search of Hooke and Jeeves (1961), from all starts at once."""
    moves, rows, stride, value = _moves(z.shape[1]), np.arange(len(z)), np.zeros_like(z), f(z)
    for _ in range(_STEPS):
        around = step[:, None, None] * moves
        trials = np.clip(
            z[:, None] + np.concatenate([around, around + 2 * stride[:, None]], 1), 0, 1
        )
        values = f(trials)
        best = values.argmin(axis=1)
        is_lower = values[rows, best] < value
        stride = np.where(is_lower[:, None], trials[rows, best] - z, 0)
        z, value = z + stride, np.minimum(value, values[rows, best])
        step = np.where(is_lower, step, step / 2)
        if step.max() < 1e-12:
            break
    return z


def _wells(g: sp.Expr, ranges: Sequence[Range]) -> Iterator[tuple[list[float], bool]]:
    """Local minima, the lowest first, each with whether it lies at the end of the search."""
    d, variables, f = len(ranges), [r.x for r in ranges], _on_the_cube(g, ranges)

    def from_the_grid(h: Callable[[Array], Array]) -> Array:
        starts = _dips(h, d)
        return _descended(h, starts, np.full(len(starts), 0.004)) if len(starts) else starts

    sums = (e for e in g.atoms(sp.Add) if e != g and e.has(*variables))
    marks = [from_the_grid(_on_the_cube(abs(e), ranges))[:4] for e in sorted(sums, key=str)[:12]]
    z = np.concatenate([from_the_grid(f), *marks])
    if not len(z):
        return
    scales = 10.0 ** -np.arange(2, 8)
    best = z[np.argsort(f(z), kind="stable")[:3]]
    near = (best[:, None, None] + scales[:, None, None] * _moves(d)[:8]).reshape(-1, d).clip(0, 1)
    steps = np.r_[
        np.full(len(z), 1e-5), np.tile(np.repeat(scales, len(_moves(d)[:8])), len(best)) / 4
    ]
    z = _descended(f, np.r_[z, near], steps)
    values, kept = f(z), list[Array]()
    for i in np.argsort(values, kind="stable"):
        if values[i] > values.min() + 1e-3 * (1 + abs(values.min())) or values[i] == np.inf:
            break
        if all(np.abs(z[i] - other).max() > 1e-7 for other in kept):
            kept.append(z[i])
            ends = zip(z[i], ranges, strict=True)
            is_far = any(
                (u < 0.02 and a.is_infinite) or (u > 0.98 and b.is_infinite)
                for u, (_, a, b) in ends
            )
            yield [float(x) for x in _placed(z[i], ranges)], is_far


def _end_near(x: Any, span: Range, error: Any) -> sp.Expr | None:
    ends = (end for end in span[1:] if end.is_finite)
    return next((end for end in ends if abs(mp.mpmathify(end.evalf(DIGITS)) - x) < error), None)


def _closed_form(x: Any, span: Range, error: Any, spare: int = SPARE_DIGITS) -> sp.Expr | None:
    """An end of the range that is within `error` of x, or else a closed form inside the range."""
    if (end := _end_near(x, span, error)) is not None:
        return end
    form = recognise(x, error, [sp.pi], spare=spare)
    return form if form is not None and span.a <= form <= span.b else None


class _Polisher:
    """Takes a minimum from doubles to a closed form, or to many digits."""

    def __init__(self, g: sp.Expr, ranges: Sequence[Range]) -> None:
        self.g, self.ranges, self.variables = g, ranges, [r.x for r in ranges]
        self._value = precise_functions(self.variables, [g])

    def height(self, point: Sequence[Any]) -> Any:
        try:
            value = self._value(*(mp.mpf(sp.N(x, mp.mp.dps)) for x in point))[0]
        except (ZeroDivisionError, ValueError, AsymptoticsError):
            return mp.nan
        return mp.re(value)

    def __call__(self, rough: list[float]) -> list[sp.Expr]:
        level = self.height(rough)
        for within, spare in ((1e-6, 2), (1e-2, 0)):  # a flat minimum is located poorly
            # Few digits need be spare, since the height of the guess is what confirms it.
            pairs = zip(rough, self.ranges, strict=True)
            guess = [_closed_form(x, r, within * (1 + abs(x)), spare) for x, r in pairs]
            if None not in guess and (height := self.height(guess)) <= level + _TIE**2:
                return guess
            if None not in guess and mp.isnan(height) and within < 1e-3:
                return guess
        point = self._newton(rough)
        forms = [_closed_form(x, r, _TIE) for x, r in zip(point, self.ranges, strict=True)]
        return [
            sp.Float(x, DIGITS + 10) if g is None else g for x, g in zip(point, forms, strict=True)
        ]

    def _newton(self, rough: list[float]) -> list[Any]:
        """Refine the coordinates not at an end by Newton's method, damped to bear a flat valley."""
        ends = [
            _end_near(x, r, 1e-9 * (1 + abs(x))) for x, r in zip(rough, self.ranges, strict=True)
        ]
        point = [
            mp.mpf(x if e is None else sp.N(e, mp.mp.dps)) for x, e in zip(rough, ends, strict=True)
        ]
        free, start = [i for i, end in enumerate(ends) if end is None], list(point)
        slopes = [slope_of(self.g, self.variables[i]) for i in free]
        bends = [slope_of(slope, self.variables[i]) for slope in slopes for i in free]
        try:
            derivatives, k = precise_functions(self.variables, [*slopes, *bends]), len(free)
            for _ in range(40):
                values = [mp.re(v) for v in derivatives(*point)]
                slope = mp.matrix(values[:k])
                bend = mp.matrix([values[k * i : k * i + k] for i in range(1, k + 1)])
                if mp.norm(slope) < mp.mpf(10) ** (-DIGITS - 15):
                    break
                step = mp.lu_solve(bend + mp.norm(slope) * mp.eye(k), slope)
                for i, change in zip(free, step, strict=True):
                    point[i] -= change
        except (ZeroDivisionError, ValueError, AsymptoticsError):
            return start
        is_inside = all(map(mp.isfinite, point)) and all(
            a <= x <= b or e is not None
            for x, e, (_, a, b) in zip(point, ends, self.ranges, strict=True)
        )
        return point if is_inside and self.height(point) <= self.height(start) + _TIE else start


def lowest(g: sp.Expr, ranges: Sequence[Range], most: int = MOST_POINTS) -> Lowest:
    """The minimum of a real formula with no parameters, with at most `most` + 1 of its points."""
    found: dict[tuple[sp.Expr, ...], Any] = {}
    far = mp.inf
    with working_digits(DIGITS + 30):
        polisher = _Polisher(g, ranges)
        for rough, is_far in _wells(g, ranges):
            if is_far:
                far = min(far, polisher.height(rough))
                continue
            point = tuple(polisher(rough))
            key = next((p for p in found if _coincide(p, point)), point)
            height = polisher.height(point)
            found[key] = polisher.height(rough) if mp.isnan(height) else height
            if len(found) > most:
                break
        least = min(found.values(), default=mp.inf)
        points = [p for p, height in found.items() if height <= least + _TIE]
        escapes = far <= least + 1e-4 * (1 + abs(least))
        if far < least - _TIE:
            least, points = far, []
    return Lowest(least, [dict(zip(polisher.variables, p, strict=True)) for p in points], escapes)


def _coincide(p: Sequence[sp.Expr], q: Sequence[sp.Expr]) -> bool:
    return all(abs((x - y).evalf(DIGITS)) < _TIE for x, y in zip(p, q, strict=True))
