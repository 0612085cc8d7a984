"""The first witness: derive the truth's own series, and compare it term by term."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import zip_longest
from operator import add
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.checking.claim import Claim, readable
from asymptotics.checking.verdict import Verdict, cause_of
from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.laplace import MAX_TERMS, laplace
from asymptotics.methods.integrals.laplace_result import exp_as_power
from asymptotics.symbolic.ring import is_zero, tidy
from asymptotics.symbolic.sampling import sample_parameters
from asymptotics.symbolic.series import LOG_S, S, Series, TooShallow
from asymptotics.symbolic.taylor import expand, with_series

_SAMPLES = 6


class Term(NamedTuple):
    """coefficient · N^(-power) (log N)^(-logs), so that a larger `size` is a smaller term."""

    size: tuple[Any, int]
    coefficient: sp.Expr


@dataclass(frozen=True)
class Expansion:
    """exp(growth) · (Σ terms + O(N^(-order)))."""

    n: sp.Symbol
    growth: sp.Expr
    terms: tuple[Term, ...]
    order: Any

    def written(self, term: Term | None) -> sp.Expr:
        if term is None:
            return sp.S.Zero
        (power, logs), n = term.size, self.n
        scale = sp.Mul(*map(exp_as_power, sp.Add.make_args(self.growth)))
        return term.coefficient * scale * n ** -sp.S(power) * sp.log(n) ** -logs


_laplace = lru_cache(maxsize=64)(laplace)


def _series(expr: sp.Expr, n: sp.Symbol, depth: int, count: int, at: Any) -> Expansion:
    """Each integral inside is expanded to `count` terms by Laplace's method."""
    expr = expr.xreplace({total: total.doit(deep=False) for total in expr.atoms(sp.Sum)})
    integrals = {i: sp.Dummy() for i in expr.atoms(sp.Integral) if i.has(n)}
    if any(len(i.limits) != 1 or i.function.has(sp.Integral) for i in integrals):
        raise UnsupportedError("it is a multiple integral")
    derived = {
        name: _laplace(i.function, i.limits[0], n, terms=count, at=at)
        for i, name in integrals.items()
    }

    def job(s: Series) -> Expansion:
        large = {n: s.monomial(1, -1)}
        known = dict(large)
        for name, e in derived.items():
            known[name] = reduce(add, (expand(term, large) for term in e.terms), s.monomial(0))
            if e.remainder != 0:
                bound = expand(e.remainder, large)
                known[name] += replace(bound, terms={}, order=bound.valuation)
        series, log_n = expand(expr.xreplace(integrals), known), sp.Dummy()
        terms = []
        for power in sorted(series.terms):
            lowered = series.ring.lower(series.terms[power]).xreplace({LOG_S: -log_n})
            by_log = sp.collect(sp.expand_mul(lowered), log_n, evaluate=False)
            for logs, coefficient in by_log.items():
                if not is_zero(coefficient):
                    terms.append(Term((power, -sp.degree(logs, log_n)), tidy(coefficient)))
        if not terms and series.order < math.inf:
            raise TooShallow
        growth = series.growth.xreplace({S: 1 / n, LOG_S: -sp.log(n)})
        return Expansion(n, growth, tuple(sorted(terms, key=lambda t: t.size)), series.order)

    return with_series(job, depth)


class _Comparer:
    """Compares coefficients, and remembers whether any was only sampled."""

    def __init__(self, noise: float) -> None:
        self.noise, self.proved = noise, True

    def same(self, left: sp.Expr, right: sp.Expr) -> bool:
        gap = sp.expand_log(left - right)
        if gap == 0:
            return True
        if gap.has(AppliedUndef):
            return bool(sp.simplify(gap) == 0)
        rounded = self.noise or (1e-45 if gap.has(sp.Float) else 0)
        for sample in sample_parameters(gap.free_symbols, _SAMPLES):
            a, b = (side.xreplace(sample).evalf(120, maxn=400) for side in (left, right))
            if (a - b).is_finite and abs(a - b) > max(rounded, 1e-110) * (abs(a) + abs(b)):
                return False
        self.proved &= not rounded and is_zero(sp.expand_func(gap))
        return True

    def same_term(self, left: Term | None, right: Term | None) -> bool:
        if left is None or right is None:
            return False
        return left.size == right.size and self.same(left.coefficient, right.coefficient)


