"""The contribution of one side of one minimum to ∫ α exp(-Nτ) dt, by Perron's formula.

With τ - τ₀ = a s^μ (1 + w(s)), expand exp(-N a s^μ w) and integrate term by term:

    ∫ s^(β-1) (-N a s^μ w)^j / j! · exp(-N a s^μ) ds   gives   (-w)^j / j! · Γ(r + j) / (μ (Na)^r)

with r = β/μ. Each factor log s is a derivative with respect to β. For a complex a the powers are
the principal ones. On a loop around a direction in which the integrand rises, Hankel's 2πi/Γ(1 - r)
takes the place of Γ(r), and that one formula serves saddles, poles and branch points.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import integer
from asymptotics.methods.nearby import CLOSENESS, S, laurent, locally, series_at
from asymptotics.series.coefficients import ONE, Coefficient
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import factored
from asymptotics.series.expander import Expander
from asymptotics.series.scale import UNIT, InsufficientOrder, Scale, Size
from asymptotics.series.series import Series
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.deciding import in_polar_form, seems_real, sign
from asymptotics.symbolic.inert import Primitive, Termwise

LOG_N = sp.Dummy("log_N", positive=True)
MAX_GENERAL_ORDER = 12
_SHIFT = sp.Dummy("d")


class MassEscapes(UnsupportedError):
    """The mass does not stay at the point as N grows; a change of scale may hold it."""


class Rise(NamedTuple):
    """τ - τ₀ = a s^μ (1 + w)."""

    a: sp.Expr
    mu: sp.Expr
    w: Series


@dataclass(frozen=True)
class PeakTerms:
    """Σ terms[r] N^(-r) + Σ O(N^(-order)), to be multiplied by exp(-Nτ₀).

    `pieces[r]` holds, for each j, the coefficient in α w^j of the power of s that gives N^(-r).
    """

    amplitude: Series
    rise: Rise
    pieces: dict[sp.Expr, dict[int, Coefficient]]
    orders: tuple[sp.Expr, ...]
    is_loop: bool = False

    @cached_property
    def terms(self) -> dict[sp.Expr, sp.Expr]:
        return {r: self.moment(r, pieces) for r, pieces in self.pieces.items()}

    def gamma(self, r: sp.Expr) -> sp.Expr:
        """Euler's integral of u^(r-1) e^(-u), or Hankel's loop integral of u^(r-1) e^u."""
        return 2 * sp.pi * sp.I / sp.gamma(1 - r) if self.is_loop else sp.gamma(r)

    def moment(self, r: sp.Expr, pieces: dict[int, Coefficient]) -> sp.Expr:
        """Σ_j (-1)^j / j! · pieces[j] · Γ(r + j) / (μ a^r), differentiated for each log s.

        At a pole of Γ the integral diverges, and this is its finite part.
        """
        (a, mu, _), scale = self.rise, self.amplitude.scale
        ring, d = scale.ring, _SHIFT
        is_pole = not self.is_loop and bool(r.is_Integer and r <= 0)
        has_logs = is_pole or any(ring.holds(piece, scale.slow) for piece in pieces.values())
        weights, start = [ONE], ring.lift(r + d * int(has_logs))
        for j in range(max(pieces)):
            share = ring.number(-1, j + 1)
            factor = ring.dot([(start, share), (ring.number(j), share)])
            weights.append(ring.dot([(weights[-1], factor)]))
        total = ring.lower(ring.dot((weights[j], piece) for j, piece in pieces.items()))
        front = in_polar_form(a, -r, scale.conditions.sign) / mu
        if not has_logs:
            return total * sp.expand_func(self.gamma(r)) * front
        polynomial, log_a = total.as_poly(scale.slow, d), _log(a, scale.conditions)
        if polynomial is None:
            return self._in_inverse_logs(r, total, log_a) * front
        # The k-th derivative in d of d^i · moment, at d = 0.
        result = sp.S.Zero
        for (k, i), coefficient in polynomial.terms():
            for m in range(k - i + 1 + is_pole):
                taylor = (-LOG_N - log_a) ** m / sp.factorial(m)
                taylor *= laurent(self.gamma(r + S), k - i - m)
                result += coefficient * sp.factorial(k) * taylor / (-mu) ** k
        return sp.expand_func(result) * front

    def _in_inverse_logs(self, r: sp.Expr, total: sp.Expr, log_a: sp.Expr) -> sp.Expr:
        """The moment of a function of log s, to be expanded about log N under ∫ du, u = Nas^μ."""
        mu, slow, u = self.rise.mu, self.amplitude.scale.slow, sp.Symbol("u", positive=True)
        total = total.xreplace({_SHIFT: 0})  # the terms in w come with a smaller power of N
        if not self.is_loop and r == 0:
            total, r = -mu * Primitive.of(total, slow), sp.S.One  # by parts
        if not self.is_loop and not self.amplitude.scale.conditions.require_positive(r):
            raise UnsupportedError("its parts diverge one by one, with powers of 1/log N")
        shifted = total.xreplace({slow: (LOG_N + log_a - sp.log(u)) / mu})
        if self.is_loop:
            return (
                2 * sp.pi * sp.I * Termwise.of(sp.Integral(u ** (r - 1) * sp.exp(u) * shifted, u))
            )
        return Termwise.of(sp.Integral(u ** (r - 1) * sp.exp(-u) * shifted, (u, 0, sp.oo)))


def _log(a: sp.Expr, conditions: Conditions) -> sp.Expr:
    if seems_real(a) or not seems_real(imaginary := sp.expand_mul(a / sp.I)):
        return sp.log(a)
    side = conditions.sign(imaginary)
    return sp.log(side * imaginary) + side * sp.I * sp.pi / 2


def power_of_s(scale: Scale, size: Size, name: str) -> sp.Expr:
    """The exponent of s in a size."""
    rate, is_fast = scale.exponent(size.growth)
    if is_fast:
        raise MassEscapes(f"{name} has an essential singularity where the mass is")
    return sp.S(size.power) - rate


def rise_of(
    expander: Expander, tau: sp.Expr, t: sp.Symbol, near: sp.Expr, stationary: bool
) -> Series:
    """The series of τ - τ₀. `stationary` asserts τ' = 0, which an undefined τ cannot show."""
    series = series_at(expander, tau.as_independent(t, as_Add=True)[1], {t: near})
    if series.coefficient(UNIT).has(expander.scale.slow, CLOSENESS):
        raise UnsupportedError("τ changes only like a logarithm, or oscillates, where it is lowest")
    return series.where(lambda size: size != UNIT and not (stationary and size == (0, 1)))


