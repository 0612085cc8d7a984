"""An asymptotic failure in the author's own terms: the mended statement, and what excuses it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.edits import repair
from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.omissions import NormalForm
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.errors import AsymptoticsError
from asymptotics.expansion.sizes import written_terms
from asymptotics.symbolic.omitted import BigO, Dots, LittleO

_SIZES = (sp.Rational(73, 10), sp.Rational(127, 11), sp.Rational(211, 13))


def front_of(claim: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The factor before the claim's one series in a bracket, else 1."""
    series = [f for f in sp.Mul.make_args(claim) if f.is_Add and f.has(x)]
    if not claim.is_Mul or len(series) != 1:
        return sp.S.One
    return sp.Mul(*(f for f in claim.args if f not in series))


def _term_number(claim: sp.Expr, wrong: sp.Expr, sizes: Magnitudes) -> int | None:
    """The wrong term's place among those of the claim, from 1. All of one size count as one."""
    distinct: list[sp.Expr] = []
    for term in written_terms(claim, sizes.x):
        if term != 0 and all(sizes.compare(term, other) for other in distinct):
            distinct.append(term)
    ways = [sizes.compare(term, wrong) for term in distinct]
    return ways.count(1) + 1 if 0 in ways and len(ways) > 1 else None


def _is_near(claim: sp.Expr, verdict: Verdict, sizes: Magnitudes) -> bool:
    """Whether the claim's first term has the right size, which a misreading would hardly give."""
    ways = [sizes.compare(term, claim) for term in (verdict.wrong, verdict.right)]
    return max(ways) < 0 or (ways == [0, 0] and sizes.compare(claim, 1) != 0)


def _by_an_edit(verdict: Verdict, claim: Proposition, sizes: Magnitudes) -> Verdict:
    """A wrong phase as the edit of it, and not as the exponentials in which the series has it."""
    limit, rows = sizes.limit, claim.domain.samples(claim.parameters, len(_SIZES))
    values = (sp.floor(n) if limit.n.is_integer else n for n in _SIZES)
    points = [
        rows[i % len(rows)] | {sizes.x: limit.in_n.subs(limit.n, n)} for i, n in enumerate(values)
    ]
    if (edit := repair(claim.rhs, verdict.mended, points)) is None:
        return verdict
    before, after = (written_terms(e, sizes.x) for e in (claim.rhs, edit.mended))
    wrong, right = (
        sp.Add(*(t for t in a if t not in b)) for a, b in ((before, after), (after, before))
    )
    is_phase = sp.Tuple(wrong).atoms(sp.sin, sp.cos) != sp.Tuple(right).atoms(sp.sin, sp.cos)
    cause = "wrong phase" if is_phase and wrong != 0 else edit.cause
    return replace(verdict, wrong=wrong, right=right, mended=edit.mended, cause=cause)


def _mended(verdict: Verdict, form: NormalForm, sizes: Magnitudes) -> Proposition:
    """The relation with its claim mended, and with its O() or its dots put back."""
    claim, mended, written = form.claim, verdict.mended, form.written or form.claim
    assert mended is not None
    if (bound := claim.remainder) is not None and verdict.wrong and claim.rhs != 0:
        is_resized = sizes.compare(verdict.wrong, claim.rhs) == 0 and sizes.compare(
            mended, claim.rhs
        )
        bound = bound * verdict.right / verdict.wrong if is_resized else bound
    if form.written is None:
        return replace(claim, rhs=mended, remainder=bound)
    front = front_of(mended, sizes.x)
    bracket = sp.Mul(*(f for f in sp.Mul.make_args(mended) if f not in sp.Mul.make_args(front)))
    tail = Dots(0) if written.rhs.has(Dots) else sp.S.Zero
    if bound is not None and written.rhs.has(BigO, LittleO):
        size = sp.powsimp(bound / front).as_independent(sizes.x, as_Add=False)[1]
        tail = (LittleO if claim.relation == "o" else BigO)(size)
    return replace(written, lhs=claim.lhs, rhs=front * (bracket + tail))


def in_the_authors_form(verdict: Verdict, form: NormalForm, sizes: Magnitudes) -> Verdict:
    claim = form.claim
    verdict = replace(verdict, front=front_of(claim.rhs, sizes.x))
    if verdict.wrong is None or verdict.right is None:
        return verdict
    with suppress(AsymptoticsError):
        if verdict.mended is not None and claim.rhs.has(sp.sin, sp.cos):
            is_plain = not (verdict.right / verdict.wrong).has(sizes.x) if verdict.wrong else True
            verdict = verdict if is_plain else _by_an_edit(verdict, claim, sizes)
    with suppress(AsymptoticsError):
        if verdict.mended is not None:
            verdict = replace(verdict, correction=_mended(verdict, form, sizes))
        if claim.rhs != 0 and form.written is not None:
            number = _term_number(claim.rhs, verdict.wrong, sizes) if verdict.wrong else None
            verdict = replace(verdict, term=number, is_near=_is_near(claim.rhs, verdict, sizes))
    return verdict


def _holds_relatively(claim: Proposition, sizes: Magnitudes, decide: Decide) -> bool:
    if claim.relation != "O" or sizes.compare(claim.remainder, 1) >= 0:
        return False
    is_fast = sizes.sizes.in_powers(sizes.of(claim.rhs).log_size) > 0
    return is_fast and bool(decide(replace(claim, remainder=claim.rhs * claim.remainder)))


def holds_of_logarithms(stated: sp.Expr, true: sp.Expr, sizes: Magnitudes) -> bool:
    """Whether the sizes differ, but the ratio of their logarithms tends to 1."""
    logs, a, b = sizes.sizes, sizes.of(true), sizes.of(stated)
    if not logs.compare(a.log_size, b.log_size) or b.log_size == 0:
        return False
    gap, total = (logs.of(sp.expand_mul(e)) for e in (a.log_size - b.log_size, b.log_size))
    return (
        bool((a.constant / b.constant).is_positive)
        and logs.compare(gap.log_size, total.log_size) < 0
    )


RELATIVE = "It is true if the O() is meant relative to the first term."
OF_LOGARITHMS = "It is true of the logarithms: their ratio tends to 1."


def excuses(
    verdict: Verdict, claim: Proposition, sizes: Magnitudes, decide: Decide
) -> Iterator[str]:
    """The senses in which a claim that fails is true all the same."""
    with suppress(AsymptoticsError):
        if claim.rhs != 0 and _holds_relatively(claim, sizes, decide):
            yield RELATIVE
        elif (
            claim.rhs != 0
            and verdict.mended
            and holds_of_logarithms(claim.rhs, verdict.mended, sizes)
        ):
            yield OF_LOGARITHMS
