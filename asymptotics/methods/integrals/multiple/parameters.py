"""Where a τ with parameters is smallest. A search at one value of them would prove nothing."""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.multiple.boxes import Box, Coordinates, Range
from asymptotics.methods.integrals.multiple.search import lowest
from asymptotics.methods.integrals.solving import is_inside
from asymptotics.series.oscillation import distributed
from asymptotics.symbolic.deciding import is_zero, sign

_ADVICE = "the minimum of τ cannot be placed for all values of its parameters; give them values"


def _groups(tau: sp.Expr, variables: list[sp.Symbol]) -> dict[sp.Expr, sp.Expr] | None:
    """{c: g} with τ = Σ c g, where no g holds a parameter."""
    parameters, groups = tau.free_symbols - {*variables}, dict[sp.Expr, sp.Expr]()
    for term in distributed(tau, *parameters) if parameters else [tau]:
        g, c = term.as_independent(*parameters, as_Add=False)
        if c.has(*variables):
            return None
        groups[c] = groups.get(c, 0) + g
    return groups


def _found_point(box: Box) -> Coordinates:
    points = lowest(box.tau.xreplace(box.conditions.examples[0]), box.ranges, 4).points
    if not points:
        raise UnsupportedError("τ has no minimum: it falls towards infinity, or without bound")
    return min(points, key=lambda point: sp.Tuple(*point.values()).has(sp.Float))


def least_for_all(box: Box) -> sp.Expr | None:
    """τ's least value, if τ = Σ c g with every c positive and every g smallest at one point."""
    groups = _groups(box.tau, box.variables)
    if groups is None:
        return None
    varying = {c: g for c, g in groups.items() if g.has(*box.variables)}
    signed = {c: g * (sign(c) or 1) for c, g in varying.items()}
    points = lowest(sp.Add(*signed.values()), box.ranges, 4).points
    exact = [p for p in points if not sp.Tuple(*p.values()).has(sp.Float)]
    if not exact:
        return None
    for g in signed.values():
        least = lowest(g, [r for r in box.ranges if g.has(r.x)], 2).height
        if not abs(box.value(g, exact[0]).evalf(50) - least) < 1e-25:
            return None
    if not all(box.conditions.require_positive(c * (sign(c) or 1)) for c in varying):
        return None
    return box.value(box.tau, exact[0])


def _is_convex(g: sp.Expr, variables: list[sp.Symbol]) -> bool:
    """Whether g is a positive multiple of -log, exp, cosh or an even power of a linear form."""
    c, h = g.as_independent(*variables, as_Add=False)
    c, inner = (-c if isinstance(h, sp.log) else c), h.args[0] if h.args else h
    is_kind = isinstance(h, sp.log | sp.exp | sp.cosh) or (h.is_Pow and h.exp.is_even and h.exp > 0)
    linear = inner.as_poly(*variables)
    return bool(is_kind and linear and linear.total_degree() == 1 and sign(c) == 1)


def convex_minimum(box: Box, tau: sp.Expr, limits: list[Range]) -> Coordinates:
    """The lowest point of a convex τ, its only minimum. `tau` is in the original variables."""
    variables, conditions, quadratic = [r.x for r in limits], box.conditions, sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(tau)):
        polynomial = term.as_poly(*variables)
        if polynomial is not None and polynomial.total_degree() <= 2:
            quadratic += term
        elif not _is_convex(term, variables):
            raise UnsupportedError(_ADVICE)
    bent = [x for x in variables if any(quadratic.diff(x, y) != 0 for y in variables)]
    bend = sp.hessian(quadratic, bent) if bent else sp.zeros(0)
    if not all(
        conditions.require_positive(sp.factor(bend[:k, :k].det())) for k in range(1, len(bent) + 1)
    ):
        raise UnsupportedError(_ADVICE)
    rough = _found_point(box)
    ends = {x: rough[x] for x, a, b in box.ranges if rough[x] in (a, b)}
    free = [x for x in box.variables if x not in ends]
    slopes = [sp.numer(sp.together(box.tau.diff(x).xreplace(ends))) for x in free]
    solved = [{x: rough[x] for x in free}]
    if not all(is_zero(slope.xreplace(solved[0])) for slope in slopes):
        is_easy = all(s.is_polynomial(*free) and sp.total_degree(s, *free) <= 2 for s in slopes)
        solved = sp.solve(slopes, free, dict=True, check=False) if is_easy else []
    for point in (ends | s for s in solved if set(s) == set(free)):
        gaps = ((point[x] - rough[x]).xreplace(conditions.examples[0]) for x in free)
        if all(abs(gap.evalf(30)) < 1e-20 for gap in gaps) and all(
            x in ends or is_inside(point[x], a, b, conditions) for x, a, b in box.ranges
        ):
            return point
    raise UnsupportedError(_ADVICE)
