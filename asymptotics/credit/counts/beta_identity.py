"""The error coefficients c_j(x, u) of any mixing law, from the Beta identity.

P(S ≤ k) = E G(B) with B ~ Beta(k+1, n-k) and k = nx - u. Taylor's series of G about x gives
Σ_m E(B - x)^m G⁽ᵐ⁾(x) / m!, and the moments are power series in 1/n.
"""

from dataclasses import dataclass
from functools import cache
from math import factorial
from typing import Any

import sympy as sp

from asymptotics.credit.laws.form import Form, X
from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.horner import Poly

U = sp.Symbol("u", real=True)
G = sp.Function("G")
# The weights are polynomials in these, which keeps their digits at both ends of (0, 1).
WEIGHT_VARIABLES = (X * (1 - X), 1 - 2 * X, sp.S.Half - U)
_RING, _W, _D, _V = sp.ring("w d v", sp.QQ)
_MAX_GENERATORS = 60


@cache
def _moment(m: int, j: int) -> Poly:
    """The coefficient of n^(-j) in μ_m = E(B - x)^m.

    Integration by parts against the Beta density gives
    (n + m) μ_m = (1 - u - x + (m-1)(1-2x)) μ_(m-1) + (m-1) x(1-x) μ_(m-2).
    """
    if m <= 0 or j <= 0:
        return _RING(int(m == j == 0))
    moment = (
        (_V + _D / 2 + (m - 1) * _D) * _moment(m - 1, j - 1)
        + (m - 1) * _W * _moment(m - 2, j - 1)
        - m * _moment(m, j - 1)
    )
    return moment.coeff_wrt(_D, 2) * (1 - 4 * _W - _D**2) + moment


def weights(j: int) -> list[Poly]:
    """The polynomials that multiply G', G'', … G^(2j) in c_j."""
    return [_moment(m, j) / factorial(m) for m in range(1, 2 * j + 1)]


def _weight_formulas(j: int) -> list[sp.Expr]:
    return [sp.factor(weight.as_expr(*WEIGHT_VARIABLES)) for weight in weights(j)]


def coefficient_formula(j: int) -> sp.Expr:
    """c_j in derivatives of the limit's distribution function G.

    >>> coefficient_formula(1).coeff(G(X).diff(X))
    -u - x + 1
    """
    return sp.Add(*(p * G(X).diff(X, m) for m, p in enumerate(_weight_formulas(j), 1)))


@dataclass(frozen=True)
class DerivativeRatios:
    """G⁽ᵐ⁾ / g for m = 1, 2, … as polynomials in a few `generators`, such as Φ⁻¹(x)."""

    generators: tuple[sp.Expr, ...]
    ratios: tuple[Poly, ...]


def _monomials(expr: sp.Expr) -> list[tuple[sp.Rational, dict[sp.Expr, int]]]:
    """Split into terms and factors. A sum inside a product stays whole, so it cannot cancel."""
    terms = []
    for term in sp.Add.make_args(expr):
        number, product = term.as_coeff_Mul(rational=True)
        constant, varying = product.as_independent(X, as_Add=False)
        powers = {} if constant == 1 else {constant: 1}
        for factor in sp.Mul.make_args(varying) if varying != 1 else ():
            base, exponent = factor.as_base_exp()
            k, rest = exponent.as_coeff_Mul(rational=True)
            generator = base ** (rest * sp.sign(k) / k.q)
            powers[generator] = powers.get(generator, 0) + abs(k.p)
        terms.append((number, powers))
    return terms


def log_derivative(expr: sp.Expr) -> sp.Expr:
    """(log expr)', factor by factor, so that exponentials cancel."""
    if expr.is_Mul:
        return sp.Add(*map(log_derivative, expr.args))
    base, exponent = expr.as_base_exp()
    if exponent.has(X):
        return (exponent * sp.log(base)).diff(X)
    if exponent != 1:
        return sp.Add(*(exponent * term for term in sp.Add.make_args(log_derivative(base))))
    return sp.Add(*(term / expr for term in sp.Add.make_args(expr.diff(X))))


@cache
def derivative_ratios(form: Form, count: int) -> DerivativeRatios:
    """r_1 = 1 and r_(m+1) = r_m' + (log g)' r_m, in a ring that is closed under d/dx."""
    score = _monomials(log_derivative(form.density))
    slopes: dict[sp.Expr, Any] = {}
    pending = [g for _, powers in score for g in powers]
    while pending:
        generator = pending.pop(0)
        if generator not in slopes:
            slopes[generator] = _monomials(generator.diff(X))
            pending += [g for _, powers in slopes[generator] for g in powers]
        if len(slopes) > _MAX_GENERATORS:
            raise UnsupportedError("the derivatives of this density have no finite closed form")
    ring, *gens = sp.ring([f"g{i}" for i in range(len(slopes))], sp.QQ)

    def lift(terms: Any) -> Poly:
        return sum(
            (ring({tuple(powers.get(g, 0) for g in slopes): c}) for c, powers in terms if c),
            ring.zero,
        )

    chain = [(g, lift(slope)) for g, slope in zip(gens, slopes.values(), strict=True)]
    ratios, score = [ring.one], lift(score)
    while len(ratios) < count:
        last = ratios[-1]
        ratios.append(sum((last.diff(g) * slope for g, slope in chain if slope), score * last))
    return DerivativeRatios(tuple(slopes), tuple(ratios))


def explicit_formula(form: Form, j: int) -> sp.Expr:
    """c_j for one law, in x, u and the law's parameters."""
    derived = derivative_ratios(form, 2 * j)
    ratios = [sp.factor_terms(r.as_expr(*derived.generators)) for r in derived.ratios]
    return form.density * sp.Add(*(p * r for p, r in zip(_weight_formulas(j), ratios, strict=True)))
