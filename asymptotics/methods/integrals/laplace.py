"""Laplace's method: the expansion of an integral whose mass gathers at a few points as N grows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import logsumexp
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, InputError, UnsupportedError
from asymptotics.inputs import whole
from asymptotics.methods.integrals.convergence import log_magnitude, require_convergence
from asymptotics.methods.integrals.integrand import (
    Shape,
    changes_of_scale,
    require_no_oscillation,
    shape_of,
)
from asymptotics.methods.integrals.laplace_result import Derived, LaplaceExpansion, Picture
from asymptotics.methods.integrals.local import Part, local_series, total
from asymptotics.methods.integrals.minima import (
    Side,
    both_sides,
    candidates,
    lowest_sides,
    singular_points,
    value_at,
)
from asymptotics.methods.integrals.perron import MassEscapes
from asymptotics.methods.integrals.zeros import is_inside, on_grid, scanning_grid
from asymptotics.symbolic.compile import expression
from asymptotics.symbolic.integral import integral_parts, require_distinct_names
from asymptotics.symbolic.ring import is_zero, sign
from asymptotics.symbolic.sampling import sample_parameters
from asymptotics.symbolic.taylor import NOT_ANALYTIC

MAX_TERMS = 60


@dataclass(frozen=True)
class _Piece:
    """One term of the integrand, with its minima found."""

    shape: Shape
    change: sp.Expr
    limits: tuple[sp.Expr, sp.Expr]
    lowest: dict[Side, sp.Expr]
    others: dict[Side, sp.Expr]


@dataclass(frozen=True)
class _Problem:
    t: sp.Symbol
    n: sp.Symbol
    a: sp.Expr
    b: sp.Expr
    at: sp.Expr | None

    def located(self, f: sp.Expr, change: sp.Expr) -> _Piece:
        """After the substitution t → change."""
        t, n, stretch = self.t, self.n, change.diff(self.t)
        shape = shape_of(f.xreplace({t: change}) * stretch, t, n)
        moving = [sp.expand((end - change.subs(t, 0)) / stretch) for end in (self.a, self.b)]
        a, b = (sp.limit(end, n, sp.oo) if end.has(n) else end for end in moving)
        if a == b or sp.Tuple(a, b).has(sp.nan, sp.Limit):
            raise MassEscapes("the range moves, and no change of scale was found that holds it")
        heights = self._heights(shape.tau, a, b)
        lowest = lowest_sides(shape.tau, t, heights)
        if any(
            side.point == end != exact
            for side in lowest
            for end, exact in zip((a, b), moving, strict=True)
        ):
            raise MassEscapes("the mass is at an end that moves; shift the variable to fix it")
        if self.at is not None and change == t and not any(_same(s.point, self.at) for s in lowest):
            found = ", ".join(sorted({str(sp.N(side.point, 8)) for side in lowest}))
            raise InputError(f"at={self.at} is not where τ is smallest, which is at {found}")
        others = {side: h for side, h in heights.items() if side not in lowest}
        return _Piece(shape, change, (a, b), lowest, others)

    def _heights(self, tau: sp.Expr, a: sp.Expr, b: sp.Expr) -> dict[Side, sp.Expr]:
        try:
            heights = candidates(tau, self.t, a, b)
            lowest_sides(tau, self.t, heights)
        except UnsupportedError as error:
            if self.at is None or isinstance(error, MassEscapes) or "oscillates" in str(error):
                raise
            ends = [side for side in (Side(a, 1), Side(b, -1)) if side.point == self.at]
            if not ends and is_inside(self.at, a, b) is False:
                raise InputError(f"at={self.at} is outside the range") from None
            return {side: value_at(tau, self.t, side) for side in ends or both_sides([self.at])}
        return heights

    def require_convergence(self, f: sp.Expr) -> None:
        t, n, a, b = self.t, self.n, self.a, self.b
        fixed = (
            f.xreplace({n: sp.Integer(1009)})
            if any(p.base.has(n) and p.base.has(t) for p in f.atoms(sp.Pow))
            else f
        )
        ends = [end.subs(n, 1009) for end in (a, b)]
        try:
            inner = singular_points(fixed, t, ends[0], ends[1], sp.Abs(t))
        except UnsupportedError:
            if self.at is None:
                raise
            inner = []
        for side in (Side(a, 1), Side(b, -1)):
            require_convergence(f, t, n, side.point, side.direction)
        for side in both_sides(inner):
            require_convergence(fixed, t, n, side.point, side.direction)

    def piece(self, f: sp.Expr) -> _Piece:
        try:
            piece = self.located(f, self.t)
            self.series([piece], 1)
        except MassEscapes as failure:
            for change in changes_of_scale(f, self.t, self.n, self.a, self.b):
                try:
                    source = f.rewrite([sp.sinh, sp.cosh], sp.exp) if change.has(sp.log) else f
                    piece = replace(self, at=None).located(source, change)
                    if self._holds_all_mass(f, self.series([piece], 1)[0]):
                        return piece
                except AsymptoticsError:
                    continue
            raise UnsupportedError(f"not an integral of Laplace type: {failure}") from None
        if piece.shape.alpha.has(self.n) and not self._holds_all_mass(
            f, self.series([piece], 1)[0]
        ):
            raise UnsupportedError(f"α depends on {self.n.name} too strongly for Laplace's method")
        return piece

    def _holds_all_mass(self, f: sp.Expr, part: Part) -> bool:
        """Zooming in may lose a larger peak, so the whole range is scanned at one large N."""
        if f.has(AppliedUndef):
            return True
        size = 1000
        symbols = sp.Tuple(f, self.a, self.b).free_symbols - {self.t, self.n}
        values = sample_parameters(symbols, 1)[0] | {self.n: sp.Integer(size)}
        logs = log_magnitude(f).xreplace(values)
        a, b = (float(end.xreplace(values)) for end in (self.a, self.b))
        grid = scanning_grid(logs, self.t, a, b)
        masses = np.nan_to_num(on_grid(logs, self.t, grid)[1:], nan=-np.inf, neginf=-np.inf)
        found = logsumexp(masses + np.log(np.diff(grid)))
        power = next(iter(part.terms), 0)
        expected = float(log_magnitude(part.scale * self.n**-power).xreplace(values).evalf())
        # Constants, and the coarseness of the scan, account for less than this.
        return bool(found < expected + 5 * np.log(size) + 1e-9 * abs(expected))

    def series(self, pieces: list[_Piece], depth: int) -> tuple[Part, list[Picture]]:
        parts, pictures = [], []
        for piece in pieces:
            picture = Picture(piece.shape, piece.change, {}, piece.others)
            for side, height in piece.lowest.items():
                inner = side.point not in piece.limits
                part, local = local_series(piece.shape, self.t, self.n, side, height, depth, inner)
                parts.append(part)
                picture.sides[side] = (height, local)
            pictures.append(picture)
        return total(parts, self.n), pictures


def _same(point: sp.Expr, at: sp.Expr) -> bool:
    if point.has(sp.Float) and at.is_number:
        return bool(abs(point - at) < 1e-2 * (1 + abs(at)))
    return bool(point == at or is_zero(point - at))


def _summands(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    """Split a sum of different exponentials, such as cosh(Nt) exp(-Nt²), into its terms."""
    f = f.replace(
        lambda e: isinstance(e, sp.sinh | sp.cosh) and e.has(n), lambda e: e.rewrite(sp.exp)
    )
    f = sp.factor_terms(f, clear=False) if f.is_Add else f
    for factor in sp.Mul.make_args(f):
        exponents = [p.as_base_exp() for p in factor.atoms(sp.exp, sp.Pow) if p.has(t)]
        total_, power = factor.as_base_exp()
        if total_.is_Add and power.is_Integer and power > 0 and any(e.has(n) for _, e in exponents):
            terms = sp.Add.make_args(sp.expand_multinomial(factor, deep=False))
            return [g for term in terms for g in _summands(f / factor * term, t, n)]
    return [f]


def laplace(
    integrand: Any, limits: Any, N: sp.Symbol, *, terms: int = 3, at: Any = None
) -> LaplaceExpansion:
    """Expand ∫ integrand dt as N → ∞, through `terms` non-zero powers of N.

    Write the integrand as on paper, and the limits as (t, a, b). The minima of τ are found for
    you; `at` names the minimum where they cannot be, as for an undefined function τ(t).

    >>> t, N = sp.symbols("t N", positive=True)
    >>> laplace(t**N * sp.exp(-t), (t, 0, sp.oo), N).expr
    sqrt(2)*sqrt(pi)*sqrt(N)*N**N*(1 + 1/(12*N) + 1/(288*N**2))*exp(-N)
    """
    f, variable, a, b = integral_parts(integrand, limits)
    terms = whole("terms", terms, 1, MAX_TERMS)
    if not isinstance(N, sp.Symbol) or variable == N:
        raise InputError(
            f"N must be a SymPy symbol, and not the variable of integration; got {N!r:.40}"
        )
    point = None if at is None else expression("at", at)
    given = sp.Tuple(f, a, b, point or 0)
    require_distinct_names(given, variable, N)
    if not given.has(N):
        raise InputError(f"the integral does not depend on {N}")
    t, n = sp.Symbol(variable.name, real=True), sp.Symbol(N.name, positive=True)
    real = {s: sp.Symbol(s.name, real=True) for s in given.free_symbols if s.is_real is None}
    inward = real | {variable: t, N: n}
    f, a, b, point_ = given.xreplace(inward)
    f = f.rewrite([sp.Max, sp.Min], sp.Abs).replace(
        sp.Heaviside, lambda y, *_: (1 + sp.sign(y)) / 2
    )
    if rough := [g for g in f.atoms(*NOT_ANALYTIC) if g.has(t)]:
        raise UnsupportedError(f"cannot expand {rough[0]}; split the range where it changes form")
    orientation = -1 if sign(b - a) == -1 else 1
    if a == b:
        raise InputError(f"the range is empty: both limits are {a}")
    a, b = (a, b)[::orientation]
    problem = _Problem(t, n, a, b, None if at is None else point_)
    summands = _summands(orientation * f, t, n)
    require_no_oscillation(f, t, n)
    problem.require_convergence(f)
    try:
        pieces = [problem.piece(g) for g in summands]
    except InputError as error:
        if len(summands) > 1:
            raise UnsupportedError(f"the terms cannot be expanded one by one: {error}") from None
        raise

    def derive(wanted: int) -> Derived:
        # Enough depth for a term at every other power; more where terms turn out to be zero.
        one_sided = all(side.point in p.limits for p in pieces for side in p.lowest)
        depth = wanted + 1 if one_sided else 2 * wanted + 1
        gaps = [abs(p.exp) for p in f.atoms(sp.Pow) if p.exp.is_Integer]
        deepest = max(2 * depth + 8, 2 * (wanted + 1) * int(max(gaps, default=0)))
        while True:
            part, pictures = problem.series(pieces, depth)
            if len(part.terms) > wanted or part.order is sp.oo or depth >= deepest:
                break
            depth = min(2 * depth, deepest)
        middle = (a + b) if a.is_finite and b.is_finite else 0
        odd = (middle != 0 or a == -b) and not part.terms and is_zero(f + f.subs(t, middle - t))
        if not part.terms and not odd:
            raise UnsupportedError(
                "every term from the minimum of τ cancels, so the integral is decided by "
                "exponentially smaller ones; split the range"
            )
        return Derived(part, pictures, t, n, {v: k for k, v in inward.items()})

    return LaplaceExpansion(sp.Integral(integrand, (variable, *limits[1:])), N, terms, derive)
