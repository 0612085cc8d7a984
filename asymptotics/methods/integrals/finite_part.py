"""Hadamard's finite part of an integral, exactly.

Cut the range at a distance s from each end (at 1/s, if the end is infinite), expand in s, and keep
the constant term. For an integral that converges, that is its value.
"""

import math
from functools import lru_cache
from itertools import pairwise

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals import mellin
from asymptotics.methods.integrals.antiderivatives import (
    antiderivative,
    common_rate,
    kernels,
    split_exponential,
)
from asymptotics.methods.integrals.minima import Side, point_between
from asymptotics.methods.nearby import CLOSENESS, S, constant_term, laurent, locally, series_at
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Expander
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import UNIT, InsufficientOrder, Size
from asymptotics.symbolic.deciding import in_polar_form, is_finite, seems_real, sign, tidy
from asymptotics.symbolic.inert import Constant

LOG = sp.Dummy("log", positive=True)  # log(1/s), in a `DivergentTerms`
_u = sp.Dummy("u", positive=True)


class DivergentTerms(dict[sp.Expr, sp.Expr]):
    """{r: c} for the terms c s^(r-1) ds, with r ≤ 0, of an integrand at one end."""

    def in_t(self, t: sp.Symbol, side: Side) -> sp.Expr:
        if side.point.is_infinite:
            far = -side.direction * t
            return sp.Add(*(c.subs(LOG, sp.log(far)) * far ** (-r - 1) for r, c in self.items()))
        s = side.direction * (t - side.point)
        return sp.Add(*(c.subs(LOG, -sp.log(s)) * s ** (r - 1) for r, c in self.items()))


def divergence(
    f: sp.Expr, t: sp.Symbol, side: Side, conditions: Conditions, decide: bool = False
) -> DivergentTerms:
    """The terms of f whose integral diverges at a side.

    Oscillations are left out, and so are powers that hold a parameter unless `decide` is set.
    """

    def job(expander: Expander) -> DivergentTerms:
        scale = expander.scale
        series = series_at(expander, f, {t: side.near}) * expander(
            S**-1 if side.point.is_infinite else S
        )
        if scale.is_mrv or any(scale.surely_within(UNIT, s) for s in series.remainder().sizes()):
            raise InsufficientOrder
        found = DivergentTerms()
        for growth, block in series.stripped().blocks.items():
            rate, is_fast = scale.exponent(growth)
            if is_fast and scale.bounded_sign(rate) > 0:
                raise UnsupportedError(f"a term grows exponentially towards {side.point}")
            if is_fast or not (rate.is_number or decide):
                continue
            if block.order < math.inf and conditions.likely_sign(sp.S(block.order) - rate) <= 0:
                raise InsufficientOrder
            for r in block.terms:
                if conditions.sign(sp.S(r) - rate) <= 0:
                    c = series.coefficient(Size(growth, r)).xreplace({scale.slow: LOG})
                    found[sp.S(r) - rate] = by_phase(c, CLOSENESS).get(sp.S.Zero, sp.S.Zero)
        return DivergentTerms({r: c for r, c in found.items() if not scale.vanishes(c)})

    return locally(job, 3, conditions)


def finite_part(
    f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, conditions: Conditions
) -> sp.Expr:
    """The finite part of ∫ f dt, for f smooth on (a, b). What has no closed form stays inert."""
    inside = point_between(a, b)
    for kink in (g for g in f.atoms(sp.Abs, sp.sign) if g.has(t) and seems_real(g.args[0])):
        side = conditions.likely_sign(kink.args[0].subs(t, inside))
        f = f.xreplace({kink: side * (kink.args[0] if isinstance(kink, sp.Abs) else sp.S.One)})
    if is_finite(b) and a is -sp.oo:
        f, a, b = f.xreplace({t: -t}), -b, sp.oo
    u = _u if a.is_nonnegative else sp.Dummy("u", real=True) if t.is_positive else t
    known, rest = list[sp.Expr](), list[sp.Expr]()
    for g, c in kernels(f.xreplace({t: u}), u, oscillations=b.is_infinite).items():
        value = _closed_form(g, u, a, b)
        (known if value is not None else rest).append(c * (g if value is None else value))
    return sp.Add(*known) + (_named(sp.Add(*rest), u, a, b, conditions) if rest else 0)


