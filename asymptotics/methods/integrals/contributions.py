"""What one region contributes: a peak by Perron's formula, or an outer region term by term."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.finite_part import LOG, divergence, finite_part
from asymptotics.methods.integrals.integrand import LaplaceForm
from asymptotics.methods.integrals.minima import Interval, Side
from asymptotics.methods.integrals.perron import LOG_N, PeakTerms, contribution, rise_of
from asymptotics.methods.integrals.survey import Subinterval, at_fixed_t
from asymptotics.methods.nearby import S, locally, series_at
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import Expander, big_o
from asymptotics.series.oscillation import by_phase, distributed
from asymptotics.series.scale import Scale, Size
from asymptotics.series.series import Series
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import FLOAT_DIGITS, tidy
from asymptotics.symbolic.inert import Termwise


def front_of(shape: LaplaceForm, height: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """The integrand's factor that is free of t, times exp(-Mτ₀)."""
    if height.has(sp.Float):
        height = height.evalf(FLOAT_DIGITS)
    else:
        factored = tidy(height).replace(sp.log, lambda y: sp.log(sp.factor(y)))
        height = sp.expand(factored, power_exp=False)
    large = n**shape.power
    return shape.constant * sp.Mul(*(sp.exp(-large * h) for h in sp.Add.make_args(height)))


class Contribution(Protocol):
    @property
    def front(self) -> sp.Expr:
        """The size of the contribution, but for powers of N."""

    def series(self, expander: Expander) -> Series: ...


@dataclass(frozen=True)
class BoundedRegion:
    """A contribution of which only the size is known."""

    front: sp.Expr

    def series(self, expander: Expander) -> Series:
        return expander.quietly(big_o(self.front))


@dataclass(frozen=True)
class Peak:
    """One side of a critical point of α exp(-Mτ), where α is free of N.

    `change` is the integral's own variable, in terms of t. With `turns`, the side is a direction in
    the complex plane along which the integrand rises, and the path goes round it so many times.
    """

    shape: LaplaceForm
    t: sp.Symbol
    n: sp.Symbol
    side: Side
    height: sp.Expr
    conditions: Conditions
    change: sp.Expr
    is_inner: bool = False
    turns: int = 0
    is_pole: bool = False
    _found: dict[int, PeakTerms] = field(default_factory=dict, compare=False)

    @property
    def front(self) -> sp.Expr:
        return front_of(self.shape, self.height, self.n)

    def perron(self, depth: int) -> PeakTerms:
        shape, t, side = self.shape, self.t, self.side
        is_hidden = side.point.has(sp.Float) or shape.tau.has(AppliedUndef)
        stationary = self.is_inner and is_hidden and not shape.tau.has(sp.Abs)

        def job(expander: Expander) -> PeakTerms:
            rise = rise_of(expander, shape.tau, t, side.near, stationary)
            amplitude = series_at(expander, shape.alpha, {t: side.near})
            amplitude *= expander(S**-2 if side.point.is_infinite else sp.S.One)
            if self.turns:
                return contribution(amplitude * (self.turns * side.direction), -rise, is_loop=True)
            return contribution(amplitude, rise)

        # The odd powers cancel at an inner point, and the rise loses τ's constant and slope.
        if depth not in self._found:
            terms = (1 + self.is_inner) * (depth - 1) - self.is_inner + 2
            self._found[depth] = locally(job, max(terms, 3), self.conditions)
        return self._found[depth]

    def series(self, expander: Expander) -> Series:
        perron, scale, power = self.perron(expander.scale.depth), expander.scale, self.shape.power
        orders = [r for r in perron.orders if not (self.is_pole and r >= 1)]
        total = expander(sp.Add(*(big_o(self.n ** (-power * r)) for r in orders)))
        for r, c in perron.terms.items():
            if r.is_integer and r.is_nonpositive and not self.turns and self.change != self.t:
                raise UnsupportedError("its parts diverge one by one, after a change of scale")
            c = c.xreplace({LOG_N: power * scale.slow})
            total += Series.of(scale, c, scale.size(-power * r * scale.slow))
        return expander.quietly(self.front) * Series(scale, total.blocks)


class Integrated(NamedTuple):
    """The term `integrand` · `size` of the series at fixed t, and the integral of the first."""

    integrand: sp.Expr
    size: sp.Expr
    value: sp.Expr


