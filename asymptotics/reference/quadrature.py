"""Adaptive Gauss-Legendre quadrature in balls.

The panel with the largest error is always worked on next. Its error is the gap between two rules,
which is an estimate and not a proof. Towards a singular or an infinite end the variable is v, with
the distance exp(∓(e^v - 1)), so that the integrand falls doubly exponentially (Takahasi and Mori,
1974).
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError, InputError
from asymptotics.reference.line import (
    MOST_BITS,
    Divergence,
    Function,
    Maker,
    Point,
    roughly,
    rounded_up,
)
from asymptotics.symbolic.precision import GUARD_BITS, Ball, good_bits, log2, tightened

_SAMPLES = 9  # how many values are taken for a first look at a panel
_SHARES = 256  # a panel may have the tolerance divided by this
_MOST_NODES = 600  # beyond this, halving is cheaper than finding more nodes
_SUSPECT = 6  # halvings towards a cut, after which it is taken to be singular
_SIGNS = 12  # so many values in a row must agree in sign
_FALL = 1.5  # a tail must fall by this factor for each unit of v


@lru_cache(maxsize=256)
def _rule(order: int, bits: int) -> list[tuple[acb, arb]]:
    """The positive nodes of a rule of even order, with their weights."""
    with ctx.workprec(bits):
        pairs = (arb.legendre_p_root(order, k, weight=True) for k in range(order // 2))
        return [(acb(x), w) for x, w in pairs]


def order_for(bits: float) -> int:
    """Enough nodes if the nearest singularity is as far from a panel as it is wide."""
    order = min(int(0.26 * bits) + 4, _MOST_NODES)
    step = max(4, 1 << max(order.bit_length() - 3, 0))
    return -(-order // step) * step


def _highest(samples: list[acb]) -> arb:
    """A bound on a function from even samples, which holds if its logarithm is concave."""
    top = max(y.abs_upper() for y in samples)
    known = [y.abs_upper() if good_bits(y) else arb(0) for y in samples]  # others are mere bounds
    for ys in (known, known[::-1]):
        for before, here in pairwise(ys[:-1]):
            top = max(top, (here * here / before).mid()) if here > before > 0 else top
    return top


@dataclass
class Panel:
    """∫ from `low` to `high`, which are exact. `extra` bits are lost in the function."""

    make: Maker
    low: arb
    high: arb
    place: object  # for messages
    extra: int = 0
    as_tail: Callable[[arb], "Tail"] | None = None  # for a panel that has a cut at an end
    starts_at_cut: bool = False
    halvings: int = 0
    error: arb = None  # None until `look` has bounded the panel

    def __lt__(self, other: "Panel | Tail") -> bool:
        return bool(self.error > other.error)

    def bits(self, wanted: float) -> int:
        lost = max(log2(self.low), log2(self.high)) - log2(self.high - self.low)
        return rounded_up(wanted + GUARD_BITS + self.extra + max(lost, 0))

    def look(self) -> "Panel":
        bits = self.bits(32)
        with ctx.workprec(bits):
            width = self.high - self.low
            # Just inside, and not quite evenly, so that no sample is at a jump or at every zero.
            places = [
                (self.low + width * (j + 0.0013) / (_SAMPLES - 0.99)).mid() for j in range(_SAMPLES)
            ]
            places[0], places[-1] = (
                (self.low + width / 2**30).mid(),
                (self.high - width / 2**30).mid(),
            )
        samples = [roughly(self.make, x, bits) for x in places]
        if not all(y.is_finite() for y in samples):
            raise InputError(f"the formula has no finite value near {self.place}")
        self.error = (_highest(samples) * width).abs_upper()
        return self

    def gauss(self, order: int, wanted: float, allowed: arb) -> tuple[Ball, arb]:
        """The rule for f and for |f|, with rounding errors that are below what matters."""
        start, mass = self.bits(wanted), arb(0)
        least = start - self.extra

        def rule() -> acb:
            nonlocal mass
            self.extra = ctx.prec - least  # the next rule starts where this one ends
            with ctx.workprec(bits := rounded_up(ctx.prec)):
                f, total, mass = self.make(order), acb(0), arb(0)
                middle, half = acb((self.low + self.high) / 2), (self.high - self.low) / 2
                for x, weight in _rule(order, bits):
                    step = x * half
                    left, right = f((middle - step).mid()), f((middle + step).mid())
                    total += (left + right) * weight
                    mass += (abs(left) + abs(right)) * weight
                mass = (mass * half).abs_lower()
                return total * half

        def is_final(total: acb) -> bool:
            is_tight = total.rad() <= allowed.max(mass * arb(2) ** -int(wanted + 4))
            # An integrand that is zero in disguise never gets tight.
            return total.is_finite() and (is_tight or self.extra > 8 * wanted + 2000)

        if start < MOST_BITS:
            total = tightened(rule, int(wanted) + 4, MOST_BITS, start=start, until=is_final)
            if total.is_finite():
                return total, mass
        raise AccuracyError(f"the formula cannot be computed near {self.place}")

    def halves(self) -> list["Panel | Tail"]:
        with ctx.workprec(self.bits(32)):
            middle = ((self.low + self.high) / 2).mid()
        if self.as_tail and self.halvings == _SUSPECT:
            with ctx.workprec(MOST_BITS):  # exact, or the tail would not meet the next panel
                width = (self.high - self.low if self.starts_at_cut else self.low - self.high).mid()
            return [self.as_tail(width)]
        half = replace(self, extra=self.extra // 2, halvings=self.halvings + 1, error=None)
        halves = [replace(half, high=middle), replace(half, low=middle)]
        halves[self.starts_at_cut].as_tail = None
        return [*halves]


def logarithmic_panels(make: Maker, origin: Point, near: arb, far: arb) -> list[Panel]:
    """Panels between two distances from a point, in the distance's log; shortest at both ends."""
    lost = max(log2(origin.value / near), 0)

    def density(values: int) -> Function:
        with ctx.workprec(bits := rounded_up(ctx.prec + lost + 8)):
            f, x, span = make(values), origin.to(bits), (far / near).log()

        def in_u(u: Ball) -> Ball:
            with ctx.workprec(bits):
                step = (u * span).exp() * near
                return f((x + step).mid()) * abs(step) * span

        return in_u

    count = max(int(log2((far / near).log())) - 1, 0)
    marks = sorted({abs(end - arb(2) ** -j) for j in range(count + 1) for end in (0, 1)})
    return [Panel(density, a, b, origin) for a, b in pairwise(marks)]


