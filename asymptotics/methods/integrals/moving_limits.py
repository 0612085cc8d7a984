"""An integral in which only the limits hold N: a constant, and an antiderivative at each limit."""

from functools import lru_cache
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.convergence import require_finite_integral
from asymptotics.methods.integrals.finite_part import finite_part
from asymptotics.methods.integrals.minima import Side, Stretch, in_order, singular_points
from asymptotics.methods.integrals.single import in_order as rising
from asymptotics.methods.integrals.single import is_real_along
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.elementary import real_part
from asymptotics.series.reading import Method, NotMine, Reader, big_o, setting_for
from asymptotics.series.scale import behaviour
from asymptotics.series.series import Series
from asymptotics.symbolic.sealed import Primitive

NAME = "the antiderivative at a moving limit"


def approach(end: sp.Expr, stretch: Stretch) -> tuple[Side, sp.Expr]:
    """The side of the point to which a limit tends, and the reciprocal of its distance."""
    n, conditions = stretch.n, stretch.conditions
    setting = setting_for(n, FUNCTION_METHODS, conditions)
    constant, _, trend = behaviour(setting, end, n)
    point = constant if trend == 0 else sp.S.Zero
    way = behaviour(setting, end - point, n).constant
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
    view = rising(integral, n, case)
    f, stretch = view.f, view.stretch
    t, conditions = stretch.t, stretch.conditions
    require_finite_integral(f, stretch)
    if not f.has(sp.I) and not is_real_along(view):
        raise UnsupportedError("the integrand is complex on part of the range; write it with i")
    points, moving = [], sp.S.Zero
    for end, way in ((stretch.a, -1), (stretch.b, 1)):
        if end.has(n):
            side, closeness = approach(end, stretch)
            local = f.xreplace({t: side.near}) * side.near.diff(CLOSENESS)
            moving += way * Primitive.of(local, CLOSENESS).xreplace({CLOSENESS: closeness})
        points.append(side.point if end.has(n) else end)
    a, b = points
    inner = singular_points(f, t, a, b, abs(t), conditions) if a != b else []
    pairs = pairwise([a, *in_order(inner, conditions), b] * (a != b))
    try:
        return sp.Add(*(finite_part(f, t, *pair, conditions) for pair in pairs)), moving, conditions
    except UnsupportedError:
        return None, moving, conditions


def _expand(integral: sp.Expr, read: Reader) -> Series:
    n, (t, *ends) = read.scale.x, integral.limits[0]
    front, f = integral.function.as_independent(t, as_Add=False)
    if len(integral.limits) > 1 or read.given or read.varies(f) or f.has(sp.Integral, AppliedUndef):
        raise NotMine
    bare = sp.Integral(f, (t, *ends))
    constant, moving, conditions = _parts(bare, n, read.case(bare))
    read.scale.conditions.adopt(conditions)
    series = read.quietly(moving + (big_o(sp.S.One) if constant is None else constant))
    if not f.has(sp.I):
        series = real_part(series)
    text = (
        "Only a limit moves. Expand the integrand where that limit goes, and integrate its series "
        "term by term, by parts where it has a fast exponential. The constant C is the integral "
        "up to there, without the terms that diverge."
    )
    shown = sp.Function("O")(1) if constant is None else constant
    series *= read.quietly(front)
    return read.note(integral, series, NAME, lambda: [Passage(text, (equation("C", shown),))])


MOVING_LIMITS = Method(NAME, (sp.Integral,), _expand)
