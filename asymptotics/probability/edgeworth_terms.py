"""The Edgeworth and Cornish-Fisher polynomials, to any order.

Write T = -d/dz and ε = n^(-1/2). For standardised cumulants λ_r the distribution function is

    exp(Σ_{r≥3} λ_r T^r ε^(r-2) / r!) · Σ_m B_m(u) (δ ε T)^m / m! · Φ(z).

The second factor is Euler-Maclaurin summation over a lattice of standardised span δ, where u is
the fractional position between lattice points. It gives Esseen's (1945) terms, and 1 if δ = 0.
"""

from functools import cache
from typing import Any

import sympy as sp
from sympy.polys.ring_series import rs_exp, rs_mul

Z, U, DELTA = sp.symbols("z u delta", real=True)
MAX_ORDER = 16


def standardised(order: int) -> tuple[sp.Symbol, ...]:
    """λ_3 to λ_(order+2)."""
    return tuple(sp.Symbol(f"lambda_{r}", real=True) for r in range(3, order + 3))


def _by_order(poly: Any, order: int) -> tuple[sp.Expr, ...]:
    return tuple(poly.coeff_wrt(0, j).as_expr() for j in range(order + 1))


@cache
def _correction(order: int, lattice: bool) -> Any:
    """The series q(z) in F = Φ(z) + φ(z) q(z), using T^m Φ = -He_(m-1) φ."""
    ring, eps, z, delta, _, *lambdas = sp.ring(
        [sp.Dummy("eps"), Z, DELTA, U, *standardised(order)], sp.QQ
    )
    # Until the last line, z stands for the operator T.
    exponent = sum(
        (lam * z**r * eps ** (r - 2) / sp.factorial(r) for r, lam in enumerate(lambdas, 3)),
        ring.zero,
    )
    operator = rs_exp(exponent, eps, order + 1) if order else ring.one
    if lattice:
        summation = sum(
            ring(sp.bernoulli(m, U) / sp.factorial(m)) * (delta * eps * z) ** m
            for m in range(order + 1)
        )
        operator = rs_mul(operator, summation, eps, order + 1)
    correction, hermite = ring.zero, ring.one
    for m in range(1, 3 * order + 1):
        correction -= operator.coeff_wrt(z, m) * hermite
        hermite = z * hermite - hermite.diff(z)
    return correction


@cache
def cdf_polynomials(order: int, lattice: bool) -> tuple[sp.Expr, ...]:
    """q_j in F = Φ(z) + φ(z) Σ q_j(z) n^(-j/2).

    >>> cdf_polynomials(1, True)[1]
    -delta*u + delta/2 - lambda_3*z**2/6 + lambda_3/6
    """
    return _by_order(_correction(order, lattice), order)


@cache
def density_polynomials(order: int) -> tuple[sp.Expr, ...]:
    """p_j in f = φ(z) Σ p_j(z) n^(-j/2), the derivative of the above."""
    q = _correction(order, False)
    z = q.ring.gens[1]
    return _by_order(1 + q.diff(z) - z * q, order)


@cache
def quantile_polynomials(order: int, lattice: bool) -> tuple[sp.Expr, ...]:
    """w_j in the quantile Σ w_j(z) n^(-j/2) at level Φ(z), by Lagrange's inversion in Φ.

    On a lattice this inverts the smooth curve through the middles of the steps, u = 1/2.
    """
    q = _correction(order, lattice)
    eps, z, _, u, *_ = q.ring.gens
    q = q.subs(u, sp.QQ(1, 2))
    quantile, power = z, q.ring.one
    for r in range(1, order + 1):
        term = power = rs_mul(power, -q, eps, order + 1) / r
        for k in range(r - 1, 0, -1):
            term = term.diff(z) - k * z * term
        quantile += term
    return _by_order(quantile, order)