class Tail:
    """What is left towards an end, from v = `start`. It reaches `end` from `distance` away.

    It may still rise up to v = `horizon`, so it is probed at least so far. It is not called
    divergent unless the probes have passed the scale 2^±`finest`, where a feature may lie.
    """

    def __init__(
        self,
        make: Maker,
        origin: Point,
        end: Point,
        distance: arb,
        depth: int,
        noun: str,
        horizon: float,
        finest: float,
    ) -> None:
        self._doubt = f"the {noun} diverges or converges too slowly at {end}"
        self._make, self._origin, self._end, self._distance = make, origin, end, distance
        self.start, self._heights, self._is_open = 0, list[arb](), True
        self._logs: list[arb] = []  # of the heights, as balls
        self._is_at_zero = bool(end.side or end.value == 0)
        reach = max(math.log(2 * depth + 30), horizon)
        while self._probe() and (len(self._heights) < reach + 2 or not self._is_falling()):
            # t^(ε-1) starts to fall at v = log(1/ε).
            if len(self._heights) > max(0.7 * depth + 8, horizon + 3):
                break
        if len(self._heights) < horizon:
            raise AccuracyError(self._doubt)
        if not self._is_falling():
            last = self._heights[-3:]
            is_past = len(self._heights) - 1 > math.log(1 + finest)
            if (
                is_past
                and len(last) > 1
                and last[-1] > 0.999 * last[-2]
                and not self._may_yet_fall()
            ):
                raise Divergence(f"the {noun} diverges at {end}")
            raise AccuracyError(self._doubt)

    def __lt__(self, other: "Panel | Tail") -> bool:
        return bool(self.error > other.error)

    @property
    def error(self) -> arb:
        return (4 * max(self._heights[min(self.start, len(self._heights) - 1) :])).abs_upper()

    def _is_falling(self) -> bool:
        last = self._heights[-3:]
        return len(last) > 1 and all(b * _FALL <= a for a, b in pairwise(last))

    def _may_yet_fall(self) -> bool:
        """Whether the tail oscillates, or its log bends down like v - εe^v, as for t^(-1-ε)."""
        logs = self._logs
        bends = [2 * b - a - c for a, b, c in zip(logs, logs[1:], logs[2:], strict=False)]
        growths = [b > 0 and 2 < b / a < 4 for a, b in pairwise(bends[-3:])]
        return all(growths or [False]) or self._oscillates()

    def _oscillates(self) -> bool:
        """Whether the sign changes at the last probe, so that its height proves nothing."""
        v = len(self._heights) - 1
        with ctx.workprec(bits := 64 + 3 * int(min(math.e ** min(v, 9), 700)) + 2 * v):
            places = [(v - arb(j).sqrt() * arb(-v - 4).exp()).mid() for j in range(_SIGNS)]
        values = (roughly(self.density, x, bits) for x in places)
        return any((a * b.conjugate()).real < 0 for a, b in pairwise(values))

    def _probe(self) -> bool:
        v = len(self._heights)
        limit = 2000 if self._is_at_zero else math.log(MOST_BITS / 3)
        if self._is_open and v <= limit:
            # Far out the formula cancels more, and only a bound is needed.
            y = roughly(self.density, arb(v), 64 + 3 * int(min(math.e ** min(v, 9), 700)))
            is_noise = not good_bits(y) and v and y.abs_upper() > self._heights[-1]
            self._is_open = y.is_finite() and not is_noise
            if self._is_open:
                self._heights.append(y.abs_upper())
                self._logs.append(abs(y).log())
        return self._is_open and v <= limit

    def density(self, values: int) -> Function:
        """The integrand in v."""
        bits, sign = ctx.prec, 1 if self._end.side else -1

        def f(v: Ball) -> Ball:
            size = float(v.real)
            lost = 1.5 * size
            if not self._is_at_zero:
                lost += 1.45 * math.exp(size) + max(log2(self._origin.value / self._distance), 0)
            if lost > 4 * MOST_BITS:
                raise AccuracyError(f"the formula is singular at {self._end}, which is too far out")
            with ctx.workprec(rounded_up(bits + lost)):
                growth = v.exp()
                step = (sign * (growth - 1)).exp() * self._distance
                x = (self._origin.to(ctx.prec) + step).mid()
                return self._make(1)(x) * abs(step) * growth

        return f

    def next_panel(self) -> Panel:
        """Cut the next panel off the tail: a longer one once f falls like a power of log t."""
        low, high = self.start, self.start + 1 + (self.start >= 12) * 3
        while len(self._heights) <= high + 1 and self._probe():
            pass
        if high >= len(self._heights):
            raise AccuracyError(self._doubt)
        self.start = high
        return Panel(self.density, arb(low), arb(high), self._end).look()


