"""Whether a multiple integral converges, and has no mass far away."""

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.integrals.convergence import require_convergence
from asymptotics.methods.integrals.minima import Side
from asymptotics.methods.integrals.multiple.boxes import Box, Range
from asymptotics.methods.integrals.multiple.resolution import modulus
from asymptotics.methods.integrals.multiple.search import extremes, lowest

_FAR = 10**4  # the distance that counts as far out; the search's grid reaches 50 times as far
_OUTGROWN = 20  # log α outgrows τ if, far out, their ratio exceeds this


def _nearness(ranges: tuple[Range, ...] | list[Range]) -> sp.Expr:
    """A weight that is about 1 near the origin, and 0 far out."""
    return 1 / (1 + sp.Add(*(r.x**2 for r in ranges)) ** 2 / _FAR**4)


def _require_tame_amplitude(box: Box) -> None:
    """Raise if log α outgrows τ: exp(xy - N(x + y)) converges on each axis, but not between."""
    calls = box.alpha.atoms(sp.exp, sp.sinh, sp.cosh, sp.besseli, sp.gamma)
    for y in (g.exp if isinstance(g, sp.exp) else abs(g.args[-1]) for g in calls):
        y /= min(y.as_content_primitive()[0], 1)  # a small factor only moves the divergence out
        ratio = (1 - _nearness(box.ranges)) * y / (1 + abs(modulus(box.tau)))
        if extremes(ratio.xreplace(box.conditions.examples[0]), box.ranges)[1] > _OUTGROWN:
            raise UnsupportedError("far from the origin α outgrows exp(Nτ), so it may diverge")


def require_no_far_valley(box: Box, least: sp.Expr) -> None:
    """Raise if τ comes as low as `least` along a valley that runs to infinity.

    A valley along xy = 1 grows too narrow for a search, so τ is followed along such curves.
    """
    tau, least = (modulus(e).xreplace(box.conditions.examples[0]) for e in (box.tau, least))
    for curve in sorted(tau.atoms(sp.Add), key=sp.default_sort_key):
        for x, a, b in box.ranges if len(curve.free_symbols) > 1 else ():
            others = [r for r in box.ranges if r.x != x]
            if (slope := curve.diff(x)) == 0 or slope.has(x):
                continue
            root = sp.cancel(-curve.subs(x, 0) / slope)
            floor = tau.xreplace({curve: sp.S.Zero}).xreplace({x: root})
            if floor.has(sp.zoo, sp.nan):
                continue
            is_far = _nearness(others) < sp.S.Half
            floor = sp.Piecewise((floor, (a < root) & (root < b) & is_far), (sp.oo, True))
            if extremes(floor, others)[0] < float(sp.re(least) + 1e-4 * (1 + abs(least))):
                raise UnsupportedError("τ comes as low along a valley that runs to infinity")


def require_finite(box: Box, n: sp.Symbol, large: sp.Expr) -> None:
    """Raise unless the integral converges along each axis, and wherever a denominator vanishes."""
    f, example = box.alpha * sp.exp(-large * box.tau), box.conditions.examples[0]
    for span in box.ranges:
        line = f.xreplace({x: p for x, p in box.inside.items() if x != span.x})
        for side in span.ends:
            require_convergence(line, span.x, n, side, box.conditions)
    _require_tame_amplitude(box)
    for g in (g for g in box.singular_set if not g.has(sp.I)):
        is_mild = box.alpha.has(g) and not box.alpha.subs(g, sp.S.Zero).has(
            sp.zoo, sp.nan, sp.oo, -sp.oo
        )
        if is_mild or g.is_positive or g.is_negative:
            continue
        if g.free_symbols - {*box.variables}:
            raise UnsupportedError(f"cannot tell where {g} is zero; give its parameters values")
        spans = [r for r in box.ranges if g.has(r.x)]
        found = lowest(abs(g.xreplace(example)), spans, 4)
        low, high = extremes(g, spans)
        is_inner = any(all(p[x] not in (a, b) for x, a, b in spans) for p in found.points)
        if low < -1e-9 < 1e-9 < high or (
            found.height < 1e-20 and is_inner and len(found.points) > 1
        ):
            raise UnsupportedError("α is infinite along a curve inside the region; split it there")
        for point in found.points if found.height < 1e-20 else ():
            _require_finite_at(box, f, n, point)


def _require_finite_at(box: Box, f: sp.Expr, n: sp.Symbol, point: dict[sp.Symbol, sp.Expr]) -> None:
    s = sp.Dummy("s", positive=True)
    ray = box.inside | {x: p + s * (box.inside[x] - p) for x, p in point.items()}
    try:
        require_convergence(
            f.xreplace(ray) * s ** (len(point) - 1), s, n, Side(sp.S.Zero, 1), box.conditions
        )
    except InputError:
        where = tuple(box.change.xreplace(point))
        raise InputError(f"the integral diverges at {where}") from None
    # A singularity that is longer than it is wide may look integrable along a slanting ray.
    for x in point if all(point.get(y) not in (a, b) for y, a, b in box.ranges) else ():
        line = f.xreplace(box.inside | point | {x: point[x] + s}) * s ** (len(point) - 1)
        try:
            require_convergence(line, s, n, Side(sp.S.Zero, 1), box.conditions)
        except InputError:
            where = tuple(box.change.xreplace(point))
            raise UnsupportedError(f"cannot tell whether it converges at {where}") from None