def series_witness(claim: Claim, truth: sp.Expr, noise: float, at: Any) -> tuple[Verdict, sp.Expr]:
    """The verdict, and the derived series to a little beyond the claim.

    Raises UnsupportedError where there is no series. `noise` is the rounding of the claim's floats.
    """
    n, comparer = claim.n, _Comparer(noise)
    bound = _series(claim.bound, n, 2, 0, None)
    first = _series(claim.terms[0], n, 2, 0, None) if claim.terms else bound
    edge = bound.terms[0].size
    if claim.beyond_all_powers:
        edge = (first.terms[0].size[0] + len(claim.terms) + 4, 0)
    elif not comparer.same(first.growth, bound.growth):
        raise UnsupportedError("the powers in the claim are symbolic")
    depth = math.ceil(max(edge[0] - first.terms[0].size[0], 0)) + 3
    stated = _series(claim.expr, n, depth, 0, None)
    count = len(claim.terms) + 1
    while True:
        true = _series(truth, n, depth + count, count, at)
        same_scale = comparer.same(true.growth, first.growth)
        if true.order > edge[0] or not same_scale:
            break
        if count >= MAX_TERMS:
            raise UnsupportedError(f"the claim lies beyond {MAX_TERMS} terms")
        count = min(2 * count, MAX_TERMS)

    def counted(terms: tuple[Term, ...]) -> list[Term]:
        return [t for t in terms if t.size < edge or (t.size == edge and claim.strict)]

    ours, theirs = counted(true.terms), counted(stated.terms)
    powers = sorted({t.size[0] for t in true.terms})
    last = next((p for p in powers if p > edge[0]), edge[0])
    derived = sp.Add(*(true.written(t) for t in true.terms if t.size[0] <= last))
    if not same_scale:
        if not claim.terms:
            raise UnsupportedError("the truth and the remainder are on different scales")
        wrong, right = (e.written(next(iter(e.terms), None)) for e in (stated, true))
        evidence = ("Series: the first terms differ by more than any constant factor.",)
        return Verdict("fails", evidence, True, wrong, right, "wrong exponent"), right
    for i, (mine, yours) in enumerate(zip_longest(ours, theirs)):
        if not comparer.same_term(mine, yours):
            agree = f"the first {i} terms agree" if i > 1 else "the first term agrees"
            evidence = (f"Series: {agree + '; the next' if i else 'the first term'} differs.",)
            yours, mine, cause = _diagnosis(theirs[i:], list(true.terms[i:]), comparer)
            wrong, right = stated.written(yours), true.written(mine)
            return Verdict("fails", evidence, True, wrong, right, cause), derived
    if claim.beyond_all_powers:
        raise UnsupportedError("the claim goes on to exponentially small terms")
    following = true.written(true.terms[len(ours)]) if len(true.terms) > len(ours) else None
    how = "exactly" if comparer.proved else "numerically"
    text = f"Series: every term agrees {how}" + (
        f"; the next is {readable(following)}." if following else "."
    )
    return Verdict("holds", (text,), comparer.proved), derived


def _diagnosis(
    stated: list[Term], true: list[Term], comparer: _Comparer
) -> tuple[Term | None, Term | None, str]:
    """The wrong term, the right one and the cause, given both series from where they part."""
    yours, your_next, *_ = [*stated, None, None]
    mine = true[0] if true else None
    if yours is None or any(comparer.same_term(yours, later) for later in true[1:]):
        return None, mine, "missing term"
    if mine is None or comparer.same_term(your_next, mine):
        return yours, None, "spare term"
    if yours.size != mine.size:
        return yours, mine, "wrong exponent"
    ratio = sp.simplify(mine.coefficient / yours.coefficient)
    cause = cause_of(ratio)
    scaled = [Term(t.size, t.coefficient * ratio) for t in stated]
    if len(scaled) > 1 and all(map(comparer.same_term, scaled, true)):
        cause += ", here and in every later term"
    return yours, mine, cause
