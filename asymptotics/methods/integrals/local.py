"""The series in N that one side of a minimum contributes, and sums of such series."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cmp_to_key, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.integrand import Shape
from asymptotics.methods.integrals.minima import Side
from asymptotics.methods.integrals.perron import (
    LOG_N,
    Contribution,
    MassEscapes,
    contribution,
    rise_of,
)
from asymptotics.methods.integrals.zeros import DIGITS
from asymptotics.symbolic.ring import is_zero, sign, tidy
from asymptotics.symbolic.series import LOG_S, S, Series, as_power
from asymptotics.symbolic.taylor import expand, with_series

_SIGMA = sp.Dummy("sigma", positive=True)


@dataclass(frozen=True)
class Part:
    """scale · (Σ terms[r] N^(-r) + O(N^(-order))); coefficients may hold LOG_N."""

    scale: sp.Expr
    terms: dict[sp.Expr, sp.Expr]
    order: sp.Expr


def _compare(r: sp.Expr, other: sp.Expr) -> int:
    direction = 0 if r == other else sign(r - other)
    if direction is None:
        raise UnsupportedError(f"cannot decide the sign of {r - other}, so cannot order the terms")
    return direction


def local_series(
    shape: Shape, t: sp.Symbol, n: sp.Symbol, side: Side, height: sp.Expr, depth: int, inner: bool
) -> tuple[Part, Contribution]:
    """The part from one side, and the local picture that it came from."""
    stationary = bool(side.digits) or (inner and shape.tau.has(AppliedUndef))

    def job(s: Series) -> Contribution:
        near = side.near(s)
        jacobian = s.monomial(1, -2 if side.point.is_infinite else 0)
        amplitude = s.monomial(1) if shape.alpha.has(n) else expand(shape.alpha, {t: near})
        smooth = stationary and not shape.tau.has(sp.Abs)
        return contribution(amplitude * jacobian, rise_of(shape.tau, t, near, smooth))

    local = with_series(job, 3 if shape.alpha.has(n) else depth + 2, side.digits)
    if shape.alpha.has(n):
        part = _zoomed(shape, t, n, side, height, local.rise, depth)
    else:
        logs = {LOG_N: shape.power * LOG_N}
        terms = {shape.power * r: c.xreplace(logs) for r, c in local.terms.items()}
        part = Part(sp.S.One, terms, shape.power * local.order)
    peak = sp.Mul(*(sp.exp(-(n**shape.power) * h) for h in sp.Add.make_args(_expanded(height))))
    factors = sp.Mul.make_args(shape.constant * peak * part.scale)
    power = sp.Add(*(f.as_coeff_exponent(n)[1] for f in factors if f.as_base_exp()[0] == n))
    power = power if power.is_Rational else 0
    terms = {r - power: c for r, c in part.terms.items()}
    return Part(sp.Mul(*factors) / n**power, terms, part.order - power), local


def _expanded(height: sp.Expr) -> sp.Expr:
    if height.has(sp.Float):
        return height.evalf(DIGITS)
    return sp.expand(height.replace(sp.log, lambda y: sp.log(sp.factor(y))), power_exp=False)


def _zoomed(
    shape: Shape, t: sp.Symbol, n: sp.Symbol, side: Side, height: sp.Expr, rise: sp.Expr, depth: int
) -> Part:
    """When α holds N too: put s = σ / M^(1/μ), expand all in 1/N, and integrate over σ."""
    a, mu = rise.as_coeff_exponent(S)
    if not mu.is_Rational or side.point.is_infinite or side.digits:
        raise MassEscapes(f"{n.name} appears both in the exponent and outside it")
    width = shape.power / mu

    def job(s: Series) -> Part:
        near = s.monomial(side.point) + s.monomial(side.direction * _SIGMA, as_power(width))
        exponent, alpha = a * _SIGMA**mu - n**shape.power * (shape.tau - height), sp.S.One
        for factor in sp.Mul.make_args(shape.alpha):
            if isinstance(factor, sp.exp):
                exponent += factor.exp
            else:
                alpha *= factor
        variables = {t: near, n: s.monomial(1, -1)}
        logarithm = expand(exponent, variables)
        # A growing term that is zero in disguise would look like a moving peak.
        hidden = {k for k, c in logarithm.terms.items() if k < 0 and is_zero(s.ring.lower(c))}
        series = expand(alpha, variables) * logarithm.where(lambda k: k not in hidden).exp()
        if series.growth.has(_SIGMA):
            raise MassEscapes("the peak moves, and no change of scale was found that holds it")
        terms = {
            sp.Rational(k) + width: _integrated(s.ring.lower(c), a, mu).xreplace({LOG_S: -LOG_N})
            for k, c in series.terms.items()
        }
        growth = sp.Add.make_args(series.growth.xreplace({S: 1 / n, LOG_S: -sp.log(n)}))
        order = sp.oo if series.order == math.inf else sp.Rational(series.order) + width
        return Part(sp.Mul(*map(sp.exp, growth)), terms, order)

    return with_series(job, as_power((depth + 2) * width + shape.power))


def _integrated(coefficient: sp.Expr, a: sp.Expr, mu: sp.Expr) -> sp.Expr:
    """∫ coefficient · exp(-a σ^μ) dσ from 0 to ∞."""
    result, beta = sp.S.Zero, sp.Dummy(positive=True)
    moment = sp.gamma(beta / mu) / (mu * a ** (beta / mu))
    for term in sp.Add.make_args(sp.expand(coefficient)):
        free, varying = term.as_independent(_SIGMA, as_Add=False)
        powers = dict(varying.as_powers_dict()) if varying != 1 else {}
        power, logs, tilt = (sp.S(powers.pop(b, 0)) for b in (_SIGMA, sp.log(_SIGMA), sp.E))
        rate = sp.expand(tilt / _SIGMA)
        if powers or rate.has(_SIGMA) or sign(power + 1) != 1 or not logs.is_Integer or logs < 0:
            raise MassEscapes("α changes as fast as the exponential does, so no expansion follows")
        if rate == 0:
            result += free * moment.diff(beta, logs).subs(beta, power + 1)
        elif mu == 2 and logs == 0 and power.is_Integer:
            result += free * _tilted_moment(int(power), a, rate)
        else:
            raise MassEscapes("a second, slower exponential moves the peak")
    return result


@lru_cache(maxsize=1024)
def _tilted_moment(k: int, a: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """∫ σ^k exp(rate σ - aσ²) dσ from 0 to ∞, by parts."""
    if k == 0:
        half = rate / (2 * sp.sqrt(a))
        return sp.sqrt(sp.pi / a) / 2 * sp.exp(half**2) * (1 + sp.erf(half))
    lower = (k - 1) * _tilted_moment(k - 2, a, rate) if k > 1 else 1
    return sp.expand_mul((lower + rate * _tilted_moment(k - 1, a, rate)) / (2 * a))


def total(parts: list[Part], n: sp.Symbol) -> Part:
    """The sum, without parts that are exponentially smaller than others, in order of size."""
    kept: list[tuple[Part, sp.Expr]] = []
    for part in parts:
        ratio = (
            sp.powsimp(sp.expand_power_base(part.scale / kept[0][0].scale)) if kept else sp.S.One
        )
        if ratio.as_coeff_exponent(n)[0].has(n):
            side = sign(sp.limit(sp.expand_log(sp.log(abs(ratio))) / sp.log(n) ** 2, n, sp.oo))
            if not side:
                raise UnsupportedError("cannot decide the sign of the gap between two terms")
            kept = [(part, sp.S.One)] if side > 0 else kept
        else:
            kept.append((part, ratio))
    columns, orders = defaultdict(list), []
    for part, ratio in kept:
        factor, power = ratio.as_coeff_exponent(n)
        orders.append(part.order - power)
        for r, coefficient in part.terms.items():
            columns[sp.expand(r - power)].append(factor * coefficient)
    order = min(orders, key=cmp_to_key(_compare))
    powers = sorted((r for r in columns if _compare(r, order) < 0), key=cmp_to_key(_compare))
    sums = {r: _sum(columns[r]) for r in powers}
    return Part(kept[0][0].scale, {r: c for r, c in sums.items() if not is_zero(c)}, order)


def _sum(coefficients: list[sp.Expr]) -> sp.Expr:
    whole = sp.Add(*coefficients)
    if whole.has(sp.Float):
        whole, size = sp.expand(whole.evalf(DIGITS)), sp.expand(coefficients[0].evalf(DIGITS))
        noise = max(map(abs, size.as_coefficients_dict().values())) * 10 ** (-DIGITS / 2)
        return sp.Add(*(c * m for m, c in whole.as_coefficients_dict().items() if abs(c) > noise))
    if whole.has(AppliedUndef):
        return sp.factor_terms(sp.expand_mul(whole))
    return tidy(sp.expand_func(whole))
