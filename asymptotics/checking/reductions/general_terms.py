"""A series that is given by its general term, or to any length m, is written out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.omitted import Dots

_SEARCHED = 4  # indices for each term of a series, since some vanish


def _terms(total: sp.Sum, count: int) -> list[sp.Expr]:
    k, start, _ = total.limits[0]
    terms = (total.function.subs(k, start + j).doit() for j in range(_SEARCHED * count))
    return list(islice((term for term in terms if term != 0), count))


def _is_a_series(total: sp.Sum, p: Proposition) -> bool:
    """Whether an infinite sum's terms are of falling orders."""
    _, start, end = total.limits[0]
    if end is not sp.oo or not start.is_Integer or not total.has(p.approach.variable):
        return False
    terms = _terms(total, 3)[1:]
    if len(terms) < 2 or sp.Tuple(*terms).has(*NESTING, sp.zoo, sp.nan):
        return False
    return Magnitudes(p).compare(*terms) > 0


def _of_each_length(p: Proposition, m: sp.Symbol, decide: Decide) -> Iterator[Verdict]:
    low = max(sp.floor(p.domain.range(m)[0]), 1)
    for length in range(low, low + p.terms):
        if (there := p.subs({m: sp.Integer(length)})) is not None:
            verdict = decide(there)
            case = sp.Eq(m, length, evaluate=False)
            yield verdict if verdict else replace(verdict, conditions=(case, *verdict.conditions))


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if p.limit is None or p.is_exact or p.relation not in ("=", "∼"):
        return proceed(p)
    sums = sorted((s for s in p.rhs.atoms(sp.Sum) if len(s.limits) == 1), key=sp.default_sort_key)
    lengths = {m for total in sums for m in total.limits[0][2].free_symbols} & p.rhs.free_symbols
    for m in sorted(lengths - p.lhs.free_symbols - {p.limit.variable}, key=str):
        verdicts = list(_of_each_length(p, m, decide))
        verdict = all_of(verdicts[::-1]) if verdicts else undecided(f"no small {m} is in the range")
        if not verdict:
            return verdict
        remark = f"It is checked for the first {len(verdicts)} values of {m}, and not for all."
        cause = "the error is as small as it says; measured, not proved"
        return replace(verdict, grade="measured", cause=cause, following=None).noting(remark)
    rhs, remarks = p.rhs, []
    for total in sums:
        k, start, end = total.limits[0]
        if (end - start).is_Integer and end - start < _SEARCHED * p.terms:
            terms = (total.function.subs(k, start + j) for j in range(end - start + 1))
            rhs = rhs.xreplace({total: sp.Add(*terms)})
        elif _is_a_series(total, p):
            rhs = rhs.xreplace({total: sp.Add(*_terms(total, p.terms), Dots(0, -1))})
            remarks = [f"The series is checked for the first {p.terms} terms of its general term."]
    return proceed(replace(p, rhs=rhs)).noting(*remarks)
