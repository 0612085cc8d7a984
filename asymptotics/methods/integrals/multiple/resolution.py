"""Cutting a box, until in each part the minimum is a simple point or lies along faces.

A curve of minima is straightened, and where curves meet the corner is blown up: cut into the
sectors in which each variable is the largest (Binoth and Heinrich, 2000).
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.minima import Side, value_at
from asymptotics.methods.integrals.multiple.boxes import Box, Coordinates, Range
from asymptotics.methods.integrals.multiple.faces import Faces, in_powers
from asymptotics.methods.integrals.multiple.isolated import Isolated, isolated
from asymptotics.methods.integrals.multiple.search import MOST_POINTS, extremes, lowest
from asymptotics.methods.integrals.zeros import DIGITS, zeros
from asymptotics.symbolic.deciding import is_finite, is_zero

_MOST_LEVELS = 7
_NOTHING = 10.0 ** (-DIGITS // 2)
_ROUNDING = 1e-9


def modulus(tau: sp.Expr) -> sp.Expr:
    """Re τ, for a τ that is complex only through logarithms."""
    return tau.replace(sp.log, lambda y: sp.log(abs(y)))


def _typical(box: Box, g: sp.Expr) -> sp.Expr:
    return g.xreplace(box.conditions.examples[0])


def _walls(box: Box, g: sp.Expr, span: Range) -> list[sp.Expr]:
    """The values of one variable at which g is 0 whatever the others are."""
    x, a, b = span
    line = _typical(box, g).xreplace({y: p for y, p in box.inside.items() if y != x})
    if not line.has(x):
        return []
    ends = [s.point for s in span.ends if is_finite(s.point) and is_zero(value_at(line, x, s))]
    inner = zeros(line, x, (a, b), box.conditions, priority=sp.Abs(x), touching=True)
    sides = [Side(p, -1 if p == b else 1) for p in (*ends, *inner)]
    return [s.point for s in sides if is_zero(value_at(g, x, s, box.conditions))]


def _straightened(box: Box) -> list[Box] | None:
    """Cut along a curve on which a sum inside the integrand changes its sign."""
    sums = set(sp.Tuple(box.tau, *box.singular_set).atoms(sp.Add))
    if box.tau.is_polynomial(*box.variables):
        sums |= {factor for factor, _ in sp.factor_list(box.tau)[1]}
    for curve in sorted(sums, key=sp.default_sort_key):
        if len(curve.free_symbols) < 2 or not curve.free_symbols <= set(box.variables):
            continue
        low, high = extremes(curve, box.ranges)
        for span in box.ranges if low < -_ROUNDING and high > _ROUNDING else ():
            x, a, b = span
            if (slope := curve.diff(x)) == 0 or slope.has(x):
                continue
            root = sp.cancel(-curve.subs(x, 0) / slope)
            least, most = extremes(root, box.ranges)
            if not any(is_zero(g.subs(x, root)) for g in (box.tau, *box.singular_set)):
                break
            if a - _ROUNDING <= least and most <= b + _ROUNDING:
                return [box.between(x, a, root), box.between(x, root, b)]
            [other, *more] = [r for r in box.ranges if root.has(r.x)] or [span]
            for end in (e for e in (a, b) if is_finite(e) and not more):
                exits = zeros(
                    root - end, other.x, other[1:], box.conditions, priority=root, touching=False
                )
                if exits:
                    return list(box.cut(other.x, exits))
    return None


def _leading(box: Box, g: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    terms = in_powers(g, x, box.conditions, 2)[0]
    if not terms or not all(p.is_number for p in terms):
        raise UnsupportedError("τ does not rise like a definite power")
    return min(terms), terms[min(terms)]


def _on_faces(
    box: Box, g: sp.Expr, walled: list[sp.Symbol]
) -> Iterator[tuple[list[sp.Symbol], sp.Expr]]:
    """g over its monomial, on each face where some variables are 0, the largest faces first."""
    powers = {x: _leading(box, g, x)[0] for x in walled}
    unit = g / sp.Mul(*(x**a for x, a in powers.items()))
    for count in range(len(walled) + 1):
        for group in combinations(walled, count):
            face = unit
            for x in group:
                power, c = _leading(box, face, x) if face != 0 else (0, face)
                face = c if power == 0 else sp.S.Zero
            yield list(group), face


def _zeros_on(box: Box, face: sp.Expr, group: list[sp.Symbol]) -> list[Coordinates]:
    spans, face = [r for r in box.ranges if r.x not in group and face.has(r.x)], _typical(box, face)
    corner = dict.fromkeys(group, sp.S.Zero)
    if len(spans) == 1:
        return [corner | {spans[0].x: p} for p in _walls(box, face, spans[0])]
    found = lowest(abs(face), spans, 4) if spans else None
    points = found.points if found and found.height < _NOTHING else []
    return [corner | p for p in points if is_zero(box.value(face, p))]


def _without_kinks(box: Box) -> Box:
    """The box with |g| as g or -g, and sign g as ±1, for each g that keeps its sign inside it."""
    kinks = [
        k for k in sp.Tuple(box.alpha, box.tau).atoms(sp.Abs, sp.sign) if k.has(*box.variables)
    ]
    same = {}
    for kink in kinks:
        g = kink.args[0]
        low, high = extremes(_typical(box, g), box.ranges)
        if g.free_symbols <= set(box.variables) and (low > -_ROUNDING) != (high < _ROUNDING):
            way = 1 if low > -_ROUNDING else -1
            same[kink] = way * g if isinstance(kink, sp.Abs) else sp.S(way)
    return replace(box, alpha=box.alpha.xreplace(same), tau=box.tau.xreplace(same))


def _cut_at(box: Box, points: dict[sp.Symbol, list[sp.Expr]]) -> list[Box]:
    boxes = [box]
    for x, a, _ in box.ranges:
        is_ready = set(points[x]) == {0} and a == 0 and x.is_positive
        if points[x] and not is_ready:
            boxes = [part for larger in boxes for part in larger.cut(x, points[x])]
    return boxes


def resolved(box: Box, level: int = 0) -> Iterator[Isolated | Faces]:
    """The places where τ, which is nowhere negative, is 0."""
    if level > _MOST_LEVELS:
        raise UnsupportedError("the set on which τ is smallest is too intricate to be resolved")
    box, points = _without_kinks(box), list[Coordinates]()
    walls = {span.x: _walls(box, box.tau, span) for span in box.ranges}
    walled = [x for x in walls if walls[x]]
    if not walled:
        found = lowest(_typical(box, modulus(box.tau)), box.ranges)
        if found.height > _NOTHING and not found.escapes:
            return
        if len(found.points) <= MOST_POINTS and not found.escapes:
            points = found.points
            try:
                yield from [isolated(box, point) for point in points]
                return
            except UnsupportedError:
                if sp.Tuple(*(x for p in points for x in p.values())).has(sp.Float):
                    points = []
    parts = _straightened(box) or _split(box, walls, points)
    if parts is None:
        yield Faces(box, {x: _leading(box, box.tau, x)[0] for x in walled})
    for part in parts or ():
        yield from resolved(part, level + 1)


def _split(
    box: Box, walls: dict[sp.Symbol, list[sp.Expr]], points: list[Coordinates]
) -> list[Box] | None:
    """The next cut. None if τ and each formula of α's singular set are monomials times units."""
    walled = [x for x in walls if walls[x]]
    if not walled and not points:
        if all(
            is_zero(x * box.tau.diff(y) - y * box.tau.diff(x)) for x, y in combinations(walls, 2)
        ):
            return [box.in_polar_coordinates()]
        raise UnsupportedError(
            "τ is smallest along a curve that cannot be straightened, or far out"
        )
    kinks = {
        r.x: [p for g in box.singular_set for p in _walls(box, g, r) if p not in r[1:]]
        for r in box.ranges
    }
    marks = {x: [*walls[x], *kinks[x], *(p[x] for p in points)] for x in walls}
    if (parts := _cut_at(box, marks)) != [box]:
        return parts
    if not walled:
        return list(box.blown_up(box.variables))
    for g in (box.tau, *(c for c in box.singular_set if len(c.free_symbols & {*walls}) > 1)):
        faces = list(_on_faces(box, g, walled))
        if group := next((group for group, face in faces if face == 0), None):
            return list(box.blown_up(group))
        # α's singular set matters only where the mass is.
        found = [
            p for group, face in faces if group or g == box.tau for p in _zeros_on(box, face, group)
        ]
        if found:
            marks = {x: [*walls[x], *(p[x] for p in found if x in p)] for x in walls}
            if (parts := _cut_at(box, marks)) != [box]:
                return parts
            return list(box.blown_up(list(found[0])))
    return None
