"""The root of an equation that lies nearest to a point, if it is clearly the nearest."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import AccuracyError, InputError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.features import features, oscillations, slope
from asymptotics.reference.line import Line, Point, roughly
from asymptotics.reference.quadrature import blurred
from asymptotics.reference.rewriting import prepared
from asymptotics.symbolic.balls import Nested, Values, ball
from asymptotics.symbolic.implicit import Root
from asymptotics.symbolic.precision import Ball

_MARGIN = float(Root.MARGIN)
_WIDENINGS = 12  # how often the range that is searched may be widened
_APART = 2**16  # f must be 16 times larger this much further from a root than its error
_ON_A_CIRCLE = 512
_NEAR_A_POLE = 2000  # bits: a root is sought down to this distance from a pole
_CENTRE, _REAL, _COMPLEX = sp.Dummy("near"), sp.Dummy("d", real=True), sp.Dummy("d")


def root(problem: Root, values: Values, nested: Nested) -> Ball:
    x, bits = sp.Dummy("x"), ctx.prec
    [f] = problem.opened(x)
    with ctx.workprec(2 * bits + 100):
        near = acb(ball(prepared(problem.args[-1]), values, nested))
    if not near.is_finite():
        raise InputError(f"near has no finite value: {problem.args[-1]}")
    is_real = near.imag.contains(0) and not f.has(sp.I)
    near = acb(near.real.mid()) if is_real else near.mid()
    line = Line(_REAL if is_real else _COMPLEX, {**values, _CENTRE: near}, nested)
    search = _ZeroSearch(prepared(f.xreplace({x: _CENTRE + line.t})), line, near, bits)
    with ctx.workprec(search.survey.bits + bits):
        d = search.on_the_line(f.is_polynomial(x)) if is_real else search.in_the_plane()
        error = search.error(d)
        if abs(near + d) <= error and line.at(search.f, -near, ctx.prec).is_zero():
            return fmpq(0)
        return blurred(near + d, error)


class _ZeroSearch:
    """The search for a zero of f, which is a formula in the distance from `near`."""

    def __init__(self, f: sp.Expr, line: Line, near: acb, bits: int) -> None:
        self.f, self.slope, self.line, self.near, self.bits = f, slope(f, line.t), line, near, bits
        self.survey = LineSurvey(line, line.depth(f))
        self.nearest_doubt = arb("inf")  # the distance of a singular point that may hide a root

    def at(self, d: Ball) -> acb:
        return roughly(partial(self.line.function, self.f), d.mid(), ctx.prec)

    def error(self, d: Ball) -> arb:
        return ((abs(self.near) + abs(d)) * arb(2) ** -self.bits).abs_upper()

    def is_a_root(self, d: Ball) -> bool:
        """Whether |f| falls towards d: a sign may also change at a pole, jump or domain's edge."""
        if (error := self.error(d)) == 0:
            return bool(self.at(d).contains(0))
        pairs = ((self.at(d + way * error), self.at(d + way * error * _APART)) for way in (1, -1))
        return all(16 * abs(close) < abs(far) for close, far in pairs)

    def ambiguous(self, others: str) -> InputError:
        return InputError(
            f"near = {self.near.str(8, radius=False)} does not pick out one root: {others}; "
            "give a point that is closer to the root that is meant"
        )

    def within(self, reach: arb) -> list[arb]:
        """The real roots, the nearest first. A multiple one is found as a root of the slope."""
        low, high = (Point.exactly(end.mid(), self.survey.bits) for end in (-reach, reach))
        own = features(self.f, self.line.t)
        probes = [g for g in (*own.edges, *own.jumps, self.f, self.slope) if g.has(self.line.t)]
        found: list[arb] = []
        for point in sorted(
            self.survey.cuts(probes, low, high)[1:-1], key=lambda p: abs(p.value).mid()
        ):
            if found and abs(point.value) > _MARGIN * abs(found[0]) + self.error(found[0]):
                break
            if not self.around(point).contains(0):
                continue
            d = point.to(self.bits + 40)
            for root in [d] if self.is_a_root(d) else self.beside(point):
                if all(abs(root - other) > self.error(root) for other in found):
                    found.append(root)
        return found

    def around(self, point: Point) -> acb:
        """The ball of f on all that the search cannot tell from a point; NaN if f is nested."""
        blur = self.survey.blurred(abs(self.near) + abs(point.value)).rad()
        return self.line.at(self.f, arb(point.value, blur), ctx.prec)

    def beside(self, point: Point) -> Iterator[arb]:
        """Yield the roots at or beside a singular point, which show only very close to it.

        However weak a pole is, f grows there and may pass 0; and at a cusp f falls slowly.
        """
        is_bounded = self.around(point).is_finite()
        with ctx.workprec(bits := ctx.prec + 2 * _NEAR_A_POLE):
            pole, falls, is_seen = point.to(bits).mid(), [], []
            outer = max(self.error(pole), arb(2) ** -self.bits) * _APART**2
            for way in (1, -1):
                low, high = outer * arb(2) ** -_NEAR_A_POLE, outer
                gaps = (low, (low * high).sqrt(), high)
                close, between, far = (self.at(pole + way * gap) for gap in gaps)
                falls.append(16 * abs(close) < abs(between))
                has_limit = is_bounded and abs(close - between) * _APART < abs(close)
                is_seen.append(
                    has_limit or not close.imag.contains(0) or abs(close - far) > abs(far)
                )
                if close.imag.contains(0) and close.real * far.real < 0:
                    while high - low > outer / _APART**2 / 4:
                        middle = ((low + high) / 2).mid()
                        is_past = self.at(pole + way * middle).real * far.real > 0
                        low, high = (low, middle) if is_past else (middle, high)
                    yield pole + way * high
            is_zero = self.at(pole).is_zero()
        if is_zero or all(falls):
            yield pole
        elif (any(falls) or not any(is_seen)) and abs(pole) < self.nearest_doubt:
            self.nearest_doubt = abs(pole)

    def first_reach(self) -> arb:
        """The distance to search first: a few of Newton's steps, and no more than one period."""
        zero, size = arb(0), abs(self.near).max(1 / self.survey.scale)
        step = abs(self.at(zero) / self.line.at(self.slope, zero, ctx.prec))
        reach = (4 * step).max(size / 2**40).min(4 * size) if step.is_finite() else size
        for phase in oscillations(self.f, self.line.t):
            rate = abs(self.line.at(slope(phase, self.line.t), zero, ctx.prec))
            reach = reach.min(4 / rate) if rate > 0 else reach
        return reach.mid()

    def on_the_line(self, is_polynomial: bool) -> arb:
        if self.at(arb(0)).is_zero():
            return arb(0)
        reach, factor, found = self.first_reach(), arb(4), []
        for _ in range(_WIDENINGS):
            if found := self.within(reach):
                break
            reach, factor = (
                reach * factor,
                factor if oscillations(self.f, self.line.t) else factor**2,
            )
        if not found:
            raise InputError(
                f"no real root was found near {self.near.real.str(8, radius=False)}; for a complex "
                "root, give a complex point"
            )
        # Each search has a budget, so the range that matters is searched by itself.
        while abs(d := found[0]) > self.error(d) and not 1 < reach / abs(_MARGIN * d) < 2:
            found = self.within(reach := 1.1 * _MARGIN * abs(d)) or found
        if self.nearest_doubt < abs(d):
            raise self.ambiguous("a point at which the equation is singular is nearer")
        if len(found) > 1:
            shown = " and ".join((self.near.real + d).str(8, radius=False) for d in found[:2])
            raise self.ambiguous(f"{shown} are about equally near")
        if is_polynomial and abs(d) > self.error(d) and self.winding(abs(d) / Root.COMPLEX_MARGIN):
            raise self.ambiguous("the nearest roots are complex")
        return d

    def winding(self, radius: arb) -> int:
        """The zeros less the poles within a circle, by the argument principle."""
        places = (
            radius * acb(fmpq(2 * j + 1, _ON_A_CIRCLE)).exp_pi_i() for j in range(_ON_A_CIRCLE)
        )
        values = [self.at(d) for d in places]
        turns = [float((b / a).mid().arg()) for a, b in pairwise([*values, values[0]])]
        if not all(abs(turn) < 3.1 for turn in turns):
            raise self.ambiguous("a second root, or a branch cut, is about as near")
        return round(sum(turns) / float(2 * arb.pi()))

    def in_the_plane(self) -> acb:
        """The root's offset from `near`, by Newton's method. A circle shows it is the nearest."""
        d = acb(0)
        for _ in range(100 + self.bits):
            if (value := self.at(d)).is_zero():
                break
            step = (value.mid() / self.line.at(self.slope, d, ctx.prec).mid()).mid()
            if not step.is_finite() or abs(step) * _APART < self.error(d):
                break
            d = (d - step).mid()
        if not self.is_a_root(d):
            raise AccuracyError("Newton's method found no root from near; give a closer point")
        if abs(d) > self.error(d) and self.winding(_MARGIN * abs(d)) != 1:
            raise self.ambiguous("another root is about as near, or nearer")
        return d