@lru_cache(maxsize=4096)
def _closed_form(g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    conditions = Conditions(sp.Tuple(g, a, b).free_symbols - {t})
    for rule in (_on_the_line, _by_mellin, _by_an_antiderivative, _by_beta, _over_a_period):
        try:
            value = rule(g, t, a, b, conditions)
        except UnsupportedError:
            continue
        # A rule that had to choose a sign would not be right for all values of the parameters.
        if value is not None and not conditions.has_chosen:
            return sp.expand_func(value)
        conditions = Conditions(sp.Tuple(g, a, b).free_symbols - {t})
    return None


def _on_the_line(g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, _: Conditions) -> sp.Expr | None:
    """The integral over the whole line: as a Gaussian moment, or else on each half."""
    if a is not -sp.oo:
        return None
    exponent, h = split_exponential(g)
    quadratic, power = exponent.as_poly(t), mellin.monomial(h, t)
    if quadratic and quadratic.degree() == 2 and power and power[1].is_Integer and power[1] >= 0:
        (rate, tilt, _), m = (-quadratic).all_coeffs(), power[1]
        mean, variance = -tilt / (2 * rate), 1 / (2 * rate)
        moment = sum(
            sp.binomial(m, 2 * j) * sp.factorial2(2 * j - 1) * variance**j * mean ** (m - 2 * j)
            for j in range(m // 2 + 1)
        )
        front = sp.sqrt(sp.pi) * _width(rate) * sp.exp(rate * mean**2)
        return power[0] * front * moment
    sides = kernels(g.xreplace({t: _u}) + g.xreplace({t: -_u}), _u, oscillations=True).items()
    values = [(_closed_form(h, _u, sp.S.Zero, sp.oo), c) for h, c in sides]
    return None if any(v is None for v, _ in values) else sp.Add(*(v * c for v, c in values))


def _width(rate: sp.Expr) -> sp.Expr:
    """1/√rate. A real rate is positive, so 1/a + 1/(1 - a) gives √a √(1 - a) for a > 0."""
    known, others = sp.sift(
        sp.Mul.make_args(tidy(rate)), lambda f: sign(f) is not None, binary=True
    )
    if not seems_real(rate) or len(others) != 1 or not others[0].is_Pow or others[0].exp != -1:
        return in_polar_form(rate, -sp.S.Half)
    way = sign(front := sp.Mul(*known))
    return sp.sqrt(way * others[0].base) / sp.sqrt(way * front)


def _without_logs(g: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, int]:
    k = g.as_powers_dict().get(sp.log(t), sp.S.Zero)
    return (g / sp.log(t) ** k, int(k)) if sp.S(k).is_Integer and k > 0 else (g, 0)


def _by_mellin(g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, _: Conditions) -> sp.Expr | None:
    """The integral over (0, ∞): the Mellin transform's constant term at s = 1.

    The transform is differentiated once for each factor log t.
    """
    if (a, b) != (0, sp.oo):
        return None
    (h, k), d = _without_logs(g, t), sp.Dummy("d")
    terms, bottom = [h], [f for f in sp.Mul.make_args(h) if f.is_Pow and f.base.is_Add]
    if len(bottom) > 1 and (ratio := sp.Mul(*bottom)).is_rational_function(t):
        terms = [h / ratio * part for part in sp.Add.make_args(sp.apart(ratio, t))]
        terms = [c * part for term in terms for part, c in kernels(term, t, False).items()]
    parts = [mellin.transform(term, t, 1 + d) for term in terms]
    if None in parts:
        return None
    transform = sp.Add(*parts)
    if k == 0 and is_finite(value := transform.subs(d, 0)):
        return value
    return sp.factorial(k) * laurent(transform.xreplace({d: S}), k)


def _by_an_antiderivative(
    g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, conditions: Conditions
) -> sp.Expr | None:
    if (primitive := antiderivative(g, t)) is None:
        return None

    def at(side: Side) -> sp.Expr:
        value = primitive.subs(t, side.point) if is_finite(side.point) else sp.nan
        if not is_finite(value):
            return constant_term(primitive.xreplace({t: side.near}), conditions)
        return value

    ends, halves = [a, b], [w.args[0] for w in primitive.atoms(sp.tan) if w.has(t)]
    if halves:
        k = common_rate(halves, t)
        if k is None or not (k * (b - a)).is_number or (b - a).is_infinite:
            return None
        turns = range(sp.floor(k * a / sp.pi + sp.S.Half), sp.ceiling(k * b / sp.pi - sp.S.Half))
        ends[1:1] = [(j + sp.S.Half) * sp.pi / k for j in turns]
    value = sp.Add(*(at(Side(hi, -1)) - at(Side(lo, 1)) for lo, hi in pairwise(ends)))
    # The logarithm of a negative quantity adds iπ at one end, or at both.
    return real_and_imaginary(value)[0] if seems_real(g) else value


def _by_beta(g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, _: Conditions) -> sp.Expr | None:
    """The integral of t^p log(t)^k (1 - t^μ)^q on (0, 1). Unless μ = 1, it must converge at 1."""
    (h, k), d = _without_logs(g, t), sp.Dummy("d")
    powers = h.as_powers_dict()
    p = powers.pop(t, 0)
    if (a, b) != (0, 1) or len(powers) != 1:
        return None
    [(base, q)] = powers.items()
    pair = mellin.monomial(1 - base, t)
    if pair is None or pair[0] != 1 or sp.S(q).has(t) or ((q + 1).is_integer and q < 0):
        return None
    if sign(pair[1]) != 1 or (pair[1] != 1 and sign(q + 1) != 1):
        return None
    r = (p + 1 + d) / pair[1]
    beta = sp.gamma(r) * sp.gamma(q + 1) / (pair[1] * sp.gamma(r + q + 1))
    return sp.factorial(k) * laurent(beta.xreplace({d: S}), k)


def _over_a_period(
    g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, _: Conditions
) -> sp.Expr | None:
    """∫ exp(p cos t + q sin t + imt) dt is 2π I_m(ρ) ((p + iq)/ρ)^m, with ρ² = p² + q²."""
    exponent, h = split_exponential(g)
    p, q = exponent.coeff(sp.cos(t)), exponent.coeff(sp.sin(t))
    is_half = (a, b) == (0, sp.pi) and g.subs(t, -t) == g
    if (b - a != 2 * sp.pi and not is_half) or sp.Tuple(p, q).has(t) or not seems_real(exponent):
        return None
    oscillations, rho = by_phase(h, t), sp.sqrt(p**2 + q**2) if q != 0 else p
    if exponent != p * sp.cos(t) + q * sp.sin(t) or rho == 0:
        return None
    if any(c.has(t) or not (phase / t).is_Integer for phase, c in oscillations.items()):
        return None
    terms = (
        c * sp.besseli(abs(m), rho) * sp.expand(((p + sp.I * q * sp.sign(m)) / rho) ** abs(m))
        for m, c in ((phase / t, c) for phase, c in oscillations.items())
    )
    return (b - a) * sp.Add(*terms)


def _named(f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, conditions: Conditions) -> sp.Expr:
    """The finite part by a convergent integral: of f less the terms that diverge at each end."""
    sides = (Side(a, 1), Side(b, -1))
    large = [divergence(f, t, side, conditions, decide=True) for side in sides]
    if any(large) and b.is_infinite and not (a.is_positive and not large[0]):
        cuts = [sp.S.NegativeOne, sp.S.One] if a.is_infinite else [sp.Max(a, 0) + 1]
        return sp.Add(
            *(finite_part(f, t, lo, hi, conditions) for lo, hi in pairwise([a, *cuts, b]))
        )
    if not all(c.is_polynomial(LOG) for terms in large for c in terms.values()):
        raise UnsupportedError(f"the integral of {f} has no finite part that is known")
    taken = sp.Add(*(terms.in_t(t, side) for terms, side in zip(large, sides, strict=True)))
    rest = f - taken
    if taken != 0 and rest.is_rational_function(t):  # the large terms would cost its values digits
        rest = sp.cancel(rest)
    if b.is_infinite and not _dies_away(rest, t, conditions):
        raise UnsupportedError(f"the integral of {f} has no finite part that is known")
    u = sp.Symbol("u", real=True)
    u = sp.Dummy("u", real=True) if any(s.name == "u" for s in f.free_symbols - {t}) else u
    total = finite_part(taken, t, a, b, conditions) if taken != 0 else sp.S.Zero
    for unit, part in zip((1, sp.I), real_and_imaginary(rest), strict=True):
        c, g = sp.factor_terms(part).as_independent(t, as_Add=False)
        total += unit * c * Constant.of(sp.Integral(g.xreplace({t: u}), (u, a, b))) if c != 0 else 0
    return total


def _dies_away(f: sp.Expr, t: sp.Symbol, conditions: Conditions) -> bool:
    def job(expander: Expander) -> bool:
        sizes = series_at(expander, f, {t: CLOSENESS}).stripped().sizes()
        return all(expander.scale.compare(size, UNIT) < 0 for size in sizes)

    return locally(job, 6, conditions)
