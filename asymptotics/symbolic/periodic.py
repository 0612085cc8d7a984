"""Formulas that repeat as an integer n steps on, such as (-1)^(n²) and cos(πn/3)."""

import math

import sympy as sp

_LONGEST = 120
_IN_TURNS = {
    sp.sin: 2 * sp.pi,
    sp.cos: 2 * sp.pi,
    sp.tan: sp.pi,
    sp.exp: 2 * sp.pi * sp.I,
    sp.frac: 1,
}


def period(expr: sp.Expr, n: sp.Symbol) -> int | None:
    """A period of a formula in an integer n, if its oscillations show a short one."""
    if not expr.has(n):
        return 1
    if not n.is_integer or expr == n:
        return None
    turns = None
    if expr.is_Pow and expr.base == -1:
        turns = expr.exp / 2
    elif expr.func in _IN_TURNS:
        turns = sp.expand_mul(expr.args[0] / _IN_TURNS[expr.func])
    if turns is not None and turns.is_polynomial(n):
        slopes = sp.Poly(turns, n).all_coeffs()[:-1]
        periods = [c.q if c.is_Rational else None for c in slopes]
    else:
        periods = [period(arg, n) for arg in expr.args]
    if None in periods or (length := math.lcm(*periods)) > _LONGEST:  # type: ignore[arg-type]
        return None
    return length


def one_period(expr: sp.Expr, n: sp.Symbol) -> list[sp.Expr] | None:
    """The values at n = 0, 1, …, until they repeat; for an even or odd n, at those alone."""
    if (length := period(expr, n)) is None:
        return None
    step = 2 if n.is_even or n.is_odd else 1
    sizes = range(1 if n.is_odd else 0, math.lcm(length, step), step)
    return [expr.xreplace({n: sp.Integer(j)}) for j in sizes]
