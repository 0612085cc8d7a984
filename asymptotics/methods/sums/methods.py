"""The methods for sums and products, as the expander meets them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from asymptotics.errors import Erratic, UnsupportedError
from asymptotics.methods.functions.table import IDENTITIES
from asymptotics.methods.integrals.contributions import Contribution, OuterRegion
from asymptotics.methods.integrals.methods import require_own_scale
from asymptotics.methods.integrals.steps import contribution_steps
from asymptotics.methods.rewriting import log_of_product
from asymptotics.methods.sums.antidifference import antidifference
from asymptotics.methods.sums.lattice import ExplicitTerms, Lattice, contributions_of, series_of
from asymptotics.methods.sums.regularised import regularised
from asymptotics.methods.sums.summand import Summation
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Case
from asymptotics.series.elementary import real_part
from asymptotics.series.expander import Expander, Method, NotMine, big_o
from asymptotics.series.oscillation import distributed
from asymptotics.series.scale import UNIT
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_zero, seems_real

EULER_MACLAURIN, REGIONS, PEAK = "Euler-Maclaurin summation", "matched regions", "Laplace's method"
_y = sp.Dummy("y", positive=True)


@lru_cache(maxsize=64)
def _halves(part: sp.Expr, n: sp.Symbol, case: Case) -> list[Summation]:
    """Convergent sums with finite lower limits, which add up to this one."""
    total = Summation.of(part, n, case).in_gammas()
    if not total.exceeds(total.b, total.a):
        raise UnsupportedError("its upper limit is not above its lower one")
    halves = [total.mirrored() if total.a is -sp.oo else total]
    if total.a is -sp.oo and total.b is sp.oo:
        halves = [replace(total, a=sp.S.Zero), replace(total, b=sp.S.NegativeOne).mirrored()]
    for half in halves:
        half.require_finite_terms()
        half.require_convergence()
    return halves


def _finished(series: Series, total: Summation, expander: Expander) -> Series:
    expander.scale.conditions.adopt(total.conditions)
    return real_part(series) if not expander.scale.ring.is_real and total.is_real else series


def _difference(call: sp.Expr, y: sp.Symbol) -> sp.Expr | None:
    """f(y + 1) - f(y), where that is elementary."""
    if not isinstance(call, sp.loggamma | sp.polygamma | sp.zeta) or call.args[-1].diff(y) != 1:
        return None
    *order, x = call.args
    if isinstance(call, sp.loggamma):
        return sp.log(x)
    if not order or order[0].has(y):
        return None
    return -(x ** -order[0]) if call.func is sp.zeta else (1 / x).diff(y, order[0])


def _by_parts(g: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(F, h) with g = ΔF + h, where h has no polynomial times a harmonic number or log Γ."""
    g = g.replace(sp.harmonic, IDENTITIES[sp.harmonic])
    g = g.replace(
        lambda e: isinstance(e, sp.log) and isinstance(e.args[0], sp.gamma),
        lambda e: sp.loggamma(*e.args[0].args),
    )
    exact, rest, j = sp.S.Zero, sp.S.Zero, sp.Dummy(integer=True)
    for term in distributed(g, _y):
        calls = [f for f in sp.Mul.make_args(term) if _difference(f, _y) is not None]
        if calls and (term / calls[0]).is_polynomial(_y):
            below = sp.Sum((term / calls[0]).subs(_y, j), (j, 0, _y - 1)).doit()
            exact += below * calls[0]
            rest -= below.subs(_y, _y + 1) * _difference(calls[0], _y)
        else:
            rest += term
    return (exact, rest) if exact != 0 else (exact, g)


def _between_limits(total: Summation, expander: Expander) -> tuple[Series, sp.Expr | None]:
    """F(b + 1) - F(a) for a summand that is free of n. At a fixed end, -F is the constant."""
    if total.a.has(total.n) and not total.exceeds(total.a, sp.S.Zero):
        if total.b.has(total.n) and not total.exceeds(total.b, sp.S.Zero):
            return _between_limits(total.mirrored(), expander)
        start = sp.S.Zero if total.b.has(total.n, sp.oo) else total.b + 1
        below = _between_limits(replace(total, b=start - 1).mirrored(), expander)
        if start != 0 or total.b == -1:
            return below
        return below[0] + _between_limits(replace(total, a=start), expander)[0], None
    oscillations = total.oscillations(_y)
    g = sp.Add(*(sp.exp(sp.I * frequency * _y) * smooth for frequency, smooth in oscillations))
    exact, g = _by_parts(g) if total.b is not sp.oo else (sp.S.Zero, g)

    def at(index: sp.Expr) -> sp.Expr:
        return exact.xreplace({_y: index}) + sp.Add(*(antidifference(h, _y, index) for h in parts))

    is_steep = g.has(sp.gamma) or any(p.base.has(_y) and p.exp.has(_y) for p in g.atoms(sp.Pow))
    parts = [h for h in (sp.Add.make_args(g) if is_steep else [g]) if h != 0]
    if total.a.has(total.n):
        return expander.quietly(
            (at(total.b + 1) if total.b.has(total.n) else 0) - at(total.a)
        ), None
    moving, first = expander.quietly(at(total.b + 1)), list(total.past_singular_points())
    written, start = sp.Add(*map(total.term, first)), total.a + len(first)
    if not total.conditions.require_positive(start):
        raise UnsupportedError(f"the limit {start} must be positive")
    if any(expander.scale.surely_within(UNIT, size) for size in moving.remainder().sizes()):
        return moving, None
    if (constant := regularised(g, _y, start, total.conditions)) is None:
        return moving + expander(big_o(sp.S.One)), None
    constant += written - exact.xreplace({_y: start})
    return moving + expander.quietly(constant), constant


