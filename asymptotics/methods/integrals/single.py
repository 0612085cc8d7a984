"""A single integral that holds N: put it in order, split it, and find what each term gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import neg, pos

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.convergence import require_finite_integral
from asymptotics.methods.integrals.descent import Descent, descend
from asymptotics.methods.integrals.integrand import Shape, shape_of, summands
from asymptotics.methods.integrals.leaves import Body, Leaf, Peak
from asymptotics.methods.integrals.minima import (
    Side,
    Stretch,
    both_sides,
    candidates,
    carriers,
    lowest_sides,
    singular_points,
    value_at,
)
from asymptotics.methods.integrals.regions import View, leaves
from asymptotics.methods.integrals.survey import Cell
from asymptotics.methods.integrals.widths import Balance
from asymptotics.methods.integrals.zeros import on_grid, scanning_grid
from asymptotics.methods.nearby import limit_of
from asymptotics.methods.rewriting import with_plain_kinks
from asymptotics.series.conditions import ANY_CASE, Case, Conditions
from asymptotics.series.elementary import real_and_imaginary, real_part
from asymptotics.series.reading import Reader, big_o, setting_for
from asymptotics.series.scale import behaviour
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_finite, is_zero
from asymptotics.symbolic.functions import real_domain

_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.DiracDelta, sp.re, sp.im)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Piece:
    """One term of the integrand, and what it gives."""

    view: View
    leaves: list[Leaf]
    descent: Descent | None = None

    def series(self, read: Reader) -> Series:
        return sum((leaf.series(read) for leaf in self.leaves), start=read(sp.S.Zero))

    def with_the_rest(self, read: Reader) -> Series:
        """The series plus a bound on the rest of the range, needed only if the series ends."""
        series = self.series(read)
        if series.largest_blocks().remainder().blocks or (gap := self._gap()) == 0:
            return series
        if gap is not None:
            return series + read.quietly(big_o(self.leaves[0].front * gap))
        first = series if series.blocks else read.quietly(self.leaves[0].front)
        return series + first.bound() * read(self.view.stretch.n**-read.scale.depth)

    def _gap(self) -> sp.Expr | None:
        """The size of the rest of the range relative to the first leaf, or None if unknown."""
        first, stretch = self.leaves[0], self.view.stretch
        if self.descent is not None:
            return sp.S.Zero if self.descent.is_complete else None
        if isinstance(first, Body):
            is_all = (
                len(self.leaves) == 1 and first.cell.stretch == stretch and not first.cell.phases
            )
            return sp.S.Zero if is_all and first.cell.is_whole and len(first.closed) == 2 else None
        if not all(isinstance(leaf, Peak) and leaf.t == stretch.t for leaf in self.leaves):
            return None
        assert isinstance(first, Peak)
        t, shape, tau = stretch.t, first.shape, real_and_imaginary(first.shape.tau)[0]
        if not tau.has(t):
            return sp.S.Zero
        if shape.alpha.has(AppliedUndef) or self.view.at is not None:
            return None
        stretch = replace(stretch, conditions=Conditions())  # nothing is assumed for a bound's sake
        try:
            kinks = singular_points(shape.alpha, t, stretch.a, stretch.b, tau, stretch.conditions)
            heights = candidates(tau, stretch) | {s: value_at(tau, t, s) for s in both_sides(kinks)}
            taken = [leaf.side for leaf in self.leaves]  # type: ignore[attr-defined]
            others = {s: h for s, h in heights.items() if s not in taken and h is not sp.oo}
            if not others:
                return sp.S.Zero
            lowest = next(iter(lowest_sides(tau, t, others, stretch.conditions).values()))
        except UnsupportedError:
            return None
        return sp.exp(-(stretch.n**shape.power) * (lowest - real_and_imaginary(first.height)[0]))


@dataclass(frozen=True)
class Analysis:
    """An integral whose critical points have been found. It has no pieces if it is 0 by symmetry.

    With `is_real`, the integral is the real part of the sum of the pieces.
    """

    view: View
    pieces: tuple[Piece, ...]
    is_real: bool

    def series(self, read: Reader, with_the_rest: bool = True) -> Series:
        parts = (p.with_the_rest(read) if with_the_rest else p.series(read) for p in self.pieces)
        try:
            total = sum(parts, start=read(sp.S.Zero))
        except Erratic as error:  # a wave under the integral is no wave in its value
            raise UnsupportedError(str(error)) from None
        read.scale.conditions.adopt(self.view.stretch.conditions)
        return real_part(total) if self.is_real else total

    @property
    def shape(self) -> Shape:
        """The shape of the first term, with τ = 0 if that has no exponential form."""
        found = (leaf.shape for p in self.pieces[:1] for leaf in p.leaves if isinstance(leaf, Peak))
        view = self.pieces[0].view if self.pieces else self.view
        plain = Shape(sp.S.One, view.f, sp.S.Zero, sp.S.One)
        return next(found, None) or shape_of(view.f, view.stretch.t, view.stretch.n) or plain


def in_order(integral: sp.Integral, n: sp.Symbol, case: Case) -> View:
    """The integral as a view, with a real variable and rising limits."""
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
    return View(f, Stretch(t, n, a, b, conditions), t)


def _rises(a: sp.Expr, b: sp.Expr, n: sp.Symbol, conditions: Conditions) -> bool:
    """Whether a < b for large n. Limits of unknown order are assumed to be as they are written."""
    if a.is_infinite or b.is_infinite:
        return a is -sp.oo or b is sp.oo
    gap = behaviour(setting_for(n, FUNCTION_METHODS, conditions), b - a, n).constant
    return conditions.require_positive(gap)


def with_fixed_ends(view: View) -> View:
    a, b, n = view.stretch.a, view.stretch.b, view.stretch.n
    if not sp.Tuple(a, b).has(n):
        return view
    if view.f.has(AppliedUndef):  # then the mass is where the user says
        a, b = (limit_of(end, n) if end.has(n) else end for end in (a, b))
        return replace(view, stretch=replace(view.stretch, a=a, b=b))
    u = view.new_variable(positive=True)
    if a.is_infinite or b.is_infinite:
        return view.substituted(b - u if a.is_infinite else a + u, u, 0, sp.oo)
    return view.substituted(a + (b - a) * u, u, 0, 1)


@lru_cache(maxsize=64)  # a claim is often mended and checked again
def analysed(
    integral: sp.Integral, n: sp.Symbol, at: sp.Expr | None, case: Case = ANY_CASE
) -> Analysis:
    try:
        view = replace(in_order(integral, n, case), at=at)
        require_finite_integral(view.f, view.stretch, at is not None)
        is_real = is_real_along(view) or _is_mirrored_in_the_middle(view, _conjugate)
        if _is_mirrored_in_the_middle(view, neg):
            return Analysis(view, (), is_real)
        view = with_fixed_ends(view)
        closed, is_periodic = _closed(view)
        pieces = tuple(_pieces(closed, is_periodic, is_real))
        if closed != view and not any(piece.descent for piece in pieces):
            pieces = tuple(_pieces(view, False, is_real))
    except Erratic as error:
        raise UnsupportedError(str(error)) from None
    return Analysis(view, pieces, is_real)


def is_real_along(view: View) -> bool:
    """Whether the integrand has no i, and no root or log of a negative number, as √(t - 1) may."""
    stretch, t = view.stretch, view.stretch.t
    given = stretch.conditions.examples[0] | {stretch.n: sp.Integer(1001)}
    needs = [need.xreplace(given) for need in real_domain(view.f) if not need.is_nonnegative]
    a, b = (end.xreplace(given) for end in (stretch.a, stretch.b))
    return not view.f.has(sp.I) and not any(
        (on_grid(need, t, scanning_grid(t, t, float(a), float(b))) < -_ROUNDING).any()
        for need in needs
        if not sp.Tuple(need, a, b).has(AppliedUndef)
    )


def _mirrored(view: View, middle: sp.Expr, image: Callable[[sp.Expr], sp.Expr]) -> bool:
    f, t = view.f, view.stretch.t
    x = sp.Dummy(real=True)
    gap = f.subs(t, middle + x) - image(f).subs(t, middle - x)
    return bool(gap == 0 or sp.expand(gap, multinomial=f.count_ops() < 30) == 0)


def _is_mirrored_in_the_middle(view: View, image: Callable[[sp.Expr], sp.Expr]) -> bool:
    a, b = view.stretch.a, view.stretch.b
    if a.is_infinite or b.is_infinite:
        return a == -b and _mirrored(view, sp.S.Zero, image)
    return _mirrored(view, (a + b) / 2, image)


def _conjugate(f: sp.Expr) -> sp.Expr:
    """The conjugate of an f with i in it, if its symbols are real and off every cut; else nan."""
    roots = (p.base for p in f.atoms(sp.Pow) if not p.exp.is_integer)
    is_cut = any(
        y.is_real and not y.is_positive for y in (*roots, *(g.args[0] for g in f.atoms(sp.log)))
    )
    is_plain = not is_cut and all(s.is_real for s in f.free_symbols)
    return f.xreplace({sp.I: -sp.I}) if is_plain and f.has(sp.I) else sp.nan


def _closed(view: View) -> tuple[View, bool]:
    """The same integral on the whole line or on a period, if the terms from its ends cancel.

    Otherwise the view is unchanged. The flag says whether the range returned is a period.
    """
    t, n, a, b = view.stretch.t, view.stretch.n, view.stretch.a, view.stretch.b
    if not any(g.has(sp.I) for g in summands(view.f, t, n)):
        return view, False
    folded = view
    for end, other in ((a, b), (b, a)):
        if is_finite(end) and _mirrored(view, end, pos):
            x, ends = (
                sp.Symbol(t.name, real=True),
                (2 * end - other, other)[:: 1 if end == a else -1],
            )
            stretch = replace(view.stretch, t=x, a=ends[0], b=ends[1])
            same = {t: x}
            folded = replace(
                view,
                f=view.f.xreplace(same) / 2,
                stretch=stretch,
                change=view.change.xreplace(same),
            )
            break
    for closed in (view, folded):
        x, period = closed.stretch.t, closed.stretch.b - closed.stretch.a
        if is_finite(period) and _repeats(closed.f, x, period):
            return closed, True
    return folded, False


def _repeats(f: sp.Expr, t: sp.Symbol, period: sp.Expr) -> bool:
    def opened(g: sp.Expr) -> sp.Expr:
        waves = (sp.exp, sp.sin, sp.cos)
        return g.replace(lambda e: isinstance(e, waves), lambda e: e.func(sp.expand_mul(e.args[0])))

    return bool(sp.expand(opened(f.subs(t, t + period)) - opened(f), multinomial=False) == 0)


def _pieces(view: View, is_periodic: bool, is_real: bool) -> Iterator[Piece]:
    t, n = view.stretch.t, view.stretch.n
    terms = summands(view.f, t, n)
    is_part = len(terms) > 1
    while terms:
        f = terms.pop(0)
        if is_real and f.has(sp.I) and (conjugate := f.xreplace({sp.I: -sp.I})) in terms:
            terms.remove(conjugate)
            f *= 2
        try:
            yield _piece(replace(view, f=f, is_part=is_part), is_periodic)
        except InputError as error:
            if is_part:
                raise UnsupportedError(
                    f"the terms cannot be expanded one by one: {error}"
                ) from None
            raise


def _piece(view: View, is_periodic: bool) -> Piece:
    """What one term gives: on the real line, or by descent if that is below every power."""
    t, n, a, b = view.stretch.t, view.stretch.n, view.stretch.a, view.stretch.b
    shape = shape_of(view.f, t, n)
    is_wave = shape is not None and view.f.has(sp.I)
    if is_wave and is_periodic:
        plain = [shape.tau.diff(t), *carriers(view.f, t)]  # type: ignore[union-attr]
        if not any(is_zero(g.subs(t, a)) for g in plain):
            view = replace(view, joined=(a, b))
    found = leaves(view)
    if not all(isinstance(leaf, Body) and leaf.is_void for leaf in found):
        return Piece(view, found)
    if shape is None or not is_wave:
        if found or (view.f.has(n) and not is_zero(view.f)):
            raise UnsupportedError("it is smaller than every power, by a cancellation of its waves")
        return Piece(
            view, [Body(view.f, Cell(view.stretch, sp.S.Zero, sp.S.One, ()), t, sp.S.Zero)]
        )
    view, shape = _rescaled(view, shape)
    descent = descend(view, shape, is_periodic)
    return Piece(view, descent.leaves, descent)


def _rescaled(view: View, shape: Shape) -> tuple[View, Shape]:
    """The view and its shape on the scale where the saddles stay put, if the range allows that."""
    stretch, n = view.stretch, view.stretch.n
    if stretch.b is not sp.oo or stretch.a not in (0, -sp.oo):
        return view, shape
    real, imaginary = real_and_imaginary(-(n**shape.power) * shape.tau)
    first = sp.Mul(*(g for g in sp.Mul.make_args(shape.alpha) if not g.has(n)))
    cell = Cell(replace(stretch, a=sp.S.Zero), real, first, (imaginary,))
    for side in (Side(sp.oo, -1), Side(sp.S.Zero, 1))[: 1 + (stretch.a == 0)]:
        width = Balance(sp.S.One, cell, side).width(matters=False)
        if width is not None and not width.is_shift:
            u = view.new_variable(**({"positive": True} if stretch.a == 0 else {"real": True}))
            scaled = view.substituted(u * n ** (-side.direction * width.delta), u, stretch.a, sp.oo)
            found = shape_of(scaled.f, u, n)
            if found is not None and not any(c.has(n) for c in carriers(found.alpha, u)):
                return scaled, found
    return view, shape
