"""One way to write a constant, so that equal constants cancel and read well."""

from collections import defaultdict
from functools import lru_cache

import sympy as sp
from flint import fmpq

HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)


def bernoulli_number(k: int) -> sp.Rational:
    """The Bernoulli number B_k for an even k, from FLINT, since SymPy takes far longer."""
    number = fmpq.bernoulli(k)
    return sp.Rational(int(number.p), int(number.q))


def multiplied_out(expr: sp.Expr) -> sp.Expr:
    """`expand_mul`, skipped if no term holds a sum: it is slow even with nothing to do."""
    terms = sp.Add.make_args(expr)
    return sp.expand_mul(expr) if any(map(_holds_a_sum, terms)) else expr


def _holds_a_sum(e: sp.Basic) -> bool:
    return bool(e.is_Add) or any(map(_holds_a_sum, e.args))


def _is_surd(expr: sp.Expr) -> bool:
    """Whether this is a sum of rationals, square roots and i, which can leave a denominator."""
    plain = (
        expr.is_Add and expr.is_number and not expr.atoms(sp.Function, sp.NumberSymbol, sp.Float)
    )
    roots = expr.atoms(sp.Pow) if plain else ()
    return (
        plain and len(roots) < 4 and all(p.exp == sp.S.Half and p.base.is_Rational for p in roots)
    )


def _surd_power(power: sp.Expr) -> sp.Expr:
    base, p = power.args
    if p < 0 and (p.is_Integer or base.is_positive):
        base, p = sp.expand(sp.radsimp(1 / base)), -p
        base = sp.expand_complex(base) if base.has(sp.I) else base
    k = sp.floor(p) if p > 0 else 0
    return sp.Mul(sp.expand(base**k), base ** (p - k), evaluate=k == 0 or p == k)


def _under_one_root(term: sp.Expr) -> sp.Expr:
    bases, rest = defaultdict(list), []
    for factor in sp.Mul.make_args(term):
        if factor.is_Pow and _is_surd(factor.base) and factor.base.is_positive:
            bases[factor.exp].append(factor.base)
        else:
            rest.append(factor)
    roots = (sp.expand(sp.Mul(*each)) ** p for p, each in bases.items())
    return sp.Mul(*rest, *(sp.sqrtdenest(root) for root in roots)) if bases else term


@lru_cache(maxsize=4096)
def canonical(number: sp.Expr) -> sp.Expr:
    """The number multiplied out, with no surd in a denominator and no cosh or the like of a log.

    >>> canonical(1 / sp.cosh(sp.log(1 + sp.sqrt(2))))
    sqrt(2)/2
    """

    def is_surd_power(e: sp.Expr) -> bool:
        return bool(e.is_Pow and e.exp.is_Rational and not 0 < e.exp < 1 and _is_surd(e.base))

    def opened(e: sp.Expr) -> sp.Expr:
        for _ in range(4):  # each pass may uncover a denominator, and few are nested
            e, before = sp.expand(e.replace(is_surd_power, _surd_power), log=False), e
            if e == before:
                break
        return e

    number = number.replace(
        lambda e: isinstance(e, HYPERBOLIC) and e.has(sp.log, sp.asinh, sp.acosh),
        lambda e: opened(e.rewrite([sp.asinh, sp.acosh], sp.log).rewrite(sp.exp)),
    )
    number = sp.expand(opened(number))
    return sp.expand(sp.Add(*map(_under_one_root, sp.Add.make_args(number))))


@lru_cache(maxsize=4096)
def with_logs_joined(expr: sp.Expr) -> sp.Expr:
    """Join the logarithms of surds that have the same factor: they often cancel at a peak.

    >>> with_logs_joined(sp.log(sp.sqrt(2) + 1) + sp.log(sp.sqrt(2) - 1))
    0
    """
    if not any(_is_surd(g.args[0]) for g in expr.atoms(sp.log)):
        return expr
    groups, rest = defaultdict(list), []
    for term in sp.Add.make_args(expr):
        power, factors = term.as_coeff_Mul(rational=True)
        logs = [g for g in sp.Mul.make_args(factors) if isinstance(g, sp.log)]
        y = logs[0].args[0] if len(logs) == 1 else sp.nan
        if (y.is_Rational or _is_surd(y)) and y.is_positive and max(abs(power.p), power.q) < 50:
            groups[factors / logs[0]].append((y, power))
        else:
            rest.append(term)
    for unit, powers in groups.items():
        common = sp.gcd([p for _, p in powers])
        product = canonical(sp.Mul(*(canonical(y ** (p / common)) for y, p in powers)))
        rest.append(unit * common * sp.log(product))
    return sp.Add(*rest)
