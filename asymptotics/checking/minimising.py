"""A search for the point at which an inequality has its least margin."""

import math
import random
from contextlib import suppress

import sympy as sp

from asymptotics.checking.points import is_violated
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import sides_at, value_at
from asymptotics.checking.verdict import Verdict, undecided
from asymptotics.checking.wording import place
from asymptotics.errors import AccuracyError, UnsupportedError
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.precision import to_ball, working_bits
from asymptotics.symbolic.sampling import Sample, allows, height
from asymptotics.symbolic.zeros import BITS

_STARTS, _DESCENTS, _STEPS = 1200, 8, 300  # for closed forms
_EXPENSE = 12  # each is divided by this, where a value is an integral or a sum
_HALVINGS, _SIMPLE = 24, 12  # towards a boundary; the largest denominator that is simple
_TOUCHING = 1e-6  # a relative margin that the search cannot tell from 0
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

    def contains(self, coordinates: list[float]) -> bool:
        point = self.point(coordinates)
        return all(allows(s, v) for s, v in point.items()) and self.p.domain.contains(point)

    def __call__(self, coordinates: list[float]) -> float:
        if not self.contains(coordinates):
            return math.inf
        point, p = self.point(coordinates), self.p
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


def _descended(
    margin: _Landscape,
    here: list[float],
    steps: int,
    rng: random.Random,
    inside: list[float] | None,
) -> tuple[float, list[float]]:
    """With a point `inside`, a step that leaves the domain is drawn back to its boundary."""
    value, step = margin(here), 1.0
    for _ in range(steps):
        trial = [u + rng.gauss(0, step) * rng.randrange(2) for u in here]
        if inside is not None and not margin.contains(trial):
            trial, outside = inside, trial
            for _ in range(_HALVINGS):
                middle = [(u + v) / 2 for u, v in zip(trial, outside, strict=True)]
                trial, outside = (middle, outside) if margin.contains(middle) else (trial, middle)
        if (there := margin(trial)) < value:
            value, here, step = there, trial, min(2 * step, 4)
        else:
            step *= 0.87
    return value, here


def searched(p: Proposition, gap: sp.Expr) -> Verdict:
    """The verdict of seeded starts, and of descents from them."""
    margin, rng = _Landscape(p, gap), random.Random(0)
    share = _EXPENSE if gap.has(*NESTING) else 1
    spread = 3 + math.log(float(min(height(gap), 10**15)))
    with working_bits(BITS):
        widths = (rng.choice((1, 2, spread)) for _ in range(_STARTS // share))
        starts = ([rng.gauss(0, width) for _ in margin.ranges] for width in widths)
        ranked = sorted(pair for u in starts if (pair := (margin(u), u))[0] < math.inf)
        if not ranked:
            raise UnsupportedError("no point was found at which both sides are real")
        # The lowest starts often lie in one valley, so some are taken from further up.
        picked = ranked[: len(ranked) // 3 + 1 : max(len(ranked) * share // (3 * _DESCENTS), 1)]
        steps = _STEPS // share if ranked[0][0] > -_TOUCHING else 0
        value, here = min(_descended(margin, u, steps, rng, None) for _, u in picked)
        if value > 0:
            is_curved = any(len(c.expr.free_symbols) > 1 for c in p.domain.constraints)
            inside = ranked[len(ranked) // 2][1] if is_curved else None
            value, here = _descended(margin, here, _STEPS // 4, rng, inside)
    lowest = margin.point(here)
    # Where the sides only touch, that is most often at simple fractions.
    simple = {s: v.limit_denominator(_SIMPLE) for s, v in lowest.items()}
    for point in (simple, lowest):
        if all(allows(s, v) for s, v in point.items()) and p.domain.contains(point):
            with suppress(AccuracyError):
                if is_violated(p, sides := sides_at(p, point, depth=200)):
                    return sides.failure(p)
                if p.relation in "<>" and point is simple and sides.are_real and not sides.differ:
                    return undecided(f"the sides agree to every digit at {place(point)}")
    is_inside = all(
        c.expr.xreplace(lowest) > 0.01 for c in p.domain.constraints if c.comparator == ">"
    )
    if p.relation in "<>" and value < _TOUCHING and is_inside and max(map(abs, here)) < 3:
        return undecided(f"the sides may be equal near {place(lowest)}")
    text = f"No counterexample was found by minimising the margin, at {margin.count} points."
    return Verdict("holds", (text,), cause="the inequality holds; measured, not proved")
