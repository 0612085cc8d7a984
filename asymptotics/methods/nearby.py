"""Series in a small distance s from a point, which methods need of their integrands."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Expander, context_for
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import (
    UNIT,
    Context,
    InsufficientOrder,
    Scale,
    Size,
    leading_term,
    solve,
)
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import seems_real, sign

T = TypeVar("T")

CLOSENESS = sp.Dummy("closeness", positive=True)  # series are in a large variable
S = 1 / CLOSENESS
LARGE = 100  # what holds beyond this holds in the end


class ForLargeN(Conditions):
    """Conditions under which a sign that depends on N is the sign that it has in the end."""

    def __init__(self, conditions: Conditions, n: sp.Symbol) -> None:
        super().__init__()
        self.outer, self.n = conditions, n
        self.in_n = context_for(n, FUNCTION_METHODS, conditions)

    def _final(self, expr: sp.Expr) -> sp.Expr:
        """A constant with the sign that `expr` has in the end."""
        constant = leading_term(self.in_n, expr, self.n).constant
        if constant.has(self.n) and seems_real(constant):
            return sp.S(Scale(self.in_n, self.n, 1).bounded_sign(constant))
        return constant

    def hull(self, a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A range that is free of N, and holds (a, b) in the end."""

        def beyond(end: sp.Expr, way: int) -> sp.Expr:
            if not end.has(self.n):
                return end
            if (limit := limit_of(end, self.n)).is_infinite:
                return limit if limit is way * sp.oo else sp.Integer(-way * LARGE)
            is_inside = self.sign(limit - end) == way
            return limit if is_inside else limit + sp.Rational(way, LARGE)

        return beyond(a, -1), beyond(b, 1)

    def allows(self, expr: sp.Expr) -> bool:
        return self.outer.allows(self._final(expr))

    def make_zero(self, expr: sp.Expr) -> bool:
        return self.outer.make_zero(expr)

    def likely_sign(self, expr: sp.Expr) -> int:
        return self.outer.likely_sign(self._final(expr))

    def sign(self, expr: sp.Expr) -> int:
        return self.outer.sign(self._final(expr))

    def require_positive(self, expr: sp.Expr) -> bool:
        return self.outer.require_positive(self._final(expr))

    def require_nonzero(self, expr: sp.Expr) -> None:
        self.outer.require_nonzero(leading_term(self.in_n, expr, self.n).constant)


def locally(job: Callable[[Expander], T], depth: int, conditions: Conditions | None = None) -> T:
    """Run `job` on an expander of formulas in S, again with more terms whenever it runs out."""
    context = context_for(CLOSENESS, FUNCTION_METHODS, conditions)
    return solve(lambda scale: job(Expander(scale, FUNCTION_METHODS)), context, CLOSENESS, depth)


def series_at(expander: Expander, expr: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> Series:
    """The series of `expr`, where each of these symbols is a formula in S."""
    return expander.having({symbol: expander(value) for symbol, value in values.items()})(expr)


def constant_term(expr: sp.Expr, conditions: Conditions | None = None) -> sp.Expr:
    """What is left of a formula as S falls to 0, without all its powers, logs and oscillations."""
    if not expr.has(CLOSENESS):
        return expr

    def job(expander: Expander) -> sp.Expr:
        series, scale = expander(expr), expander.scale
        if scale.is_mrv or any(scale.surely_within(UNIT, s) for s in series.remainder().sizes()):
            raise InsufficientOrder
        steady = by_phase(series.coefficient(UNIT), CLOSENESS).get(sp.S.Zero, sp.S.Zero)
        if steady.has(CLOSENESS):
            raise UnsupportedError(f"{expr} oscillates")
        if steady.is_polynomial(scale.slow):
            return steady.subs(scale.slow, 0)
        return constant_term(steady.xreplace({scale.slow: CLOSENESS}), conditions)

    return locally(job, 4, conditions)


@lru_cache(maxsize=4096)
def laurent(expr: sp.Expr, k: int) -> sp.Expr:
    """The coefficient of S^k in a meromorphic formula, for general values of its parameters."""

    def job(expander: Expander) -> sp.Expr:
        series = expander(expr)
        if any(size.power <= k for size in series.remainder().sizes()):
            raise InsufficientOrder
        return series.coefficient(Size(sp.S.Zero, k))

    return locally(job, max(k, 0) + 3, Conditions(expr.free_symbols - {CLOSENESS}))


def log_size(f: sp.Expr, context: Context) -> sp.Expr:
    """log |f|, but for bounded terms. An oscillation counts as 1, so any power of it has a size."""
    base, exponent = f.as_base_exp()
    if not f.has(CLOSENESS):
        return sp.S.Zero if f != 0 else -sp.oo
    if f.is_Mul:
        return sp.Add(*(log_size(factor, context) for factor in f.args))
    if base is sp.E:
        return real_and_imaginary(exponent)[0]
    if exponent.has(CLOSENESS):
        return exponent * sp.log(base)
    if isinstance(f, sp.Abs):
        return log_size(f.args[0], context)
    if f.is_Pow and context.conditions.likely_sign(sp.re(exponent)) > 0:
        return sp.re(exponent) * log_size(base, context)
    if f.is_Pow:
        return -sp.re(exponent) * leading_term(context, 1 / base, CLOSENESS).log_size
    constant, size, _ = leading_term(context, f, CLOSENESS)
    return size if constant != 0 else -sp.oo


def limit_of(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """The limit as n → ∞: a constant, ±oo, or zoo where it grows with an unknown sign."""
    context = context_for(CLOSENESS, FUNCTION_METHODS)
    constant, _, trend = leading_term(context, expr.xreplace({n: CLOSENESS}), CLOSENESS)
    if trend > 0:
        return sign(constant) * sp.oo if sign(constant) else sp.zoo
    if trend == 0 and constant.has(CLOSENESS):
        raise UnsupportedError(f"{expr} oscillates as {n} grows")
    return constant if trend == 0 else sp.S.Zero
