"""An integrand as N grows with t held fixed, and the cells in which that is regular."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import Interval, in_order, point_between, singular_points
from asymptotics.methods.integrals.zeros import zeros
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import InsufficientOrder, Scale, solve
from asymptotics.symbolic.deciding import is_zero, sign

T = TypeVar("T")
MOST_CELLS = 12
_DEPTH = 3


class _AtFixedPoint(Conditions):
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


def at_fixed_t(interval: Interval, job: Callable[[Scale], T], depth: int = _DEPTH) -> T:
    """Run `job` in a scale for n, in which t is some point of the interval."""
    along = _AtFixedPoint(interval.conditions, interval.t, point_between(interval.a, interval.b))

    def plain(scale: Scale) -> T:
        if scale.is_mrv:
            raise InsufficientOrder
        return job(scale)

    return solve(plain, context_for(interval.n, FUNCTION_METHODS, along), interval.n, depth)


@dataclass(frozen=True)
class Subinterval:
    """An interval on which the integrand is about first · exp(growth); `first` may oscillate.

    `phases` are those that turn ever faster with t. `is_complete` says that no exponentially
    smaller part depends on t.
    """

    interval: Interval
    growth: sp.Expr
    first: sp.Expr
    phases: tuple[sp.Expr, ...]
    is_complete: bool = True


def cells(f: sp.Expr, interval: Interval) -> list[Subinterval]:
    """Cut the range wherever a term is singular, or a sign that the expansion needed changes."""
    found = []
    for cell in _cells(f, interval, 0):
        found.append(cell)
        if len(found) > MOST_CELLS:
            raise UnsupportedError("the integrand changes its form at too many points")
    return found


def _cells(f: sp.Expr, interval: Interval, level: int) -> Iterator[Subinterval]:
    t, n, a, b, conditions = interval.t, interval.n, interval.a, interval.b, interval.conditions

    def job(scale: Scale) -> tuple[Subinterval | None, list[sp.Expr]]:
        series, in_n = scale.expand(f), scale.context.in_n
        first = next(series.terms(), None)
        watched = [e for e in scale.conditions.watched if e.has(t)]  # type: ignore[attr-defined]
        if first is None:
            return None, _edges(watched, sp.S.One, interval)
        growth = first.size.growth
        known = (c for c in series.blocks[growth].terms.values())
        shown = in_n(sp.Tuple(*map(scale.ring.lower, known), *series.blocks))
        phases = {phase for c in shown for phase in by_phase(c, t, n) if phase != 0}
        is_complete = not any(other.has(t) for other in series.blocks)
        ordered = tuple(sorted(phases, key=sp.default_sort_key))
        exponent = _without_zero_terms(in_n(scale.log_of(first.size)), interval)
        cell = Subinterval(interval, exponent, in_n(first.coefficient), ordered, is_complete)
        return cell, _edges(watched, shown, interval)

    steady = sp.Tuple(*_steady_parts(f, t, n))
    edges = singular_points(steady, t, a, b, sp.Abs(t), conditions) if level == 0 else []
    cell, edges = (None, edges) if edges else at_fixed_t(interval, job)
    if len(edges) > MOST_CELLS or level > MOST_CELLS:
        raise UnsupportedError("the integrand changes its form at too many points")
    if not edges:
        yield from [] if cell is None else [cell]
        return
    for low, high in pairwise([a, *in_order(edges, conditions), b]):
        yield from _cells(f, Interval(t, n, low, high, conditions), level + 1)


def _without_zero_terms(growth: sp.Expr, interval: Interval) -> sp.Expr:
    """`growth` without terms in t that are zero in disguise, as the linear one is at a peak."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(growth):
        c, varying = term.as_independent(interval.t, interval.n, as_Add=False)
        groups[varying] = groups.get(varying, 0) + c
    vanishing = (g * c for g, c in groups.items() if g.has(interval.t) and c.is_Add and is_zero(c))
    return growth - sp.expand_mul(sp.Add(*vanishing))


def _steady_parts(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    if not f.has(n):
        return [f] if f.has(t) else []
    return [part for argument in f.args for part in _steady_parts(argument, t, n)]


def _edges(watched: list[sp.Expr], terms: sp.Basic, interval: Interval) -> list[sp.Expr]:
    t, a, b, conditions = interval.t, interval.a, interval.b, interval.conditions
    steady = sp.Tuple(*_steady_parts(terms, t, interval.n))
    points = singular_points(steady, t, a, b, sp.Abs(t), conditions)
    for expr in watched:
        if not expr.has(AppliedUndef, interval.n) and sign(expr) is None:
            points += zeros(expr, t, (a, b), conditions, priority=sp.Abs(t), touching=True)
    return points
