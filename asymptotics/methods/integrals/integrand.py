"""Reading an integrand as α exp(-Mτ), with M a power of N, or as a sum of such terms."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from asymptotics.methods.integrals.minima import Interval
from asymptotics.methods.integrals.survey import at_fixed_t
from asymptotics.methods.nearby import limit_of
from asymptotics.series.oscillation import distributed
from asymptotics.series.scale import Scale
from asymptotics.series.truncation import written_size

_MOST_SUMMANDS = 40


@dataclass(frozen=True)
class LaplaceForm:
    """integrand = constant · alpha · exp(-N^power · tau). Only `tau` is sure to be free of N."""

    constant: sp.Expr
    alpha: sp.Expr
    tau: sp.Expr
    power: sp.Rational


def _factored_inside(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """Pull powers of N out of sums, roots and logarithms."""
    expr = expr.replace(lambda e: e.is_Add and e.has(n), lambda e: sp.factor_terms(e, clear=False))
    expr = expr.replace(lambda e: e.is_Pow and e.base.has(n), sp.expand_power_base)
    return expr.replace(lambda e: isinstance(e, sp.log) and e.has(n), sp.expand_log)


def exponent_and_rest(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    exponent, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if base is sp.E:
            exponent += power
        elif power.has(n) and factor.has(t):
            steady, power = sp.expand_mul(power).as_independent(n, t, as_Add=True)
            even = (power / 2).subs(n, sp.Dummy(integer=True)).is_integer and base.is_real
            is_even = even and not base.is_nonnegative and steady.is_integer
            exponent += power * (sp.log(base**2) / 2 if is_even else sp.expand_log(sp.log(base)))
            rest *= base**steady
        else:
            rest *= factor
    return sp.expand_mul(_factored_inside(exponent, n), deep=False), _factored_inside(rest, n)


def _terms(exponent: sp.Expr, t: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """(factor free of t, the other factor) for each term."""
    for term in sp.Add.make_args(exponent):
        free, varying = term.as_independent(t, as_Add=False)
        if varying.is_Add:
            yield from ((free * c, g) for c, g in _terms(sp.expand_mul(varying, deep=False), t))
        else:
            yield from ((c, varying) for c in sp.Add.make_args(sp.expand_mul(free)))


def shape_of(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> LaplaceForm | None:
    """f in that form, or None. τ is the exponent's part in t with the highest power of N."""
    exponent, rest = exponent_and_rest(f, t, n)
    constant, alpha = rest.as_independent(t, as_Add=False)
    by_power: dict[sp.Expr, sp.Expr] = {}
    mixed = sp.S.Zero
    for free, varying in _terms(exponent, t):
        coefficient, power = free.as_coeff_exponent(n)
        if varying == 1 and (coefficient.has(n) or power <= 0 or not power.is_Rational):
            constant *= sp.exp(free)
        elif varying.has(n) or coefficient.has(n) or not power.is_Rational:
            mixed += free * varying
        else:
            by_power[power] = by_power.get(power, 0) + coefficient * varying
    power = max((p for p, c in by_power.items() if c.has(t)), default=sp.S.Zero)
    if power <= 0:
        return None
    tau = -by_power.pop(power)
    for term in sp.Add.make_args(mixed + sp.Add(*(n**p * c for p, c in by_power.items()))):
        if term.has(t):
            alpha *= sp.exp(term)
        else:
            constant *= sp.exp(term)
    return LaplaceForm(constant, alpha, tau, power)


def leading_part(exponent: sp.Expr, interval: Interval) -> tuple[sp.Expr, sp.Expr]:
    """(M, τ) such that M(N) τ(t) is the largest part of an exponent that varies with t."""
    t, n = interval.t, interval.n
    parts: dict[sp.Expr, sp.Expr] = {}
    for term in distributed(exponent, n):
        if term.has(t):
            tau, size = term.as_independent(n, as_Add=False)
            parts[size] = parts.get(size, 0) + tau
    marks = {size: sp.Dummy(positive=True) for size in parts}

    def job(scale: Scale) -> sp.Expr:
        first = next(scale.expand(sp.Add(*(size * mark for size, mark in marks.items()))).terms())
        constant, slower, _ = scale.of_coefficient(first.coefficient)
        return constant, written_size(scale.context.in_n(scale.log_of(first.size) + slower))

    constant, size = at_fixed_t(interval, job)
    return size, constant.xreplace({mark: parts[key] for key, mark in marks.items()})


def is_fast(oscillation: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> bool:
    """Whether the argument of a function changes ever faster with t, as N grows."""
    terms = (term for term in distributed(oscillation.args[0], t) if term.has(t))
    rates = (term.as_independent(t, as_Add=False)[0] for term in terms)
    return any(rate.has(n) and limit_of(rate, n).is_infinite for rate in rates)


def summands(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    """Split a sum of different exponentials, such as cos(Nt) exp(-Nt²), into its terms."""
    kinds = (sp.sinh, sp.cosh, sp.sin, sp.cos)

    def opened(g: sp.Expr) -> sp.Expr:
        """Write fast oscillations as exponentials, except inside a function or a denominator."""
        if isinstance(g, kinds) and is_fast(g, t, n):
            turn, y = sp.I if isinstance(g, sp.sin | sp.cos) else 1, g.args[0]
            up, down = sp.exp(turn * y), sp.exp(-turn * y)
            return (up + down) / 2 if isinstance(g, sp.cos | sp.cosh) else (up - down) / (2 * turn)
        if g.is_Add or g.is_Mul or (g.is_Pow and g.exp.is_Integer and g.exp > 0):
            return g.func(*map(opened, g.args))
        return g

    def split(g: sp.Expr) -> list[sp.Expr]:
        g = sp.factor_terms(g, clear=False) if g.is_Add else g
        for factor in sp.Mul.make_args(g):
            total, power = factor.as_base_exp()
            if total.is_Add and power.is_Integer and power > 0 and _has_exponentials(total, t, n):
                terms = sp.Add.make_args(sp.expand_multinomial(factor, deep=False))
                return [h for term in terms for h in split(g / factor * term)]
        return [g]

    found = split(opened(f))
    return found if len(found) <= _MOST_SUMMANDS else [f]


def _has_exponentials(total: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> bool:
    factors = (g for term in distributed(total, n) for g in sp.Mul.make_args(term) if g.has(t))
    powers = (factor.as_base_exp() for factor in factors)
    return any(
        is_fast(sp.exp(p * sp.log(base), evaluate=False), t, n) for base, p in powers if p.has(n)
    )
