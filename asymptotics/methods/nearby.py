"""Series in a small distance s from a point, which methods need of their integrands."""

from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.series.conditions import Conditions
from asymptotics.series.reading import Reader, setting_for
from asymptotics.series.scale import behaviour, solve
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import sign

T = TypeVar("T")

CLOSENESS = sp.Dummy("closeness", positive=True)  # series are in a large variable
S = 1 / CLOSENESS


def locally(job: Callable[[Reader], T], depth: int, conditions: Conditions | None = None) -> T:
    """Run `job` on a reader of formulas in S, again with more terms whenever it runs out."""
    setting = setting_for(CLOSENESS, FUNCTION_METHODS, conditions)
    return solve(lambda scale: job(Reader(scale, FUNCTION_METHODS)), setting, CLOSENESS, depth)


def series_at(read: Reader, expr: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> Series:
    """The series of `expr`, where each of these symbols is a formula in S."""
    return read.having({symbol: read(value) for symbol, value in values.items()})(expr)


def limit_of(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """The limit as n → ∞: a constant, ±oo, or zoo where it grows with an unknown sign."""
    setting = setting_for(CLOSENESS, FUNCTION_METHODS)
    constant, _, trend = behaviour(setting, expr.xreplace({n: CLOSENESS}), CLOSENESS)
    if trend > 0:
        return sign(constant) * sp.oo if sign(constant) else sp.zoo
    if trend == 0 and constant.has(CLOSENESS):
        raise UnsupportedError(f"{expr} oscillates as {n} grows")
    return constant if trend == 0 else sp.S.Zero