def contribution(amplitude: Series, rise: Series, is_loop: bool = False) -> PeakTerms:
    """Integrate amplitude · exp(-N rise) from s = 0; with `is_loop`, · exp(N rise) around it."""
    scale, amplitude = rise.scale, amplitude.stripped()
    (a, size), w = factored(rise)
    mu = power_of_s(scale, size, "τ")
    if a.has(scale.slow):
        raise UnsupportedError("τ rises like s^μ log s, which is not covered")
    for positive in (mu,) if a.has(AppliedUndef) or not seems_real(a) else (a, mu):
        if not scale.conditions.require_positive(positive):
            if sign(positive) is not None:
                raise InputError("τ has no minimum at the given point: it falls on one side")
            raise UnsupportedError(
                f"cannot decide the sign of {positive}, so τ may have no minimum here; give the "
                "symbols assumptions such as positive"
            )
    for start in amplitude.sizes():
        if not amplitude.blocks[start.growth].terms and len(amplitude.blocks) == 1:
            raise InsufficientOrder
        power = power_of_s(scale, start, "α") + 1 if amplitude.blocks[start.growth].terms else 1
        if any(g.has(AppliedUndef) for g in scale.ring.generators):
            require_integrable(sp.S(power), scale.conditions)

    # α w^j is needed only as far as the sum of them all is known.
    products, tail = [amplitude], (amplitude * w.bound(scale.depth)).remainder()
    while products[-1].known().blocks:
        tail += products[-1].remainder()
        products.append(products[-1] * w + tail)
    tail += products[-1]

    @cache
    def r_of(size: Size) -> sp.Expr:
        return sp.expand((power_of_s(scale, size, "α") + 1) / mu)

    pieces: dict[Any, dict[int, Coefficient]] = defaultdict(dict)
    for j, product in enumerate(products):
        for growth, block in (product + tail).blocks.items():
            for k, coefficient in block.terms.items():
                pieces[r_of(Size(growth, k))][j] = coefficient
    if any(generator.has(CLOSENESS) for generator in scale.ring.generators):
        raise MassEscapes("the integrand oscillates ever faster where the mass is")
    orders = tuple(r_of(size) for size in tail.sizes() if size.power < math.inf)
    return PeakTerms(amplitude, Rise(a, mu, w), pieces, orders, is_loop)


def require_integrable(power: sp.Expr, conditions: Conditions) -> None:
    """Raise unless the power is positive, so that ∫ s^(power - 1) ds converges at 0."""
    if conditions.require_positive(power):
        return
    if sign(power) is None:
        raise UnsupportedError(
            f"cannot decide the sign of {power}, so the integral may diverge where the mass is; "
            "give the symbols assumptions such as positive"
        )
    raise InputError("the integral diverges where the mass is: the integrand is not integrable")


@budgeted()
def laplace_coefficient(k: int) -> sp.Expr:
    """The k-th correction c_k at an interior minimum, for any α and τ.

        ∫ α exp(-Nτ) dt ~ exp(-Nτ₀) √(2π / (N τ₂)) (c₀ + c₁/N + c₂/N² + …)

    It is in symbols `alpha_j` and `tau_j`, the j-th derivatives at the minimum.

    >>> laplace_coefficient(1)
    -alpha_0*tau_4/(8*tau_2**2) + 5*alpha_0*tau_3**2/(24*tau_2**3)
    - alpha_1*tau_3/(2*tau_2**2) + alpha_2/(2*tau_2)
    """
    return _general_coefficient(integer("k", k, 0, MAX_GENERAL_ORDER))


@cache
def _general_coefficient(k: int) -> sp.Expr:
    alpha, tau = sp.symbols(f"alpha_:{2 * k + 1}"), sp.symbols(f"tau_:{2 * k + 3}")
    t = sp.Dummy()
    # Scaled so that τ₂ = 1 in the leading term, whose sign is then known.
    amplitude = sum(d * t**j / sp.factorial(j) for j, d in enumerate(alpha))
    rise = sum(d / tau[2] * t**j / sp.factorial(j) for j, d in enumerate(tau) if j >= 2)

    def job(expander: Expander) -> sp.Expr:
        half = contribution(
            series_at(expander, amplitude, {t: S}), series_at(expander, rise, {t: S})
        )
        return half.moment(k + sp.S.Half, half.pieces[k + sp.S.Half])

    return sp.expand_mul(2 * locally(job, 2 * k + 1) / (sp.sqrt(2 * sp.pi) * tau[2] ** k))
