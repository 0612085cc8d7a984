"""What a claim asserts: its written terms in order of size, and how small the error must be."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.integrals.convergence import log_magnitude
from asymptotics.symbolic.compile import precise_functions

Sample: TypeAlias = dict[sp.Symbol, sp.Expr]

_PROBES = (10**40 + 7, 10**80 + 7)  # far enough apart to tell N^0.0001, or log N, from a constant
_SAME_RATE = 1e-6
_EXPONENTIAL_RATE = 1e5  # as N^1000
_DOUBLY_EXPONENTIAL = 10**380  # a logarithm this large leaves no digits for a power of N
_BEYOND_POWERS = 10  # a remainder of 0 is tested this many powers past the last term


def readable(expr: sp.Expr) -> sp.Expr:
    """With long fractions, which came from decimals, and long constants shown as decimals."""
    constant, rest = expr.as_independent(*expr.free_symbols, AppliedUndef, as_Add=False)
    if constant.is_number and sp.count_ops(constant) > 20:
        return constant.evalf(10) * readable(rest)
    long = (r for r in expr.atoms(sp.Rational) if r.q > 10**9 and 10**400 % r.q == 0)
    floats = (f for f in expr.atoms(sp.Float) if f._prec > 53)
    return expr.xreplace({r: sp.Float(r, 15) for r in (*long, *floats)})


def growth_rate(expr: sp.Expr, n: sp.Symbol, sample: Sample) -> Any:
    """How much log |expr| grows between two huge N: a key that orders terms by size."""
    varying = expr.as_independent(n, as_Add=False)[1]
    varying = varying.xreplace(dict.fromkeys(varying.atoms(AppliedUndef), sp.S.One) | sample)
    f = precise_functions([n], [log_magnitude(varying)])
    try:
        with mp.workdps(400):
            near, far = (mp.re(f(mp.mpf(size))[0]) for size in _PROBES)
            if mp.ninf in (near, far):
                return mp.ninf
            if abs(far) > _DOUBLY_EXPONENTIAL:
                raise OverflowError
            return far - near
    except (ArithmeticError, ValueError, NameError, mp.libmp.NoConvergence):
        raise UnsupportedError(
            f"{expr} changes too fast with {n} to be checked; check its logarithm"
        ) from None


def _gap(left: Any, right: Any) -> Any:
    return mp.fsub(left, right, exact=True)


def _written_terms(expr: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """Multiply out the brackets that hold N, and nothing else."""
    if expr.is_Add and expr.has(n):
        return [term for part in expr.args for term in _written_terms(part, n)]
    terms = [sp.S.One if expr.is_Mul else expr]
    for factor in expr.args if expr.is_Mul else ():
        terms = [left * right for left in terms for right in _written_terms(factor, n)]
    return terms


def _inner_corrections(term: sp.Expr, n: sp.Symbol, sample: Sample) -> list[sp.Expr]:
    """The effect of each small term written inside another, as in exp(1/(12N)) or √(1 + 1/N)."""
    effects, weight = [], sp.Dummy()
    for inner in term.atoms(sp.Add) | {e.args[0] for e in term.atoms(sp.exp)}:
        for part in _written_terms(inner, n):
            if part.has(n) and growth_rate(part, n, sample) < -_SAME_RATE:
                marked = term.xreplace({inner: inner + weight * part})
                effects.append(marked.diff(weight).subs(weight, 0))
    return [effect for effect in effects if effect != 0]


@dataclass(frozen=True)
class Claim:
    """truth = expr + o(bound) if `strict`, else expr + O(bound)."""

    expr: sp.Expr
    n: sp.Symbol
    terms: tuple[sp.Expr, ...]  # largest first
    bound: sp.Expr
    strict: bool
    beyond_all_powers: bool  # the bound is exponentially smaller than the first term

    @property
    def error(self) -> str:
        size = readable(self.bound.as_independent(self.n, as_Add=False)[1])
        return f"{'o' if self.strict else 'O'}({size})"


def split_order(claim: sp.Expr) -> tuple[sp.Expr, sp.Expr | None]:
    """A claim without the O() written in it, and the absolute remainder that the O() states."""
    orders = claim.atoms(sp.Order)
    if not orders:
        return claim, None
    if len(orders) > 1 or next(iter(orders)).point != (sp.oo,):
        raise InputError("a claim may hold one order term, at infinity: write O(N**-3, (N, oo))")
    order, weight = orders.pop(), sp.Dummy()
    marked = claim.xreplace({order: weight * order.expr})
    return marked.subs(weight, 0), marked.diff(weight).subs(weight, 0)


def read_claim(expr: sp.Expr, remainder: sp.Expr | None, n: sp.Symbol, sample: Sample) -> Claim:
    """Every written term must be right, and the error must be within `remainder` too.

    A plain power as the remainder of a claim with an exponential factor is relative to the first
    term, since as an absolute error it would say nothing or be absurd.
    """
    written = _written_terms(expr, n) if expr != 0 else []
    inner = [effect for term in written for effect in _inner_corrections(term, n, sample)]
    rates = {term: growth_rate(term, n, sample) for term in (*written, *inner)}
    terms = sorted((t for t in rates if rates[t] > mp.ninf), key=rates.__getitem__, reverse=True)
    if not terms:
        if not remainder:
            raise InputError("the claim is 0, so give the remainder that bounds the truth")
        return Claim(expr, n, (), remainder, False, False)
    first, bound, strict = terms[0], terms[-1], True
    if remainder is not None:
        remainder = remainder or bound / n**_BEYOND_POWERS
        if abs(growth_rate(remainder, n, sample)) < _EXPONENTIAL_RATE < abs(rates[first]):
            remainder *= first
        if _gap(growth_rate(remainder, n, sample), rates[bound]) < -_SAME_RATE:
            bound, strict = remainder, False
    beyond = _gap(rates[first], growth_rate(bound, n, sample)) > _EXPONENTIAL_RATE
    return Claim(expr, n, tuple(terms), bound, strict, beyond)
