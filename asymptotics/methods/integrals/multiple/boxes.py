"""A multiple integral over a box, and the changes of variable that keep it one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.minima import (
    Side,
    in_order,
    point_between,
    singular_set,
    value_at,
)
from asymptotics.series.conditions import Conditions

Coordinates = dict[sp.Symbol, sp.Expr]


class Range(NamedTuple):
    x: sp.Symbol
    a: sp.Expr
    b: sp.Expr

    @property
    def ends(self) -> tuple[Side, Side]:
        return Side(self.a, 1), Side(self.b, -1)


@dataclass(frozen=True)
class Box:
    """∫ alpha exp(-M tau) over the ranges. `change` gives the integral's own variables."""

    alpha: sp.Expr
    tau: sp.Expr
    ranges: tuple[Range, ...]
    change: sp.Tuple
    conditions: Conditions

    @property
    def variables(self) -> list[sp.Symbol]:
        return [r.x for r in self.ranges]

    @property
    def inside(self) -> Coordinates:
        """A point with nothing special about it."""
        shares = (sp.Rational(29 + 17 * i, 70 + 19 * i) for i in count())
        return {x: point_between(a, b, next(shares)) for x, a, b in self.ranges}

    @property
    def singular_set(self) -> list[sp.Expr]:
        """Formulas that vanish wherever α may fail to be analytic."""
        return list(dict.fromkeys(c for x in self.variables for c in singular_set(self.alpha, x)))

    def substituted(
        self, old: Coordinates, new: dict[sp.Symbol, Range], jacobian: sp.Expr
    ) -> "Box":
        """The box with each variable in `old` as a formula, and each in `new` given that range."""

        def changed(e: sp.Expr) -> sp.Expr:
            return e.xreplace(old).replace(lambda g: g.is_Add, _collected)

        ranges = tuple(new.get(r.x, r) for r in self.ranges)
        parts = changed(self.alpha * jacobian), changed(self.tau), ranges, changed(self.change)
        return Box(*parts, self.conditions)

    def from_the_end(self, x: sp.Symbol, side: Side, length: sp.Expr) -> "Box":
        """The part of the box within `length` of a side, with the distance as a variable."""
        u = positive(x)
        return self.substituted(
            {x: side.point + side.direction * u}, {x: Range(u, sp.S.Zero, length)}, sp.S.One
        )

    def between(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> "Box":
        """The part of the box in which x lies between two formulas in the other variables."""
        if not sp.Tuple(low, high).free_symbols:
            return replace(
                self, ranges=tuple(Range(x, low, high) if r.x == x else r for r in self.ranges)
            )
        if low.is_infinite or high.is_infinite:
            return self.from_the_end(x, Side(low, 1) if high is sp.oo else Side(high, -1), sp.oo)
        if low == -high:
            u = sp.Dummy(x.name, real=True)
            return self.substituted({x: high * u}, {x: Range(u, -sp.S.One, sp.S.One)}, high)
        u = positive(x)
        unit = {x: Range(u, sp.S.Zero, sp.S.One)}
        return self.substituted({x: low + (high - low) * u}, unit, high - low)

    def cut(self, x: sp.Symbol, points: list[sp.Expr]) -> Iterator["Box"]:
        """Yield the parts in which x starts from one of the points, at 0, and meets no other."""
        _, a, b = next(r for r in self.ranges if r.x == x)
        inner = in_order([p for p in points if p not in (a, b)], self.conditions)
        for low, high in pairwise([a, *inner, b]):
            sides = [side for side in (Side(low, 1), Side(high, -1)) if side.point in points]
            yield from (self.from_the_end(x, side, (high - low) / len(sides)) for side in sides)

    def blown_up(self, group: list[sp.Symbol]) -> Iterator["Box"]:
        """The sectors in which each of these variables, which start from 0, is the largest."""
        lengths = {x: b for x, _, b in self.ranges if x in group}
        side = min(b if b.is_finite else sp.S.One for b in lengths.values())
        cube = self
        for x, b in lengths.items():
            yield from [cube.between(x, side, b)] if b != side else []
            cube = cube.between(x, sp.S.Zero, side)
        for x in group:
            ratios = {y: Range(positive(y), sp.S.Zero, sp.S.One) for y in group if y != x}
            yield cube.substituted(
                {y: x * r.x for y, r in ratios.items()}, ratios, x ** len(ratios)
            )

    def value(self, g: sp.Expr, point: Coordinates) -> sp.Expr:
        """The value of g at a point, or its limit as the point is approached from inside."""
        value = g.xreplace(point)
        if not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            return value
        s = sp.Dummy(positive=True)
        ray = {x: p + s * (self.inside[x] - p) for x, p in point.items()}
        return value_at(g.xreplace(ray), s, Side(sp.S.Zero, 1), self.conditions)

    def in_polar_coordinates(self) -> "Box":
        """The box in polar form. It needs two or three variables, each on (-∞, ∞) or (0, ∞)."""
        if len(self.ranges) not in (2, 3) or any(
            a not in (0, -sp.oo) or b is not sp.oo for _, a, b in self.ranges
        ):
            raise UnsupportedError("the region is not made of quadrants")
        (x, left, _), (y, low, _), *third = self.ranges
        r, angle = sp.Dummy("r", positive=True), sp.Dummy("theta", real=True)
        start = sp.S.Zero if low == 0 else -sp.pi / 2 if left == 0 else -sp.pi
        stop = sp.pi / 2 if left == 0 else sp.pi
        new = {x: Range(r, sp.S.Zero, sp.oo), y: Range(angle, start, stop)}
        old, jacobian = {x: r * sp.cos(angle), y: r * sp.sin(angle)}, r
        for z, bottom, _ in third:
            c = sp.Dummy("c", real=True)
            new[z], jacobian = Range(c, sp.S(-(bottom != 0)), sp.S.One), r**2
            old = {u: e * sp.sqrt(1 - c**2) for u, e in old.items()} | {z: r * c}
        polar = self.substituted(old, new, jacobian)
        return replace(polar, alpha=_by_pythagoras(polar.alpha), tau=_by_pythagoras(polar.tau))


def positive(x: sp.Symbol) -> sp.Symbol:
    return sp.Dummy(x.name, positive=True)


def _collected(total: sp.Expr) -> sp.Expr:
    """A sum with common factors taken out, and multiplied out if that makes it shorter."""
    forms = (sp.factor_terms(sp.expand_mul(total, deep=False), clear=False), total)
    return min(forms, key=sp.count_ops)


def _by_pythagoras(expr: sp.Expr) -> sp.Expr:
    def shortest(total: sp.Expr) -> sp.Expr:
        squares = {w**2: 1 - sp.cos(w.args[0]) ** 2 for w in total.atoms(sp.sin)}
        same = sp.expand(sp.expand(total).subs(squares))
        return same if same.free_symbols < total.free_symbols else total

    return expr.replace(lambda e: e.is_Add, shortest)