class Quadrature:
    """A sum of panels, to within 2^-bits of its mass, which is about ∫|f|."""

    def __init__(self, bits: int) -> None:
        self.bits, self.total, self.mass = bits, acb(0), arb(0)
        self._open: list[Panel | Tail] = []

    @property
    def allowed(self) -> arb:
        return (self.mass * arb(2) ** -self.bits / _SHARES).abs_lower()

    def add(self, *parts: Panel | Tail) -> None:
        for part in parts:
            heapq.heappush(self._open, part.look() if part.error is None else part)  # type: ignore[union-attr]

    def add_value(self, value: Ball, mass: arb) -> None:
        with ctx.workprec(self.bits + GUARD_BITS):
            self.total += value
            self.mass += mass

    def run(self) -> Ball:
        while self._open and self._open[0].error > self.allowed:
            part = heapq.heappop(self._open)
            if isinstance(part, Tail):
                self.add(part.next_panel(), part)
            else:
                self._work_on(part)
        with ctx.workprec(self.bits + GUARD_BITS):
            return blurred(self.total, sum((part.error for part in self._open), arb(0)))

    def _work_on(self, panel: Panel) -> None:
        wanted = self.bits + 8
        if self.allowed > 0:
            wanted = int(max(min(wanted, log2(panel.error / self.allowed) + 4), 10))
        last = None
        first = order_for(wanted)
        for order in (first + 2 * j * (first // 10 + 1) for j in range(4)):
            value, mass = panel.gauss(order, wanted, self.allowed)
            if last is not None:
                with ctx.workprec(self.bits + GUARD_BITS):
                    gap = (value.mid() - last.mid()).abs_upper()
                    allowed = self.allowed.max(mass * arb(2) ** -(self.bits + 2))
                if gap <= allowed.max(4 * value.rad() + 4 * last.rad()):
                    return self.add_value(blurred(value, gap), mass)
                # The bits of a rule grow as its order does, so one more may or may not do.
                if not log2(mass / gap) > 0.72 * log2(mass / allowed):
                    break
            last = value
        self.add(*panel.halves())
        return None


def blurred(value: Ball, error: arb) -> acb:
    """The value with `error` added to its radius. A real value stays real."""
    value, blur = acb(value), arb(0, error.abs_upper())
    return value + (blur if value.imag == 0 else acb(blur, blur))
