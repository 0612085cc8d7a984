"""The first witness: the claim's series against the derived one, term by term."""

from itertools import zip_longest
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.checking.claim import Claim, readable
from asymptotics.checking.expand import MAX_TERMS, derived
from asymptotics.checking.verdict import Verdict, cause_of
from asymptotics.errors import UnsupportedError
from asymptotics.methods.nearby import limit_of
from asymptotics.series.listing import Listing, written_size
from asymptotics.symbolic.deciding import is_zero, tidy
from asymptotics.symbolic.sampling import sample_parameters

_SAMPLES = 6


class Term(NamedTuple):
    """constant · size, where the size is a product of exponentials and powers of N and log N."""

    constant: sp.Expr
    size: sp.Expr

    @property
    def expr(self) -> sp.Expr:
        return self.constant * self.size


def _trend(size: sp.Expr, other: sp.Expr, n: sp.Symbol) -> int:
    ratio = limit_of(size / other, n)
    return 1 if ratio.is_infinite else -1 if ratio == 0 else 0


def _single_terms(found: Listing, n: sp.Symbol) -> list[Term]:
    """With each power of log N as a term of its own."""
    terms = []
    for term in found.terms:
        polynomial = term.coefficient.as_poly(sp.log(n))
        if polynomial is None or any(c.has(n) for c in polynomial.coeffs()):
            raise UnsupportedError("a coefficient is no polynomial in log N")
        size = written_size(term.log_size)
        terms += [Term(tidy(c), size * sp.log(n) ** k) for (k,), c in polynomial.terms()]
    return [term for term in terms if not is_zero(term.constant)]


def _as_far_as(f: sp.Expr, claim: Claim, at: sp.Expr | None) -> list[Term]:
    """The terms of f, to beyond the claim's bound, unless the first is on another scale."""
    n, count = claim.n, len(claim.terms) + 1
    while True:
        found = derived(f, n, count, at)
        relations = found.series.scale.conditions.relations(f.free_symbols - {n})
        if any(not isinstance(relation, sp.Ne) for relation in relations):
            raise UnsupportedError("the order of its terms depends on a parameter")
        terms = _single_terms(found, n)
        if found.log_remainder is None or _trend(found.remainder, claim.bound, n) < 0:
            return terms
        if terms and claim.terms and _trend(terms[0].size, claim.terms[0], n):
            return terms
        if count >= MAX_TERMS or not found.is_sharp or claim.beyond_all_powers:
            raise UnsupportedError("the claim lies beyond the terms that can be derived")
        count = min(2 * count, MAX_TERMS)


class _Comparer:
    """Compares terms, and remembers whether any was only sampled."""

    def __init__(self, n: sp.Symbol, noise: float) -> None:
        self.n, self.noise, self.proved = n, noise, True

    def same(self, left: sp.Expr, right: sp.Expr) -> bool:
        gap = sp.expand_log(left - right)
        if gap == 0:
            return True
        if gap.has(AppliedUndef):
            return bool(sp.simplify(gap) == 0)
        rounded = self.noise or (1e-45 if gap.has(sp.Float) else 0)
        for sample in sample_parameters(left.free_symbols | right.free_symbols, _SAMPLES):
            a, b = (side.xreplace(sample).evalf(120, maxn=400) for side in (left, right))
            if (abs(a - b) - max(rounded, 1e-110) * (abs(a) + abs(b))).is_positive:
                return False
        self.proved &= not rounded and is_zero(sp.expand_func(gap))
        return True

    def same_size(self, left: Term, right: Term) -> bool:
        logs = (sp.expand_log(sp.log(term.size), force=True) for term in (left, right))
        return left.size == right.size or self.same(*logs)

    def same_term(self, left: Term | None, right: Term | None) -> bool:
        if left is None or right is None:
            return False
        return self.same_size(left, right) and self.same(left.constant, right.constant)


def series_witness(
    claim: Claim, truth: sp.Expr, noise: float, at: sp.Expr | None
) -> tuple[Verdict, sp.Expr]:
    """The verdict, and the derived series to a little beyond the claim.

    Raises UnsupportedError where there is no series. `noise` is the rounding of the claim's floats.
    """
    n, comparer = claim.n, _Comparer(claim.n, noise)
    truth = truth.xreplace({total: total.doit(deep=False) for total in truth.atoms(sp.Sum)})
    stated, true = _as_far_as(claim.expr, claim, None), _as_far_as(truth, claim, at)

    def counted(terms: list[Term]) -> list[Term]:
        return [t for t in terms if _trend(t.size, claim.bound, n) >= (not claim.strict)]

    ours, theirs = counted(true), counted(stated)
    series = sp.Add(*(term.expr for term in true))
    for i, (mine, yours) in enumerate(zip_longest(ours, theirs)):
        if not comparer.same_term(mine, yours):
            agree = f"the first {i} terms agree" if i > 1 else "the first term agrees"
            evidence = (f"Series: {agree + '; the next' if i else 'the first term'} differs.",)
            yours, mine, cause = _diagnosis(theirs[i:], true[i:], comparer)
            wrong, right = (term.expr if term else sp.S.Zero for term in (yours, mine))
            return Verdict("fails", evidence, True, wrong, right, cause), series
    following = true[len(ours)].expr if len(true) > len(ours) else None
    how = "exactly" if comparer.proved else "numerically"
    text = f"Series: every term agrees {how}" + (
        f"; the next is {readable(following)}." if following else "."
    )
    return Verdict("holds", (text,), comparer.proved), series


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
    if not comparer.same_size(yours, mine):
        return yours, mine, "wrong exponent"
    ratio = sp.simplify(mine.constant / yours.constant)
    cause = cause_of(ratio)
    scaled = [Term(t.constant * ratio, t.size) for t in stated]
    if len(scaled) > 1 and all(map(comparer.same_term, scaled, true)):
        cause += ", here and in every later term"
    return yours, mine, cause
