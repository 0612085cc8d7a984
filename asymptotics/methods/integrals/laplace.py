"""Laplace's method: the expansion of an integral whose mass gathers at a few points as N grows."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.convergence import log_magnitude, require_convergence
from asymptotics.methods.integrals.integrand import (
    Shape,
    changes_of_scale,
    require_no_oscillation,
    shape_of,
    summands,
)
from asymptotics.methods.integrals.laplace_steps import laplace_steps
from asymptotics.methods.integrals.local import Local, Peak, local_series
from asymptotics.methods.integrals.minima import (
    Side,
    both_sides,
    candidates,
    lowest_sides,
    singular_points,
    value_at,
)
from asymptotics.methods.integrals.perron import MassEscapes, Oscillates
from asymptotics.methods.integrals.zeros import is_inside, on_grid, scanning_grid
from asymptotics.methods.nearby import limit_of
from asymptotics.series.conditions import Conditions
from asymptotics.series.reading import Method, Reader, big_o, setting_for
from asymptotics.series.scale import behaviour
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.sampling import sample_parameters

NAME = "Laplace's method"
_SIZES = (1009, 10**12 + 39, 10**60 + 7)  # of N, for scans in doubles
_ROUNDING = 1e-11
_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.DiracDelta, sp.re, sp.im)


@dataclass(frozen=True)
class Piece:
    """One term of the integrand after the substitution t → change, with its minima found."""

    shape: Shape
    change: sp.Expr
    limits: tuple[sp.Expr, sp.Expr]
    peaks: tuple[Peak, ...]
    others: dict[Side, sp.Expr]  # τ at the other places where it might have been lowest
    is_surveyed: bool  # whether those places are all known, and stay where they are


@dataclass(frozen=True)
class _Range:
    """The search for the peaks between two limits."""

    t: sp.Symbol
    n: sp.Symbol
    a: sp.Expr
    b: sp.Expr
    at: sp.Expr | None
    conditions: Conditions

    def located(self, f: sp.Expr, change: sp.Expr) -> Piece:
        """After the substitution t → change."""
        t, n, stretch = self.t, self.n, change.diff(self.t)
        shape = shape_of(f.xreplace({t: change}) * stretch, t, n)
        moving = [sp.expand((end - change.subs(t, 0)) / stretch) for end in (self.a, self.b)]
        a, b = (
            fixed if fixed.is_infinite else limit_of(end, n) if end.has(n) else end
            for end, fixed in zip(moving, (self.a, self.b), strict=True)
        )
        if a == b or sp.Tuple(a, b).has(sp.nan, sp.zoo):
            raise MassEscapes("the range moves, and no change of scale was found that holds it")
        heights, is_surveyed = self._heights(shape.tau, a, b)
        lowest = lowest_sides(shape.tau, t, heights)
        ends = [(end, was) for end, was in zip((a, b), moving, strict=True) if was.has(n)]
        ends = [(end, was) for end, was in ends if not was.has(sp.oo, -sp.oo)]
        if any(side.point == end for side in lowest for end, _ in ends):
            raise MassEscapes(
                "the mass is at an end that moves; shift the variable to fix it",
                len({side.point for side in lowest}),
            )
        if self.at is not None and change == t and not any(_same(s.point, self.at) for s in lowest):
            found = ", ".join(sorted({str(sp.N(side.point, 8)) for side in lowest}))
            raise InputError(f"at={self.at} is not where τ is smallest, which is at {found}")
        peaks = (Peak(shape, t, n, s, h, s.point not in (a, b)) for s, h in lowest.items())
        others = {side: h for side, h in heights.items() if side not in lowest}
        return Piece(shape, change, (a, b), tuple(peaks), others, is_surveyed and not ends)

    def _heights(self, tau: sp.Expr, a: sp.Expr, b: sp.Expr) -> tuple[dict[Side, sp.Expr], bool]:
        try:
            heights = candidates(tau, self.t, a, b)
            lowest_sides(tau, self.t, heights)
        except UnsupportedError as error:
            if self.at is None or isinstance(error, MassEscapes | Oscillates):
                raise
            ends = [side for side in (Side(a, 1), Side(b, -1)) if side.point == self.at]
            if not ends and is_inside(self.at, a, b) is False:
                raise InputError(f"at={self.at} is outside the range") from None
            sides = ends or both_sides([self.at])
            return {side: value_at(tau, self.t, side) for side in sides}, False
        return heights, True

    def require_convergence(self, f: sp.Expr) -> None:
        t, n, a, b = self.t, self.n, self.a, self.b
        # Singular points are sought at one huge N. Exponents keep their N, or numbers would swell.
        fixed = f.as_independent(t, as_Add=False)[1].replace(
            lambda e: e.is_Pow and e.base.has(t), lambda e: e.base.subs(n, _SIZES[1]) ** e.exp
        )
        ends = [end.subs(n, _SIZES[1]) for end in (a, b)]
        try:
            inner = singular_points(fixed, t, ends[0], ends[1], sp.Abs(t))
        except UnsupportedError:
            if self.at is None:
                raise
            inner = []
        for side in (Side(a, 1), Side(b, -1)):
            require_convergence(f, t, n, side, self.conditions)
        for side in both_sides(inner):
            require_convergence(fixed, t, n, side, self.conditions)

    def piece(self, f: sp.Expr) -> Piece:
        piece = None
        try:
            piece = self.located(f, self.t)
            holds = self._holds_all_mass(f, piece)
        except MassEscapes as failure:
            # A change of scale looks at one place, and would lose a second peak.
            points = len({peak.side.point for peak in piece.peaks}) if piece else failure.peaks
            for change in changes_of_scale(f, self.t, self.n, self.a, self.b) * (points < 2):
                try:
                    source = f.rewrite([sp.sinh, sp.cosh], sp.exp) if change.has(sp.log) else f
                    piece = replace(self, at=None).located(source, change)
                    if self._holds_all_mass(f, piece):
                        return piece
                except AsymptoticsError:
                    continue
            raise UnsupportedError(f"not an integral of Laplace type: {failure}") from None
        if not holds:
            raise UnsupportedError(f"α depends on {self.n.name} too strongly for Laplace's method")
        return piece

    def _holds_all_mass(self, f: sp.Expr, piece: Piece) -> bool:
        """Zooming in may lose a peak, and so may taking an end to its limit."""
        sides = [local_series(peak, 1, self.conditions) for peak in piece.peaks]
        origin, stretch = piece.change.subs(self.t, 0), piece.change.diff(self.t)
        ends = (end for end in (self.a, self.b) if end.is_finite)
        moving = [end for end in ends if sp.expand((end - origin) / stretch).has(self.n)]
        is_plain = piece.change == self.t and not piece.shape.alpha.has(self.n) and not moving
        if f.has(AppliedUndef) or is_plain:
            return True
        firsts = [side.front * self.n ** -next(iter(side.terms), 0) for side in sides]
        places = [piece.change.subs(self.t, peak.side.point) for peak in piece.peaks]
        for end in (end for end in moving if not any(is_zero(end - place) for place in places)):
            height = log_magnitude(f).subs(self.t, end) - log_magnitude(firsts[0])
            if height.has(sp.zoo, sp.nan, sp.oo, -sp.oo):  # a power of the distance to the end
                parts = (part.subs(self.t, end) for part in sp.Add.make_args(log_magnitude(f)))
                height = sp.Add(*(p for p in parts if not p.has(sp.zoo, sp.nan, sp.oo, -sp.oo)))
                height = (
                    -self.n
                    if _vanishes_steeply(f, self.t, end, self.n)
                    else height - log_magnitude(firsts[0])
                )
            setting = setting_for(self.n, FUNCTION_METHODS, self.conditions)
            rate, _, trend = behaviour(setting, height / sp.log(self.n), self.n)
            if trend <= 0 or not self.conditions.require_positive(-rate):
                raise MassEscapes(f"the integrand is not negligible at the moving end {end}", 2)
        return all(self._scan_agrees(f, firsts, size) for size in _SIZES)

    def _scan_agrees(self, f: sp.Expr, firsts: list[sp.Expr], size: int) -> bool:
        values = sample_parameters(sp.Tuple(f, self.a, self.b).free_symbols - {self.t}, 1)[0]
        values |= self.conditions.examples[0] | {self.n: sp.Float(size, 80)}
        logs = log_magnitude(f).xreplace(values)
        a, b = (float(end.xreplace(values)) for end in (self.a, self.b))
        grid = scanning_grid(logs, self.t, a, b)
        parts = np.array([on_grid(part, self.t, grid)[1:] for part in sp.Add.make_args(logs)])
        with np.errstate(all="ignore"):
            masses = parts.sum(axis=0) - _ROUNDING * np.abs(parts).sum(axis=0)
        masses = np.nan_to_num(masses, nan=-np.inf, neginf=-np.inf)
        found = np.logaddexp.reduce(masses + np.log(np.diff(grid)))
        expected = max(float(log_magnitude(first).xreplace(values).evalf()) for first in firsts)
        # Constants, and the coarseness of the scan, account for less than this.
        return bool(found < expected + 5 * np.log(float(size)) + _ROUNDING * abs(expected))


def _vanishes_steeply(f: sp.Expr, t: sp.Symbol, end: sp.Expr, n: sp.Symbol) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    return any(power.has(n) and base.subs(t, end) == 0 for base, power in powers)


def _same(point: sp.Expr, at: sp.Expr) -> bool:
    if point.has(sp.Float) and at.is_number:
        return bool(abs(point - at) < 1e-2 * (1 + abs(at)))
    return bool(point == at or is_zero(point - at))


@dataclass(frozen=True)
class LaplaceIntegral:
    """An integral whose peaks have been found. It has no pieces if it is zero by symmetry."""

    integral: sp.Integral
    t: sp.Symbol
    shape: Shape  # of the first term
    pieces: tuple[Piece, ...]
    conditions: Conditions
    _sides: dict[int, list[list[Local]]] = field(default_factory=dict)

    def noted(self, read: Reader, series: Series) -> Series:
        changes, sides = [piece.change for piece in self.pieces], self.sides(read.scale.depth)
        return read.note(self.integral, series, NAME, lambda: laplace_steps(changes, sides))

    def sides(self, depth: int) -> list[list[Local]]:
        """For each piece, what each side of each peak gives."""
        if depth not in self._sides:
            # The odd powers cancel between the two sides of a point.
            inner = any(peak.is_inner for piece in self.pieces for peak in piece.peaks)
            self._sides[depth] = [
                [
                    local_series(p, (1 + inner) * (depth - 1) - inner, self.conditions)
                    for p in piece.peaks
                ]
                for piece in self.pieces
            ]
        return self._sides[depth]

    def from_the_peaks(self, read: Reader) -> Series:
        sides = [side for piece in self.sides(read.scale.depth) for side in piece]
        read.scale.conditions.adopt(self.conditions)
        return sum((side.series(read) for side in sides), start=read(sp.S.Zero))

    def from_elsewhere(self, read: Reader) -> Series:
        """A bound on the rest of the range, which matters only where a peak's series ends."""
        total = read(sp.S.Zero)
        for piece, sides in zip(self.pieces, self.sides(read.scale.depth), strict=True):
            for side in sides:
                if not side.orders:
                    rest = _beyond(
                        piece, read.scale.depth + max(side.terms, key=sp.count_ops, default=0)
                    )
                    total += read.quietly(big_o(side.front * rest))
        return total


