"""A limit in a complex sector is one along its edges, and along rays between them.

By Phragmén and Lindelöf, an analytic error of moderate growth that is bounded on two rays close
together is bounded between them. The rays include the axes, where the usual functions have poles.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.omissions import as_a_ratio
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.errors import InputError
from asymptotics.printing.printer import show

_UNEVEN = sp.Rational(5, 7)  # so that no power of z turns full circles between all the rays
_STEP = sp.pi / 4
_MARGIN = sp.pi / 1000  # an open edge is tried this far inside


def _angles(sector: sp.Interval, is_symmetric: bool) -> list[sp.Expr]:
    """The edges, and then the rays between them. A real formula is the same in a ray's mirror."""
    margin = min(_MARGIN, sector.measure / 4)
    low = sector.start + margin if sector.left_open else sector.start
    high = sector.end - margin if sector.right_open else sector.end
    inner = (k * _STEP for k in range(-4, 5) if low < k * _STEP < high)
    angles = dict.fromkeys((high, low, *inner, high - _UNEVEN * (high - low) / 2))
    return [a for a in angles if not (is_symmetric and a < 0 and -a in angles)]


def _with_log_gammas(e: sp.Expr) -> sp.Expr:
    """log Γ(z) stands for the branch that is analytic off the negative axis."""
    calls = (f for f in e.atoms(sp.log) if isinstance(f.args[0], sp.gamma | sp.factorial))
    return e.xreplace({f: sp.loggamma(f.args[0].rewrite(sp.gamma).args[0]) for f in calls})


def _may_leave_its_branch(formulas: sp.Tuple, z: sp.Symbol) -> bool:
    """Whether a root or a logarithm has an argument that may turn faster than z does."""
    roots = (e.base for e in formulas.atoms(sp.Pow) if not e.exp.is_integer)
    inside = (*roots, *(e.args[0] for e in formulas.atoms(sp.log)))
    return any(e.diff(z).has(z) and (1 / e).diff(z).has(z) for e in inside)


def _along(p: Proposition, angle: sp.Expr, decide: Decide) -> Verdict:
    z, point = p.approach.variable, p.approach.point
    r = sp.Symbol(f"|{z.name}|" if point.is_infinite or point == 0 else "r", positive=True)
    centre, domain = (0 if point.is_infinite else point), p.domain.on(p.parameters)
    p = p.mapped(_with_log_gammas)
    there = p.mapped(lambda e: e.subs(z, centre + r * sp.exp(sp.I * angle)))
    limit, ray = (
        Approach(r, sp.oo if point.is_infinite else sp.S.Zero),
        sp.Eq(sp.Function("arg")(z - centre), angle),
    )
    try:
        verdict = decide(replace(there, limit=limit, domain=domain)).uncorrected()
    except InputError as error:
        return undecided(f"where {show(ray)}, {error}")
    if verdict.status == "fails":
        cause = f"its error is larger than it says on the ray {show(ray)}"
        if _may_leave_its_branch(p.formulas, z):
            return verdict.doubted(f"{cause}, if each root and logarithm has its principal value")
        return replace(verdict, cause=cause, problem=None, is_near=False)
    return verdict if verdict else replace(verdict, cause=f"where {show(ray)}, {verdict.cause}")


def _rays(p: Proposition, sector: sp.Interval, decide: Decide) -> Iterator[Verdict]:
    axis = replace(p, limit=replace(p.approach, sector=None, side="+"))
    if 0 in sector:  # first, since a slip in a term is best explained on the real axis
        yield decide(axis)
    ratio = as_a_ratio(p, Magnitudes(axis))
    for angle in _angles(sector, not p.formulas.has(sp.I)):
        if abs(angle) > sp.pi:
            yield undecided("the sector leaves the principal branch, on which all values are taken")
        elif angle != 0:
            yield _along(ratio, angle, decide)


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if p.limit is None or p.limit.sector is None:
        return proceed(p)
    verdict = all_of(_rays(p, p.limit.sector, decide))
    if not verdict:
        return verdict
    cause = "the error is as small as it says, on the sector's edges and on rays between them"
    return replace(verdict, cause=cause, grade="measured")
