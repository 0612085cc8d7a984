"""The series in N that one side of a minimum contributes."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.methods.integrals.integrand import Shape
from asymptotics.methods.integrals.minima import Side
from asymptotics.methods.integrals.perron import (
    LOG_N,
    Contribution,
    MassEscapes,
    contribution,
    rise_of,
)
from asymptotics.methods.nearby import CLOSENESS, S, locally, series_at
from asymptotics.series.conditions import Conditions
from asymptotics.series.reading import Reader, big_o
from asymptotics.series.scale import Size, TooShallow
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import FLOAT_DIGITS, sign, tidy

SIGMA = sp.Dummy("sigma", positive=True)


@dataclass(frozen=True)
class Peak:
    """One side of a lowest point of τ. `is_inner` if the point is inside the range."""

    shape: Shape
    t: sp.Symbol
    n: sp.Symbol
    side: Side
    height: sp.Expr
    is_inner: bool

    @property
    def front(self) -> sp.Expr:
        """The integrand's factor that is free of t, times exp(-Mτ₀)."""
        if self.height.has(sp.Float):
            height = self.height.evalf(FLOAT_DIGITS)
        else:
            factored = tidy(self.height).replace(sp.log, lambda y: sp.log(sp.factor(y)))
            height = sp.expand(factored, power_exp=False)
        large = self.n**self.shape.power
        return self.shape.constant * sp.Mul(*(sp.exp(-large * h) for h in sp.Add.make_args(height)))


@dataclass(frozen=True)
class Local:
    """What a peak gives: front · (Σ terms[r] N^(-r) + Σ O(N^(-order))), with LOG_N for log N.

    Where α holds N too, `integrands[r]` is what was integrated over σ to give terms[r].
    """

    peak: Peak
    perron: Contribution
    front: sp.Expr
    terms: dict[sp.Expr, sp.Expr]
    orders: tuple[sp.Expr, ...]
    integrands: dict[sp.Expr, sp.Expr] | None = None

    def series(self, read: Reader) -> Series:
        n, scale = self.peak.n, read.scale
        total = read(sp.Add(*(big_o(n**-order) for order in self.orders)))
        for r, c in self.terms.items():
            total += Series.of(scale, c.xreplace({LOG_N: scale.slow}), scale.size(-r * scale.slow))
        return read.quietly(self.front) * Series(scale, total.blocks)


def local_series(peak: Peak, depth: int, conditions: Conditions) -> Local:
    shape, t, side = peak.shape, peak.t, peak.side
    is_mixed = shape.alpha.has(peak.n)
    stationary = side.point.has(sp.Float) or (peak.is_inner and shape.tau.has(AppliedUndef))

    def job(read: Reader) -> Contribution:
        rise = rise_of(read, shape.tau, t, side.near, stationary and not shape.tau.has(sp.Abs))
        amplitude = read(sp.S.One) if is_mixed else series_at(read, shape.alpha, {t: side.near})
        return contribution(amplitude * read(S**-2 if side.point.is_infinite else sp.S.One), rise)

    # The rise loses the constant and the slope of τ.
    perron = locally(job, 3 if is_mixed else depth + 2, conditions)
    if is_mixed:
        return _zoomed(peak, perron, depth, conditions)
    logs = {LOG_N: shape.power * LOG_N}
    terms = {shape.power * r: c.xreplace(logs) for r, c in perron.terms.items()}
    return Local(peak, perron, peak.front, terms, tuple(shape.power * r for r in perron.orders))


def _zoomed(peak: Peak, perron: Contribution, depth: int, conditions: Conditions) -> Local:
    """When α holds N too: put s = σ / M^(1/μ), expand all in 1/N, and integrate over σ."""
    shape, t, n, side, (a, mu, _) = peak.shape, peak.t, peak.n, peak.side, perron.rise
    if not mu.is_Rational or side.point.is_infinite or side.point.has(sp.Float):
        raise MassEscapes(f"{n.name} appears both in the exponent and outside it")
    width = shape.power / mu
    exponent, alpha = a * SIGMA**mu - n**shape.power * (shape.tau - peak.height), sp.S.One
    for factor in sp.Mul.make_args(shape.alpha):
        if isinstance(factor, sp.exp):
            exponent += factor.exp
        else:
            alpha *= factor
    zoom = {t: side.point + side.direction * SIGMA * S**width, n: CLOSENESS}

    def job(read: Reader) -> Local:
        scale = read.scale
        series = series_at(read, alpha * sp.exp(exponent, evaluate=False), zoom).stripped()
        for kink in (g.args[0] for g in alpha.atoms(sp.Abs, sp.sign) if g.has(n) and g.has(t)):
            if next(series_at(read, kink, zoom).terms()).coefficient.has(SIGMA):
                raise MassEscapes(f"the kink where {kink} = 0 moves into the peak")
        if any(growth.has(SIGMA) for growth in series.blocks):
            raise MassEscapes("the peak moves, and no change of scale was found that holds it")
        if any(scale.exponent(growth)[0].has(SIGMA) for growth in list(scale.growths)):
            raise MassEscapes("the integrand has a layer that is thinner than the peak")
        if len(series.blocks) != 1 or scale.is_raised:
            raise MassEscapes("α is a sum of terms on different scales")
        [(growth, block)] = series.blocks.items()
        powers = sorted(block.terms)
        logs = {scale.slow: LOG_N}
        integrands = {k + width: series.coefficient(Size(growth, k)).xreplace(logs) for k in powers}
        terms = {r: _integrated(f, a, mu) for r, f in integrands.items()}
        orders: tuple[sp.Expr, ...] = ()
        if series.remainder().blocks:
            if len(powers) < 2:
                raise TooShallow
            # A thinner layer shows as a term that cannot be integrated, and is no larger than that.
            orders = (powers[-1] + width,)
            del terms[orders[0]]
        front = peak.front * sp.exp(scale.in_x(growth).xreplace({CLOSENESS: n}))
        return Local(peak, perron, front, terms, orders, integrands)

    return locally(job, depth + 3, conditions)


def _integrated(coefficient: sp.Expr, a: sp.Expr, mu: sp.Expr) -> sp.Expr:
    """∫ coefficient · exp(-a σ^μ) dσ from 0 to ∞."""
    result, beta = sp.S.Zero, sp.Dummy(positive=True)
    moment = sp.gamma(beta / mu) / (mu * a ** (beta / mu))
    for term in sp.Add.make_args(sp.expand(coefficient)):
        free, varying = term.as_independent(SIGMA, as_Add=False)
        powers = dict(varying.as_powers_dict()) if varying != 1 else {}
        power, logs, tilt = (sp.S(powers.pop(b, 0)) for b in (SIGMA, sp.log(SIGMA), sp.E))
        rate = sp.expand(tilt / SIGMA)
        if powers or rate.has(SIGMA) or sign(power + 1) != 1 or not logs.is_Integer or logs < 0:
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
