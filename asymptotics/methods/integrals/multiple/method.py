"""A multiple integral of α exp(-Mτ): put it in order, find τ's least value, and add the parts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.integrals.contributions import front_of
from asymptotics.methods.integrals.integrand import LaplaceForm, shape_of, summands
from asymptotics.methods.integrals.methods import require_own_scale
from asymptotics.methods.integrals.multiple.boxes import Box, Range
from asymptotics.methods.integrals.multiple.convergence import require_finite, require_no_far_valley
from asymptotics.methods.integrals.multiple.faces import Faces
from asymptotics.methods.integrals.multiple.isolated import Isolated, isolated
from asymptotics.methods.integrals.multiple.parameters import convex_minimum, least_for_all
from asymptotics.methods.integrals.multiple.reduction import inner_done, separated
from asymptotics.methods.integrals.multiple.resolution import modulus, resolved
from asymptotics.methods.integrals.multiple.search import MOST_POINTS, extremes, lowest
from asymptotics.methods.integrals.poles import has_one_sign
from asymptotics.methods.rewriting import with_plain_kinks
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Expander, Method, NoMethod, NotMine
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_finite, is_zero, sign
from asymptotics.symbolic.recognition import recognise

NAME = "Laplace's method in several variables"
_T = sp.Dummy(real=True)
_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.DiracDelta, AppliedUndef)


@dataclass(frozen=True)
class Minima:
    """The parts where τ is least, each with τ's value, which a logarithm may make complex."""

    shape: LaplaceForm
    parts: list[tuple[sp.Expr, Isolated | Faces]]
    conditions: Conditions

    def series(self, expander: Expander) -> Series:
        depth, n = expander.scale.depth, expander.scale.x
        large, total, bound = n**self.shape.power, expander(sp.S.Zero), expander(sp.S.Zero)
        for height, part in self.parts:
            series = expander.quietly(front_of(self.shape, height, n) * part.formula(large, depth))
            total, bound = total + series, bound + series.bound()
        expander.scale.conditions.adopt(self.conditions)
        # The rest of the region gives less than every power.
        bound = (
            bound
            if bound.blocks
            else expander.quietly(front_of(self.shape, self.parts[0][0], n)).bound()
        )
        return total if total.remainder().blocks else total + bound * expander(n**-depth)

    def steps(self, n: sp.Symbol, depth: int) -> Iterator[Passage]:
        yield Passage(
            "Write the integrand as a slowly varying α times an exponential in τ. The mass gathers "
            "where τ is smallest, and that was sought numerically.",
            (
                equation("alpha", self.shape.constant * self.shape.alpha),
                equation("tau", self.shape.tau),
                equation("tau_min", self.parts[0][0]),
            ),
        )
        yield from (s for _, part in self.parts for s in part.steps(n**self.shape.power, depth))


def _along_a_path(
    f: sp.Expr, variables: list[sp.Symbol]
) -> tuple[sp.Expr, dict[sp.Expr, sp.Symbol]]:
    """f with each variable as a function of _T, and the substitution that undoes this."""
    paths = {x: sp.Function(f"#{i}", **x.assumptions0)(_T) for i, x in enumerate(variables)}
    return f.xreplace(paths), {path: x for x, path in paths.items()}


def _term_by_term(integral: sp.Integral, n: sp.Symbol) -> sp.Expr | None:
    f, back = _along_a_path(integral.function, integral.variables)
    terms = [sp.Integral(g.xreplace(back), *integral.limits) for g in summands(f, _T, n)]
    return sp.Add(*terms) if len(terms) > 1 else None


def _shape(f: sp.Expr, variables: list[sp.Symbol], n: sp.Symbol) -> LaplaceForm:
    f, back = _along_a_path(f, variables)
    shape = shape_of(f, _T, n)
    if shape is None or shape.alpha.has(n):
        raise UnsupportedError(
            f"it is not of the form α exp(-{n.name}^p τ), with α free of {n.name}"
        )
    if shape.tau.has(sp.I):
        raise UnsupportedError("its exponent is complex")
    return replace(shape, alpha=shape.alpha.xreplace(back), tau=shape.tau.xreplace(back))


def _box(shape: LaplaceForm, limits: list[Range], conditions: Conditions) -> Box:
    """The integral as a box, whose limits are made constant from the innermost outwards."""
    variables = [r.x for r in limits]
    box = Box(shape.alpha, shape.tau, tuple(limits), sp.Tuple(*variables), conditions)
    widths = sp.Tuple(*(b - a for _, a, b in limits))
    box = replace(box, change=sp.Tuple(box.change, widths))
    for x, a, b in limits:
        box = box.between(x, a, b)
    change, widths = box.change
    box = replace(box, change=change)
    for width in widths:
        if not width.has(*box.variables):
            is_rising = width is sp.oo or (is_finite(width) and conditions.require_positive(width))
        else:
            low, _ = extremes(width.xreplace(conditions.examples[0]), box.ranges)
            is_rising = width is sp.oo or low > -1e-9
        if not is_rising:
            raise UnsupportedError("each lower limit must be below its upper limit")
    return box


