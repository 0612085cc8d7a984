"""Values of what a claim is held against, at sizes that are chosen by the work that they take."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import mpmath as mp
import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import AccuracyError, AsymptoticsError, InputError, TooMuchWork
from asymptotics.reference.evaluation import Evaluation
from asymptotics.reference.rewriting import prepared
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.budget import allowance, charged_to, share, spend
from asymptotics.symbolic.integral import has_multiple_integral
from asymptotics.symbolic.precision import (
    NAN,
    Ball,
    bits_for,
    log2,
    tightened,
    to_ball,
    working_digits,
)

FLOAT_DIGITS = 12  # of a float that comes from some computation
_TRUSTED_SHARE = 0.7  # of an mpf's digits; the rest may be guard digits
_CHEAP, _EXPENSIVE = 1.5e6, 1.2e7  # the work of one value; the first is about a third of a second
_BUDGET = 6e7  # for all the values of one truth
_MODERATE = 100
_NEIGHBOURS = 7
_TOPS = (10**12, 10**6, 10**4, 1000, 300, 100, 40, 16)
_SLOW_TOPS = tuple(2**bits for bits in (4096, 1024, 256))
_MODULI = (27720, 420, 60, 12, 4, 2, 1)
_RESIDUES = (0, 2, 1, 6, 3, 5, 4, 8, 7)  # so that neighbouring sizes differ, at the top above all
_LEAST_SPARE_DIGITS = 6
_GUARD_DIGITS = (20, 1600)  # the least and the most for a function that cancels


class Truth(Protocol):
    most_digits: float  # that a value can have
    tops: Sequence[int]  # the largest sizes to try, in order
    is_integer: bool
    rests_on: str

    def __call__(self, n: fmpq, digits: int, floor: arb) -> Ball: ...


@lru_cache(maxsize=4096)  # a claim is often mended, and checked again
def _value(
    expr: sp.Expr, n: sp.Symbol, size: fmpq, digits: int, floor: arb, limit: float
) -> tuple[acb | AsymptoticsError, float]:
    """The value or why there is none, and its work, which counts each time that it is asked for."""
    try:
        with charged_to(None), share(limit) as work:
            return acb(Evaluation().tight(expr, {n: size}, bits_for(digits), floor)), work.spent
    except AsymptoticsError as error:
        return error.with_traceback(None), work.spent


class Formula:
    """A formula in n alone. Its floats were rounded by `noise`."""

    def __init__(self, expr: sp.Expr, n: sp.Symbol, noise: float = 0) -> None:
        self.expr, self.n, self.noise = prepared(expr), n, noise
        sums = expr.atoms(sp.Sum, sp.Product)
        ends = sp.Tuple(*(s.limits for s in sums))
        ends = ends.xreplace(dict.fromkeys(ends.atoms(sp.floor, sp.ceiling), sp.S.One))
        self.is_integer = bool(n.is_integer) or ends.has(n)
        is_multiple = has_multiple_integral(self.expr)
        self.most_digits: float = 13 if is_multiple else 400 if expr.has(*NESTING) else 20_000
        self.most_digits = min(
            self.most_digits, -math.log10(noise or 1e-300) if noise else math.inf
        )
        # Beyond every number in the formula, so that its terms have come into their order.
        height = max((max(abs(r.p), r.q) for r in expr.atoms(sp.Rational)), default=1)
        root = max((p.exp.q for p in expr.atoms(sp.Pow) if p.exp.is_Rational), default=1)
        tops = list(_TOPS)
        if height > 10**4:
            tops.append(height**4 * 10**12)
        if not expr.has(*NESTING):
            tops += [10**32, 10 ** min(8 * max(root, 4), 1000)]
        self.tops: Sequence[int] = sorted(set(tops), reverse=True)
        self.rests_on = "estimates" if expr.has(*NESTING) else "balls"

    def __call__(self, n: fmpq, digits: int, floor: arb) -> Ball:
        recall = _value if floor.is_finite() else _value.__wrapped__  # NaN cannot be a key
        value, work = recall(self.expr, self.n, n, digits, floor, allowance())
        spend(work)
        if isinstance(value, AsymptoticsError):
            raise value
        with ctx.workprec(bits_for(digits) + 20):
            return value * arb(1, self.noise) if self.noise else value


class Given:
    """The user's own function, called at mpmath's precision. Its digits show in its values."""

    # Its cost is unknown, and floats cancel at larger sizes.
    tops: Sequence[int] = (2000, 300, 100, 40, 16)
    rests_on = "function"

    def __init__(self, function: Callable[[Any], Any], argument: Callable[[fmpq], Any]) -> None:
        self.function, self.argument, self.is_integer = function, argument, True
        self.most_digits: float = 2000
        self.trusted = math.inf
        self._most_bits, self._guard, self._is_float = 0, 0, False

    def __call__(self, n: fmpq, digits: int, floor: arb) -> Ball:
        value = self.value(n, digits)
        if value == 0 and self.trusted < math.inf:
            raise AccuracyError("the function gives 0, which may be an underflow or a cancellation")
        return value

    def value(self, n: fmpq, digits: int) -> Ball:
        value, is_exact = self._call(n, 2 * digits + self._guard)
        if is_exact:
            return value
        if not self._guard and not self._is_float:
            value = self._find_guard(n, digits, value)
        with working_digits(2 * digits):
            shown = _TRUSTED_SHARE * mp.libmp.prec_to_dps(self._most_bits)
            self.trusted = max(FLOAT_DIGITS, shown)
            if self.trusted < digits and (self._is_float or self._most_bits > 40):
                self.most_digits = self.trusted
            return value * arb(1, arb(10) ** -int(min(digits, self.trusted)))

    def _find_guard(self, n: fmpq, digits: int, value: Ball) -> Ball:
        """See once how many digits the function cancels: raise them until its value stays put."""

        def repeated() -> Ball:
            nonlocal value
            self._guard = mp.libmp.prec_to_dps(ctx.prec) - 2 * digits
            value, before = self._call(n, 2 * digits + self._guard)[0], value
            return value if abs(before - value) < abs(value) * arb(10) ** -digits else NAN

        least, most = (bits_for(2 * digits + guard) for guard in _GUARD_DIGITS)
        tightened(repeated, 1, most, start=least, growth=3)
        return value

    def _call(self, n: fmpq, digits: int) -> tuple[Ball, bool]:
        with working_digits(digits), charged_to(None):
            try:
                value = self.function(self.argument(n))
            except (ArithmeticError, mp.libmp.NoConvergence) as error:
                raise AccuracyError(f"the function raised {error!r}") from None
            if isinstance(value, int | Fraction | sp.Expr) and not sp.S(value).has(sp.Float):
                with share(_BUDGET):
                    return acb(Evaluation().tight(prepared(sp.S(value)), {}, ctx.prec)), True
            self._is_float = not isinstance(value, mp.mpf | mp.mpc)
            try:
                value = mp.mpmathify(value)
                self._most_bits = max(self._most_bits, value.real.bc, value.imag.bc)
            except (TypeError, AttributeError):
                raise InputError(f"truth must return a number; got {value!r:.40}") from None
            return acb(to_ball(value)), False


class Demand(NamedTuple):
    """The truth is about `first`, and is wanted to `digits` digits of `last`."""

    first: Callable[[fmpq], arb]
    last: Callable[[fmpq], arb]
    digits: int

    def lost(self, n: fmpq) -> float:
        ratio = self.first(n) / self.last(n)
        return max(log2(ratio), 0) * math.log10(2) if ratio.is_finite() else math.inf


class Span(NamedTuple):
    """Sizes from `low` to `top`, evenly spread in log n or, if `is_slow`, in log log n."""

    low: float  # both as log₂
    top: float
    is_slow: bool
    allowance: float

    @property
    def is_wide(self) -> bool:
        return not self.is_slow and self.top > 19


class Values:
    """Values of one truth, kept so that a claim and its mended forms share them."""

    def __init__(self, truth: Truth, n: sp.Symbol, sizes: Sequence[fmpq] | None = None) -> None:
        self.truth, self.n, self.given, self.obstacle = truth, n, sizes, ""
        self._known: dict[fmpq, tuple[int, Ball]] = {}
        self._failed: dict[fmpq, tuple[int, float]] = {}
        self._spent = 0.0
        self.error: AsymptoticsError | None = None  # the last that a value raised

    @property
    def has_any(self) -> bool:
        return bool(self._known)

    def span(self, demand: Demand, is_slow: bool = False) -> Span | None:
        """The largest sizes that can be afforded."""
        if self.given is not None:
            return (
                None if is_slow else Span(log2(self.given[0]), log2(self.given[-1]), False, _BUDGET)
            )
        if is_slow and self.truth.rests_on == "function":
            return None
        spans = [
            s
            for top in (_SLOW_TOPS if is_slow else self.truth.tops)
            if (s := self._up_to(top, is_slow, demand))
        ]
        for span in spans:
            if self._is_clear(span, demand):
                return span
            if self._is_expensive(span) and not is_slow:
                break
        # Work grows with the size, so a failure costs least when it is met from below.
        modest = [span for span in spans if span.top <= math.log2(_MODERATE)]
        best = None
        for span in reversed(spans[: len(spans) - len(modest) + 1] if modest else ()):
            before = self._spent
            if not self._is_clear(span, demand):
                break
            best = span
            if self._spent - before > _CHEAP / 3:
                break
        if is_slow:  # a series in 1/log n needs many values, so none may be expensive
            return best
        others = [
            span._replace(allowance=work) for work in (_CHEAP, _EXPENSIVE) for span in modest[:2]
        ]
        others += [span._replace(allowance=_EXPENSIVE) for span in modest[2:] or spans[-1:]]
        return best or next((span for span in others if self._is_clear(span, demand)), None)

    def _up_to(self, top: int, is_slow: bool, demand: Demand) -> Span | None:
        """The span that ends at `top`; None if the first term would cost too many digits there."""
        bits = math.log2(top)
        span = Span(bits / 6 if is_slow else min(bits - 2, 0.6 * bits), bits, is_slow, _CHEAP)
        lost = demand.lost(next(self._sizes(span)))
        if lost + _LEAST_SPARE_DIGITS > self.truth.most_digits:
            self.obstacle = self.obstacle or "the values have too few digits for the claim"
            return None
        is_cheap = self.truth.rests_on == "balls"
        return span if is_cheap or lost < 50 or top <= 1000 or is_slow else None

    def _is_expensive(self, span: Span) -> bool:
        return self._failed.get(next(self._sizes(span)), (0, math.inf))[1] < math.inf

    def _is_clear(self, span: Span, demand: Demand) -> bool:
        """Whether the value at the top can be had, and shows the last term or a gross error."""
        n = next(self._sizes(span))
        if (value := self._value(n, demand, span.allowance)) is None:
            return False
        enough = value.rad() * 10**_LEAST_SPARE_DIGITS / 10 <= demand.last(n)
        self.obstacle = "" if enough else "the values have too few digits for the claim"
        return bool(enough or value.rad() < abs(value) / 10**10 > 1000 * demand.first(n) / 10**10)

    def along(self, span: Span, count: int, demand: Demand) -> list[tuple[fmpq, Ball]]:
        """Up to `count` values, by increasing size. A longer list holds the shorter ones."""
        sizes = self.given or {n for n, _ in zip(self._sizes(span), range(count), strict=False)}
        found = (
            (n, self._value(n, demand, 3 * span.allowance)) for n in sorted(sizes, reverse=True)
        )
        return [(n, value) for n, value in found if value is not None][::-1]

    def beside(self, size: fmpq, demand: Demand) -> list[tuple[fmpq, Ball]]:
        """The values at the next few integer sizes, which show every short period."""
        step = 1 + bool(self.n.is_even or self.n.is_odd)
        sizes = (size + step * j for j in range(1, _NEIGHBOURS + 1))
        found = ((n, self._value(n, demand, _EXPENSIVE)) for n in sizes)
        return [(n, value) for n, value in found if value is not None]

    def _sizes(self, span: Span) -> Iterator[fmpq]:
        """A span's ends, middle and so on, in every small residue class and not all integers."""
        for j in range(200):
            place = 1 - j if j < 2 else int(f"{j - 1:b}"[::-1], 2) / 2 ** (j - 1).bit_length()
            bits = span.low + (span.top - span.low) * place
            if span.is_slow:
                bits = span.low * (span.top / span.low) ** place
            target = int(2 ** (bits % 1 + 40)) << int(bits) >> 40
            modulus = next(m for m in _MODULI if m * 30 < target or m == 1)
            j = _RESIDUES[j] if j < len(_RESIDUES) else j
            size = target + (j - target) % modulus
            if self.n.is_even or self.n.is_odd:
                size = 2 * (size // 2 + (j // 2 - size // 2) % min(modulus, 6)) + bool(
                    self.n.is_odd
                )
            yield fmpq(size) + (0 if self.truth.is_integer else fmpq(39 * (j + 1) % 101, 101))

    def _value(self, n: fmpq, demand: Demand, limit: float) -> Ball | None:
        lost = min(demand.lost(n), 1e9)
        digits = int(min(lost + demand.digits, self.truth.most_digits + 1))
        if self._known.get(n, (0,))[0] < digits:
            failed = self._failed.get(n)
            if (failed and failed[0] <= digits and failed[1] >= limit) or self._spent > _BUDGET:
                return None
            floor = demand.last(n) * arb(10) ** -demand.digits
            try:
                with share(limit) as work, ctx.workprec(64):
                    value = self.truth(n, digits + 2, floor.abs_lower())
                if not value.is_finite():
                    raise AccuracyError("it has no finite value")
            except TooMuchWork as error:
                self.error, self.obstacle = error, "its values take too much work"
                self._failed[n] = (digits, limit)
                self._spent += limit
                return None
            except AsymptoticsError as error:
                if isinstance(error, InputError) and self.truth.rests_on == "function":
                    raise
                self.error, self.obstacle = error, str(error)
                self._failed[n] = (digits, math.inf)
                self._spent += work.spent
                return None
            self._known[n] = (digits + 2, value)
            self._spent += work.spent
        return self._known[n][1]