def _free_of_n(part: sp.Expr, expander: Expander) -> Series:
    n, k = expander.scale.x, part.limits[-1][0]
    front, f = part.function.as_independent(*part.variables, as_Add=False)
    if (
        expander.varies(f)
        or expander.varies(sp.Tuple(*part.limits[:-1]))
        or not sp.Tuple(*part.limits).has(n)
    ):
        raise NotMine
    require_own_scale(expander)
    bare = sp.Sum(f, *part.limits)
    halves = _halves(bare, n, expander.case(bare))
    if len(halves) > 1 or not sp.Tuple(halves[0].a, halves[0].b).has(n):
        return expander(front) * expander(
            sp.Sum(halves[0].f, (halves[0].k, halves[0].a, halves[0].b))
        )
    series, constant = _between_limits(halves[0], expander)
    text = (
        f"Only a limit moves, so find the F with F({k.name} + 1) - F({k.name}) equal to the term, "
        "as a series: by the Euler-Maclaurin formula where the terms change slowly, and by parts "
        "where they alternate or change by a factor."
    )
    if constant is not None:
        text += " The constant C is the infinite sum, without the terms of F."
    step = Passage(text, (equation("C", constant),) if constant is not None else ())
    series = _finished(series, halves[0], expander) * expander.quietly(front)
    return expander.note(part, series, EULER_MACLAURIN, lambda: [step])


@lru_cache(maxsize=64)
def _contributions(part: sp.Expr, n: sp.Symbol, case: Case) -> list[list[Contribution]]:
    halves = _halves(part, n, case)
    try:
        return [contributions_of(half) for half in halves]
    except Erratic as error:  # an oscillation among the terms is no oscillation in their sum
        raise UnsupportedError(str(error)) from None


def _name(contributions: list[Contribution]) -> str:
    regions = [
        contribution
        for contribution in contributions
        if isinstance(contribution, OuterRegion) and not isinstance(contribution, Lattice)
    ]
    if not regions:
        return "summation term by term"
    if all(region.is_peak for region in regions):
        return PEAK
    return (
        EULER_MACLAURIN
        if all(region.cell.interval.b is not sp.oo for region in regions)
        else "Mellin transforms"
    )


def _passages(contributions: list[Contribution], depth: int) -> Iterator[Passage]:
    yield Passage(
        "Where the terms change slowly with the index, the sum is an integral, to every order. At "
        "an end, and where they change within a few steps, they are summed as they are; a sum that "
        "diverges there is given its value by ζ, and what is dropped cancels against the integral."
    )
    if written := [
        contribution for contribution in contributions if isinstance(contribution, ExplicitTerms)
    ]:
        shown = (
            contribution.formula.shown()
            if hasattr(contribution.formula, "shown")
            else contribution.formula
            for contribution in written
        )
        yield Passage("These terms are taken one by one.", tuple(shown))
    yield from contribution_steps(contributions, depth)


def _by_regions(part: sp.Expr, expander: Expander) -> Series:
    if not expander.varies(part.function) and len(part.limits) == 1:
        raise NotMine
    require_own_scale(expander)
    n, depth, case = expander.scale.x, expander.scale.depth, expander.case(part)
    found = _contributions(part, n, case)
    try:
        series = sum(
            (series_of(contributions, expander) for contributions in found),
            start=expander(sp.S.Zero),
        )
    except Erratic as error:
        raise UnsupportedError(str(error)) from None
    contributions = [contribution for some in found for contribution in some]
    series = _finished(series, _halves(part, n, case)[0], expander)
    return expander.note(
        part, series, _name(contributions), lambda: _passages(contributions, depth)
    )


def _product(part: sp.Expr, expander: Expander) -> Series:
    require_own_scale(expander)
    total, written = Summation.of(part, expander.scale.x, expander.case(part)), sp.S.One
    far = total.f.subs(total.k, total.b if total.b.has(total.n) else total.n)
    turns = sp.S.One
    if total.b is not sp.oo and seems_real(far) and total.exceeds(sp.S.Zero, far):
        total, turns = replace(total, f=-total.f), (-1) ** (total.b - total.a + 1)
    logs = replace(total, f=log_of_product(total.in_gammas().f))
    if not expander.varies(total.f):
        first = list(logs.past_singular_points())
        written, logs = sp.Mul(*map(total.term, first)), replace(logs, a=logs.a + len(first))
    elif any(is_zero(total.term(end)) for end in (total.a, total.b) if not end.is_infinite):
        written = sp.S.Zero
    same = turns * written * sp.exp(sp.Sum(logs.f, (logs.k, logs.a, logs.b)))
    step = Passage("Take the logarithm of the product.", (equation(part, same),))
    series = expander.through(part, same, PRODUCT.name, lambda: [step])
    expander.scale.conditions.adopt(total.conditions)
    return series


BETWEEN_LIMITS = Method(EULER_MACLAURIN, (sp.Sum,), _free_of_n)
BY_REGIONS = Method("peaks and regions", (sp.Sum,), _by_regions)
PRODUCT = Method("the logarithm of the product", (sp.Product,), _product)
