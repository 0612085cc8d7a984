"""Approximations held against the truth at chosen sizes, for tables and pictures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import AccuracyError, AsymptoticsError, InputError, UnsupportedError
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.rounding import with_exact_floats
from asymptotics.expansion.sizes import written_terms
from asymptotics.printing.printer import show
from asymptotics.reference.evaluate import evaluate
from asymptotics.reference.evaluation import BUDGET
from asymptotics.symbolic.budget import share
from asymptotics.symbolic.deciding import tidy
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.integral import has_multiple_integral
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.sampling import allows

_SPARE_DIGITS, _LEAST_DIGITS, _MOST_DIGITS = 12, 8, 400
# The number and the step of the sizes at which an oscillation's amplitude is sought.
_NEIGHBOURS, _IRREGULAR = 9, sp.Rational(37, 100)
_TROUGH = 0.3  # of that amplitude
_SEEN = 1000  # an error must be this many times the truth's own, to be given


class Measurement(NamedTuple):
    """The truth and the errors at one size. An error too small for the truth's digits is None."""

    truth: Any
    unit: Any
    values: list[Any]
    errors: list[Any]
    digits: int


class TermPart(NamedTuple):
    """coefficient · shape is, or is part of, the term of this number."""

    term: int
    coefficient: sp.Expr
    shape: sp.Expr


def parts_of(bracket: Sequence[sp.Expr], n: sp.Symbol) -> Iterator[TermPart]:
    """A term with several logarithms or oscillations has a coefficient for each."""
    for number, term in enumerate(bracket, 1):
        shapes: dict[sp.Expr, sp.Expr] = {}
        for summand in written_terms(term, n):
            coefficient, shape = summand.as_independent(n, as_Add=False)
            shapes[shape] = shapes.get(shape, 0) + coefficient
        yield from (TermPart(number, tidy(c), shape) for shape, c in shapes.items())


def value_or_zero(term: sp.Expr, at: Mapping[sp.Symbol, sp.Expr], digits: int) -> Any:
    """A term that cannot be told from 0 is 0."""
    try:
        return evaluate(
            with_exact_floats(term), {s: v for s, v in at.items() if term.has(s)}, digits=digits
        )
    except AccuracyError:
        return mp.mpf(0)


