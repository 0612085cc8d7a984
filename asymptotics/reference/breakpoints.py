"""The places at which a range is cut: where a probe changes sign.

Signs are sampled at every scale about the ends and about 0, and `isolate` settles each cell by a
ball of the probe or of its slope. Cells that are left are cut at the probe's turning points. Where
balls are too wide for those too, samples follow each dip towards 0. What is then left is refused.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError, InputError
from asymptotics.reference.features import factors, has_steps, nested_in, oscillations, slope
from asymptotics.reference.line import MOST_BITS, Line, Point, roughly
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.isolation import Cell, Enclosure, isolate, midpoint, sign_of
from asymptotics.symbolic.precision import NAN, good_bits, log2

_EXPONENTS = sorted({*range(0, 36, 3), *(int(36 * 1.6**j) for j in range(30))})
_HALVINGS = 60  # the budget for one probe, beyond the halvings that its oscillations need
_MOST_CELLS = 40_000
_DIP_HALVINGS = 2000  # for each run of cells that balls do not settle
_BRACKET_BITS = 8  # with no slope, a change of sign is left to the secant method from here
_SAMPLE_BITS = 64  # for the sign of a nested problem
_REMOTE_LIMIT = 500  # log₂ of the farthest limit of an inner integral that is tried
_MOST_SLOPES = 6  # derivatives taken of a polynomial; each parts the roots of the one before
_MOST_PHASE = 2000  # radians; a probe that oscillates more is searched only inside the windows
_EXPENSIVE_SLOPES = (sp.polygamma, sp.digamma, sp.harmonic, sp.zeta)  # milliseconds for each value


class LineSurvey:
    """The search on one line. Places are known to `bits`, and features lie within 2^±`depth`."""

    def __init__(self, line: Line, depth: int) -> None:
        self.line, self.depth, self.bits = line, depth, 2 * depth + 100
        self.scale = arb(2) ** depth

    def bits_near(self, *points: Point) -> int:
        """The bits that show a feature of size 1 beside each point, where that can be afforded."""
        sizes = (log2(p.value) for p in points if not p.side)
        return self.bits + int(max((s for s in sizes if 0 < s < MOST_BITS / 3), default=0))

    def real(self, expr: sp.Expr, x: arb) -> arb:
        return self.line.at(expr, x, max(self.bits, ctx.prec)).real

    def sample(self, expr: sp.Expr, x: arb, bits: int) -> acb:
        """The value at a point or on a blurred one, even of a nested problem; NaN if none."""
        if not nested_in(expr, self.line.t):
            return self.line.at(expr, x, bits)
        try:
            with ctx.workprec(max(bits, ctx.prec)):
                values = [self.line.at(expr, end, bits) for end in (x.lower(), x.upper())]
                return values[0].union(values[1])
        except InputError:
            return NAN

    def cuts(
        self,
        probes: Iterable[sp.Expr],
        low: Point,
        high: Point,
        is_dead: Callable[[arb], bool] = lambda cell: False,
    ) -> list[Point]:
        """The ends, with every breakpoint between them. `is_dead` spares a cell from the search."""
        found, grid = [low, high], None
        with ctx.workprec(self.bits_near(low, high)):
            for probe in probes:
                rate = slope(probe, t := self.line.t)
                if rate != 0 and not rate.has(t) and not has_steps(probe, t):
                    points: Iterable[Point] = self._linear_root(probe, rate)
                else:
                    grid = grid or self.grid(low, high)
                    marks = sorted({*grid, *(p.value for p in found[1:-1])})
                    points = _SignSearch(self, probe, is_dead).roots([marks] if marks else [])
                for point in points:
                    if low.value < point.value < high.value and self._is_new(point.value, found):
                        insort(found, point, key=lambda p: p.value)
        return found

    def oscillates_often(self, probe: sp.Expr, low: Point, high: Point) -> bool:
        if not (phases := oscillations(probe, self.line.t)):
            return False
        with ctx.workprec(self.bits):
            grid = self.grid(low, high)
            paths = ([self.real(phase, x) for x in grid] for phase in phases)
            return any(abs(b - a) > _MOST_PHASE / 8 for path in paths for a, b in pairwise(path))

    def turn(self, phases: Iterable[sp.Expr], a: arb, b: arb) -> float:
        """The most radians by which a phase differs between two places."""
        turns = (abs(self.real(phase, b) - self.real(phase, a)) for phase in phases)
        return max((float(turn) for turn in turns if turn.is_finite()), default=0)

    def blurred(self, x: arb) -> arb:
        """The ball of the places that the search cannot tell from x."""
        return arb(x, abs(x) * arb(2) ** (24 - self.bits))

    def _is_new(self, x: arb, known: list[Point]) -> bool:
        blur = self.blurred(x)
        return not any(blur.contains(p.value) for p in known if not p.side)

    def grid(self, low: Point, high: Point) -> list[arb]:
        a, b = low.value, high.value
        points = [arb(0)] if a < 0 < b else []
        for centre in {*points, *(p.value for p in (low, high) if not p.side)}:
            nearest = log2(centre) - self.bits + 30
            steps = (arb(2) ** (s * e) for e in _EXPONENTS for s in (1, -1) if s * e > nearest)
            points += [
                (centre + s * d).mid() for d in steps for s in (1, -1) if a < centre + s * d < b
            ]
        if not low.side and not high.side:
            points += [(a + (b - a) * j / 8).mid() for j in range(1, 8)]
        return sorted(set(points))

    def _linear_root(self, probe: sp.Expr, rate: sp.Expr) -> list[Point]:
        def root() -> arb:
            start, step = (self.line.at(e, arb(0), ctx.prec).real for e in (probe, rate))
            return -start / step

        return [Point(root, self.bits)] if root().is_finite() else []


class _SignSearch:
    """The changes of sign of a probe, or of its derivative of this `order`."""

    def __init__(
        self, survey: LineSurvey, probe: sp.Expr, is_dead: Callable[[arb], bool], order: int = 0
    ) -> None:
        self.survey, self.probe, self.is_dead, self.order = survey, probe, is_dead, order
        t, self._values, self._places = survey.line.t, dict[arb, arb](), list[arb]()
        self.phases, self.is_nested = oscillations(probe, t), bool(nested_in(probe, t))
        most = _MOST_SLOPES if probe.is_polynomial(t) else 1
        is_last = order >= most or probe.has(*_EXPENSIVE_SLOPES)
        self.rate = sp.S.Zero if is_last else slope(probe, t)
        self.is_smooth = self.rate != 0 and not probe.has(sp.I, sp.Piecewise, *ROUGH)
        # A nested problem is expensive far out, unless only its limits vary.
        self.reach = survey.depth + 30
        is_steady = self.rate != 0 and not (nested_in(self.rate, t) or oscillations(self.rate, t))
        if self.is_nested and is_steady:
            self.reach += _REMOTE_LIMIT

    def roots(self, ranges: list[list[arb]]) -> list[Point]:
        """The roots in ranges that are given by their marks."""
        survey, given = self.survey, ranges
        if self.phases:
            cells = self._isolate(ranges, self._enclose, _MOST_CELLS, self._is_short)
            if not all(cell.is_spared or cell.is_narrow for cell in cells):
                raise AccuracyError(f"{self.probe} changes its sign too often; split the range")
            ranges = _runs(cells)
        elif not self.is_nested:
            ranges = [[r[0], r[-1]] if self._is_simple(r[0].union(r[-1])) else r for r in ranges]
        halvings = 0 if self.is_nested else _HALVINGS
        cells = self._isolate(ranges, self._enclose, halvings, self._is_plain)
        ranges = _runs(cell for cell in cells if not cell.is_spared)
        if ranges and self.rate != 0:  # between two close roots lies a root of the slope
            for factor in factors(self.rate, survey.line.t):
                for turn in _SignSearch(survey, factor, self.is_dead, self.order + 1).roots(ranges):
                    self._at(turn.value)
        else:
            halvings = _DIP_HALVINGS * len(ranges)
            for cell in self._isolate(ranges, self._at, halvings, self._has_no_dip):
                # A slope may touch 0 with no harm.
                if not cell.is_spared and not (cell.is_narrow and self.order):
                    raise AccuracyError(
                        f"cannot tell whether {self.probe} vanishes near "
                        f"{cell.low.str(8, radius=False)}; split the range there"
                    )
        signs = [(x, sign) for x in self._places if (sign := sign_of(self._values[x]))]
        return [
            Point(_Root(survey.line, self.probe, a, b, u), survey.bits)
            for (a, u), (b, v) in pairwise(signs)
            if u != v and (self.order == 0 or any(r[0] <= a and b <= r[-1] for r in given))
        ]

    def _isolate(
        self, ranges: list[list[arb]], f: Enclosure, most: int, spare: Callable[[Cell], bool]
    ) -> list[Cell]:
        """The cells with no sign. The ranges share `most` halvings."""
        return [
            cell
            for marks in ranges
            for cell in isolate(
                f, marks[0], marks[-1], points=marks, most=most // len(ranges), spare=spare
            )
            if cell.sign is None
        ]

    def _at(self, x: arb) -> arb:
        """The value at a point, which is kept for its sign; NaN on a wider ball."""
        survey = self.survey
        if not x.is_exact() or (self.is_nested and x != 0 and not self._is_near(x)):
            return arb.nan()
        if x not in self._values:
            bits = _SAMPLE_BITS if self.is_nested else max(survey.bits, ctx.prec)
            y = survey.sample(self.probe, x, bits).real
            if y.contains(0) and not y.is_exact() and abs(log2(x)) < 2 * survey.bits:
                if not self.is_nested:
                    y = roughly(partial(survey.line.function, self.probe), x, survey.bits).real
                elif y.is_finite():
                    y = survey.sample(self.probe, x, survey.bits).real
            self._values[x] = y
            insort(self._places, x)
        return self._values[x]

    def _enclose(self, x: arb) -> arb:
        if x.is_exact() or self.is_nested or not (self.phases or self._is_near(x.mid())):
            return self._at(x)
        return self.survey.real(self.probe, x)

    def _is_simple(self, x: arb) -> bool:
        """Whether one ball settles a range, so that its marks are not needed."""
        return log2(x) < self.reach and (not self._enclose(x).contains(0) or self._is_monotonic(x))

    def _is_short(self, cell: Cell) -> bool:
        a, b = cell.low, cell.high
        return self.survey.turn(self.phases, a, b) <= 1 or self.is_dead(a.union(b))

    def _is_plain(self, cell: Cell) -> bool:
        """Whether the signs at a cell's ends tell all that is needed."""
        if not (self._is_near(cell.low) or self._is_near(cell.high)):
            return True
        if self.is_dead(x := cell.low.union(cell.high)):
            return True
        if self.rate == 0:
            return cell.changes_sign and good_bits(x) > _BRACKET_BITS
        if self.is_nested and self.is_smooth:  # the mean value theorem gives the ball that it lacks
            change = self.survey.real(self.rate, x) * (x - cell.low)
            return not (self._at(cell.low) + change).contains(0)
        return self._is_monotonic(x)

    def _is_monotonic(self, x: arb) -> bool:
        if not self.is_smooth:
            return False
        return not self.survey.real(self.rate, x).contains(0) and self._enclose(x).is_finite()

    def _has_no_dip(self, cell: Cell) -> bool:
        """Whether neither end is a sharp minimum of the sampled sizes, as it is beside a zero."""
        for x in (cell.low, cell.high):
            if 0 < (i := bisect_left(self._places, x)) < len(self._places) - 1:
                left, here, right = (self._at(y) for y in self._places[i - 1 : i + 2])
                if (left / here).min(right / here) >= 1 and (left + right) / here > 3:
                    return False
        return True

    def _is_near(self, x: arb) -> bool:
        """Whether a point is at one of the scales at which features lie."""
        return abs(log2(x)) < self.reach


