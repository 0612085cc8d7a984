"""Reading an integrand as α exp(-Mτ), with M a power of N, after a change of scale if need be."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.perron import MassEscapes
from asymptotics.methods.nearby import CLOSENESS, limit_of, locally, series_at
from asymptotics.series.reading import Reader

_WAVES = (sp.sin, sp.cos, sp.tan, sp.besselj, sp.bessely, sp.sinc)
_MAX_SCALINGS = 24


@dataclass(frozen=True)
class Shape:
    """integrand = constant · alpha · exp(-N^power · tau). Only `tau` is sure to be free of N."""

    constant: sp.Expr
    alpha: sp.Expr
    tau: sp.Expr
    power: sp.Rational


def _factored_inside(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """Pull powers of N out of sums, roots and logarithms."""
    expr = expr.replace(lambda e: e.is_Add and e.has(n), lambda e: sp.factor_terms(e, clear=False))
    return expr.replace(lambda e: isinstance(e, sp.log) and e.has(n), sp.expand_log)


def _exponent_and_rest(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    exponent, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if base is sp.E:
            exponent += power
        elif power.has(n) and factor.has(t):
            even = (power / 2).subs(
                n, sp.Dummy(integer=True)
            ).is_integer and not base.is_nonnegative
            log = sp.log(base**2) / 2 if even else sp.log(base)
            exponent += power * (log if even else sp.expand_log(log))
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


def shape_of(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> Shape:
    """Find τ: the part of -log f that varies with t and grows fastest with N."""
    exponent, rest = _exponent_and_rest(f, t, n)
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
    growing = dict(by_power)
    for power, coefficient in _growing_part(mixed, t, n).items():
        growing[power] = growing.get(power, 0) + coefficient
    power = max((p for p, c in growing.items() if c.has(t)), default=sp.S.Zero)
    if power <= 0:
        raise MassEscapes(f"no factor of the integrand has the form exp(-{n.name} τ({t.name}))")
    by_power[power] = by_power.get(power, 0) - growing[power]
    for term in sp.Add.make_args(mixed + sp.Add(*(n**p * c for p, c in by_power.items()))):
        if term.has(t):
            alpha *= sp.exp(term)
        else:
            constant *= sp.exp(term)
    return Shape(constant, alpha, -growing[power], power)


def require_no_oscillation(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> None:
    rates = [w.args[-1].diff(t) for w in f.atoms(*_WAVES)]
    if f.has(sp.I) or any(rate.has(n) and limit_of(rate, n).is_infinite for rate in rates):
        raise UnsupportedError(
            "the integrand oscillates ever faster or is complex; that needs stationary phase or "
            "steepest descent, which is not covered"
        )


def _growing_part(exponent: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The coefficients of the positive powers of N, at fixed t."""

    def job(read: Reader) -> dict[sp.Expr, sp.Expr]:
        large, slow = series_at(read, exponent, {n: CLOSENESS}).split()[0], read.scale.slow
        parts = {sp.S(-size.power): c for c, size in large.terms()}
        if large.blocks.keys() - {0} or any(c.diff(slow).has(t) for c in parts.values()):
            raise UnsupportedError
        return {p: c.xreplace({slow: 0}) for p, c in parts.items()}

    try:
        return locally(job, 6) if exponent != 0 else {}
    except UnsupportedError:
        raise MassEscapes(f"the exponent is not a power of {n.name} times τ({t.name})") from None


def changes_of_scale(
    f: sp.Expr, t: sp.Symbol, n: sp.Symbol, a: sp.Expr, b: sp.Expr
) -> list[sp.Expr]:
    """Substitutions t → c + N^γ t or t + γ log N that may balance two terms of the exponent."""
    exponent = sp.Tuple(*_exponent_and_rest(f, t, n), a, b)

    def powers(symbol: sp.Symbol) -> set[sp.Expr]:
        found = {p.exp for p in exponent.atoms(sp.Pow) if p.base.has(symbol) and p.exp.is_Rational}
        return found | {sp.S.Zero, sp.S.One}

    ratios = {
        (p - p2) / (q - q2)
        for p in powers(n)
        for p2 in powers(n)
        for q in powers(t)
        for q2 in powers(t) - {q}
    }
    gammas = sorted(ratios, key=lambda g: (g != 0, g.q + abs(g.p), -g))
    origins = dict.fromkeys([sp.S.Zero, *(end for end in (a, b) if end.is_finite)])
    changes = [c + n**gamma * t for gamma in gammas for c in origins][1:]
    rates = {e.args[0].diff(t) for e in exponent.rewrite(sp.exp).atoms(sp.exp)}
    shifts = [
        t + k * sp.log(n) / r for r in rates if r.is_Rational and r for k in (1, -1, sp.S.Half)
    ]
    return [*shifts, *changes][:_MAX_SCALINGS]


def summands(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    """Split a sum of different exponentials, such as cosh(Nt) exp(-Nt²), into its terms."""
    f = f.replace(
        lambda e: isinstance(e, sp.sinh | sp.cosh) and e.has(n), lambda e: e.rewrite(sp.exp)
    )
    f = sp.factor_terms(f, clear=False) if f.is_Add else f
    for factor in sp.Mul.make_args(f):
        exponents = [p.as_base_exp() for p in factor.atoms(sp.exp, sp.Pow) if p.has(t)]
        total_, power = factor.as_base_exp()
        if total_.is_Add and power.is_Integer and power > 0 and any(e.has(n) for _, e in exponents):
            terms = sp.Add.make_args(sp.expand_multinomial(factor, deep=False))
            return [g for term in terms for g in summands(f / factor * term, t, n)]
    return [f]