def _oscillation(term: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """The factors of a term that oscillate with n."""

    def oscillates(part: sp.Basic) -> bool:
        is_sign = part.is_Pow and part.base.is_negative and part.exp.has(n)
        return bool(is_sign or (isinstance(part, sp.sin | sp.cos) and part.has(n)))

    factors = sp.Mul.make_args(sp.factor_terms(term))
    return sp.Mul(
        *(f for f in factors if any(map(oscillates, sp.preorder_traversal(f))) and not f.is_Pow)
    )


def plainest_sample(samples: Sequence[Any], given: Mapping[sp.Symbol, sp.Expr], is_met: Any) -> Any:
    """The first sample that meets the conditions, positive and in short decimals if it can be."""
    ordered = sorted(samples, key=lambda sample: sum(not v.is_positive for v in sample.values()))
    short = [
        {s: sp.Rational(f"{float(v):.2g}") for s, v in row.items() if s not in given} | dict(given)
        for row in ordered
    ]
    return next(filter(is_met, [*short, *ordered]), ordered[0])


def parameter_values(
    formulas: sp.Basic, limit: Limit, at: Mapping[Any, Any] | None
) -> dict[sp.Symbol, sp.Expr]:
    """The user's values, given by symbol or by name, keyed by the symbols of these formulas."""
    if not isinstance(at or {}, Mapping):
        raise InputError(f"give the parameters' values as a dict, as {{a: 2}}; got {at!r:.40}")
    symbols = {s.name: s for s in formulas.free_symbols - {limit.n}}
    values = {str(name): expression(str(name), value) for name, value in (at or {}).items()}
    if strangers := values.keys() - symbols.keys():
        raise InputError(f"the formula has no parameter {min(strangers)}")
    for name, value in values.items():
        if not value.is_number or not allows(symbols[name], value):
            raise InputError(f"{name} = {value} is not a number that its assumptions allow")
    return {symbols[name]: value for name, value in values.items()}


@dataclass(frozen=True)
class Comparison:
    """`sums` approximate `truth`, and errors are best seen in `unit`s. All are in `limit.n`."""

    limit: Limit
    truth: sp.Expr
    unit: sp.Expr
    sums: tuple[sp.Expr, ...]
    sample: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @classmethod
    def at(
        cls, limit: Limit, truth: sp.Expr, unit: sp.Expr, sums: Sequence[sp.Expr], sample: Any
    ) -> "Comparison":
        parts = sp.Tuple(truth, unit, *sums).subs(sample)
        if parts.has(AppliedUndef):
            raise UnsupportedError("a formula with an undefined function has no values")
        if names := sorted(map(str, parts.free_symbols - {limit.n})):
            raise InputError(f"values need numbers: give one for {', '.join(names)}")
        steady = parts[1] / _oscillation(parts[1], limit.n)
        return cls(limit, parts[0], steady, tuple(parts[2:]), sample)

    @property
    def caption(self) -> str:
        return ", ".join(f"{show(s)} = {float(v):.4g}" for s, v in self.sample.items())

    def allowed(self, size: float) -> sp.Rational:
        """The nearest size that the variable may take."""
        n = self.limit.n
        if not n.is_integer:
            return sp.Rational(f"{size:.4g}")
        step, first = (2, 2 - bool(n.is_odd)) if n.is_even or n.is_odd else (1, 1)
        return sp.Integer(first + step * max(round((size - first) / step), 0))

    def _value(self, formula: sp.Expr, size: sp.Expr, digits: int) -> Any:
        exact = with_exact_floats(formula)
        return evaluate(
            exact, {self.limit.n: size} if exact.has(self.limit.n) else {}, digits=digits
        )

    def steady_error(self, point: Measurement, k: int, size: Any) -> Any:
        """|error| in units, over the oscillation in the next term, if it has one.

        Near a zero of the oscillation the error says nothing of its order, and this is None.
        """
        if (error := point.errors[k]) is None or point.unit == 0:
            return None
        n = self.limit.n
        oscillation = (
            _oscillation(self.sums[k + 1] - self.sums[k], n) if self.sums[k + 1 :] else sp.S.One
        )
        if oscillation == 1:
            return abs(error / point.unit)
        step = 2 if n.is_even or n.is_odd else 1 if n.is_integer else _IRREGULAR
        here, *near = (
            abs(value_or_zero(oscillation, {n: size + j * step}, 8)) for j in range(_NEIGHBOURS)
        )
        return abs(error / point.unit) / here if here > _TROUGH * max(near) else None

    def measured(
        self, size: sp.Expr, least_digits: int = _LEAST_DIGITS, work: float = BUDGET
    ) -> Measurement:
        """The values at one size, with the digits that the smallest step between the sums needs.

        If the truth takes more than `work`, fewer digits are tried with half as much, and so on.
        """
        with working_digits(_MOST_DIGITS):
            values = [self._value(s, size, 60) for s in self.sums]
            terms = (b - a for a, b in pairwise(self.sums))
            steps = [abs(v) for t in terms if (v := value_or_zero(t, {self.limit.n: size}, 8))]
            top = max(map(abs, values), default=0)
            lost = float(mp.log10(top / min(steps))) if steps and top else 0
            wanted = min(int(max(lost, 0) + 2 * math.log10(size + 1)) + _SPARE_DIGITS, _MOST_DIGITS)
            for attempt, digits in enumerate((max(wanted, least_digits), 15, _LEAST_DIGITS)):
                with suppress(AccuracyError), share(work / 2**attempt):
                    truth = self._value(self.truth, size, digits)
                    break
            else:
                raise AccuracyError(f"the formula has no value to {_LEAST_DIGITS} digits there")
            values = (
                [self._value(s, size, digits + 5) for s in self.sums] if digits > 55 else values
            )
            rounding = min(
                (f._prec * 0.301 for f in sp.Tuple(*self.sums).atoms(sp.Float)), default=digits
            )
            floor = _SEEN * abs(truth) * mp.mpf(10) ** -min(digits, rounding)
            errors = [truth - y if abs(truth - y) > floor else None for y in values]
            return Measurement(truth, self._value(self.unit, size, 20), values, errors, digits)

    def along(self, sizes: Sequence[float]) -> dict[float, Measurement]:
        """The measurements at those of the sizes that have a value."""
        found = {}
        if has_multiple_integral(self.truth):
            sizes = sizes[::-3][::-1]  # each value takes a second
        allowed = dict.fromkeys(map(self.allowed, sizes))
        work = BUDGET / (2 * len(allowed))  # so that expensive sizes leave some for the others
        for size in allowed:
            with suppress(AsymptoticsError):
                if (point := self.measured(size, work=work)).unit != 0:
                    found[float(size)] = point
        return found