def _runs(cells: Iterable[Cell]) -> list[list[arb]]:
    """The ends of the cells, in one list for each run of neighbours."""
    runs: list[list[arb]] = []
    for cell in cells:
        if not runs or runs[-1][-1] != cell.low:
            runs.append([cell.low])
        runs[-1].append(cell.high)
    return runs


class _Root:
    """A change of sign, which is narrowed to the precision in force by secants and halving."""

    def __init__(self, line: Line, probe: sp.Expr, a: arb, b: arb, first_sign: int) -> None:
        self.make, self.ends, self.first_sign = partial(line.function, probe), [a, b], first_sign

    def __call__(self) -> arb:
        bits, ends = ctx.prec, self.ends
        tiny = arb(2) ** (4 - bits)

        def value(x: arb) -> arb:
            return acb(self.make(1)(acb(x))).real

        (x0, y0), (x1, y1) = ((x, value(x).mid()) for x in ends)
        for step in range(4 * bits):
            a, b = ends
            if b - a <= tiny * abs(a).max(abs(b)):
                break
            x = (x1 - y1 * (x1 - x0) / (y1 - y0)).mid()
            # A secant also stands still far from the root, after a huge value of a steep probe.
            if abs(x - x1) < tiny * abs(x1) and a <= x <= b:
                beyond = (x + 16 * tiny * abs(x) * (1 if x1 == a else -1)).mid()
                if not value(beyond) * y1 > 0:
                    return x
                x = a
            if not a < x < b or step % 4 == 3 or not 0.05 < a / b < 20:
                x = midpoint(a, b)
            y = value(x)
            if y.contains(0) and not y.is_exact():
                y = roughly(self.make, x, bits).real
            if y.contains(0):  # a root, or a pole
                return x
            ends[(y > 0) != (self.first_sign > 0)] = x
            x0, y0, x1, y1 = x1, y1, x, y.mid()
        return ends[0]
