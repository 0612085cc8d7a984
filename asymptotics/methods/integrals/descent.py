"""Steepest descent: move the path off the real line, until it hangs on saddles and singular points.

A point counts as often as the paths that climb from it cross the range. That holds for saddles,
poles and branch points alike. The climbs are followed twice, with τ turned a little each way,
because one may run straight into another point; what differs between the two is only bounded.
"""

import cmath
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy as sp

from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.methods.functions.table import ENTRIES
from asymptotics.methods.integrals.contributions import (
    BoundedRegion,
    Contribution,
    OuterRegion,
    Peak,
)
from asymptotics.methods.integrals.flow import GradientFlow
from asymptotics.methods.integrals.integrand import LaplaceForm
from asymptotics.methods.integrals.minima import Side, above, singular_set, value_at
from asymptotics.methods.integrals.plane import complex_zeros, in_exponentials, logarithm, numeric
from asymptotics.methods.integrals.regions import Substitution
from asymptotics.methods.integrals.survey import cells
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.symbolic.deciding import is_finite, is_zero, tidy

TURN = cmath.exp(1e-3j)
_SAME = 1e-8


class CriticalPoint(NamedTuple):
    """A place where the path may hang: a "saddle", a "pole", a "branch point" or an "end"."""

    kind: str
    exact: sp.Expr
    z: complex
    height: sp.Expr

    @property
    def depth(self) -> sp.Expr:
        return real_and_imaginary(self.height)[0]


class Loop(NamedTuple):
    """A loop round the climb `ray`, with each logarithm and root `sheets` turns off its sheet."""

    ray: int
    sheets: tuple[int, ...]


@dataclass(frozen=True)
class Descent:
    """What steepest descent found. `is_complete`: no point further off can have been missed."""

    contributions: list[Contribution]
    points: list[CriticalPoint]
    passed: list[CriticalPoint]
    landscape: GradientFlow
    is_complete: bool


def _branching(f: sp.Basic, t: sp.Symbol) -> list[sp.Expr]:
    powers = (p for p in f.atoms(sp.Pow) if p.base.has(t) and not p.exp.is_integer)
    return sorted((*powers, *(g for g in f.atoms(sp.log) if g.has(t))), key=sp.default_sort_key)


def _require_analytic(shape: LaplaceForm, t: sp.Symbol, n: sp.Symbol) -> None:
    for call in (g for g in shape.alpha.atoms(sp.Function) if g.has(t)):
        entry = ENTRIES.get((call.func, len(call.args) - 1))
        is_entire = isinstance(call, sp.besselj | sp.besseli) and call.order.is_integer
        if not (
            isinstance(call, sp.exp | sp.log) or is_entire or (entry and entry.kind == "entire")
        ):
            raise UnsupportedError(f"{call.func.__name__} is not followed into the complex plane")
    if any(edge.has(n) for edge in _singular_set(shape.alpha, t)):
        raise UnsupportedError(f"a singular point in the complex plane moves with {n.name}")


def _require_decay_beside_the_line(alpha: sp.Expr, t: sp.Symbol) -> None:
    """Refuse an α like exp(-cosh t): it decays only in a strip, whose edge would set the value."""
    for call in (g for g in alpha.atoms(sp.Function) if not isinstance(g, sp.log)):
        if any(real_and_imaginary(g.exp)[0].has(t) for g in call.args[-1].atoms(sp.exp)):
            raise UnsupportedError(f"{call} may grow without bound beside the real line")


