"""The contribution of one side of one minimum to ∫ α exp(-Nτ) dt, by Perron's formula.

With τ - τ₀ = a s^μ (1 + w(s)), expand exp(-N a s^μ w) and integrate term by term:

    ∫ s^(β-1) (-N a s^μ w)^j / j! · exp(-N a s^μ) ds   gives   (-w)^j / j! · Γ(r + j) / (μ (Na)^r)

with r = β/μ. Each factor log s is a derivative with respect to β.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import whole
from asymptotics.symbolic.ring import sign
from asymptotics.symbolic.series import LOG_S, S, Series, TooShallow
from asymptotics.symbolic.taylor import expand, with_series

LOG_N = sp.Dummy("log_N", positive=True)
MAX_GENERAL_ORDER = 12


class MassEscapes(UnsupportedError):
    """The mass does not stay at a fixed point as N grows; a change of scale may hold it."""


@dataclass(frozen=True)
class Contribution:
    """Σ terms[r] N^(-r) + O(N^(-order)), to be multiplied by exp(-Nτ₀)."""

    terms: dict[sp.Expr, sp.Expr]
    order: sp.Expr
    rise: sp.Expr  # the leading term of τ - τ₀, in S
    amplitude: sp.Expr  # the leading term of α


def symbolic_power(series: Series, name: str) -> sp.Expr:
    """The symbolic part of the exponent of s."""
    power = sp.expand(series.growth / LOG_S)
    if power.has(S, LOG_S):
        raise MassEscapes(f"{name} has an essential singularity where the mass is")
    return power


def rise_of(tau: sp.Expr, t: sp.Symbol, near: Series, stationary: bool) -> Series:
    """The series of τ - τ₀. `stationary` asserts τ' = 0, which an undefined τ cannot show."""
    rise = expand(tau.as_independent(t, as_Add=True)[1], {t: near})
    if rise.growth == 0:
        rise = rise.where(lambda k: k != 0 and not (stationary and k == 1))
    return rise.stripped()


def contribution(amplitude: Series, rise: Series) -> Contribution:
    """Integrate amplitude · exp(-N rise) from s = 0."""
    a, v, w = rise.factored()
    mu = v + symbolic_power(rise, "τ")
    direction = 1 if a.has(AppliedUndef) else sign(a)
    if direction is None or sign(mu) is None:
        raise UnsupportedError(
            f"cannot decide the sign of {a if direction is None else mu}, so τ may have no minimum"
            " here; give the symbols assumptions such as positive"
        )
    if direction < 0 or sign(mu) != 1:
        raise InputError("τ has no minimum at the given point: it falls on one side")
    shift = 1 + symbolic_power(amplitude, "α")
    amplitude = replace(amplitude.stripped(), growth=sp.S.Zero)
    if not amplitude.terms:
        return Contribution({}, sp.oo, a * S**mu, sp.S.Zero)
    first, ring = amplitude.valuation, amplitude.ring
    require_integrable(first + shift, "where the mass is")

    products: dict[Any, list[Any]] = defaultdict(list)
    piece, order, limit = amplitude, amplitude.order, first + amplitude.depth
    for j in count():
        for k, coefficient in piece.terms.items():
            products[k].append((j, coefficient))
        piece = piece.times(w, limit)
        order = min(order, piece.order)
        if not piece.terms:
            break
    if order <= first:
        raise TooShallow
    terms = {
        sp.expand((k + shift) / mu): _moment(ring, pieces, (k + shift) / mu, mu, a)
        for k, pieces in products.items()
        if k < order
    }
    lead = ring.lower(amplitude.terms[first]).xreplace({LOG_S: sp.log(S)})
    bound = sp.oo if order == math.inf else sp.expand((order + shift) / mu)
    return Contribution(terms, bound, a * S**mu, lead * S ** (first + shift - 1))


def require_integrable(power: sp.Expr, where: str) -> None:
    """∫ s^(power - 1) ds converges at 0 only for a positive power."""
    direction = sign(sp.sympify(power))
    if direction is None:
        raise UnsupportedError(
            f"cannot decide the sign of {power}, so the integral may diverge {where}; "
            "give the symbols assumptions such as positive"
        )
    if direction <= 0:
        raise InputError(f"the integral diverges {where}: the integrand is not integrable there")


def _moment(ring: Any, pieces: list[Any], r: sp.Expr, mu: sp.Expr, a: sp.Expr) -> sp.Expr:
    """Σ_j (-1)^j / j! · piece_j · Γ(r + j) / (μ a^r), differentiated once for each log s."""
    r = sp.expand(r)
    if LOG_S in ring.generators:
        d = sp.Dummy()
        total = sp.S.Zero
        for j, piece in pieces:
            moment = sp.gamma(r + d) * sp.exp(-d * (LOG_N + sp.log(a)))
            moment *= sp.Mul(*(r + d + i for i in range(j))) * (-1) ** j / sp.factorial(j)
            for (logs,), coefficient in sp.Poly(ring.lower(piece), LOG_S).terms():
                total += coefficient * moment.diff(d, logs).subs(d, 0) / mu**logs
        return sp.expand_func(total) / (mu * a**r)
    weights = [ring.ring.one]
    for j in range(pieces[-1][0]):
        weights.append(weights[-1] * ring.lift(-(r + j) / (j + 1)))
    total = ring.lower(ring.dot((weights[j], piece) for j, piece in pieces))
    return total * sp.expand_func(sp.gamma(r)) / (mu * a**r)


def laplace_coefficient(k: int) -> sp.Expr:
    """The k-th correction c_k at an interior minimum, for any α and τ.

        ∫ α exp(-Nτ) dt ~ exp(-Nτ₀) √(2π / (N τ₂)) (c₀ + c₁/N + c₂/N² + …)

    It is in symbols `alpha_j` and `tau_j`, the j-th derivatives at the minimum.

    >>> laplace_coefficient(1)
    -alpha_0*tau_4/(8*tau_2**2) + 5*alpha_0*tau_3**2/(24*tau_2**3)
    - alpha_1*tau_3/(2*tau_2**2) + alpha_2/(2*tau_2)
    """
    return _general_coefficient(whole("k", k, 0, MAX_GENERAL_ORDER))


@cache
def _general_coefficient(k: int) -> sp.Expr:
    alpha, tau = sp.symbols(f"alpha_:{2 * k + 1}"), sp.symbols(f"tau_:{2 * k + 3}")
    t = sp.Dummy()
    # Scaled so that τ₂ = 1 in the leading term, whose sign is then known.
    amplitude = sum(d * t**j / sp.factorial(j) for j, d in enumerate(alpha))
    rise = sum(d / tau[2] * t**j / sp.factorial(j) for j, d in enumerate(tau) if j >= 2)

    def job(s: Series) -> sp.Expr:
        half = contribution(expand(amplitude, {t: s}), expand(rise, {t: s}))
        return half.terms[k + sp.S.Half]

    return sp.expand_mul(2 * with_series(job, 2 * k + 1) / (sp.sqrt(2 * sp.pi) * tau[2] ** k))
