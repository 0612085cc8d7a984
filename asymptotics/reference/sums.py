"""Σ f(k): term by term near the ends and the breakpoints, and by windows across what lies between.

Where f is smooth, what the windows leave equals its integral, by Poisson's summation formula. This
is the Euler-Maclaurin formula with no derivatives. Where f oscillates, what they leave is the
integral of its local mean, which needs f at integers only.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.reference import lattice
from asymptotics.reference.features import STAIRS, degree, has_periodic_edge, is_a_limit
from asymptotics.reference.integral import Integral, weighted
from asymptotics.reference.line import MOST_BITS, Divergence, Line, Maker, Point, rounded_up
from asymptotics.reference.quadrature import Quadrature
from asymptotics.reference.windows import LONG, Bell, mean_at_infinity, without_noise
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.precision import GUARD_BITS, NAN, Ball, log2, tightened

FEW_TERMS = 1500  # so many are always added one by one, which gives a proved enclosure
_ROUGH_TERMS = 200_000  # so many are added one by one if the summand is not smooth
_MOST_TERMS = 3_000_000  # the most that are added one by one, where nothing else will do
_MOST_LOOKS = 100  # the most places along one period that are tested for smoothness
_MOST_ZEROS = 20  # the most factors of a long product that may be zero
_SLOW = 0.5  # radians a term; the integral follows an oscillation that is slower
_WEIGHT_EFFORT = 40
_RUN, _EAGER_RUNS = 40, 5  # an infinite sum is first tried term by term

Index = int | None  # None is infinite


class _NoTerm(InputError):
    index: int


def _no_term(line: Line, index: int) -> _NoTerm:
    error = _NoTerm(f"the term at {line.t.name} = {index} has no finite value")
    error.index = index
    return error


def term_by_term(f: sp.Expr, line: Line, indices: range, join: Callable[..., Ball]) -> Ball:
    term, total = line.function(f, len(indices)), acb(0 if join is acb.__add__ else 1)
    for k in indices:
        total = join(total, term(fmpq(k)))
    if not total.is_finite():
        for k in indices:
            with ctx.workprec(4 * ctx.prec):
                if not acb(line.function(f)(fmpq(k))).is_finite() and ctx.prec > 2000:
                    raise _no_term(line, k)
    return total


def _varies(f: sp.Expr, line: Line, *kinds: type) -> bool:
    return any(part.has(line.t) for part in f.atoms(*kinds))


def total(f: sp.Expr, line: Line, a: Index, b: Index, bits: int) -> Ball:
    """Σ f(k) from a to b, for a ≤ b. An end that is None is infinite."""
    is_rough = _varies(f, line, *STAIRS, *NESTING)
    if a is not None and b is not None and b - a < (_ROUGH_TERMS if is_rough else FEW_TERMS):
        return term_by_term(f, line, range(a, b + 1), acb.__add__)
    return _Sum(f, line, a, b, bits).value()


def product(f: sp.Expr, line: Line, a: Index, b: Index, bits: int, zeros: int = 0) -> Ball:
    if a is not None and b is not None and b - a < 10 * FEW_TERMS:
        return term_by_term(f, line, range(a, b + 1), acb.__mul__)
    try:
        return total(sp.log(f, evaluate=False), line, a, b, bits).exp()
    except _NoTerm as error:
        k = error.index
        if not line.at(f, fmpq(k), ctx.prec).is_zero():
            raise
    if zeros == _MOST_ZEROS:
        raise UnsupportedError("too many factors of the product are zero")
    for first, last in ((a, k - 1), (k + 1, b)):
        with suppress(Divergence):  # the other factors need only have values
            product(f, line, first, last, bits, zeros + 1)
    return acb(0)


@lru_cache(maxsize=16)
def _weights(bell: Bell, reach: int, bits: int) -> list[arb]:
    with ctx.workprec(bits):
        return [bell.window(arb(j)) for j in range(1, reach)]


def _floor(x: arb) -> int:
    mantissa, exponent = map(int, x.mid().man_exp())
    return (
        mantissa << exponent
        if exponent > 0
        else mantissa >> min(-exponent, mantissa.bit_length() + 1)
    )


def _finite_end(a: Index, b: Index) -> tuple[int, int]:
    """The finite end of an infinite interval, and the direction in which it runs from there."""
    return (b or 0, -1) if a is None else (a, 1)


def _point(k: Index, side: int = 0) -> Point:
    if k is None:
        return Point(arb, 0, side)
    return Point.exactly(arb(k), k.bit_length() + 64)


class _Sum:
    def __init__(self, f: sp.Expr, line: Line, a: Index, b: Index, bits: int) -> None:
        self.f, self.line, self.bits = f, line, bits
        ends = _point(a, -1), _point(b, 1)
        self.integral = Integral(f, line, ends, Quadrature(bits))
        self.survey, self.quadrature = self.integral.survey, self.integral.quadrature
        for end in ends:
            if end.side:  # raises if the sum diverges there, wherever its terms turn
                self.integral.horizon(end, end.side)
        inner = self.integral.cuts(*ends)[1:-1]
        if any(log2(p.value) > MOST_BITS / 4 for p in inner):
            raise AccuracyError("the terms turn at an index that is too large")
        marks = {_floor(p.to(int(max(log2(p.value), 0)) + 64)) for p in inner}
        self.marks = [a, *sorted(marks - {a, b}), b]
        self.mean_bits = self.integral.bits_of_mean() if a is None or b is None else bits
        self._means: list[tuple[Index, Index, Bell]] = []

    def value(self) -> Ball:
        self._add([k for k in self.marks if k is not None])
        gaps = [(a, b) for a, b in pairwise(self.marks) if a != b]
        for a, b in gaps:
            with ctx.workprec(self.survey.bits_near(_point(a, -1), _point(b, 1))):
                self._cross(a, b)
        self.quadrature.run()
        for a, b, bell in self._means:
            with ctx.workprec(self.survey.bits_near(_point(a, -1), _point(b, 1))):
                self._add_the_mean(a, b, bell)
        return self.integral.value()

    def _add(self, indices: Sequence[int], weights: Sequence[arb] = ()) -> None:
        """Σ f(k) weight, with as much precision as the terms need."""
        start = self.bits + GUARD_BITS + max((k.bit_length() for k in indices), default=0)
        values, value = list[acb](), acb(0)

        def add() -> arb:
            nonlocal values, value
            with ctx.workprec(rounded_up(ctx.prec)):
                f = self.line.function(self.f, len(indices))
                values = [acb(f(fmpq(k))) for k in indices]
                values = list(map(acb.__mul__, values, weights)) if weights else values
                value = sum(values, acb(0))
                return sum(map(abs, values), arb(0))

        allowed = self.quadrature.allowed
        mass = tightened(add, self.bits, 8 * start + 4000, start=start, until=lambda m: m < allowed)
        for k, term in zip(indices, values, strict=True):
            if not term.is_finite():
                raise _no_term(self.line, k)
        self.quadrature.add_value(value, mass.abs_lower())

    def _cross(self, a: Index, b: Index) -> None:
        """Add the terms strictly between two marks."""
        if a is None or b is None:
            start, way = _finite_end(a, b)
            for _ in range(_EAGER_RUNS):
                self._add(range(start + way, start + way * (_RUN + 1), way))
                start += way * _RUN
                if self._dies_soon(start, way):
                    return None
            a, b = (None, start) if a is None else (start, None)
            self._require_no_poles(start, way)
        smooth = Bell.of(self.bits, 2 * math.pi - 2 * _SLOW)
        length = math.inf if a is None or b is None else b - a
        bell, is_smooth = None, False
        if length >= max(LONG * smooth.reach, 400):
            by_phase = self._frequencies(a, b, smooth)
            is_smooth = self._is_smooth(a, b, smooth, [w for ws in by_phase for w in ws])
            near, bits = self._places(a, b, smooth)[1], self.mean_bits
            bell = smooth if is_smooth else lattice.bell(self.f, self.line, by_phase, near, bits)
        if bell is None or length < LONG * bell.reach:
            if a is None or b is None or length > _MOST_TERMS:
                why = "are irregular"
                if is_a_limit(self.f, self.line.t):
                    why = f"have {self.line.t.name} as a limit, so they cannot be smoothed"
                raise AccuracyError(f"there are too many terms to add, and they {why}")
            for start in range(a + 1, b, _ROUGH_TERMS):
                self._add(range(start, min(start + _ROUGH_TERMS, b)))
            return None
        if not is_smooth and (a is None or b is None):
            lattice.require_decay(self.f, self.survey, _finite_end(a, b)[1])
        reach = int(2 * bell.reach) + 1
        for end, way in ((a, 1), (b, -1)):
            if end is not None:
                spend_at_precision(reach * _WEIGHT_EFFORT)
                indices = range(end + way, end + way * reach, way)
                self._add(indices, _weights(bell, reach, self.mean_bits + GUARD_BITS))
        if is_smooth:
            for ends in self._split(a, b, reach):
                self.integral.between(*ends, self._left_over(a, b, bell))
        else:
            self._means.append((a, b, bell))
        return None

    def _split(self, a: Index, b: Index, reach: int) -> Iterator[tuple[Point, Point]]:
        """The ranges between two marks, with each window's apart: no breakpoint shows those."""
        low = [None] if a is None else [a + 1, a + 1 + reach]
        high = [None] if b is None else [b - 1 - reach, b - 1]
        return pairwise([*(_point(k, -1) for k in low), *(_point(k, 1) for k in high)])

    def _places(self, a: Index, b: Index, bell: Bell) -> list[int]:
        """Indices to sample between two marks: at the windows, and at several scales between."""
        reach = int(bell.reach) + 2
        if a is None or b is None:
            end, way = _finite_end(a, b)
            return [end + way * reach * scale for scale in (1, 30, 10**4, 10**12)]
        return [a + reach, a + max(math.isqrt((b - a) * reach), reach), (a + b) // 2, b - reach]

    def _frequencies(self, a: Index, b: Index, bell: Bell) -> list[list[arb]]:
        """Each phase's rates in radians a term, over enough terms to span the steps of a floor."""
        real, places = self.survey.real, self._places(a, b, bell)
        phases = self.integral.features.phases
        way = -1 if a is None else 1
        ends = [(arb(k), arb(k + way * 720)) for k in places if b is None or way < 0 or k + 720 < b]
        ends = ends or [(arb(a + 1), arb(b - 1))]  # type: ignore[operator]
        with ctx.workprec(ctx.prec + 64):
            turns = ([abs((real(p, y) - real(p, x)) / (y - x)) for x, y in ends] for p in phases)
            return [[w for w in ws if w.is_finite()] for ws in turns]

    def _smoothed(self, x: arb, bell: Bell, shift: fmpq) -> tuple[Ball, arb]:
        """Σ f(k) G(x - k) and Σ |f(k)| G(x - k), over the integers plus `shift`."""
        reach = int(bell.reach) - 1
        with ctx.workprec(rounded_up(ctx.prec + 2 * min(max(log2(x), 0), MOST_BITS))):
            if ctx.prec > MOST_BITS:
                return NAN, arb.nan()
            f, density = self.line.function(self.f, 4 * reach), bell.density()
            centre = _floor(x) + shift
            terms = [f(centre + j) * density(x - (centre + j)) for j in range(1 - reach, reach + 1)]
            return sum(terms, acb(0)), sum(map(abs, terms), arb(0))

    def _is_smooth(self, a: Index, b: Index, bell: Bell, frequencies: list[arb]) -> bool:
        """Whether f is smooth between two marks: if so, every lattice gives the same local mean."""
        if not all(w < _SLOW for w in frequencies) or _varies(self.f, self.line, *STAIRS):
            return False
        if is_a_limit(self.f, self.line.t):
            return False
        first, *_, last = self._places(a, b, bell)
        places = [first] if a is None or b is None else [first, last]
        if frequencies and self.integral.late and degree(self.f, self.line.t) > 2:
            # A period may hold a narrow peak, which no mark shows.
            period = 2 * math.pi / max(float(frequencies[0]), 1e-300)
            period = min(period, abs(last - first))
            step = max(bell.sigma, period / _MOST_LOOKS) * (-1 if a is None else 1)
            places += [first + int(j * step) for j in range(1, int(period / abs(step)) + 1)]
        with ctx.workprec(rounded_up(self.bits + 40)):
            for k in places:
                (mean, mass), (other, _) = (
                    self._smoothed(arb(k), bell, fmpq(j, 3)) for j in (0, 1)
                )
                gap = abs((mean - other).mid())
                if not gap <= (mass * arb(2) ** (16 - self.bits)).max(self.quadrature.allowed):
                    return False
        return True

    def _left_over(self, a: Index, b: Index, bell: Bell) -> Maker:
        """The weight that the windows leave."""

        def rest(x: Ball) -> Ball:
            near = (abs(x.real - end) for end in (a, b) if end is not None)
            distance = next((d for d in near if d < 2 * bell.reach), None)
            return 1 if distance is None else bell.window(2 * bell.reach - distance)

        return lambda values: rest

    def _dies_soon(self, mark: int, way: int) -> bool:
        """Whether all that lies beyond a mark is negligible. The terms' envelope falls there."""
        if self.integral.horizon(_point(None, way), way):
            return False
        exponents, masses = range(0, 2 * self.survey.depth + 60, 3), []
        # Beyond a remote mark, the terms change on the scale of the mark.
        remote = range(max(exponents.stop, mark.bit_length() - 30), mark.bit_length() + 30, 3)
        for step in (2**e for e in (*exponents, *remote)):
            masses.append(lattice.height(self.f, self.line, mark + way * step, way) * 8 * step)
            if not masses[-1] < self.quadrature.allowed:
                return False
        return bool(masses[-1] * 16 <= masses[-5])  # a tail that does not fall may diverge

    def _require_no_poles(self, mark: int, way: int) -> None:
        """Raise if poles may recur indefinitely beyond a mark, which no breakpoint would show."""
        if not has_periodic_edge(self.f, self.line.t):
            return
        far = mark + way * 2**self.survey.depth * _RUN
        if not lattice.height(self.f, self.line, far, way).is_finite():
            self._add(range(mark + way, mark + way * 2 * FEW_TERMS, way))
            raise AccuracyError(
                "the terms cannot be bounded: they may come near poles indefinitely"
            )

    def _add_the_mean(self, a: Index, b: Index, bell: Bell) -> None:
        with ctx.workprec(rounded_up(self.mean_bits + 40)):
            means = (self._smoothed(arb(k), bell, fmpq(0)) for k in self._places(a, b, bell))
            cancels = (without_noise(mean, mass, self.mean_bits) == 0 for mean, mass in means)
            if 0 in (self.integral.features.steady, self.integral.features.oscillating) and all(
                cancels
            ):
                return

        if mean := lattice.mean(self.f, self.line, self._places(a, b, bell)[1]):
            make = weighted(mean, self._left_over(a, b, bell))
            for ends in self._split(a, b, int(2 * bell.reach) + 1):
                self.integral.lay(*ends, make, arb(bell.reach))
            return

        def local_mean(x: Ball) -> Ball:
            mean, mass = self._smoothed(x.real, bell, fmpq(0))
            return mean_at_infinity(mean, mass, self.mean_bits, allowed / (1 + abs(x)))

        allowed = self.quadrature.allowed if a is None or b is None else arb.pos_inf()

        low, high = (
            Point(arb, 0, -way)
            if end is None
            else Point.exactly(arb(end) + way * arb(bell.reach), ctx.prec)
            for end, way in ((a, 1), (b, -1))
        )
        self.integral.lay(low, high, lambda _: local_mean, arb(bell.reach))