@dataclass(frozen=True)
class OuterRegion:
    """A cell on which f has a series in N whose terms are integrated one by one.

    Each integral is a finite part. Neighbouring regions are cut at the same place in the first
    variable, whose unit is exp(`log_unit`) times that of t, so what diverges cancels between them.
    At the `closed` sides there is no neighbour, and every term has to converge.
    """

    f: sp.Expr
    cell: Subinterval
    change: sp.Expr
    log_unit: sp.Expr
    closed: tuple[Side, ...] = ()
    is_peak: bool = False
    _found: dict[int, tuple[list[Integrated], list[sp.Expr]]] = field(
        default_factory=dict, compare=False
    )

    @property
    def front(self) -> sp.Expr:
        return written_size(self.cell.growth)

    @property
    def is_void(self) -> bool:
        """Whether it holds only fast oscillations, whose integral is smaller than every power."""
        interval = self.cell.interval
        return sp.S.Zero not in by_phase(self.cell.first, interval.t, interval.n)

    def terms(self, depth: int) -> tuple[list[Integrated], list[sp.Expr]]:
        """The terms, and the sizes of the remainder."""
        interval = self.cell.interval

        def job(scale: Scale) -> tuple[list[tuple[sp.Expr, sp.Expr]], list[sp.Expr]]:
            series, in_n = scale.expand(self.f), scale.context.in_n
            next(series.terms(), None)
            if len(self.closed) < 2:  # the next region has powers, which hide what is left out
                series = series.largest_blocks()

            def written(size: Size) -> sp.Expr:
                return written_size(in_n(scale.log_of(size)))

            flat = {g: block for g, block in series.blocks.items() if not g.has(interval.t)}
            sizes = [Size(g, r) for g, block in flat.items() for r in sorted(block.terms)]
            rest = Series(scale, flat).remainder().sizes()
            return [(in_n(series.coefficient(s)), written(s)) for s in sizes], [*map(written, rest)]

        if depth not in self._found:
            found, rest = at_fixed_t(interval, job, 2 * depth - 1 if self.is_peak else depth)
            self._found[depth] = (
                [Integrated(c, size, self.integrated(c)) for c, size in found],
                rest,
            )
        return self._found[depth]

    def shown(self, c: sp.Expr) -> sp.Expr:
        return sp.Integral(c, (self.cell.interval.t, self.cell.interval.a, self.cell.interval.b))

    def separated(self, c: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        return _separated(c, self.cell.interval)

    def integrated(self, c: sp.Expr) -> sp.Expr:
        interval = self.cell.interval
        t, n, conditions = interval.t, interval.n, interval.conditions
        c = by_phase(c, t, n).get(sp.S.Zero, sp.S.Zero)
        total = sp.S.Zero
        for front, g in self.separated(c):
            in_logs = g.has(n) and g.has(sp.log(t))
            for side in (Side(interval.a, 1), Side(interval.b, -1)):
                if in_logs or side in self.closed or self.log_unit != 0:
                    total += front * self._cut_off(g, side, in_logs)
            if in_logs:
                log_n = sp.Dummy(positive=True)
                integral = sp.Integral(g.xreplace({sp.log(n): log_n}), (t, interval.a, interval.b))
                total += front * Termwise.of(integral).xreplace({log_n: sp.log(n)})
            else:
                total += front * finite_part(g, t, interval.a, interval.b, conditions)
        return total

    def _cut_off(self, g: sp.Expr, side: Side, must_converge: bool) -> sp.Expr:
        """What the terms in ds/s add, when the cut is moved to the first variable's unit."""
        interval = self.cell.interval
        large = divergence(g, interval.t, side, interval.conditions)
        if large and (must_converge or side in self.closed):
            raise UnsupportedError(
                f"a term of its series cannot be integrated up to {side.point}, and no layer was "
                "found there"
            )
        polynomial = large.get(sp.S.Zero, sp.S.Zero).as_poly(LOG)
        if self.log_unit == 0:
            return sp.S.Zero
        if polynomial is None:
            raise UnsupportedError("every scale between two regions contributes")
        log_of_cut = -self.log_unit if side.point.is_infinite else self.log_unit
        return polynomial.integrate().as_expr().subs(LOG, log_of_cut)

    def series(self, expander: Expander) -> Series:
        terms, rest = self.terms(expander.scale.depth)
        formula = sp.Add(*(term.value * term.size for term in terms), *map(big_o, rest))
        return Series(expander.scale, expander.quietly(formula).blocks)


def _separated(c: sp.Expr, interval: Interval) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Pairs (front, g) with c = Σ front · g, where g holds N only if it cannot be parted from t."""
    t, n = interval.t, interval.n
    parts: dict[sp.Expr, list[sp.Expr]] = {}
    oscillations = (w for w in c.atoms(sp.sin, sp.cos) if w.has(t) and w.has(n))
    c = c.xreplace({w: _by_addition(w, t) for w in oscillations})
    for term in distributed(sp.expand_power_exp(c) if c.has(n) else c, n):
        front, g = term.as_independent(t, as_Add=False)
        constant, front = front.as_independent(n, as_Add=False)
        parts.setdefault(front, []).append(constant * g)
    return ((front, g) for front, terms in parts.items() if (g := sp.Add(*terms)) != 0)


def _by_addition(oscillation: sp.Expr, t: sp.Symbol) -> sp.Expr:
    x, y = sp.expand_mul(oscillation.args[0]).as_independent(t, as_Add=True)
    if oscillation.func is sp.cos:
        return sp.cos(x) * sp.cos(y) - sp.sin(x) * sp.sin(y)
    return sp.sin(x) * sp.cos(y) + sp.cos(x) * sp.sin(y)
