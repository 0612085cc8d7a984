"""The classical polynomials at a degree that need not be an integer, as hypergeometric functions.

SymPy rounds such a degree down or raises, and takes P(-x) for ±P(x), so it must not be given one.
"""

from collections.abc import Callable

import sympy as sp
from sympy import gamma

from asymptotics.symbolic.confluent import pcfu

_HALF = sp.S.Half


def _gauss(v: sp.Expr, top: sp.Expr, bottom: sp.Expr, x: sp.Expr) -> sp.Expr:
    return sp.hyper((-v, v + top), (bottom,), (1 - x) / 2)


def value_at_one(v: sp.Expr, a: sp.Expr) -> sp.Expr:
    """Jacobi's polynomial of degree v and first parameter a, at x = 1."""
    return gamma(v + a + 1) / (gamma(v + 1) * gamma(a + 1))


OF_ANY_DEGREE: dict[type, Callable[..., sp.Expr]] = {
    sp.legendre: lambda v, x: _gauss(v, sp.S.One, sp.S.One, x),
    sp.chebyshevt: lambda v, x: _gauss(v, sp.S.Zero, _HALF, x),
    sp.chebyshevu: lambda v, x: (v + 1) * _gauss(v, sp.S(2), 3 * _HALF, x),
    sp.gegenbauer: lambda v, a, x: value_at_one(v, 2 * a - 1) * _gauss(v, 2 * a, a + _HALF, x),
    sp.jacobi: lambda v, a, b, x: value_at_one(v, a) * _gauss(v, a + b + 1, a + 1, x),
    sp.laguerre: lambda v, x: sp.hyper((-v,), (1,), x),
    sp.assoc_laguerre: lambda v, a, x: value_at_one(v, a) * sp.hyper((-v,), (a + 1,), x),
    sp.hermite: lambda v, x: 2 ** (v / 2) * sp.exp(x**2 / 2) * pcfu(-v - _HALF, sp.sqrt(2) * x),
}


def with_any_degrees(expr: sp.Expr, parameters: set[sp.Symbol]) -> sp.Expr:
    """The formula in a form that stays true for any values of the parameters in its degrees."""

    def is_open(e: sp.Basic) -> bool:
        if e.func not in OF_ANY_DEGREE or not e.args[0].free_symbols <= parameters:
            return False
        return not (e.args[0].is_integer and e.args[0].is_nonnegative)

    if not expr.has(*OF_ANY_DEGREE):
        return expr
    return expr.replace(is_open, lambda e: OF_ANY_DEGREE[e.func](*e.args))
