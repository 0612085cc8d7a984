"""A single integral that holds N: put it in order, split it, and find what each term gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import neg, pos

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.contributions import Contribution, OuterRegion, Peak
from asymptotics.methods.integrals.convergence import require_finite_integral
from asymptotics.methods.integrals.descent import Descent, descend
from asymptotics.methods.integrals.integrand import LaplaceForm, shape_of, summands
from asymptotics.methods.integrals.minima import (
    Interval,
    Side,
    both_sides,
    candidates,
    lowest_sides,
    singular_points,
    singular_set,
    value_at,
)
from asymptotics.methods.integrals.regions import Substitution, contributions
from asymptotics.methods.integrals.survey import Subinterval
from asymptotics.methods.integrals.widths import Balance
from asymptotics.methods.integrals.zeros import signs_between
from asymptotics.methods.nearby import limit_of
from asymptotics.methods.rewriting import with_plain_kinks
from asymptotics.series.conditions import ANY_CASE, Case, Conditions
from asymptotics.series.elementary import real_and_imaginary, real_part
from asymptotics.series.expander import Expander, big_o, context_for
from asymptotics.series.scale import leading_term
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_finite, is_zero
from asymptotics.symbolic.functions import real_domain

_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.DiracDelta, sp.re, sp.im)


@dataclass(frozen=True)
class IntegrandTerm:
    """One term of the integrand, and what it gives."""

    substitution: Substitution
    contributions: list[Contribution]
    descent: Descent | None = None

    def series(self, expander: Expander) -> Series:
        return sum(
            (contribution.series(expander) for contribution in self.contributions),
            start=expander(sp.S.Zero),
        )

    def with_the_rest(self, expander: Expander) -> Series:
        """The series plus a bound on the rest of the range, needed only if the series ends."""
        series = self.series(expander)
        if series.largest_blocks().remainder().blocks or (gap := self._gap()) == 0:
            return series
        if gap is not None:
            return series + expander.quietly(big_o(self.contributions[0].front * gap))
        first = series if series.blocks else expander.quietly(self.contributions[0].front)
        return series + first.bound() * expander(
            self.substitution.interval.n**-expander.scale.depth
        )

    def _gap(self) -> sp.Expr | None:
        """The size of the rest of the range relative to the first contribution, if known."""
        first, interval = self.contributions[0], self.substitution.interval
        if self.descent is not None:
            return sp.S.Zero if self.descent.is_complete else None
        if isinstance(first, OuterRegion):
            is_all = (
                len(self.contributions) == 1
                and first.cell.interval == interval
                and not first.cell.phases
            )
            return (
                sp.S.Zero if is_all and first.cell.is_complete and len(first.closed) == 2 else None
            )
        if not all(
            isinstance(contribution, Peak) and contribution.t == interval.t
            for contribution in self.contributions
        ):
            return None
        assert isinstance(first, Peak)
        t, shape, tau = interval.t, first.shape, real_and_imaginary(first.shape.tau)[0]
        if not tau.has(t):
            return sp.S.Zero
        if shape.alpha.has(AppliedUndef) or self.substitution.at is not None:
            return None
        interval = replace(
            interval, conditions=Conditions()
        )  # nothing is assumed for a bound's sake
        try:
            kinks = singular_points(
                shape.alpha, t, interval.a, interval.b, tau, interval.conditions
            )
            heights = candidates(tau, interval) | {
                s: value_at(tau, t, s) for s in both_sides(kinks)
            }
            taken = [contribution.side for contribution in self.contributions]  # type: ignore[attr-defined]
            others = {s: h for s, h in heights.items() if s not in taken and h is not sp.oo}
            if not others:
                return sp.S.Zero
            lowest = next(iter(lowest_sides(tau, t, others, interval.conditions).values()))
        except UnsupportedError:
            return None
        return sp.exp(-(interval.n**shape.power) * (lowest - real_and_imaginary(first.height)[0]))


@dataclass(frozen=True)
class Analysis:
    """An integral whose critical points have been found. It has no pieces if it is 0 by symmetry.

    With `is_real`, the integral is the real part of the sum of the pieces.
    """

    substitution: Substitution
    pieces: tuple[IntegrandTerm, ...]
    is_real: bool

    def series(self, expander: Expander) -> Series:
        parts = (piece.with_the_rest(expander) for piece in self.pieces)
        try:
            total = sum(parts, start=expander(sp.S.Zero))
        except Erratic as error:  # an oscillation under the integral is no oscillation in its value
            raise UnsupportedError(str(error)) from None
        expander.scale.conditions.adopt(self.substitution.interval.conditions)
        return real_part(total) if self.is_real else total

    @property
    def shape(self) -> LaplaceForm:
        """The shape of the first term, with τ = 0 if that has no exponential form."""
        found = (
            contribution.shape
            for p in self.pieces[:1]
            for contribution in p.contributions
            if isinstance(contribution, Peak)
        )
        substitution = self.pieces[0].substitution if self.pieces else self.substitution
        plain = LaplaceForm(sp.S.One, substitution.f, sp.S.Zero, sp.S.One)
        return (
            next(found, None)
            or shape_of(substitution.f, substitution.interval.t, substitution.interval.n)
            or plain
        )


def in_order(integral: sp.Integral, n: sp.Symbol, case: Case) -> Substitution:
    """The integral as a substitution, with a real variable and rising limits."""
    if len(integral.limits[0]) != 3:
        raise UnsupportedError("it is not a definite integral")
    variable, a, b = integral.limits[0]
    if a == b:
        raise InputError(f"the range is empty: both limits are {a}")
    is_positive = a.is_extended_nonnegative and b.is_extended_nonnegative
    facts = {"positive": True} if is_positive else {"real": True}
    is_taken = any(s.name == variable.name for s in integral.free_symbols)
    t = (sp.Dummy if is_taken else sp.Symbol)(variable.name, **facts)
    f = with_plain_kinks(integral.function.xreplace({variable: t}))
    if rough := [g for g in f.atoms(*_ROUGH) if g.has(t)]:
        raise UnsupportedError(f"cannot expand {rough[0]}; split the range where it changes form")
    conditions = Conditions(integral.free_symbols - {n}, case)
    if not _rises(a, b, n, conditions):
        f, a, b = -f, b, a
    return Substitution(f, Interval(t, n, a, b, conditions), t)


def _rises(a: sp.Expr, b: sp.Expr, n: sp.Symbol, conditions: Conditions) -> bool:
    """Whether a < b for large n. Limits of unknown order are assumed to be as they are written."""
    if a.is_infinite or b.is_infinite:
        return a is -sp.oo or b is sp.oo
    gap = leading_term(context_for(n, FUNCTION_METHODS, conditions), b - a, n).constant
    return conditions.require_positive(gap)


def with_fixed_ends(substitution: Substitution) -> Substitution:
    a, b, n = substitution.interval.a, substitution.interval.b, substitution.interval.n
    if not sp.Tuple(a, b).has(n):
        return substitution
    if substitution.f.has(AppliedUndef):  # then the mass is where the user says
        a, b = (limit_of(end, n) if end.has(n) else end for end in (a, b))
        return replace(substitution, interval=replace(substitution.interval, a=a, b=b))
    u = substitution.new_variable(positive=True)
    if a.is_infinite or b.is_infinite:
        return substitution.substituted(b - u if a.is_infinite else a + u, u, 0, sp.oo)
    return substitution.substituted(a + (b - a) * u, u, 0, 1)


@lru_cache(maxsize=64)  # a claim is often mended and checked again
def analysed(
    integral: sp.Integral, n: sp.Symbol, at: sp.Expr | None, case: Case = ANY_CASE
) -> Analysis:
    substitution = replace(in_order(integral, n, case), at=at)
    require_finite_integral(substitution.f, substitution.interval, at is not None)
    try:
        is_real = is_real_along(substitution) or _is_mirrored_in_the_middle(
            substitution, _conjugate
        )
        if _is_mirrored_in_the_middle(substitution, neg):
            return Analysis(substitution, (), is_real)
        substitution = with_fixed_ends(substitution)
        closed, is_periodic = _closed(substitution)
        pieces = tuple(_pieces(closed, is_periodic, is_real))
        if closed != substitution and not any(piece.descent for piece in pieces):
            pieces = tuple(_pieces(substitution, False, is_real))
    except Erratic as error:
        raise UnsupportedError(str(error)) from None
    return Analysis(substitution, pieces, is_real)


def is_real_along(substitution: Substitution) -> bool:
    """Whether the integrand has no i, and no root or log of a negative number, as √(t - 1) may."""
    interval, t = substitution.interval, substitution.interval.t
    given = interval.conditions.examples[0] | {interval.n: sp.Integer(1001)}
    needs = [
        need.xreplace(given) for need in real_domain(substitution.f) if not need.is_nonnegative
    ]
    a, b = (end.xreplace(given) for end in (interval.a, interval.b))
    return not substitution.f.has(sp.I) and not any(
        -1 in signs_between(need, t, a, b, until=-1)
        for need in needs
        if not sp.Tuple(need, a, b).has(AppliedUndef)
    )


def _mirrored(
    substitution: Substitution, middle: sp.Expr, image: Callable[[sp.Expr], sp.Expr]
) -> bool:
    f, t = substitution.f, substitution.interval.t
    x = sp.Dummy(real=True)
    gap = f.subs(t, middle + x) - image(f).subs(t, middle - x)
    return bool(gap == 0 or sp.expand(gap, multinomial=f.count_ops() < 30) == 0)


def _is_mirrored_in_the_middle(
    substitution: Substitution, image: Callable[[sp.Expr], sp.Expr]
) -> bool:
    a, b = substitution.interval.a, substitution.interval.b
    if a.is_infinite or b.is_infinite:
        return a == -b and _mirrored(substitution, sp.S.Zero, image)
    return _mirrored(substitution, (a + b) / 2, image)


def _conjugate(f: sp.Expr) -> sp.Expr:
    """The conjugate of an f with i in it, if its symbols are real and off every cut; else nan."""
    roots = (p.base for p in f.atoms(sp.Pow) if not p.exp.is_integer)
    is_cut = any(
        y.is_real and not y.is_positive for y in (*roots, *(g.args[0] for g in f.atoms(sp.log)))
    )
    is_plain = not is_cut and all(s.is_real for s in f.free_symbols)
    return f.xreplace({sp.I: -sp.I}) if is_plain and f.has(sp.I) else sp.nan


def _closed(substitution: Substitution) -> tuple[Substitution, bool]:
    """The same integral on the whole line or on a period, if the terms from its ends cancel.

    Otherwise the substitution is unchanged. The flag says whether the range returned is a period.
    """
    t, n, a, b = (
        substitution.interval.t,
        substitution.interval.n,
        substitution.interval.a,
        substitution.interval.b,
    )
    if not any(g.has(sp.I) for g in summands(substitution.f, t, n)):
        return substitution, False
    folded = substitution
    for end, other in ((a, b), (b, a)):
        if is_finite(end) and _mirrored(substitution, end, pos):
            x, ends = (
                sp.Symbol(t.name, real=True),
                (2 * end - other, other)[:: 1 if end == a else -1],
            )
            interval = replace(substitution.interval, t=x, a=ends[0], b=ends[1])
            same = {t: x}
            folded = replace(
                substitution,
                f=substitution.f.xreplace(same) / 2,
                interval=interval,
                change=substitution.change.xreplace(same),
            )
            break
    for closed in (substitution, folded):
        x, period = closed.interval.t, closed.interval.b - closed.interval.a
        if is_finite(period) and _repeats(closed.f, x, period):
            return closed, True
    return folded, False


def _repeats(f: sp.Expr, t: sp.Symbol, period: sp.Expr) -> bool:
    def opened(g: sp.Expr) -> sp.Expr:
        oscillations = (sp.exp, sp.sin, sp.cos)
        return g.replace(
            lambda e: isinstance(e, oscillations), lambda e: e.func(sp.expand_mul(e.args[0]))
        )

    return bool(sp.expand(opened(f.subs(t, t + period)) - opened(f), multinomial=False) == 0)


def _pieces(
    substitution: Substitution, is_periodic: bool, is_real: bool
) -> Iterator[IntegrandTerm]:
    t, n = substitution.interval.t, substitution.interval.n
    terms = summands(substitution.f, t, n)
    is_part = len(terms) > 1
    while terms:
        f = terms.pop(0)
        if is_real and f.has(sp.I) and (conjugate := f.xreplace({sp.I: -sp.I})) in terms:
            terms.remove(conjugate)
            f *= 2
        try:
            yield _piece(replace(substitution, f=f, is_part=is_part), is_periodic)
        except InputError as error:
            if is_part:
                raise UnsupportedError(
                    f"the terms cannot be expanded one by one: {error}"
                ) from None
            raise


def _piece(substitution: Substitution, is_periodic: bool) -> IntegrandTerm:
    """What one term gives: on the real line, or by descent if that is below every power."""
    t, n, a, b = (
        substitution.interval.t,
        substitution.interval.n,
        substitution.interval.a,
        substitution.interval.b,
    )
    shape = shape_of(substitution.f, t, n)
    is_oscillating = shape is not None and substitution.f.has(sp.I)
    if is_oscillating and is_periodic:
        plain = [shape.tau.diff(t), *singular_set(substitution.f, t)]  # type: ignore[union-attr]
        if not any(is_zero(g.subs(t, a)) for g in plain):
            substitution = replace(substitution, joined=(a, b))
    found = contributions(substitution)
    if not all(
        isinstance(contribution, OuterRegion) and contribution.is_void for contribution in found
    ):
        return IntegrandTerm(substitution, found)
    if shape is None or not is_oscillating:
        if found or (substitution.f.has(n) and not is_zero(substitution.f)):
            raise UnsupportedError(
                "it is smaller than every power, by a cancellation of its oscillations"
            )
        return IntegrandTerm(
            substitution,
            [
                OuterRegion(
                    substitution.f,
                    Subinterval(substitution.interval, sp.S.Zero, sp.S.One, ()),
                    t,
                    sp.S.Zero,
                )
            ],
        )
    substitution, shape = _rescaled(substitution, shape)
    descent = descend(substitution, shape, is_periodic)
    return IntegrandTerm(substitution, descent.contributions, descent)


def _rescaled(substitution: Substitution, shape: LaplaceForm) -> tuple[Substitution, LaplaceForm]:
    """The integral and its form on the scale where the saddles stay put, if the range allows."""
    interval, n = substitution.interval, substitution.interval.n
    if interval.b is not sp.oo or interval.a not in (0, -sp.oo):
        return substitution, shape
    real, imaginary = real_and_imaginary(-(n**shape.power) * shape.tau)
    first = sp.Mul(*(g for g in sp.Mul.make_args(shape.alpha) if not g.has(n)))
    cell = Subinterval(replace(interval, a=sp.S.Zero), real, first, (imaginary,))
    for side in (Side(sp.oo, -1), Side(sp.S.Zero, 1))[: 1 + (interval.a == 0)]:
        width = Balance(sp.S.One, cell, side).width(matters=False)
        if width is not None and not width.is_shift:
            u = substitution.new_variable(
                **({"positive": True} if interval.a == 0 else {"real": True})
            )
            scaled = substitution.substituted(
                u * n ** (-side.direction * width.delta), u, interval.a, sp.oo
            )
            found = shape_of(scaled.f, u, n)
            if found is not None and not any(c.has(n) for c in singular_set(found.alpha, u)):
                return scaled, found
    return substitution, shape