def _singular_set(f: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    plain = f.replace(lambda e: isinstance(e, sp.besselj | sp.besseli), lambda e: e.args[1])
    return singular_set(plain, t)


def survey(
    substitution: Substitution, shape: LaplaceForm, is_closed: bool
) -> tuple[list[CriticalPoint], GradientFlow, bool]:
    """The points, the landscape around them, and whether they are all that there are."""
    t, a, b, conditions = (
        substitution.interval.t,
        substitution.interval.a,
        substitution.interval.b,
        substitution.interval.conditions,
    )
    branching = {g.args[0] for g in _branching(sp.Tuple(shape.alpha, shape.tau), t)}
    sources = [
        (c, "branch point" if c in branching else "pole") for c in _singular_set(shape.alpha, t)
    ]
    sources += [(c, "branch point") for c in _singular_set(shape.tau, t)]
    sources = [*sorted(sources, key=lambda pair: pair[1]), (shape.tau.diff(t), "saddle")]
    example, points, marks = conditions.examples[0], [], list[complex]()
    low, high = (float(end.xreplace(example)) for end in (a, b))
    extent = max(abs(low), abs(high))
    found = [(complex_zeros(f, t, conditions, extent), kind) for f, kind in sources]
    for end, direction in ((a, 1), (b, -1)) if not is_closed else ():
        if is_finite(end):
            marks.append(complex(end.xreplace(example)))
            parts = (value_at(p, t, Side(end, direction)) for p in real_and_imaginary(shape.tau))
            height = next(parts) + sp.I * next(parts)
            if is_finite(height):
                points.append(CriticalPoint("end", end, marks[-1], height))
    for exact, kind in ((exact, kind) for zeros, kind in found for exact in zeros.points):
        z = complex(exact.xreplace(example))
        if all(abs(z - mark) > _SAME * (1 + abs(z)) for mark in marks):
            marks.append(z)
            is_singular = any(is_zero(c.xreplace({t: exact})) for c in _poles(shape.tau, t))
            if not is_singular and (not is_closed or low - _SAME < z.real < high - _SAME):
                points.append(
                    CriticalPoint(kind, exact, z, _height(shape.tau, t, exact, conditions))
                )
    landscape = GradientFlow(shape.tau.xreplace(example), t, low, high, marks, is_closed)
    # An α that grows faster than exp(ct) has saddles of its own, which recede as N grows.
    calls = (g for g in shape.alpha.atoms(sp.Function) if g.has(t) and not isinstance(g, sp.log))
    is_tame = all(isinstance(g, sp.exp) and not g.exp.diff(t).has(t) for g in calls)
    return points, landscape, is_tame and all(zeros.is_complete for zeros, _ in found)


def _height(tau: sp.Expr, t: sp.Symbol, point: sp.Expr, conditions: Conditions) -> sp.Expr:
    """τ at the point, with each logarithm's angle written out so that phases cancel."""
    return tau.xreplace({t: point}).replace(
        lambda e: isinstance(e, sp.log) and e.has(sp.I) and e.free_symbols,
        lambda e: logarithm(e.args[0], conditions),
    )


def _poles(tau: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The formulas in t that vanish where τ is infinite."""
    bases = (p.base for p in tau.atoms(sp.Pow) if p.exp.is_negative)
    logs = (g.args[0] for g in tau.atoms(sp.log))
    return [c for g in (*bases, *logs) for c in sp.fraction(sp.together(g)) if c.has(t)]


def _loops(
    point: CriticalPoint, landscape: GradientFlow, branching: list[sp.Expr], turn: complex
) -> Counter[Loop] | None:
    """How often the path takes each loop at a point. None on a cut, where the sheet is unknown."""
    rays = sorted(landscape.rays(point.z, 1), key=lambda z: cmath.phase((z - point.z) * TURN**9))
    bases, found = [numeric(g.args[0], landscape.t, np) for g in branching], Counter[Loop]()
    for start in landscape.rays(point.z, turn):
        ray = min(range(len(rays)), key=lambda i: abs(rays[i] - start))
        for way, path in landscape.crossings(point.z, start, turn):
            first = rays[ray] if point.kind == "branch point" else point.z
            angles = [np.unwrap(np.angle(base(np.array([first, *path])[::-1]))) for base in bases]
            if any(abs(cmath.exp(1j * angle[-1]) + 1) < 1e-6 for angle in angles):
                return None
            found[Loop(ray, tuple(round(angle[-1] / (2 * np.pi)) for angle in angles))] += way
    if point.kind == "saddle" and len({loop.sheets for loop in found}) == 1:
        # The loops around all the climbs from a saddle add up to nothing.
        sheets = next(iter(found)).sheets
        counts = [found[Loop(ray, sheets)] for ray in range(len(rays))]
        usual = max(counts, key=lambda count: (counts.count(count), counts[-1] == count))
        found = Counter({Loop(ray, sheets): count - usual for ray, count in enumerate(counts)})
    return Counter({loop: count for loop, count in found.items() if count})


def _on_sheets(
    shape: LaplaceForm, branching: list[sp.Expr], sheets: tuple[int, ...]
) -> LaplaceForm:
    turned = {
        g: g * sp.exp(2 * sp.pi * sp.I * k * g.exp) if g.is_Pow else g + 2 * sp.pi * sp.I * k
        for g, k in zip(branching, sheets, strict=True)
    }
    return replace(shape, alpha=shape.alpha.xreplace(turned), tau=shape.tau.xreplace(turned))


def loop_contribution(
    substitution: Substitution,
    shape: LaplaceForm,
    side: Side,
    turns: int,
    order: int,
    is_pole: bool,
) -> Contribution:
    """What the path gives in going round a climb, from a point where τ - τ₀ has this order."""
    t, n, conditions = (
        substitution.interval.t,
        substitution.interval.n,
        substitution.interval.conditions,
    )
    if not shape.alpha.has(n):
        height = _height(shape.tau, t, side.point, conditions)
        return Peak(
            shape, t, n, side, height, conditions, substitution.change, order == 2, turns, is_pole
        )
    if order != 2:
        raise UnsupportedError(f"{n.name} appears outside the exponent, and not at a simple saddle")
    u = substitution.new_variable(real=True)
    across = side.point + sp.I * side.direction * u / n ** (shape.power / 2)
    f = shape.constant * shape.alpha * sp.exp(-(n**shape.power) * shape.tau, evaluate=False)
    [cell] = cells(
        f := turns * f.xreplace({t: across}) * across.diff(u),
        replace(substitution.interval, t=u, a=-sp.oo, b=sp.oo),
    )
    return OuterRegion(f, cell, substitution.change.xreplace({t: across}), sp.S.Zero, (), True)


def _contributions_at(
    substitution: Substitution, shape: LaplaceForm, point: CriticalPoint, landscape: GradientFlow
) -> list[Contribution] | None:
    """What a point contributes. None if it may count, and all that is known is its size."""
    t, n, conditions = (
        substitution.interval.t,
        substitution.interval.n,
        substitution.interval.conditions,
    )
    if point.kind == "end":
        side = Side(point.exact, 1 if point.exact == substitution.interval.a else -1)
        peak = Peak(shape, t, n, side, point.height, conditions, substitution.change)
        try:
            return None if shape.alpha.has(n) or not peak.perron(1) else [peak]
        except AsymptoticsError:
            return None
    if any(is_zero(c.xreplace({t: point.exact})) for c in _singular_set(shape.tau, t)):
        return None
    branching = _branching(sp.Tuple(shape.alpha, shape.tau), t)
    known = [g.xreplace(conditions.examples[0]) for g in branching]
    loops, again = (_loops(point, landscape, known, turn) for turn in (TURN, 1 / TURN))
    if loops is None or loops != again:
        return None
    rays = sorted(landscape.rays(point.z, 1), key=lambda z: cmath.phase((z - point.z) * TURN**9))
    found = []
    for loop, turns in loops.items():
        here, order = _on_sheets(shape, branching, loop.sheets), len(rays)
        # Any direction within the hill will do, so take one that keeps the algebra simple.
        steps = max(2, order if order > 3 else 0)
        angle = sp.Rational(round(cmath.phase(rays[loop.ray] - point.z) * steps / np.pi), steps)
        direction = sp.exp(sp.I * sp.pi * angle)
        if order == 1:
            direction = tidy(-1 / here.tau.diff(t).xreplace({t: point.exact}))
        side = Side(point.exact, direction)
        found.append(
            loop_contribution(substitution, here, side, turns, order, point.kind == "pole")
        )
    return found


def _keep_apart(points: list[CriticalPoint], lowest: sp.Expr, conditions: Conditions) -> None:
    """Record conditions under which the same points count: none merge, and no climb meets one."""

    def keep(expr: sp.Expr) -> None:
        if (expr := tidy(sp.expand(expr))).free_symbols and not is_zero(expr):
            for factor in sp.Mul.make_args(expr):  # two that change sign together are a change too
                conditions.sign(factor.base if factor.is_Pow and factor.exp.is_Integer else factor)

    matter = [p for p in points if conditions.likely_sign(p.depth - lowest) <= 0]
    for point in (p for p in points if p not in matter):
        conditions.sign(point.depth - lowest)
    for point in matter:
        keep(real_and_imaginary(point.exact)[1])
    for p, q in combinations(points, 2):
        x, y = real_and_imaginary(p.exact - q.exact)
        if (p in matter or q in matter) and (is_zero(x) or is_zero(y)):
            keep(x + y)
        if p in matter and q in matter and not is_zero(p.depth - q.depth):
            keep(real_and_imaginary(p.height - q.height)[1])


def descend(substitution: Substitution, shape: LaplaceForm, is_closed: bool) -> Descent:
    t, n, conditions = (
        substitution.interval.t,
        substitution.interval.n,
        substitution.interval.conditions,
    )
    shape = replace(shape, alpha=in_exponentials(shape.alpha, t), tau=in_exponentials(shape.tau, t))
    _require_analytic(shape, t, n)
    if substitution.interval.a.is_infinite or substitution.interval.b.is_infinite:
        _require_decay_beside_the_line(shape.alpha, t)
    points, landscape, is_complete = survey(substitution, shape, is_closed)
    points.sort(key=lambda p: float(sp.re(p.depth.xreplace(conditions.examples[0]).evalf(30))))
    contributions, passed, is_exact = list[Contribution](), list[CriticalPoint](), True

    def is_lower(point: CriticalPoint) -> bool:
        order = above(point.depth, passed[-1].depth)
        return bool(conditions.sign(point.depth - passed[-1].depth) if order is None else order)

    for point in points:
        if (found := _contributions_at(substitution, shape, point, landscape)) == []:
            continue
        # Below a series that does not end, or the last points that were found, sizes are enough.
        is_last = not is_complete and len({p.depth for p in passed}) > 1
        if passed and (found is None or not is_exact or is_last) and is_lower(point):
            contributions.append(
                BoundedRegion(shape.constant * sp.exp(-(n**shape.power) * point.depth))
            )
            is_complete = not shape.alpha.has(n)
            break
        if found is None:
            raise UnsupportedError(f"cannot tell what the {point.kind} at {point.exact} gives")
        if passed:
            is_lower(point)
        contributions, passed = contributions + found, [*passed, point]
        is_exact &= point.kind == "pole"
    if not passed:
        raise UnsupportedError(
            "it is smaller than every power, and no saddle or singular point was found to give "
            "its size; it may be 0"
        )
    if sp.Tuple(*(p.exact for p in points), *(p.height for p in points)).free_symbols:
        _keep_apart(points, passed[-1].depth, conditions)
    return Descent(contributions, points, passed, landscape, is_complete)
