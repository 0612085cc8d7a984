"""High-precision values of what a claim is held against."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath as mp
import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.reference.evaluate import reference_integral
from asymptotics.symbolic.compile import precise_functions, settled, to_mpf

# (n, digits wanted) gives a value and the digits of it that can be trusted.
Evaluator: TypeAlias = Callable[[int, int], tuple[Any, float]]

_DOUBLE_DIGITS = 12  # of a float that comes from some computation
_TRUSTED_SHARE = 0.7  # of an mpf's digits; the rest may be guard digits


@lru_cache(maxsize=256)  # a claim is often mended and checked again
def _value(part: sp.Expr, digits: int) -> Any:
    if len(part.limits) != 1 or len(part.limits[0]) != 3:
        raise UnsupportedError("only a single definite integral, sum or product can be evaluated")
    if isinstance(part, sp.Integral):
        return reference_integral(part.function, part.limits[0], digits=digits)
    k, low, high = part.limits[0]
    if not (low.is_Integer and high.is_Integer):
        raise UnsupportedError(f"the limits of {part} are not finite whole numbers")
    term = precise_functions([k], [part.function])
    combine = mp.fsum if isinstance(part, sp.Sum) else mp.fprod
    with mp.workdps(digits):
        return combine(term(mp.mpf(i))[0] for i in range(low, high + 1))


def of_expression(expr: sp.Expr, n: sp.Symbol) -> Evaluator:
    """For an expression in n alone, which may hold integrals, sums and products."""
    parts = list(expr.atoms(sp.Integral, sp.Sum, sp.Product))
    names = [sp.Dummy() for _ in parts]
    f = precise_functions([n, *names], [expr.xreplace(dict(zip(parts, names, strict=True)))])
    # An integral that is only a factor loses no digits, so one quadrature will do.
    factors = [p for p in parts if isinstance(p, sp.Integral) and expr.count(p) == 1]
    factors = [p for p in factors if p in sp.Mul.make_args(expr)]

    def evaluate(size: int, digits: int) -> tuple[Any, float]:
        at = {n: sp.Integer(size)}
        fixed = {p: _value(p.xreplace(at), 20 * (digits // 20 + 1)) for p in factors}

        def compute() -> Any:
            values = (fixed[p] if p in fixed else _value(p.xreplace(at), mp.mp.dps) for p in parts)
            return f(mp.mpf(size), *values)

        return settled(compute, digits)[0], digits

    return evaluate


def of_function(function: Callable[[int], Any]) -> Evaluator:
    """For the user's own function, called at mpmath's precision. Its digits show in its values."""
    most_bits = 0

    def evaluate(size: int, digits: int) -> tuple[Any, float]:
        nonlocal most_bits
        with mp.workdps(2 * digits):
            value = function(size)
            if isinstance(value, int | Fraction | sp.Expr) and not sp.S(value).has(sp.Float):
                return to_mpf(value), digits
            try:
                value = mp.mpmathify(value)
                most_bits = max(most_bits, value.real.bc)
            except (TypeError, AttributeError):
                raise InputError(f"truth must return a number; got {value!r:.40}") from None
        return value, min(
            digits, max(_DOUBLE_DIGITS, _TRUSTED_SHARE * mp.libmp.prec_to_dps(most_bits))
        )

    return evaluate
