"""What a relation may assert beyond its limit. Unless that holds too, it is undecided."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.statement import limit_of
from asymptotics.printing.printer import show
from asymptotics.semantics.interpretation import Interpretation
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.omitted import BigO, Dots, LittleO
from asymptotics.symbolic.zeros import real_zeros

_MOST_POINTS = 4


def _critical_points(p: Proposition, x: sp.Symbol, part: sp.Interval) -> Iterator[sp.Expr]:
    """Where the size in the bound vanishes, or the left side has a pole."""
    sizes = [order.args[0] for order in p.rhs.atoms(BigO)] or [p.rhs]
    for g in (*sizes, p.lhs):
        if g.free_symbols == {x} and not g.has(*NESTING):
            closed = (end for end in part.args[:2] if end in part)
            for point in (*closed, *real_zeros(g, x, part.start, part.end).points[:_MOST_POINTS]):
                value = g.subs(x, point)
                is_a_zero = value == 0 and (g in sizes or p.relation in "≍≫")
                if not point.has(sp.Float) and (is_a_zero or not value.is_finite):
                    yield point


def _of_its_range(p: Proposition) -> Iterator[Approach]:
    """A bound that is given a range and no limit is asserted in all of that range."""
    x = p.approach.variable
    for part in (part for part in p.domain.intervals(x) if part.is_Interval):
        points = [end for end in part.args[:2] if end not in part]
        points += _critical_points(p, x, part)
        for point in dict.fromkeys(points):
            if point != p.approach.point and (point.is_infinite or not x.is_integer):
                side: Any = "-" if point == part.end and point.is_finite else "+"
                yield Approach(x, point, side)


def obligations(found: Interpretation) -> Iterator[tuple[Proposition, str]]:
    """Each proposition, with words that say where or how it is meant."""
    p, choice = found.proposition, found.choice
    if choice is None or p.limit is None:
        return
    if found.positive is not None:
        signed = replace(p, relation=">", lhs=found.positive, rhs=sp.S.Zero, uniform_in=())
        yield signed, "with the sign that stands before its order"
    is_big_o = p.relation == "=" and p.rhs.has(BigO) and not p.rhs.has(LittleO, Dots)
    has_a_range = p.limit.variable in p.domain.symbols and choice.origin in ("terms", "default")
    if (is_big_o or p.relation in "≪≫≍") and has_a_range and not (p.exists or p.limit.sector):
        for limit in _of_its_range(p):
            yield replace(p, limit=limit), f"as {show(limit_of(limit))}, which its range includes"
