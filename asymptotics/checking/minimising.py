"""A search for the point at which an inequality in several symbols has its least margin."""

import math
import random
from contextlib import suppress

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import value_at
from asymptotics.errors import AccuracyError, UnsupportedError
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.precision import to_ball, working_bits
from asymptotics.symbolic.sampling import Sample, allows, height
from asymptotics.symbolic.zeros import BITS

_STARTS, _DESCENTS, _STEPS = 1200, 8, 300  # for closed forms
_EXPENSE = 12  # each is divided by this, where a value is an integral or a sum
_DIGITS = 8  # of a coordinate
_FARTHEST = 40.0  # the largest coordinate; e^40 is near the end of a double's digits


class _Landscape:
    """The margin over the sides' size, in coordinates that run over the real line."""

    def __init__(self, p: Proposition, gap: sp.Expr) -> None:
        self.p, self.gap, self.count = p, gap, 0
        self.ranges = {
            s: tuple(map(float, p.domain.range(s))) for s in sorted(p.parameters, key=str)
        }

    def point(self, coordinates: list[float]) -> Sample:
        found = {}
        for (s, (low, high)), u in zip(self.ranges.items(), coordinates, strict=True):
            size = math.exp(max(min(u, _FARTHEST), -_FARTHEST))
            if math.isinf(low) and math.isinf(high):
                value = size - 1 / size
            elif math.isinf(low) or math.isinf(high):
                value = high - size if math.isinf(low) else low + size
            else:
                value = (low + high * size) / (1 + size)
            found[s] = (
                sp.Integer(round(value)) if s.is_integer else sp.Rational(f"{value:.{_DIGITS}g}")
            )
        return found

    def __call__(self, coordinates: list[float]) -> float:
        point, p = self.point(coordinates), self.p
        if not (all(allows(s, v) for s, v in point.items()) and p.domain.contains(point)):
            return math.inf
        self.count += 1
        with suppress(AccuracyError):
            if p.formulas.has(*NESTING):
                left, right = (value_at(side, point, 15).ball for side in (p.lhs, p.rhs))
            else:
                values = {s: to_ball(v.p) / v.q for s, v in point.items()}
                left, right = (to_ball(1j * 0) + ball(side, values) for side in (p.lhs, p.rhs))
            if (
                left is not None
                and right is not None
                and left.imag.contains(0)
                and right.imag.contains(0)
            ):
                margin = (right - left).real / (abs(left) + abs(right))
                if margin.is_finite() and margin.rad() < 1e-9:
                    return float(margin.mid()) * (1 if p.relation in "<≤" else -1)
        return math.inf


def lowest_point(p: Proposition, gap: sp.Expr) -> tuple[Sample, int]:
    """The lowest point that seeded starts and descents from them find, and how many were tried."""
    margin, rng = _Landscape(p, gap), random.Random(0)
    share, spread = (
        _EXPENSE if gap.has(*NESTING) else 1,
        3 + math.log(float(min(height(gap), 10**15))),
    )
    with working_bits(BITS):
        widths = (rng.choice((1, 2, spread)) for _ in range(_STARTS // share))
        starts = ([rng.gauss(0, width) for _ in margin.ranges] for width in widths)
        ranked = sorted((margin(u), u) for u in starts)
        if ranked[0][0] == math.inf:
            raise UnsupportedError("no point was found at which both sides are real")
        # The lowest starts often lie in one valley, so some are taken from further up.
        picked, ends = (
            ranked[: len(ranked) // 3 : max(len(ranked) * share // (3 * _DESCENTS), 1)],
            [],
        )
        for value, here in picked:
            step = 1.0
            for _ in range(_STEPS // share if value < math.inf and ranked[0][0] > -1e-6 else 0):
                trial = [u + rng.gauss(0, step) * rng.randrange(2) for u in here]
                is_lower = (there := margin(trial)) < value
                value, here, step = (
                    (there, trial, min(2 * step, 4)) if is_lower else (value, here, step * 0.87)
                )
            ends.append((value, here))
    return margin.point(min(ends)[1]), margin.count
