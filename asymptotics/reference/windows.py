"""Crossing a long interval of oscillation, or an infinite one, without following it.

Let G be a Gaussian of width σ in the phase ψ, and W = erfc((ψ - T)/σ)/2. Then, exactly,

    ∫ f dt  =  ∫ f W dt  +  ∫ mean(x) dx from ψ = T on,     mean = G ∗ f.

With T = σ√D the first part ends at ψ = 2T but for e^-D. With σ = 2√D/ω, the mean keeps e^-D of an
oscillation of frequency ω: so it is zero if f only oscillates about zero, and is otherwise smooth.
The same holds for a sum, with ψ the index.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, pairwise

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.decay import (
    CELL,
    bits_at,
    decays,
    loosened,
    require_no_late_rise,
)
from asymptotics.reference.features import has_periodic_edge, oscillations, slope
from asymptotics.reference.line import MOST_BITS, Function, Maker, Point, rounded_up
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.isolation import highest, midpoint
from asymptotics.symbolic.precision import NAN, Ball, log2

LONG = 8  # an interval of more than this many T is crossed by windows
_ERFC_EFFORT = 40
_HALVINGS = 7  # how often the step in a mean may be halved, to catch the harmonics
_MOST_SLOWING = 100  # N atan(t) never runs far enough to end a window at infinity
_NOISE_BITS = 14  # a quadrature's tolerance is this far below the digits that it promises


@dataclass(frozen=True)
class Bell:
    """The σ and T that keep 2^-bits of an oscillation of this frequency."""

    sigma: float
    reach: float

    @classmethod
    def of(cls, bits: int, frequency: float) -> "Bell":
        root = math.sqrt((bits + 12) * math.log(2))
        return cls(2 * root / frequency, 2 * root * root / frequency)

    def window(self, distance: arb) -> arb:
        return ((distance - self.reach) / self.sigma).erfc() / 2

    def density(self) -> Callable[[arb], arb]:
        front, rate = 1 / (arb.pi().sqrt() * self.sigma), -1 / arb(self.sigma) ** 2
        return lambda distance: front * (rate * distance * distance).exp()


def without_noise(mean: Ball, mass: arb, bits: int) -> Ball:
    """A local mean, or 0 if it is no more than the bell lets through."""
    return acb(0) if abs(mean.mid()) <= mass * arb(2) ** -bits else mean


class LostMean(AccuracyError):
    """The mean of persistent oscillations cannot be followed to the end of the range."""


def mean_at_infinity(mean: Ball, mass: arb, bits: int, nothing: arb) -> Ball:
    """A local mean. Noise is no proof of 0 where it would add up to more than `nothing`."""
    found = without_noise(mean, mass, bits)
    if found == 0 and mass * arb(2) ** -(bits + _NOISE_BITS) > nothing:
        raise LostMean("the oscillations die away so slowly that their mean cannot be told from 0")
    return found


def far_from(survey: LineSurvey, end: Point, inwards: arb) -> arb:
    """A point as near to an end as the survey sees."""
    if end.side:
        return end.side * arb(2) ** (4 * survey.depth + 120) * (1 + abs(inwards))
    if end.value == 0:
        return (inwards * arb(2) ** -(4 * survey.depth + 120)).mid()
    return (end.value + inwards.sgn() * abs(end.value) * arb(2) ** (30 - ctx.prec)).mid()


@dataclass(frozen=True)
class CutWindow:
    """The interval `ends` beside a cut, with the weight that falls from 1 to 0 across it."""

    gap: "Gap"
    start: arb  # the phase at the cut
    centre: Point
    ends: tuple[Point, Point]

    def weight(self, values: int) -> Function:
        line, window = self.gap.survey.line, self.gap.bell.window
        spend_at_precision(values * _ERFC_EFFORT)
        # The window must have its middle exactly where the mean begins.
        bits = rounded_up(ctx.prec + max(log2(self.start), 0))
        with ctx.workprec(bits):
            phase = line.function(self.gap.phase, values)
            centre = phase(acb(self.centre.value)).real
        way, reach = (centre - self.start).sgn(), self.gap.bell.reach
        return lambda x: window((phase(x).real - centre) * way + reach)

    def density(self, values: int) -> Function:
        """The G that gives the mean at the centre."""
        gap, bell = self.gap, self.gap.bell.density()
        with ctx.workprec(rounded_up(ctx.prec + max(log2(self.start), 0))):
            phase, rate = (gap.survey.line.function(e, values) for e in (gap.phase, gap.rate))
            middle = acb(self.centre.value)
            centre, speed = phase(middle).real, abs(acb(rate(middle)).real)
        return lambda x: bell(phase(x).real - centre) * speed


class Gap:
    """An interval between two cuts, along which `phase` runs one way and far."""

    def __init__(
        self, survey: LineSurvey, phase: sp.Expr, low: Point, high: Point, bits: int
    ) -> None:
        self.survey, self.phase, self.bits, self.bell = survey, phase, bits, Bell.of(bits, 1)
        self.low, self.high, self.rate = low, high, slope(phase, survey.line.t)
        self.near = _near_the_ends(survey, low, high)
        self.infinite_ends = [
            end for end in (low, high) if _is_infinite(survey, phase, end, low, high)
        ]
        self.windows = [self._window(i) for i in (0, 1) if (low, high)[i] not in self.infinite_ends]
        centres = {w.ends[0] is not low: w.centre for w in self.windows}
        self.middle = (centres.get(False, low), centres.get(True, high))
        widths = (abs(w.ends[1].value - w.ends[0].value) / 4 for w in self.windows)
        self.smooth_over = min((width.mid() for width in widths), default=None)

    @classmethod
    def of(
        cls, survey: LineSurvey, phases: Sequence[sp.Expr], low: Point, high: Point, bits: int
    ) -> "Gap | None":
        """The gap along the slowest phase that runs far, or None if there is none."""
        a, b = _near_the_ends(survey, low, high)
        turns = {p: abs(survey.real(p, b) - survey.real(p, a)) for p in phases}
        long = [p for p in phases if not turns[p] < LONG * Bell.of(bits, 1).reach]
        long = [p for p in long if slope(p, survey.line.t) != 0]
        if not long:
            return None
        gap = cls(survey, min(long, key=lambda p: log2(turns[p])), low, high, bits)
        if not gap.windows:
            raise AccuracyError(
                "the integrand oscillates indefinitely at both ends; split the range"
            )
        return gap

    def _window(self, side: int) -> CutWindow:
        cut, here, there = (self.low, self.high)[side], self.near[side], self.near[1 - side]
        start, bits = self.survey.real(self.phase, here).mid(), ctx.prec
        centre, edge = (
            Point.exactly(self._where(start, k * self.bell.reach, here, there), bits)
            for k in (1, 2.1)
        )
        return CutWindow(self, start, centre, (edge, cut) if side else (cut, edge))

    def _where(self, start: arb, turn: float, near: arb, far: arb) -> arb:
        """About where the phase has run so far from `start`, and not less."""
        origin = near
        inner, outer = (
            (far - near) * arb(2) ** -(8 * self.survey.depth + 240 + ctx.prec),
            far - near,
        )
        for _ in range(self.survey.bits):
            middle = midpoint(*sorted((inner.mid(), outer.mid())))
            gone = abs(self.survey.real(self.phase, (origin + middle).mid()) - start)
            inner, outer = (middle, outer) if gone < turn else (inner, middle)
            if turn <= gone < 1.02 * turn:
                break
        return (origin + outer).mid()

    def converges(self, f: sp.Expr, phases: Sequence[sp.Expr]) -> bool:
        """Whether the area of one oscillation is shown to tend to 0 at the infinite ends."""
        return all(self._dies_away(f, phases, end) for end in self.infinite_ends)

    def _dies_away(self, f: sp.Expr, phases: Sequence[sp.Expr], end: Point) -> bool:
        line, inwards = self.survey.line, 1 if end is self.low else -1

        def place(exponent: int, rates: list[sp.Expr]) -> tuple[arb, arb, arb]:
            """The place, the length of a radian of the fastest oscillation, and how far to look."""
            distance = arb(2) ** (exponent if end.side else -exponent)
            x = (end.side * distance if end.side else end.to(ctx.prec) + inwards * distance).mid()
            turn = 1 / max(abs(line.at(rate, x, ctx.prec).real).mid() for rate in rates)
            return x, turn, (4 * turn).min(distance / 4).abs_upper()

        def bound(exponent: int) -> arb:
            with ctx.workprec(bits_at(exponent)):
                x, turn, reach = place(exponent, [self.rate])
                return (self._height(f, x, reach) * turn).abs_upper()

        def seen(exponent: int) -> arb:
            with ctx.workprec(bits_at(exponent)):
                x, turn, reach = place(exponent, [slope(phase, line.t) for phase in phases])
                values = (line.at(f, (x + reach * j / 8).mid(), ctx.prec) for j in range(-8, 8))
                return max(y.abs_lower() for y in values) * turn

        message = f"the {line.noun} diverges at {end}: its oscillations do not die away"
        if end.side or end.value == 0:
            require_no_late_rise(f / self.rate, line, end, self.side_of(end), message)
        return decays(self.survey, f, bound, seen, message)

    def side_of(self, end: Point) -> int:
        """The sign of t beside an end that is 0 or infinite."""
        return end.side or (1 if end is self.low else -1)

    def just_inside(self) -> tuple[Point, Point]:
        """The ends, each moved inwards by a period or so, unless it is infinite."""
        ends = [self.low, self.high]
        for window in self.windows:
            side = window.ends[0] is not self.low
            place = self._where(window.start, 3, self.near[side], self.near[not side])
            ends[side] = Point.exactly(place, ctx.prec)
        return ends[0], ends[1]

    def _height(self, f: sp.Expr, x: arb, reach: arb) -> arb:
        line, cell, loose = self.survey.line, arb(x, reach), loosened(f, self.survey.line.t)

        def bound(at: Callable[[arb], acb]) -> arb:
            return highest(at, cell) if has_periodic_edge(f, line.t) else at(cell).abs_upper()

        if oscillations(loose, line.t) or not cell.is_finite():
            return bound(partial(line.at, f, bits=ctx.prec))
        # A wide ball for cosh t holds 0. But the envelope is monotonic, so its ends will do.
        ends = ((x + way * reach).mid() for way in (1, -1))
        left, right = (
            bound(lambda cell, end=end: line.given(CELL, acb(cell)).at(loose, end, ctx.prec))  # type: ignore[misc]
            for end in ends
        )
        return left.max(right) if left.is_finite() and right.is_finite() else arb.pos_inf()

    def is_dead(self, f: sp.Expr, allowed: arb) -> bool:
        """Whether f is negligible beyond the windows' middles. Its envelope is monotonic there."""
        places = sorted({*self.survey.grid(*self.middle), *(w.centre.value for w in self.windows)})
        places = [x for x in places if x == 0 or abs(log2(x)) < 4 * self.survey.depth + 200]

        def height(x: arb) -> arb:
            reach = (4 / abs(self.survey.real(self.rate, x))).abs_upper()
            room = min(abs(x - end.value).mid() for end in (self.low, self.high))
            with ctx.workprec(ctx.prec + int(max(log2(x / reach), 0) if reach.is_finite() else 0)):
                found = self._height(f, x, reach)
            is_inside = reach < room and has_periodic_edge(f, self.survey.line.t)
            if is_inside and not found.is_finite():  # no breakpoint shows poles beyond the windows
                raise AccuracyError("the integrand cannot be bounded: it may have poles far out")
            return found

        cells = zip(pairwise(places), pairwise(map(height, places)), strict=True)
        return all(ya.max(yb) * (b - a) < allowed for (a, b), (ya, yb) in cells)

    def cancels(self, make: Maker) -> bool:
        """Whether the mean is nothing: at the windows, and at a scale between or beyond them."""
        origin = self.near[self.windows[0].ends[0] is not self.low]
        first, last = (w.centre.value for w in (self.windows[0], self.windows[-1]))
        if self.infinite_ends:
            there = self.near[self.infinite_ends[0] is self.high]
            other = self._where(self.windows[0].start, 1000 * self.bell.reach, origin, there)
        else:
            scale = abs((first - origin) * (last - origin)).sqrt()
            other = (origin + scale * (last - origin).sgn()).mid()
        with ctx.workprec(rounded_up(self.bits + 40)):
            means = (
                self._smoothed(make, x, arb(0), 3) for x in dict.fromkeys((other, first, last))
            )
            return all(without_noise(mean, mass, self.bits) == 0 for mean, mass in means)

    def mean_at(self, make: Maker, x: arb, nothing: arb) -> Ball:
        with ctx.workprec(rounded_up(self.bits + 40)):
            return self._smoothed(make, x, nothing, _HALVINGS)[0]

    def mean(self, make: Maker, allowed: arb) -> Maker:
        def at(x: Ball) -> Ball:
            distance = min(abs(x.real - end.value).mid() for end in (self.low, self.high))
            nothing = allowed / (distance + abs(x.real))
            mean, mass = self._smoothed(make, x.real, nothing, _HALVINGS)
            return mean_at_infinity(
                mean, mass, self.bits, nothing if self.infinite_ends else arb.pos_inf()
            )

        return lambda values: at

    def _smoothed(self, make: Maker, x: arb, nothing: arb, levels: int) -> tuple[Ball, arb]:
        """G ∗ f and G ∗ |f| at x, by the trapezoid rule."""
        line, bits = self.survey.line, min(ctx.prec, self.bits + 8)
        if abs(log2(x)) > MOST_BITS / 4 and x != 0:
            return NAN, arb.nan()
        rate = abs(line.at(self.rate, x, self.survey.bits).real)
        with ctx.workprec(rounded_up(ctx.prec + max(log2(x * rate), 0) + 16)):
            rate, density = abs(line.at(self.rate, x, ctx.prec).real), self.bell.density()
            step, start = (1.7 / rate).mid(), line.at(self.phase, x, ctx.prec).real
            total, mass, last = acb(0), arb(0), None
            for level in range(levels):
                expected = int(self.bell.reach * 1.2 * 2 ** max(level - 1, 0))
                f, phase = make(expected), line.function(self.phase, 2 * expected)
                for way in (1, -1):
                    for j in count(1, 2) if level else count(way < 0):
                        if j > _MOST_SLOWING * expected:
                            raise AccuracyError(
                                "the oscillations slow down too much to be averaged"
                            )
                        y = acb((x + way * j * step).mid())
                        distance = phase(y).real - start
                        if not (
                            abs(distance) < self.bell.reach
                            and self.low.value < y.real < self.high.value
                        ):
                            break
                        term = f(y) * density(distance)
                        total, mass = total + term, mass + abs(term)
                mean, floor = (
                    total * step * rate,
                    (mass * step * rate * arb(2) ** -bits).max(nothing),
                )
                if abs(mean.mid()) <= floor or (
                    last is not None and abs((mean - last).mid()) <= floor
                ):
                    return mean, mass * step * rate
                last, step = mean, step / 2
        if levels < _HALVINGS:
            return mean, mass * step * rate
        raise AccuracyError(
            "the integrand oscillates indefinitely, and is too rough to be averaged"
        )


def _near_the_ends(survey: LineSurvey, low: Point, high: Point) -> tuple[arb, arb]:
    width = high.value - low.value
    if low.side or high.side:
        width = 1 + abs(high.value if low.side else low.value)
    return far_from(survey, low, width), far_from(survey, high, -width)


def _is_infinite(survey: LineSurvey, phase: sp.Expr, end: Point, low: Point, high: Point) -> bool:
    """Whether the phase still runs as the end is neared."""
    if end.side:
        other = (high if end is low else low).value
        x = far_from(survey, end, 1 + abs(other))
        return not abs(survey.real(phase, x) - survey.real(phase, x / 2**20)) < 1
    if survey.real(phase, survey.blurred(end.value)).is_finite():
        return False
    x = _near_the_ends(survey, low, high)[end is high]
    farther = end.value + (x - end.value) * 2**20
    return not abs(survey.real(phase, x) - survey.real(phase, farther)) < 1
