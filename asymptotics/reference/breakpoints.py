"""The places at which a range is cut: where a probe changes sign.

Signs are sampled at every scale about the ends and about 0. A cell is passed over only if a ball
shows that the probe keeps its sign there or is monotonic. Once the budget for halving is spent, the
cells that are left are cut at the probe's turning points.
"""

from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.reference.features import oscillations, slope
from asymptotics.reference.line import MOST_BITS, Line, Point, roughly
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.precision import log2

_EXPONENTS = sorted({*range(0, 36, 3), *(int(36 * 1.6**j) for j in range(30))})
_HALVINGS = 60  # the budget for one probe, beyond the halvings that its oscillations need
_MOST_CELLS = 40_000
_MOST_SLOPES = 6  # derivatives taken of a polynomial; each parts the roots of the one before
_MOST_PHASE = 2000  # radians; a probe that oscillates more is searched only inside the windows
_EXPENSIVE_SLOPES = (sp.polygamma, sp.digamma, sp.harmonic, sp.zeta)  # milliseconds for each value


class Survey:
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
                if not (rate := slope(probe, self.line.t)).has(self.line.t) and rate != 0:
                    points: Iterable[Point] = self._linear_root(probe, rate)
                else:
                    grid = grid or self.grid(low, high)
                    marks = sorted({*grid, *(p.value for p in found[1:-1])})
                    points = list(self._roots(probe, list(pairwise(marks)), is_dead))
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

    def _is_new(self, x: arb, known: list[Point]) -> bool:
        blur = abs(x) * arb(2) ** (24 - self.bits)
        return not any(abs(p.value - x) <= blur for p in known if not p.side)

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

        return (
            [Point(root, self.bits)]
            if root().is_finite() and not probe.has(sp.floor, sp.sign)
            else []
        )

    def _sign(self, probe: sp.Expr, x: arb) -> int:
        y = self.real(probe, x)
        if y.contains(0) and not y.is_exact() and abs(log2(x)) < 2 * self.bits:
            y = roughly(partial(self.line.function, probe), x, self.bits).real
        return int(y > 0) - int(y < 0)

    def _roots(
        self,
        probe: sp.Expr,
        intervals: list[tuple[arb, arb]],
        is_dead: Callable[[arb], bool],
        order: int = 0,
    ) -> Iterator[Point]:
        t, cells, unclear = self.line.t, deque(intervals), []
        phases, halvings = oscillations(probe, t), _HALVINGS
        is_last = probe.has(*_EXPENSIVE_SLOPES) or order >= (
            _MOST_SLOPES if probe.is_polynomial(t) else 1
        )
        rate = sp.S.Zero if is_last else slope(probe, t)
        is_smooth = rate != 0 and not probe.has(sp.I, sp.Piecewise, *ROUGH)
        signs = {x: self._sign(probe, x) for x in {x for cell in cells for x in cell}}
        while cells:
            a, b = cells.popleft()
            is_near = a * b <= 0 or max(abs(log2(a)), abs(log2(b))) < self.depth + 30
            if not is_near and not phases:
                continue
            cell = a.union(b)
            if not (values := self.real(probe, cell)).contains(0) or is_dead(cell):
                continue
            if is_smooth and values.is_finite() and not self.real(rate, cell).contains(0):
                continue
            is_long = any(abs(self.real(p, b) - self.real(p, a)) > 1 for p in phases)
            halvings -= not is_long
            if is_long or (halvings > 0 and is_near):
                middle = halfway(a, b)
                signs[middle] = self._sign(probe, middle)
                if a < middle < b:
                    cells += [(a, middle), (middle, b)]
            elif is_near and not values.is_zero():
                unclear.append((a, b))
            if len(signs) > _MOST_CELLS:
                raise AccuracyError(f"{probe} changes its sign too often; split the range")
        if unclear and rate.has(t):  # between two close roots lies a root of the slope
            for turn in self._roots(rate, unclear, is_dead, order + 1):
                signs[turn.value] = self._sign(probe, turn.value)
        clear = sorted(x for x in signs if signs[x])
        for a, b in pairwise(clear):
            if signs[a] != signs[b]:
                yield Point(_Root(self.line, probe, a, b, signs[a]), self.bits)


def halfway(a: arb, b: arb) -> arb:
    """The midpoint: 0 if the signs differ, and geometric if a and b are far apart in ratio."""
    if a < 0 < b:
        return arb(0)
    if a * b > 0 and not 0.05 < a / b < 20:
        return ((a * b).sqrt() * a.sgn()).mid()
    return ((a + b) / 2).mid()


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
                x = halfway(a, b)
            y = value(x)
            if y.contains(0) and not y.is_exact():
                y = roughly(self.make, x, bits).real
            if y.contains(0):  # a root, or a pole
                return x
            ends[(y > 0) != (self.first_sign > 0)] = x
            x0, y0, x1, y1 = x1, y1, x, y.mid()
        return ends[0]