def _least(box: Box) -> tuple[sp.Expr, list[tuple[sp.Expr, Isolated]] | None]:
    """τ's least value, and the isolated points where it is taken; None if those are not all."""
    found = lowest(modulus(box.tau), box.ranges)
    if not found.points or found.height == -mp.inf:
        raise UnsupportedError("τ has no minimum: it falls towards infinity, or without bound")
    heights = [box.value(box.tau, point) for point in found.points]
    if not all(is_finite(height) for height in heights):
        raise UnsupportedError("τ has no minimum: it falls without bound")
    if len(heights) <= MOST_POINTS and not found.escapes:
        try:
            points = [isolated(box, point) for point in found.points]
            return heights[0], list(zip(heights, points, strict=True))
        except UnsupportedError:
            pass
    if not all(is_zero(real_and_imaginary(height)[1]) for height in heights):
        raise UnsupportedError("the integrand is negative along a curve on which it is largest")
    exact = [height for height in heights if not height.has(sp.Float)]
    least = recognise(found.height, 1e-25)
    if least is None and not exact:
        raise UnsupportedError("τ is smallest along a curve, at a height that has no closed form")
    return exact[0] if least is None else least, None


@lru_cache(maxsize=64)
def minima(integral: sp.Integral, n: sp.Symbol, case: Case) -> Minima:
    limits, f = [Range(*limit) for limit in integral.limits], integral.function
    if sp.Tuple(*limits).has(n):
        raise UnsupportedError(f"its limits hold {n.name}")
    if rough := f.atoms(*_ROUGH):
        raise UnsupportedError(f"cannot expand {min(rough, key=str)} in several variables")
    for g in (p.base for p in f.atoms(sp.Pow) if p.exp.is_negative and p.base.has(n)):
        if g.has(*integral.variables) and not has_one_sign(g, limits, n):
            raise Erratic(f"it is singular if {g} vanishes inside the region, which it may")
    conditions = Conditions(integral.free_symbols - {n}, case)
    shape = _shape(f, [r.x for r in limits], n)
    box = _box(shape, limits, conditions)
    parts = None
    if box.tau.free_symbols <= {*box.variables}:
        least, parts = _least(box)
    elif (least := least_for_all(box)) is None:
        point = convex_minimum(box, shape.tau, limits)
        parts = [(box.value(box.tau, point), isolated(box, point))]
    require_finite(box, n, n**shape.power)
    if parts is not None:
        require_no_far_valley(box, parts[0][0])
        return Minima(shape, list(parts), conditions)
    for g in box.singular_set:
        if g.free_symbols - {*box.variables} and not g.has(sp.I) and not sign(g):
            raise UnsupportedError(f"cannot tell where {g} is zero; give its parameters values")
    found = list(resolved(replace(box, tau=box.tau - least)))
    if not found:
        raise UnsupportedError("the places where τ is smallest could not be found")
    return Minima(shape, [(least, part) for part in found], conditions)


def _in_order(integral: sp.Integral) -> sp.Integral:
    """The integral in real variables, with any integral among its integrand's factors drawn out."""
    f, limits = integral.function, list(integral.limits)
    while inner := [g for g in sp.Mul.make_args(f) if isinstance(g, sp.Integral)]:
        fresh = {
            x: sp.Dummy(x.name)
            for x in inner[0].variables
            if sp.Tuple(f / inner[0], *limits).has(x)
        }
        drawn = inner[0].xreplace(fresh)
        f, limits = f / inner[0] * drawn.function, [*drawn.limits, *limits]
    if any(len(limit) != 3 for limit in limits) or len({x for x, *_ in limits}) < len(limits):
        raise UnsupportedError("it is not a definite integral in distinct variables")
    same = {}
    for x, a, b in limits:
        facts = {"positive" if a.is_nonnegative and b.is_extended_nonnegative else "real": True}
        is_taken = (
            sum(s.name == x.name for s in (*integral.free_symbols, *(y for y, *_ in limits))) > 1
        )
        same[x] = (sp.Dummy if is_taken else sp.Symbol)(x.name, **facts)
    f = with_plain_kinks(f.xreplace(same))
    return sp.Integral(f, *(sp.Tuple(*limit).xreplace(same) for limit in limits))


def _expand(part: sp.Expr, expander: Expander) -> Series:
    if len(part.limits) == 1 and not part.function.has(sp.Integral):
        raise NotMine
    require_own_scale(expander)
    integral, n, depth = _in_order(part), expander.scale.x, expander.scale.depth
    if integral.function.has(sp.Integral):
        raise UnsupportedError("an integral stands inside a function under another one")

    def through(same: sp.Expr | None, name: str, text: str) -> Series | None:
        if same is None:
            return None
        try:
            return expander.through(
                part, same, name, lambda: [Passage(text, (equation(part, same),))]
            )
        except NoMethod:
            return None

    series = through(separated(integral), "separation of the variables", "The variables separate.")
    if series is not None:
        return series
    try:
        found = minima(integral, n, expander.case(integral))
        return expander.note(part, found.series(expander), NAME, lambda: found.steps(n, depth))
    except UnsupportedError:
        with suppress(InputError):  # a term may diverge where the whole does not
            series = through(_term_by_term(integral, n), "linearity", "Take each term by itself.")
        series = series or through(
            inner_done(integral), "an exact inner integral", "Do the inner integral exactly."
        )
        if series is None:
            raise
        return series


MULTIPLE = Method(NAME, (sp.Integral,), _expand)