def _beyond(piece: Piece, power: sp.Expr) -> sp.Expr:
    """The size of the rest, relative to a peak: exp(-M gap) if the gap is known, else a power."""
    peak = piece.peaks[0]
    t, n, shape = peak.t, peak.n, piece.shape
    if piece.is_surveyed and not shape.alpha.has(n, AppliedUndef):
        try:
            kinks = both_sides(singular_points(shape.alpha, t, *piece.limits, shape.tau))
            kinks = [side for side in kinks if side not in [p.side for p in piece.peaks]]
            heights = piece.others | {side: value_at(shape.tau, t, side) for side in kinks}
            finite = {side: h for side, h in heights.items() if h is not sp.oo}
            if not finite:
                return sp.S.Zero
            lowest = next(iter(lowest_sides(shape.tau, t, finite).values()))
            return sp.exp(-(n**shape.power) * (lowest - peak.height))
        except UnsupportedError:
            pass
    return n**-power


@lru_cache(maxsize=64)  # a claim is often mended and checked again
def prepared(integral: sp.Integral, n: sp.Symbol, at: sp.Expr | None) -> LaplaceIntegral:
    """Find the peaks."""
    if (
        len(integral.limits) != 1
        or len(integral.limits[0]) != 3
        or integral.function.has(sp.Integral)
    ):
        raise UnsupportedError("it is not a single definite integral")
    variable, a, b = integral.limits[0]
    t = sp.Symbol(variable.name, real=True)
    t = sp.Dummy(t.name, real=True) if t in integral.free_symbols else t
    f = integral.function.xreplace({variable: t}).rewrite([sp.Max, sp.Min], sp.Abs)
    f = f.replace(sp.Heaviside, lambda y, *_: (1 + sp.sign(y)) / 2)
    if rough := [g for g in f.atoms(*_ROUGH) if g.has(t)]:
        raise UnsupportedError(f"cannot expand {rough[0]}; split the range where it changes form")
    if a == b:
        raise InputError(f"the range is empty: both limits are {a}")
    conditions = Conditions(integral.free_symbols - {n})
    if not _is_in_order(a, b, n, conditions):
        f, a, b = -f, b, a
    search = _Range(t, n, a, b, at, conditions)
    require_no_oscillation(f, t, n)
    search.require_convergence(f)
    terms = summands(f, t, n)
    try:
        pieces = tuple(search.piece(g) for g in terms)
    except InputError as error:
        if len(terms) > 1:
            raise UnsupportedError(f"the terms cannot be expanded one by one: {error}") from None
        raise
    middle = a + b if a.is_finite and b.is_finite else 0 if a == -b else None
    is_odd = middle is not None and _is_odd(f, t, middle)
    return LaplaceIntegral(integral, t, pieces[0].shape, () if is_odd else pieces, conditions)


def _is_odd(f: sp.Expr, t: sp.Symbol, middle: sp.Expr) -> bool:
    mirrored = f.subs(t, middle - t)
    return bool(f + mirrored == 0 or sp.expand(f + mirrored, multinomial=f.count_ops() < 30) == 0)


def _is_in_order(a: sp.Expr, b: sp.Expr, n: sp.Symbol, conditions: Conditions) -> bool:
    """Whether a < b for large N. Limits of unknown order are assumed to be as they are written."""
    if a.is_infinite or b.is_infinite:
        return a is -sp.oo or b is sp.oo
    gap = behaviour(setting_for(n, FUNCTION_METHODS, conditions), b - a, n).constant
    return conditions.require_positive(gap)


def laplace_method(at: sp.Expr | None = None) -> Method:
    """`at` names the minimum, where it cannot be found."""

    def expand(integral: sp.Expr, read: Reader) -> Series:
        scale = read.scale
        if read.given or scale.is_raised or scale.x != scale.setting.n:
            raise UnsupportedError("the integral is inside another method's work")
        found = prepared(integral, scale.x, at)
        return found.noted(read, found.from_the_peaks(read) + found.from_elsewhere(read))

    return Method(NAME, (sp.Integral,), expand)
