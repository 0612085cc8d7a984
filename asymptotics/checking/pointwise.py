"""Identities, inequalities and published figures, held against values that carry their errors."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import mpmath as mp
import sympy as sp
from flint import acb, arb, fmpq

from asymptotics.checking.verdict import Verdict, cause_of, where
from asymptotics.errors import AccuracyError, InputError
from asymptotics.expansion.rounding import Rounded, measured
from asymptotics.expansion.truth import FLOAT_DIGITS, Given
from asymptotics.inputs import exact
from asymptotics.reference.evaluate import bound
from asymptotics.reference.evaluation import BUDGET, Evaluation
from asymptotics.reference.line import Work
from asymptotics.reference.rewriting import prepared
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.integral import has_multiple_integral, require_distinct_names
from asymptotics.symbolic.precision import (
    bits_for,
    exclusive,
    good_bits,
    log2,
    to_mpmath,
    working_digits,
)
from asymptotics.symbolic.sampling import (
    Sample,
    extreme_parameters,
    sample_parameters,
    telling_parameters,
)

_DIGITS, _SAMPLES = 30, 6
_ROUTINE_DIGITS = 8  # of a float: one fewer than the package's routines promise for every law
_LEAST_DIGITS = 7  # that two values must share to be called equal
_CANCELLED_DIGITS = 1200  # a closed form that cancels to so many places is taken for 0
_SMALL_ENOUGH = 150  # operations; a larger formula is not worth trying to prove


class _Undefined(InputError):
    """A formula has no value at a sample."""


def _value(formula: Any, sample: Sample, digits: int) -> tuple[acb, bool]:
    """A ball around the value, and whether it came from floats."""
    if callable(formula) and not isinstance(formula, sp.Basic):
        names = {symbol.name: value for symbol, value in sample.items()}
        function = Given(lambda _: formula(**names), lambda n: n)
        value = function.value(fmpq(1), digits)
        if not value.is_finite():
            raise InputError(f"the function returned NaN or infinity. {where(sample)}")
        is_rough = function.trusted <= FLOAT_DIGITS
        return value * arb(1, 10.0**-_ROUTINE_DIGITS * is_rough), is_rough
    given = sp.sympify(formula, strict=True)
    expr = Rounded.of(given.replace(sp.Derivative, lambda f, *d: f.diff(*d))).exact
    if unknown := expr.free_symbols - sample.keys():
        raise InputError(f"each sample needs a value for {sorted(map(str, unknown))}")
    expr, values = bound(expr, sample)
    digits = min(digits, 10 if has_multiple_integral(expr) else digits)
    try:
        floor = arb(10) ** -(3 * digits if expr.has(*NESTING) else _CANCELLED_DIGITS)
        evaluation = Evaluation(Work(BUDGET))
        value = acb(evaluation.tight(prepared(expr), values, bits_for(digits), floor))
    except InputError as error:
        raise _Undefined(str(error)) from None
    if not value.is_finite():
        raise _Undefined("it is infinite or undefined")
    return value * arb(1, 10.0**-_ROUTINE_DIGITS * given.has(sp.Float)), given.has(sp.Float)


def _proved(printed: sp.Expr, against: Any) -> bool:
    if not isinstance(against, sp.Expr) or (printed - against).has(*NESTING):
        return False
    gap = printed - against
    return bool(sp.count_ops(gap) < _SMALL_ENOUGH and sp.expand(sp.numer(sp.together(gap))) == 0)


def _shown(x: acb, digits: int = 10) -> str:
    return str(mp.nstr(to_mpmath(x, 4 * digits + 20), digits))


@exclusive()
def compare(printed: Any, against: Any, samples: list[Sample], side: int) -> Verdict:
    """printed = against if `side` is 0, printed ≥ against if 1, and printed ≤ against if -1."""
    printed = sp.sympify(printed, strict=True)
    symbols = printed.free_symbols | getattr(against, "free_symbols", set())
    require_distinct_names(sp.Tuple(*symbols))
    points = samples or [*sample_parameters(symbols, _SAMPLES), *extreme_parameters(symbols)]
    if not samples and isinstance(against, sp.Expr):
        points += telling_parameters(sp.Tuple(printed, against))
    ratios, misses, shared = [], [], []
    for sample in points:
        at = f" {where(sample)}" if sample else ""
        with working_digits(2 * _DIGITS):
            try:
                true, is_rough = _value(against, sample, _DIGITS)
            except _Undefined:
                if samples or not sample:
                    raise
                continue  # our own sample has met a pole
            try:
                stated = _value(printed, sample, _DIGITS)[0]
            except _Undefined as error:
                return Verdict("fails", (f"The formula has no value: {error}.{at}",))
            gap = stated - true
            ratios.append(true / stated)
        if gap.contains(0):
            shared.append(min(good_bits(stated), good_bits(true)) * 0.30103 or _DIGITS)
        elif side and gap.imag.contains(0) and side * gap.real > 0:
            shared.append(_DIGITS)
        elif is_rough and (stated.contains(0) or true == 0) and abs(gap) < 1e-12:
            return Verdict("undecided", (f"{_shown(true, 3)} may be a float's rounding.{at}",))
        else:
            misses.append(f"It gives {_shown(stated)} against {_shown(true)}.{at}")
    if misses:
        return Verdict("fails", (misses[0],), cause=None if side else _factor(ratios))
    if not side and _proved(printed, against):
        return Verdict("holds", ("Proved by algebra.",), proved=True)
    if not shared or min(shared) < _LEAST_DIGITS:
        return Verdict("undecided", ("No sample gives values with enough digits.",))
    claim = "Satisfied" if side else f"Equal to {int(min(*shared, _DIGITS))} digits"
    return Verdict("holds", (f"{claim} at {len(shared)} sample{'s' * (len(shared) > 1)}.",))


def _factor(ratios: list[acb]) -> str | None:
    """The cause, if the two sides are in the same ratio at every sample."""
    first = ratios[0]
    if len(ratios) < 2 or not first.is_finite() or not all(r.overlaps(first) for r in ratios):
        return None
    value, error = to_mpmath(first.real, 150), to_mpmath(first.rad(), 20)
    return cause_of(measured(value, error), True) if first.imag.contains(0) and value else None


@exclusive()
def compare_published(printed: Any, against: Any, tolerance: Any) -> Verdict:
    if isinstance(printed, float) and tolerance is None:
        raise InputError(f'give the figure as text, "{printed}", since a float drops last zeros')
    try:
        figure = Decimal(str(printed).replace("−", "-"))
        _, written, exponent = figure.as_tuple()
        place = int(exponent)
    except (InvalidOperation, ValueError):
        raise InputError(f"a published figure must be a decimal; got {printed!r:.40}") from None
    digits = max(len(written) + 10, 18)
    with working_digits(2 * digits):
        allowed = arb(10) ** place / 2
        if tolerance is not None:
            allowed = arb(fmpq(*Fraction(exact("tolerance", tolerance, 0)).as_integer_ratio()))
        true, is_rough = _value(against, {}, digits)
        gap = abs(arb(str(figure)) - true)
        computed = _shown(true, max(len(written) + 2, 12))
        text = f"Computed {computed}; the figure may be off by {_shown(acb(allowed), 6)}."
        if gap > allowed:
            return Verdict("fails", (text,))
        if is_rough and gap.mid() > allowed + abs(true).mid() * 10.0**-FLOAT_DIGITS:
            return Verdict("undecided", (f"{text} The gap may be the float's own error.",))
        if gap.rad() > allowed and (
            not is_rough or log2(true) - log2(allowed) > bits_for(FLOAT_DIGITS)
        ):
            raise AccuracyError(f"the value has too few digits to judge the figure. {text}")
    return Verdict("holds", (text,))
