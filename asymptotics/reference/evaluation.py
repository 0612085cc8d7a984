"""Ball arithmetic on whole formulas, with more precision where digits are lost."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.reference import cubature, sums
from asymptotics.reference.features import features, peeled
from asymptotics.reference.inner import HiddenFeatures, turned_inside_out
from asymptotics.reference.integral import integral
from asymptotics.reference.line import Divergence, Line, Point
from asymptotics.reference.rewriting import Periods, prepared
from asymptotics.reference.roots import root
from asymptotics.reference.sequences import term_of
from asymptotics.reference.windows import LostMean
from asymptotics.symbolic.balls import NESTING, Values, ball, tree
from asymptotics.symbolic.budget import DEFAULT, allowance, share, spend_at_precision
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.functions import FUNCTIONS
from asymptotics.symbolic.implicit import Implicit, Root
from asymptotics.symbolic.power_series import NotExact
from asymptotics.symbolic.precision import (
    GUARD_BITS,
    Ball,
    exclusive,
    good_bits,
    log2,
    tightened,
)

BUDGET = DEFAULT / 2  # the most for one value
_MOST_BITS = {"elementary": 1 << 22, "special": 1 << 16, "nested": 1 << 14}
_NESTED_BITS = 90  # a double integral is tried as two single ones up to here
CANCELLED_BITS = 1200  # an integral that cancels further may be exactly zero


def _is_narrow(low: arb, high: arb) -> bool:
    return bool(abs(high - low) * 2**20 < abs(high))


class Evaluation:
    """Ball arithmetic that goes into integrals, sums and products."""

    def __init__(self) -> None:
        self.is_in_doubles = False
        self._known: dict[Any, Ball] = {}

    def ball(self, expr: sp.Expr, values: Values) -> Ball:
        spend_at_precision(tree(expr).effort + 10)
        return ball(expr, values, self.nested)

    def nested(self, problem: sp.Expr, values: Values) -> Ball:
        """The problem's value, to about the working precision relative to ∫|f| or Σ|f|."""
        mine = {s: values[s] for s in tree(problem).symbols}
        if not all(isinstance(x, fmpq) or x.is_exact() for x in mine.values()):
            return acb(arb.nan())
        key = (problem, ctx.prec, *(x if isinstance(x, fmpq) else x.repr() for x in mine.values()))
        if key not in self._known:
            self._known[key] = self._in_any_order(problem, mine)
        return self._known[key]

    def _in_any_order(self, problem: sp.Expr, values: Values) -> Ball:
        if isinstance(problem, Root):
            return root(problem, values, self.nested)
        if isinstance(problem, Implicit):
            return term_of(problem, self._index(prepared(problem.args[-1]), values), values)
        try:
            return self._nested(problem, values, max(ctx.prec - GUARD_BITS, 20))
        except HiddenFeatures as error:
            if (turned := turned_inside_out(problem, error.inner)) is not None:
                with suppress(Divergence):  # the parts may diverge though the whole does not
                    return self.ball(turned, values)
            raise
        except LostMean:
            if (value := self._part_by_part(problem, values)) is None:
                raise
            return value

    def _part_by_part(self, problem: sp.Expr, values: Values) -> Ball | None:
        """The value with the oscillations apart, so that none hides another's mean; or None."""
        f, t, a, b = peeled(problem)
        parts = [features(f, t).steady, *sp.Add.make_args(features(f, t).oscillating)]
        parts, total, failures = [part for part in parts if part != 0], acb(0), []
        if isinstance(problem, sp.Product) or len(parts) < 2:
            return None
        for part in parts:
            try:
                total += self.nested(problem.func(part, (t, a, b)), values)
            except InputError as error:
                failures.append(error)
        if len(failures) == 1:  # two divergent parts might cancel, but one cannot
            raise failures[0]
        return None if failures else total

    def _nested(self, problem: sp.Expr, values: Values, bits: int) -> Ball:
        f, t, a, b = peeled(problem)
        for _, *ends in problem.limits:
            if odd := [end for end in ends if end.is_infinite and end not in (sp.oo, -sp.oo)]:
                raise InputError(f"the limit {odd[0]} is not a real number")
        is_multiple = len(problem.limits) > 1 and isinstance(problem, sp.Integral)
        if is_multiple and not problem.function.has(*NESTING):
            in_doubles = self._multiple(problem, values, bits)
            if in_doubles is not None:
                return in_doubles
        noun = next(kind.__name__.lower() for kind in NESTING if isinstance(problem, kind))
        line = Line(t, values, self.nested, noun, (a, b))
        if isinstance(problem, sp.Integral):
            bits_of_ends = 2 * line.depth(f) + 200
            low, high = (self._point(end, values, bits_of_ends) for end in (a, b))
            if not (low.side or high.side) and _is_narrow(low.value, high.value):
                return self._rescaled(f, t, a, b, values)
            if low.value == high.value:
                return acb(0)
            if low.value > high.value:
                return -integral(f, line, high, low, bits)
            return integral(f, line, low, high, bits)
        first, last = self._index(a, values), self._index(b, values)
        if a.is_infinite and a == b:
            raise InputError(f"both limits of the {noun} are {a}")
        if a is sp.oo or b is -sp.oo or (None not in (first, last) and last < first):
            return fmpq(1 if isinstance(problem, sp.Product) else 0)
        if isinstance(problem, sp.Product):
            return sums.product(f, line, first, last, bits)
        try:
            return sums.total(f, line, first, last, bits)
        except Divergence:
            if not isinstance(problem, Periods):
                raise
        raise AccuracyError("a persistent oscillation with jumps or kinks must converge absolutely")

    def _rescaled(self, f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, values: Values) -> Ball:
        """The integral by way of (0, 1), where rounding the ends would change the range's width."""
        if is_zero(b - a) or (width := self.tight(b - a, values, ctx.prec)) == 0:
            return acb(0)
        u = sp.Dummy(real=True)
        mean = sp.Integral(f.xreplace({t: a + (b - a) * u}), (u, 0, 1))
        return acb(width) * self.nested(mean, values)

    def _multiple(self, problem: sp.Integral, values: Values, bits: int) -> Ball | None:
        """The integral by cubature in doubles, or None if two single integrals will do better."""
        dimensions = len(problem.limits)
        if dimensions > cubature.MAX_DIMENSIONS:
            raise UnsupportedError(f"an integral in {dimensions} dimensions cannot be computed")
        may_nest = dimensions == 2 and bits <= _NESTED_BITS and allowance() >= BUDGET
        if may_nest and bits > cubature.BITS:
            return None
        try:
            value = cubature.cubature(problem, values, bits)
        except AccuracyError:
            if not may_nest:
                raise
            return None
        if may_nest and good_bits(value) < bits - 4:
            return None
        self.is_in_doubles = True
        return value

    def _point(self, end: sp.Expr, values: Values, bits: int) -> Point:
        if end.is_infinite:
            return Point(arb, 0, int(sp.sign(end)))

        def place() -> Ball:
            value = acb(self.tight(end, values, ctx.prec))
            if not value.is_finite() or not value.imag.contains(0):
                raise InputError(f"the limit {end} is not a real number")
            return value

        return Point(place, bits + int(min(max(log2(Point(place, 32).value), 0), 20_000)))

    def _index(self, end: sp.Expr, values: Values) -> Any:
        if end.is_infinite:
            return None
        value = self.tight(end, values, 64)
        with ctx.workprec(128 + int(max(log2(value), 0))):
            value = self.tight(end, values, ctx.prec - 64)
            is_fraction, value = isinstance(value, fmpq) and value.q != 1, acb(value)
            nearest = (value.real.mid() + 0.5).floor()
            if is_fraction or not abs(value - nearest) < 2.0**-40:
                raise InputError(f"the limit or index {end} must be an integer")
            return int(nearest.unique_fmpz())

    def tight(self, expr: sp.Expr, values: Values, bits: int, floor: arb | None = None) -> Ball:
        """The value, refined if possible to `bits` certain bits or to an error below `floor`."""
        if expr.is_Mul and (floor is None or floor.is_finite()):
            return self._factor_by_factor(expr, values, bits, floor)
        kinds = (FUNCTIONS[e.func].effort for e in expr.atoms(sp.Function) if e.func in FUNCTIONS)
        kind = "special" if max(kinds, default=1) > 1 else "elementary"
        is_nested = expr.has(*NESTING)
        most = max(_MOST_BITS["nested" if is_nested else kind], 2 * bits)
        most = min(most, bits + CANCELLED_BITS) if expr.has(sp.Integral) and floor is None else most

        def is_final(value: Ball) -> bool:
            return self.is_in_doubles or (not value.is_finite() and ctx.prec > 8 * bits + 20_000)

        return tightened(
            lambda: self.ball(expr, values),
            bits,
            most,
            start=bits + GUARD_BITS + 6,
            growth=2 if is_nested else 4,
            floor=floor,
            until=is_final,
        )

    def _factor_by_factor(
        self, expr: sp.Expr, values: Values, bits: int, floor: arb | None
    ) -> Ball:
        """`tight` for each factor, so that an expensive one does not pay for what another loses."""
        *cheap, costliest = sorted(expr.args, key=lambda e: (e.has(*NESTING), e.is_Add))
        bits += len(expr.args).bit_length() + 1
        factors = [self.tight(e, values, bits) for e in cheap]
        with ctx.workprec(bits + GUARD_BITS):
            front = math.prod(factors)
            if floor is not None and good_bits(front) and front != 0:
                floor = (floor / abs(acb(front))).abs_lower()
        last = self.tight(costliest, values, bits, floor)
        with ctx.workprec(bits + GUARD_BITS):
            return front * last


def _constant(formula: sp.Expr, values: Values) -> Ball:
    with share(BUDGET / 10, of_call=True):
        return Evaluation().ball(prepared(formula), values)


@lru_cache(maxsize=1024)
def _at_rationals(formula: sp.Expr, values: tuple[tuple[sp.Symbol, fmpq], ...], bits: int) -> Ball:
    with ctx.workprec(bits):
        return _constant(formula, dict(values))


def constant_ball(formula: sp.Expr, values: Values) -> Ball:
    if all(isinstance(x, fmpq) for x in values.values()):
        return _at_rationals(formula, tuple(values.items()), -(-ctx.prec // 64) * 64)
    return _constant(formula, values)


@exclusive()
def exact_term(term: Implicit) -> fmpq | None:
    with share(BUDGET), suppress(NotExact):
        return term_of(term, Evaluation()._index(prepared(term.args[-1]), {}), {}, True)
    return None
