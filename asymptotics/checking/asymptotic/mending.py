"""From the first term of a claim's error to the slip that caused it, and the mended claim."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.checking.asymptotic.claim import Claim, ClaimTerm, Part
from asymptotics.checking.asymptotic.evidence import Checker, Evidence
from asymptotics.checking.wording import MISSING, SPARE, cause_of
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.rounding import with_exact_floats
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import is_zero, tidy
from asymptotics.symbolic.domain import Domain
from asymptotics.symbolic.recognition import recognise
from asymptotics.symbolic.sampling import generic

_MOST_SLIPS = 12
_MOST_CANDIDATES = 6


@dataclass(frozen=True)
class Slip:
    """`wrong` should be `right`, which makes the claim `mended`. `ratio` is theirs, if constant."""

    wrong: sp.Expr
    right: sp.Expr
    cause: str
    mended: Claim
    ratio: sp.Expr | None = None


def is_rounding(slip: Slip, noise: float) -> bool:
    """Whether a slip is no larger than this relative error in one of its numbers."""
    if slip.wrong == 0 or slip.right == 0:
        return False
    # A rounded rate or power moves the logarithm of a term, in proportion to that logarithm.
    wrong, right = (slip.mended.term(e) for e in (slip.wrong, slip.right))
    symbols = sp.Tuple(wrong.leading, right.leading).free_symbols
    sizes = [dict.fromkeys(symbols, size) for size in (1000, 1001, 1002)]
    gaps = (
        right.constant / wrong.constant - 1,
        (right.log_size - wrong.log_size) / (1 + abs(wrong.log_size)),
    )
    return all(
        abs(gap.xreplace(size).evalf(20, maxn=200)) <= noise for gap in gaps for size in sizes
    )


def _plus(old: sp.Expr, change: sp.Expr) -> sp.Expr:
    """A sum, with no more digits than a measured change has."""
    total = old + change
    if not change.has(sp.Float) or not total.is_number:
        return tidy(total)
    digits = min(f._prec for f in change.atoms(sp.Float)) * 0.30103 - 1
    exact = old + with_exact_floats(change)
    digits = min(int(digits + sp.log(abs(exact / change).evalf(), 10)), 30) if exact != 0 else 0
    return exact.evalf(digits - (digits == 15)) if digits > 0 else sp.S.Zero


def _plainest(ratio: sp.Expr) -> sp.Expr:
    """A short constant that a long formula is seen to equal. The mended claim is checked anyway."""
    if not ratio.has(sp.Add) or ratio.has(AppliedUndef):
        return ratio
    rows = list(map(generic, Domain().samples(ratio.free_symbols, 12)))
    rows = [row for row in rows if all(value > 1 for value in row.values())] or rows[:1]
    values = [ratio.xreplace(row).evalf(35) for row in rows]
    if not all(v.is_Float and abs(v - values[0]) < 1e-30 * abs(v) for v in values):
        return ratio
    short = recognise(values[0], abs(values[0]) * 1e-30)
    with suppress(UnsupportedError):  # it may be 0 only where the parameters have their range
        return (
            short
            if short is not None and not short.has(sp.Add) and is_zero(ratio - short)
            else ratio
        )
    return short


def _ratio(error: ClaimTerm, term: ClaimTerm, n: sp.Symbol) -> sp.Expr | None:
    """(term + error) / term, if that is a constant."""
    share = error.constant / term.constant
    if share.has(n):
        share = sp.trigsimp(tidy(share)) if not share.has(sp.Float) else share
    if share.has(n) or share.has(sp.Float):
        return None if share.has(n) else _plus(sp.S.One, share)
    ratio = tidy(1 + share)
    if ratio.has(sp.Add) and not term.constant.has(n):  # as a quotient it cancels against the term
        ratio = tidy(term.constant + error.constant) / tidy(term.constant)
    return _plainest(ratio)


def _scaled(term: sp.Expr, ratio: sp.Expr, n: sp.Symbol) -> sp.Expr:
    term = sp.factor_terms(term) if term.is_Add else term
    if term.is_Add and term.has(n):
        return term * ratio
    constant, rest = (term * ratio).as_independent(n, as_Add=False)
    floats = constant.atoms(sp.Float)
    if floats and constant.is_number:
        return constant.evalf(int(min(f._prec for f in floats) * 0.30103 - 0.5)) * rest
    old, rest_ = term.as_independent(n, as_Add=False)
    return min(tidy(constant), tidy(tidy(old) * ratio), key=sp.count_ops) * rest_


def _with(part: Part, ratio: sp.Expr, n: sp.Symbol) -> sp.Expr:
    if ratio.is_Rational and not part.summand.has(sp.Float):
        return part.times(ratio)
    return part.times(_scaled(part.summand, ratio, n) / part.summand)


def _replaced(claim: Claim, old: ClaimTerm, new: sp.Expr) -> Claim:
    return claim.rewritten(sp.Add(*(t.expr for t in claim.terms if t is not old), new))


def _of_the_same_size(claim: Claim, error: ClaimTerm) -> Iterator[Slip]:
    """The slips that are a wrong coefficient, of a summand or of the whole claim."""
    n, compare = claim.n, claim.sizes.compare
    group = next((t for t in claim.terms if compare(t.log_size, error.log_size) == 0), None)
    whole = _ratio(error, group, n) if group else None
    found = []
    for part in claim.parts:
        effect = claim.term(part.effect)
        if effect.constant == 0 or compare(effect.log_size, error.log_size) != 0:
            continue
        if (ratio := _ratio(error, effect, n)) is None or not _acts_linearly(claim, part, effect):
            continue
        wrong, share = (group.expr, whole) if group else (effect.leading, ratio)
        if not part.is_inner and _is_at_one_power(claim, effect):
            wrong, share = effect.expr, ratio
        right = wrong + error.expr if share is None else _scaled(wrong, share, n)
        cause = cause_of(ratio if share is None else share, False) if right != 0 else SPARE
        found.append(Slip(wrong, right, cause, claim.rewritten(_with(part, ratio, n)), ratio))
    found.sort(key=lambda slip: sp.count_ops(slip.ratio))
    if group is not None and whole is not None and whole != 0 and group is claim.terms[0]:
        cause = cause_of(whole, True) + (
            ", here and in every later term" if claim.terms[1:] else ""
        )
        mended = claim.rewritten(whole * claim.written)
        found.append(Slip(group.expr, _scaled(group.expr, whole, n), cause, mended, whole))
    if group is not None:
        right = _scaled(group.expr, whole, n) if whole is not None else _oscillations(group, error)
        cause = (
            SPARE
            if right == 0
            else "wrong phase or amplitude"
            if whole is None
            else cause_of(whole, False)
        )
        found.append(Slip(group.expr, right, cause, _replaced(claim, group, right), whole))
    yield from found


def _acts_linearly(claim: Claim, part: Part, effect: ClaimTerm) -> bool:
    """Whether a factor on a summand changes the claim in proportion. In e^x it does not."""
    if not part.is_inner or (bend := part.marked.diff(part.weight, 2).subs(part.weight, 1)) == 0:
        return True
    second = claim.term(bend)
    return second.constant == 0 or claim.sizes.compare(second.log_size, effect.log_size) < 0


def _is_at_one_power(claim: Claim, effect: ClaimTerm) -> bool:
    """Whether a summand is a bracket of several logarithms."""
    terms = claim.rewritten(effect.expr).terms
    return len(terms) > 1 and not claim.sizes.is_a_power_below(terms[-1].log_size, effect.log_size)


def _oscillations(group: ClaimTerm, error: ClaimTerm) -> sp.Expr:
    if not is_zero(group.expr - group.leading):
        return group.expr + error.expr
    total = group.constant + error.constant
    if total.has(sp.Float):
        digits = int(min(f._prec for f in total.atoms(sp.Float)) * 0.30103 - 1)
        return sp.expand(total, trig=True).evalf(digits) * written_size(group.log_size)
    simplest = min(total, sp.trigsimp(sp.expand(total, trig=True)), key=sp.count_ops)
    return simplest * written_size(group.log_size)


def _of_another_size(claim: Claim, checker: Checker, error: ClaimTerm) -> Iterator[Slip]:
    """The slips that are a wrong power or rate, of the claim or of the term nearest the error."""
    n, sizes = claim.n, claim.sizes
    term = next((t for t in claim.terms if sizes.compare(t.log_size, error.log_size) <= 0), None)
    if term is None:
        return
    withouts = [sp.S.Zero] if term is claim.terms[0] else []
    if len(claim.terms) > 1:
        withouts.append(sp.Add(*(t.expr for t in claim.terms if t is not term)))
    for without in withouts:
        true = checker.first_term(claim, without, term)
        rivals = claim.terms if without != 0 else [term]  # a size that is taken explains nothing
        if true is None or any(sizes.compare(true.log_size, t.log_size) == 0 for t in rivals):
            continue
        is_fast = sizes.in_powers(sp.expand_mul(true.log_size - term.log_size)) > 0
        cause = "wrong growth rate" if is_fast else "wrong exponent"
        if without != 0:
            yield Slip(term.expr, true.expr, cause, _replaced(claim, term, true.expr))
            continue
        constant = true.constant / term.constant
        factor = written_size(true.log_size - term.log_size)
        if true.expr.has(sp.Float) or constant.has(n) or is_zero(term.expr - term.leading):
            factor = sp.powsimp(true.expr / term.leading, combine="exp")
        else:
            factor *= tidy(constant)
        if not constant.has(n):
            right, whole = (
                sp.powsimp(e * factor, combine="exp") for e in (term.expr, claim.written)
            )
            yield Slip(term.expr, right, cause, claim.rewritten(whole, factor))
        yield Slip(term.expr, true.expr, cause, claim.rewritten(true.expr, factor))


def _candidates(claim: Claim, checker: Checker, error: ClaimTerm) -> Iterator[Slip]:
    """The slips that could explain an error, the likeliest first."""
    same = list(_of_the_same_size(claim, error))
    yield from (slip for slip in same if slip.right != 0)
    if not same:
        yield Slip(sp.S.Zero, error.expr, MISSING, claim.rewritten(claim.written + error.expr))
    # A last term that is spare could as well have the wrong power; a remainder tells which.
    spare = [slip for slip in same if slip.right == 0]
    is_last = claim.last is not None and claim.last.log_size == error.log_size and claim.is_strict
    yield from [] if is_last else spare
    if len(spare) == len(same):
        yield from _of_another_size(claim, checker, error)
    yield from spare if is_last else []


def _best(claim: Claim, checker: Checker, error: ClaimTerm) -> tuple[Slip, Evidence]:
    """The first correction that leaves nothing wrong, or else the one that leaves the least."""
    tried: list[tuple[Slip, Evidence]] = []
    for slip, _ in zip(_candidates(claim, checker, error), range(_MOST_CANDIDATES), strict=False):
        if slip.mended.terms or slip.mended.remainder:
            tried.append((slip, checker.check(slip.mended)))
            if tried[-1][1].status == "holds":
                return tried[-1]

    def left(finding: Evidence, mended: Claim) -> sp.Expr:
        """How far the error is above the bound."""
        return (finding.error.log_size if finding.error else error.log_size) - mended.log_bound

    if not tried:
        nothing = claim.rewritten(sp.S.Zero)
        return Slip(claim.written, sp.S.Zero, SPARE, nothing), Evidence("undecided", "")
    best = tried[0]
    for slip, finding in tried[1:]:
        if claim.sizes.compare(left(finding, slip.mended), left(best[1], best[0].mended)) < 0:
            best = slip, finding
    return best


def slips(claim: Claim, checker: Checker, finding: Evidence) -> Iterator[tuple[Slip, Evidence]]:
    """Each slip in turn, with what the checker says once it is mended."""
    for _ in range(_MOST_SLIPS):
        if finding.status != "fails" or finding.error is None:
            return
        slip, finding = _best(claim, checker, finding.error)
        yield slip, finding
        claim = slip.mended


def as_one(found: list[Slip]) -> Slip:
    """The first slip. Terms that are missing where it stood belong to its correction."""
    first, *others = found
    if (
        others
        and first.ratio in (None, 0)
        and first.wrong != 0
        and all(s.cause == MISSING for s in others)
    ):
        return replace(
            first,
            right=sp.Add(*(slip.right for slip in found)),
            cause=first.cause.replace(SPARE, "wrong term"),
        )
    return first
