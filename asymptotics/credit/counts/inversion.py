"""The expansions of VaR and expected shortfall in h = 1/n, for any mixing law.

H = G + Σ c_j(·, ½) h^j passes through the middle of every step: H((k + ½)/n) = P(S ≤ k). So if
H(y) = q, the quantile of the count is ⌈ny - ½⌉, and y = x + Σ v_j h^j with x = G⁻¹(q).

Expected shortfall averages that quantile over the levels above q. Rounding nt to the lattice adds
-B_1({nt + ½}), with B_r a Bernoulli polynomial, and integration by parts gives

    (1 - q) ES = (1 - q) y + ∫_y^1 (1 - H) + Σ_(r ≥ 2) (-h)^r B_r(u) H^(r-1)(y) / r!

where u = {ny + ½} is how far up its jump the level q falls.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from math import factorial

import sympy as sp

from asymptotics.credit.counts.beta_identity import WEIGHT_VARIABLES, G, U, weights
from asymptotics.credit.laws.form import X
from asymptotics.symbolic.horner import Poly

MAX_ORDER = 8  # only for time: the polynomials more than double in length with each order
LEVEL = sp.Symbol("q", positive=True)

# The generators stand for x, u, and G', G'', … over g. One more order tells when n is too small.
_RING, _X, _U, *_G = sp.ring([X, U, *sp.symbols(f"r1:{2 * MAX_ORDER + 3}")], sp.QQ)


def _derivative(form: Poly) -> Poly:
    """d/dx of an expression that is linear in the derivatives of G."""
    return sum((form.diff(a) * b for a, b in pairwise(_G)), form.diff(_X))


@cache
def _curve(j: int, k: int) -> Poly:
    """The k-th derivative of the coefficient of h^j in H; k = -1 gives the integral, for j > 0."""
    if j == 0:
        return _G[k - 1] if k > 0 else _RING.zero  # G(x) itself cancels against q
    if k > 0:
        return _derivative(_curve(j, k - 1))
    if k == 0:
        middle = (*WEIGHT_VARIABLES[:2], 0)
        return sum(_RING(w.as_expr(*middle)) * g for w, g in zip(weights(j), _G, strict=False))
    # By parts, from the highest derivative down. Nothing is left, since the mean loss is exact.
    rest, integral = _curve(j, 0), _RING.zero
    for m in range(2 * j - 1, 0, -1):
        part = rest.diff(_G[m]) * _G[m - 1]
        rest, integral = rest - _derivative(part), integral + part
    assert not rest
    return integral


@cache
def _power(k: int, j: int) -> Poly:
    """The coefficient of h^j in (y - x)^k."""
    if k == 0 or j < k:
        return _RING(int(k == j == 0))
    return sum((_var(i) * _power(k - 1, j - i) for i in range(1, j - k + 2)), _RING.zero)


def _at_quantile(derivative: Callable[[int, int], Poly], j: int) -> Poly:
    """The coefficient of h^j in Σ_i h^i f_i(y), given the derivatives f_i^(k) at x."""
    terms = (
        f.subs(_G[0], 1) / factorial(k) * _power(k, j - i)
        for i in range(j + 1)
        for k in range(j - i + 1)
        if (f := derivative(i, k))
    )
    return sum(terms, _RING.zero)


@cache
def _var(j: int) -> Poly:
    """v_j enters H(y) = q at order j only as g v_j, and must cancel the rest."""
    return -_at_quantile(lambda i, k: _RING.zero if (i, k) == (0, 1) else _curve(i, k), j)


@cache
def _shortfall(j: int) -> Poly:
    def derivative(i: int, k: int) -> Poly:
        smooth = _curve(i, k - 1)  # (1 - q) y + ∫_y^1 (1 - H) has the derivative H - q
        steps = (
            _RING(sp.bernoulli(r, U)) * (-1) ** r / factorial(r) * _curve(i - r, k + r - 1)
            for r in range(2, i + 1)
        )
        return sum(steps, smooth)

    return _at_quantile(derivative, j)


def polynomial(measure: str, j: int) -> Poly:
    """v_j, or e_j (1 - q) / g, in x, u and the ratios G^(m) / g for m = 1, 2, …"""
    return _var(j) if measure == "var" else _shortfall(j)


def adjustment_formula(measure: str, j: int) -> sp.Expr:
    """The coefficient of 1/n^j in the measure, in derivatives of G at x = G⁻¹(q).

    >>> adjustment_formula("es", 1)
    -x*(x - 1)*Derivative(G(x), x)/(2*(1 - q))
    """
    g = G(X).diff(X)
    groups: dict[tuple[int, ...], sp.Expr] = {}
    for (a, b, *powers), c in polynomial(measure, j).items():
        groups[tuple(powers)] = groups.get(tuple(powers), 0) + sp.QQ.to_sympy(c) * X**a * U**b
    total = sp.Add(
        *(
            sp.factor(weight)
            * sp.Mul(*((G(X).diff(X, m) / g) ** p for m, p in enumerate(powers, 1) if p))
            for powers, weight in groups.items()
        )
    )
    return total if measure == "var" else total * g / (1 - LEVEL)
