"""The value of any formula, to the digits that are asked for, or an error."""

from collections.abc import Mapping
from typing import Any

import mpmath as mp
import sympy as sp
from flint import acb, arb, fmpq

from asymptotics.errors import AccuracyError, InputError, TooMuchWork
from asymptotics.inputs import MAX_DIGITS, integer
from asymptotics.reference.evaluation import BUDGET, CANCELLED_BITS, Evaluation
from asymptotics.reference.rewriting import is_odd, prepared
from asymptotics.symbolic.balls import NESTING, Values
from asymptotics.symbolic.budget import budgeted, share, spend_on_formula
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.implicit import Coefficient as Coefficient
from asymptotics.symbolic.implicit import Recurrence as Recurrence
from asymptotics.symbolic.implicit import Root as Root
from asymptotics.symbolic.integral import (
    has_multiple_integral,
    integral_parts,
    require_allowed_ranges,
    require_distinct_names,
)
from asymptotics.symbolic.precision import (
    Ball,
    bits_for,
    exclusive,
    good_bits,
    to_mpmath,
)

MULTIPLE_DIGITS = 10  # what a multiple integral can be relied on to give
_SIMPLIFY_PASSES = 30
_FACTS = (
    "real", "imaginary", "positive", "negative", "nonnegative", "nonpositive", "zero", "nonzero",
    "integer", "even", "odd", "prime", "composite", "rational", "irrational", "noninteger",
)  # fmt: skip


def bound(f: Any, values: Any) -> tuple[sp.Expr, dict[sp.Symbol, Ball]]:
    """The checked formula, and its rational values apart: SymPy would work out N^N for N = 10⁹."""
    formula = expression("f", f)
    if not isinstance(values, Mapping) or not all(isinstance(s, sp.Symbol) for s in values):
        raise InputError("values must be a dict with SymPy symbols as keys, as {N: 20}")
    given = {s: expression(str(s), value) for s, value in values.items()}
    for symbol, value in given.items():
        if not value.is_number or not value.is_finite:
            raise InputError(f"the value of {symbol} must be a finite number; got {value}")
    require_distinct_names(formula, *given)
    if unknown := formula.free_symbols - given.keys():
        raise InputError(f"give a value for {', '.join(sorted(map(str, unknown)))}")
    formula = formula.subs({s: v for s, v in given.items() if not v.is_Rational})
    return formula, {s: fmpq(v.p, v.q) for s, v in given.items() if v.is_Rational}


def _require_assumptions(formula: sp.Expr, values: Mapping[sp.Symbol, Any]) -> None:
    """Raise if a value or a range breaks the assumptions on which SymPy has already simplified."""
    given = {s: expression(str(s), values[s]) for s in sorted(formula.free_symbols, key=str)}
    for symbol, value in given.items():
        for fact in _FACTS:
            if getattr(symbol, f"is_{fact}") and getattr(value, f"is_{fact}") is False:
                raise InputError(f"{symbol} is assumed to be {fact}, and {value} is not")
    require_allowed_ranges(formula, given)


def _simplifies_to_zero(formula: sp.Expr) -> bool:
    if formula.has(*NESTING):
        return False
    spend_on_formula(formula, _SIMPLIFY_PASSES)
    return bool(sp.simplify(formula) == 0)


def _is_zero(formula: sp.Expr, values: Values) -> bool:
    """Whether algebra or symmetry shows the formula to be exactly zero at these values."""
    if any(x.height_bits() > 10 for x in values.values()):
        return _simplifies_to_zero(formula)
    exact = formula.subs({s: sp.Rational(int(x.p), int(x.q)) for s, x in values.items()})
    exact = exact.replace(lambda e: isinstance(e, sp.Integral) and is_odd(e), lambda e: sp.S.Zero)
    return _simplifies_to_zero(exact)


def _ball(formula: sp.Expr, expr: sp.Expr, values: Values, bits: int) -> Ball:
    """The value, to `bits` certain bits if they can be had. `expr` is the formula prepared."""
    evaluation = Evaluation()
    # A first look, so that an exact zero is not chased through ever more digits.
    value = evaluation.tight(expr, values, bits, floor=arb.pos_inf())
    if not good_bits(value) and acb(value).is_finite():
        if not expr.has(*NESTING):
            floor = acb(value).rad().min(arb(1)) / 2**CANCELLED_BITS
            value = evaluation.tight(expr, values, bits, floor)
        if not good_bits(value) and _is_zero(formula, values):
            return fmpq(0)
    return value if good_bits(value) >= bits else evaluation.tight(expr, values, bits)


@exclusive()
@budgeted()
def evaluate(f: Any, values: Mapping[sp.Symbol, Any] | None = None, *, digits: int = 50) -> Any:
    """The value of a formula, as an mpmath number with `digits` correct digits.

    It may hold special functions, integrals, sums, products, sequences and roots, nested freely.
    What diverges or is undefined raises InputError, and digits that cannot be reached raise
    AccuracyError.

    >>> k, N = sp.symbols("k N")
    >>> mp.nstr(evaluate(sp.cosh(N) ** 2 - sp.sinh(N) ** 2, {N: 1000}), 20)
    '1.0'
    >>> mp.nstr(evaluate(sp.Sum(1 / (k * sp.log(k) ** 2), (k, 2, sp.oo))), 30)
    '2.10974280123689197447925719762'
    """
    formula, given = bound(f, {} if values is None else values)
    _require_assumptions(expression("f", f), values or {})
    spend_on_formula(formula)
    digits = integer("digits", digits, 1, MAX_DIGITS)
    bits, expr = bits_for(digits + 1), prepared(formula)
    is_multiple = has_multiple_integral(expr)
    try:
        with share(BUDGET):
            value = _ball(formula, expr, given, bits)
    except TooMuchWork:
        if not is_multiple or digits <= MULTIPLE_DIGITS:
            raise
        value = acb(arb(0, 1))
    if not acb(value).is_finite():
        raise InputError("the formula has no finite value here, or has one too large to be held")
    if good_bits(value) >= bits:
        return to_mpmath(value, bits + 8)
    if is_multiple and digits > MULTIPLE_DIGITS:
        raise AccuracyError(
            f"a multiple integral cannot be had to {digits} digits; ask for {MULTIPLE_DIGITS}"
        )
    if good_bits(value):
        raise AccuracyError(
            f"only {int(good_bits(value) * 0.3)} digits were reached; it may diverge"
        )
    size = mp.nstr(to_mpmath(acb(value).abs_upper(), 20), 2)
    raise AccuracyError(f"the value cancels to below {size}; it may be exactly zero")


def reference_integral(integrand: object, limits: object, *, digits: int = 50) -> Any:
    """∫ integrand dt over `limits` = (t, a, b), as an mpmath number with `digits` correct digits.

    It is `evaluate` for one integral. An integrand that is written without i must be real.

    >>> t = sp.Symbol("t")
    >>> mp.nstr(reference_integral(sp.exp(-(t**2)), (t, -sp.oo, 38)), 30)
    '1.77245385090551602729816748334'
    """
    f, t, a, b = integral_parts(integrand, limits)
    value = evaluate(sp.Integral(f, (t, a, b)), digits=digits)
    if isinstance(value, mp.mpc) and not f.has(sp.I):
        raise InputError("the integrand has no real value on a part of the range")
    return value
