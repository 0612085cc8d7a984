"""∫ f dt along the real line: cut the range at its breakpoints, and lay panels between them."""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.enclosure import enclosure
from asymptotics.reference.features import (
    MOST_HARMONICS,
    degree,
    features,
    nested_in,
    oscillations,
    slope,
)
from asymptotics.reference.growth import Growth, may_rise_late
from asymptotics.reference.inner import require_no_hidden_features
from asymptotics.reference.line import Line, Maker, Point, roughly
from asymptotics.reference.quadrature import Panel, Quadrature, Tail, logarithmic_panels, order_for
from asymptotics.reference.windows import Gap, LostMean, far_from
from asymptotics.symbolic.isolation import midpoint
from asymptotics.symbolic.precision import Ball

_GRADING = 4  # panels grow by this factor with their distance from a cut
_GRADED_PANELS = 4  # panels beyond this many may be on a logarithmic scale
_STEEP = 2**12  # a term that falls by more than this has not been resolved
_PANELS_OF_NESTED = 4  # no probe sees into a nested problem, so it is sampled more closely


class Integral:
    """One integrand on a line. `between` adds a range to the quadrature, and `value` sums it."""

    def __init__(
        self, f: sp.Expr, line: Line, ends: tuple[Point, Point], quadrature: Quadrature
    ) -> None:
        self.f, self.line, self.ends, self.features = f, line, ends, features(f, line.t)
        self.survey = LineSurvey(line, line.depth(f, self.features.has_slow_scale))
        self.quadrature, self.make = quadrature, partial(line.function, f)
        self._gaps: list[tuple[Gap, Maker]] = []
        self._parts: list[Integral] = []
        self._horizons: dict[tuple[int | Point, int], float] = {}
        self._is_in_doubt = False
        often = [p for p in self.features.probes if self.survey.oscillates_often(p, *ends)]
        self._early = [p for p in self.features.probes if p not in often]
        # No window fades out the oscillations within a nested problem.
        self.late = [p for p in often if not nested_in(f, line.t) or self._is_own(p)]

    def _is_own(self, probe: sp.Expr) -> bool:
        return set(oscillations(probe, self.line.t)) <= set(self.features.phases)

    def cuts(self, low: Point, high: Point) -> list[Point]:
        require_no_hidden_features(self.f, self.survey, low, high)
        cuts = self.survey.cuts(self._early, low, high)
        if len(cuts) == 2 and low.side and high.side:
            cuts.insert(1, Point.exactly(arb(0), self.survey.bits))
        return cuts

    def between(self, low: Point, high: Point, weight: Maker | None = None) -> None:
        """Add ∫ f, times a smooth weight, between two neighbouring cuts."""
        make = self.make if weight is None else weighted(self.make, weight)
        with ctx.workprec(self.survey.bits_near(low, high)):
            is_infinite = bool(low.side or high.side) and not self.features.is_linear
            bits = self.bits_of_mean() if is_infinite else self.quadrature.bits
            gap = Gap.of(self.survey, self.features.phases, low, high, bits)
            if gap is None:
                self._directly(low, high, make)
            elif self.features.steady != 0 and self.features.is_linear:
                # Beside a cut the two parts may be singular, though their sum is not.
                inner = gap.just_inside()
                for ends in ((low, inner[0]), (inner[1], high)):
                    if ends[0] is not ends[1]:
                        self._directly(*ends, make)
                for part in (self.features.steady, self.features.oscillating):
                    self._parts.append(Integral(part, self.line, inner, self.quadrature))
                    self._parts[-1].between(*inner, weight)
            else:
                self._is_in_doubt |= not gap.converges(self.f, self.features.phases)
                self._gaps.append((gap, make))
                for window in gap.windows:
                    self._directly(*window.ends, weighted(make, window.weight))

    def bits_of_mean(self) -> int:
        """The bits that show a small steady term, which may diverge, beneath the oscillations."""
        is_plain = self.features.steady == 0 and self.features.is_linear
        return max(self.quadrature.bits, 0 if is_plain else self.line.depth(self.f) + 32)

    def value(self) -> Ball:
        self.quadrature.run()  # comes first, since it may find a pole
        if self._is_in_doubt:
            raise AccuracyError(
                f"the oscillations of the {self.line.noun} are not seen to die away"
            )
        for part in self._parts:
            part.value()
        for gap, make in self._gaps:
            with ctx.workprec(self.survey.bits_near(gap.low, gap.high)):
                rises = (self.horizon(end, gap.side_of(end)) for end in gap.infinite_ends)
                if gap.is_dead(self.f, self.quadrature.allowed) and not any(rises):
                    continue
                if self.late and degree(self.f, self.line.t) > MOST_HARMONICS:
                    self._require_no_narrow_peaks(gap, make)
                if not gap.cancels(make):
                    self.lay(*gap.middle, gap.mean(make, self.quadrature.allowed), gap.smooth_over)
        return self.quadrature.run()

    def _require_no_narrow_peaks(self, gap: Gap, make: Maker) -> None:
        """Raise unless a mean from even samples agrees with panels, which see breakpoints."""
        window, bits = gap.windows[0], self.quadrature.bits
        check = Integral(self.f, self.line, (gap.low, gap.high), Quadrature(bits))
        check._directly(*window.ends, weighted(make, window.density))
        direct = check.quadrature.run()
        allowed = check.quadrature.mass * arb(2) ** (16 - bits)
        allowed = allowed.max(self.quadrature.allowed / gap.smooth_over)
        if abs(direct - gap.mean_at(make, window.centre.value, allowed / 4)) > allowed:
            raise AccuracyError("the oscillations have peaks that are too narrow to be averaged")

    def _directly(self, low: Point, high: Point, make: Maker) -> None:
        cuts = [low, high]
        if self.late:
            cuts = self.survey.cuts(self.late, low, high, self._dead_cells(low, high))
        for a, b in pairwise(cuts):
            self.lay(a, b, make)

    def _dead_cells(self, low: Point, high: Point) -> Callable[[arb], bool]:
        """A test, by a ball's bound, for cells that hold a negligible part of the mass."""
        grid = self.survey.grid(low, high)
        heights = [roughly(self.make, x, self.survey.bits).abs_lower() for x in grid]
        masses = (
            min(ys) * (b - a) for (a, b), ys in zip(pairwise(grid), pairwise(heights), strict=True)
        )
        least = max((m.mid() for m in masses if m.is_finite()), default=arb(0))
        floor = least * arb(2) ** -(self.quadrature.bits + 40)
        return lambda cell: bool(self.line.at(self.f, cell, 64).abs_upper() * cell.rad() < floor)

    def lay(self, low: Point, high: Point, make: Maker, smooth_over: arb | None = None) -> None:
        """Add panels that grow from each end towards the middle.

        `smooth_over` says that `make` does not oscillate, and has no narrower feature.
        """
        bits = self.survey.bits_near(low, high) + self.quadrature.bits
        with ctx.workprec(bits):
            if low.side or high.side:
                origin, end = (high, low) if low.side else (low, high)
                step = (end.side * abs(origin.value).max(self.survey.scale)).mid()
                self.quadrature.add(self._tail(make, origin, end, step))
                return self._spread(origin, step, make, smooth_over)
            middle = ((low.to(bits) + high.to(bits)) / 2).mid()
            for end in (low, high):
                self._spread(end, middle - end.to(bits), make, smooth_over)
        return None

    def horizon(self, end: Point, way: int) -> float:
        """`Growth.horizon` of f, on the side `way` of an end."""
        if not may_rise_late(self.f, self.line.t):
            return 0
        if (key := (end.side or end, way)) not in self._horizons:
            f, line, is_exact = self.f, self.line, True
            if not end.side and end.value != 0:
                f, line, is_exact = self._about(end)
            parts = [Growth(f, line, end, way, is_exact)]
            if not parts[0].is_exact and (terms := sp.expand_mul(f, deep=False)).is_Add:
                # One term, whose size proves nothing, must not hide another.
                parts = [Growth(term, line, end, way, False) for term in terms.args]
            self._horizons[key] = max(part.horizon() for part in parts)
        return self._horizons[key]

    def _about(self, cut: Point) -> tuple[sp.Expr, Line, bool]:
        """f in the distance from a cut, with tangents in place of the edges that vanish there.

        The flag says that this has the size of f: one edge vanishes, inside the range, and it is
        only the base of a factor.
        """
        line, t, blur = self.line, self.line.t, self.survey.blurred(cut.value)
        tangents, at = {}, partial(self.survey.sample, x=blur, bits=self.survey.bits)
        for edge in self.features.edges:
            if (y := at(edge)).is_finite() and y.contains(0) and slope(edge, t) != 0:
                tangents[edge] = slope(edge, t)
        held = {t: _held(0)}  # the rest of f is taken at the cut
        for e in nested_in(sp.Tuple(self.f, *tangents.values()), t):
            held[e] = _held(len(held))
        for e, symbol in held.items():
            line = line.given(symbol, at(e))
        f = self.f.xreplace(held | {g: rate.xreplace(held) * t for g, rate in tangents.items()})
        bases = (g.base if g.is_Pow else g for g in sp.Mul.make_args(self.f))
        is_factor = all(base in tangents or not base.has(*tangents) for base in bases)
        is_inside = self.ends[0].value < blur < self.ends[1].value
        return f, line, len(tangents) == 1 and is_factor and is_inside

    @cached_property
    def _finest(self) -> float:
        """|log₂| of the most extreme scale of a feature. A constant factor makes none."""
        return self.line.finest_scale(self.f.as_independent(self.line.t, as_Add=False)[1])

    def _tail(self, make: Maker, origin: Point, end: Point, distance: arb) -> Tail:
        if (horizon := self.horizon(end, 1 if distance > 0 else -1)) == math.inf:
            raise LostMean(f"the {self.line.noun} may diverge: it rises again towards {end}")
        depth, noun = self.survey.depth, self.line.noun
        return Tail(make, origin, end, distance, depth, noun, horizon, self._finest)

    def _spread(self, cut: Point, step: arb, make: Maker, smooth_over: arb | None) -> None:
        """Add the panels from a cut as far as the signed distance `step`."""
        x, way, reach = (+cut.to(ctx.prec)).mid(), step.sgn(), abs(step).mid()
        width = self._width(cut, step) if smooth_over is None else smooth_over.min(reach)
        as_tail = partial(self._tail, make, cut, cut)
        distances = [arb(0)]
        if width is None:
            width, distances = self._calm(cut, step), []
            self.quadrature.add(as_tail(width * way))
        far = reach
        while width < reach and len(distances) < _GRADED_PANELS:
            distances.append(width.mid())
            width *= _GRADING
        if width * _GRADING**2 < reach and (
            smooth_over or self._turn(x + way * width, x + step) < 20
        ):
            far = width.mid()
            self.quadrature.add(*logarithmic_panels(make, cut, way * far, step))
        while width < far:
            distances.append(width.mid())
            width *= _GRADING
        for pair in pairwise((x + way * d).mid() for d in (*distances, far)):
            parts = self._by_phase(*sorted(pair)) if smooth_over is None else [sorted(pair)]
            for a, b in (ends for ends in parts if ends[0] < ends[1]):
                at_cut = as_tail if x.mid() in (a, b) else None
                self.quadrature.add(Panel(make, a, b, cut, 0, at_cut, bool(way > 0)))

    def _calm(self, end: Point, step: arb) -> arb:
        """A distance from a singular end within which there is no feature, and few periods."""
        width = abs(step).min(1 / self.survey.scale).mid()
        near = far_from(self.survey, end, step)
        while self._turn(near, end.value + width * step.sgn()) > 20 and width > abs(
            near - end.value
        ):
            width /= _GRADING
        return width

    def _turn(self, a: arb, b: arb) -> float:
        return self.survey.turn(self.features.phases, a, b)

    def _by_phase(self, a: arb, b: arb) -> Iterator[tuple[arb, arb]]:
        """Cut (a, b) into parts on which a rule can follow the oscillations."""
        most = order_for(self.quadrature.bits) * 1.2
        if most < self._turn(a, b) < 100 * most:
            middle = midpoint(a, b)
            yield from (*self._by_phase(a, middle), *self._by_phase(middle, b))
        else:
            count = (
                _PANELS_OF_NESTED
                if self.f.has(sp.Integral, sp.Sum) and b - a > abs(a + b) / 3
                else 1
            )
            yield from pairwise([a, *((a + (b - a) * j / count).mid() for j in range(1, count)), b])

    def _width(self, cut: Point, step: arb) -> arb | None:
        """How far from a cut nothing changes steeply; None if the integrand is singular there."""
        line, at, bits, x = self.line, self.survey.sample, ctx.prec, cut.to(ctx.prec)
        blur = self.survey.blurred(x)
        edges = (at(edge, blur, bits) for edge in self.features.edges)
        here = (
            line.at(self.f, blur, bits)
            if not self.f.has(sp.Integral, sp.Sum, sp.Product)
            else acb(0)
        )
        if any(edge.contains(0) for edge in edges) or not here.is_finite():
            return None
        terms = {e: abs(at(e, x, bits)) for e in self.features.terms}
        arguments = {e: at(e, x, bits) for e in self.features.arguments}
        while abs(step) > (blur.rad() if x != 0 else self.survey.scale**-8 / 2**40):
            y = (x + step).mid()
            if not any(abs(at(e, y, bits)) * _STEEP < was for e, was in terms.items()) and not any(
                abs(at(e, y, bits) - was) > 4 + abs(was) / 2 for e, was in arguments.items()
            ):
                return abs(step)
            is_far = abs(step) > (1 + abs(x)) * self.survey.scale * 2**20
            step = (
                step.sgn() * (abs(step) * (1 + abs(x))).sqrt() if is_far else step / _GRADING
            ).mid()
        return None


@cache
def _held(index: int) -> sp.Symbol:
    """The same symbol each time, so that formulas in it are read only once."""
    return sp.Dummy(f"held{index}")


def weighted(left: Maker, right: Maker) -> Maker:
    def make(count: int) -> Callable[[Ball], Ball]:
        f, g = left(count), right(count)
        return lambda x: f(x) * g(x)

    return make


def integral(f: sp.Expr, line: Line, low: Point, high: Point, bits: int) -> Ball:
    """∫ f dt from `low` to `high`, for low < high: proved by FLINT if it can be, else by panels."""
    if (proved := enclosure(f, line, low, high, bits)) is not None:
        return proved
    problem = Integral(f, line, (low, high), Quadrature(bits))
    for a, b in pairwise(problem.cuts(low, high)):
        problem.between(a, b)
    return problem.value()
