"""An integral in which only the limits hold N: a constant, and an antiderivative at each limit."""

from functools import lru_cache
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.convergence import require_finite_integral
from asymptotics.methods.integrals.finite_part import finite_part
from asymptotics.methods.integrals.minima import Interval, Side, in_order, singular_points
from asymptotics.methods.integrals.single import in_order as rising
from asymptotics.methods.integrals.single import is_real_along
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.elementary import real_part
from asymptotics.series.expander import Expander, Method, NotMine, big_o, context_for
from asymptotics.series.scale import leading_term
from asymptotics.series.series import Series
from asymptotics.symbolic.inert import Primitive

NAME = "the antiderivative at a moving limit"


def approach(end: sp.Expr, interval: Interval) -> tuple[Side, sp.Expr]:
    """The side of the point to which a limit tends, and the reciprocal of its distance."""
    n, conditions = interval.n, interval.conditions
    context = context_for(n, FUNCTION_METHODS, conditions)
    constant, _, trend = leading_term(context, end, n)
    point = constant if trend == 0 else sp.S.Zero
    way = leading_term(context, end - point, n).constant
    if sp.Tuple(point, way).has(n):
        raise UnsupportedError(f"the limit {end} oscillates")
    direction = conditions.sign(way)
    if trend > 0:
        return Side(direction * sp.oo, -direction), direction * end
    return Side(point, direction), direction / (end - point)


@lru_cache(maxsize=64)
def _parts(
    integral: sp.Integral, n: sp.Symbol, case: Case
) -> tuple[sp.Expr | None, sp.Expr, Conditions]:
    """The constant (None if every term hides it), the part that moves, and the conditions."""
    substitution = rising(integral, n, case)
    f, interval = substitution.f, substitution.interval
    t, conditions = interval.t, interval.conditions
    require_finite_integral(f, interval)
    if not f.has(sp.I) and not is_real_along(substitution):
        raise UnsupportedError("the integrand is complex on part of the range; write it with i")
    points, moving = [], sp.S.Zero
    for end, way in ((interval.a, -1), (interval.b, 1)):
        if end.has(n):
            side, closeness = approach(end, interval)
            local = f.xreplace({t: side.near}) * side.near.diff(CLOSENESS)
            moving += way * Primitive.of(local, CLOSENESS).xreplace({CLOSENESS: closeness})
        points.append(side.point if end.has(n) else end)
    a, b = points
    inner = singular_points(f, t, a, b, abs(t), conditions) if a != b else []
    pairs = pairwise([a, *in_order(inner, conditions), b] if a != b else [])
    try:
        return sp.Add(*(finite_part(f, t, *pair, conditions) for pair in pairs)), moving, conditions
    except UnsupportedError:
        return None, moving, conditions


def _expand(integral: sp.Expr, expander: Expander) -> Series:
    n, (t, *ends) = expander.scale.x, integral.limits[0]
    front, f = integral.function.as_independent(t, as_Add=False)
    if (
        len(integral.limits) > 1
        or expander.given
        or expander.varies(f)
        or f.has(sp.Integral, AppliedUndef)
    ):
        raise NotMine
    bare = sp.Integral(f, (t, *ends))
    constant, moving, conditions = _parts(bare, n, expander.case(bare))
    expander.scale.conditions.adopt(conditions)
    series = expander.quietly(moving + (big_o(sp.S.One) if constant is None else constant))
    if not f.has(sp.I):
        series = real_part(series)
    text = (
        "Only a limit moves. Expand the integrand where that limit goes, and integrate its series "
        "term by term, by parts where it has a fast exponential. The constant C is the integral "
        "up to there, without the terms that diverge."
    )
    shown = sp.Function("O")(1) if constant is None else constant
    series *= expander.quietly(front)
    return expander.note(integral, series, NAME, lambda: [Passage(text, (equation("C", shown),))])


MOVING_LIMITS = Method(NAME, (sp.Integral,), _expand)
