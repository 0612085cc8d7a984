"""An integrand as N grows with t held fixed, and the cells in which that is regular."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import Stretch, in_order, point_between, singular_points
from asymptotics.methods.integrals.zeros import zeros
from asymptotics.series.conditions import Conditions
from asymptotics.series.reading import setting_for
from asymptotics.series.scale import Scale, TooShallow, solve
from asymptotics.series.waves import by_phase
from asymptotics.symbolic.deciding import is_zero, sign

T = TypeVar("T")
MOST_CELLS = 12
_DEPTH = 3


class _Along(Conditions):
    """Conditions that take a sign which depends on t at `point`, and list it in `watched`."""

    def __init__(self, outer: Conditions, t: sp.Symbol, point: sp.Expr) -> None:
        self.outer, self.t, self.point = outer, t, point
        self.watched: dict[sp.Expr, None] = {}

    @property
    def examples(self) -> list[dict[sp.Symbol, sp.Expr]]:  # type: ignore[override]
        return [e | {self.t: self.point.xreplace(e)} for e in self.outer.examples[:1]]

    def _apart(self, expr: sp.Expr) -> tuple[sp.Expr, int]:
        """The factor that is free of t, and the sign of the other."""
        free, varying = sp.factor_terms(expr).as_independent(self.t, as_Add=False)
        self.watched[varying] = None
        known = (
            1 if varying.is_positive else self.outer.likely_sign(varying.subs(self.t, self.point))
        )
        return free, known

    def make_zero(self, expr: sp.Expr) -> bool:
        return self.outer.make_zero(expr)

    def likely_sign(self, expr: sp.Expr) -> int:
        free, known = self._apart(expr)
        return known * self.outer.likely_sign(free)

    def sign(self, expr: sp.Expr) -> int:
        free, known = self._apart(expr)
        return known * self.outer.sign(free)

    def require_positive(self, expr: sp.Expr) -> bool:
        free, known = self._apart(expr)
        return self.outer.require_positive(known * free)

    def require_nonzero(self, expr: sp.Expr) -> None:
        free, varying = sp.factor_terms(expr).as_independent(self.t, as_Add=False)
        self.watched[varying] = None
        self.outer.require_nonzero(free)


def at_fixed_t(stretch: Stretch, job: Callable[[Scale], T], depth: int = _DEPTH) -> T:
    """Run `job` in a scale for n, in which t is some point of the stretch."""
    along = _Along(stretch.conditions, stretch.t, point_between(stretch.a, stretch.b))

    def plain(scale: Scale) -> T:
        if scale.is_raised:
            raise TooShallow
        return job(scale)

    return solve(plain, setting_for(stretch.n, FUNCTION_METHODS, along), stretch.n, depth)


@dataclass(frozen=True)
class Cell:
    """A stretch on which the integrand is about first · exp(growth); `first` may hold waves.

    `phases` are those that turn ever faster with t. `is_whole` says that no exponentially smaller
    part depends on t.
    """

    stretch: Stretch
    growth: sp.Expr
    first: sp.Expr
    phases: tuple[sp.Expr, ...]
    is_whole: bool = True


def cells(f: sp.Expr, whole: Stretch) -> list[Cell]:
    """Cut the range wherever a term is singular, or a sign that the expansion needed changes."""
    found = []
    for cell in _cells(f, whole, 0):
        found.append(cell)
        if len(found) > MOST_CELLS:
            raise UnsupportedError("the integrand changes its form at too many points")
    return found


def _cells(f: sp.Expr, stretch: Stretch, level: int) -> Iterator[Cell]:
    t, n, a, b, conditions = stretch.t, stretch.n, stretch.a, stretch.b, stretch.conditions

    def job(scale: Scale) -> tuple[Cell | None, list[sp.Expr]]:
        series, in_n = scale.read(f), scale.setting.in_n
        first = next(series.terms(), None)
        watched = [e for e in scale.conditions.watched if e.has(t)]  # type: ignore[attr-defined]
        if first is None:
            return None, _edges(watched, sp.S.One, stretch)
        growth = first.size.growth
        known = (c for c in series.blocks[growth].terms.values())
        shown = in_n(sp.Tuple(*map(scale.ring.lower, known), *series.blocks))
        phases = {phase for c in shown for phase in by_phase(c, t, n) if phase != 0}
        is_whole = not any(other.has(t) for other in series.blocks)
        ordered = tuple(sorted(phases, key=sp.default_sort_key))
        exponent = _without_hollow_terms(in_n(scale.log_of(first.size)), stretch)
        cell = Cell(stretch, exponent, in_n(first.coefficient), ordered, is_whole)
        return cell, _edges(watched, shown, stretch)

    steady = sp.Tuple(*_steady_parts(f, t, n))
    edges = singular_points(steady, t, a, b, sp.Abs(t), conditions) if level == 0 else []
    cell, edges = (None, edges) if edges else at_fixed_t(stretch, job)
    if len(edges) > MOST_CELLS or level > MOST_CELLS:
        raise UnsupportedError("the integrand changes its form at too many points")
    if not edges:
        yield from [] if cell is None else [cell]
        return
    for low, high in pairwise([a, *in_order(edges, conditions), b]):
        yield from _cells(f, Stretch(t, n, low, high, conditions), level + 1)


def _without_hollow_terms(growth: sp.Expr, stretch: Stretch) -> sp.Expr:
    """`growth` without terms in t that are zero in disguise, as the linear one is at a peak."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(growth):
        c, varying = term.as_independent(stretch.t, stretch.n, as_Add=False)
        groups[varying] = groups.get(varying, 0) + c
    hollow = (g * c for g, c in groups.items() if g.has(stretch.t) and c.is_Add and is_zero(c))
    return growth - sp.expand_mul(sp.Add(*hollow))


def _steady_parts(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    if not f.has(n):
        return [f] * f.has(t)
    return [part for argument in f.args for part in _steady_parts(argument, t, n)]


def _edges(watched: list[sp.Expr], terms: sp.Basic, stretch: Stretch) -> list[sp.Expr]:
    t, a, b, conditions = stretch.t, stretch.a, stretch.b, stretch.conditions
    steady = sp.Tuple(*_steady_parts(terms, t, stretch.n))
    points = singular_points(steady, t, a, b, sp.Abs(t), conditions)
    for expr in watched:
        if not expr.has(AppliedUndef, stretch.n) and sign(expr) is None:
            points += zeros(expr, t, (a, b), conditions, priority=sp.Abs(t), touching=True)
    return points
