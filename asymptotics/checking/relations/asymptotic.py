"""∼, O() and o(): the written relation becomes one claim, which the two checkers decide."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.asymptotic.problem import problem_of
from asymptotics.checking.corrections import excuses, in_the_authors_form
from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.omissions import RATIO, LargeOmission, NormalForm, extremes, normal_form
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.checking.weighing import verdict_on
from asymptotics.errors import UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.omitted import Omitted


def _of_a_claim(p: Proposition, afresh: Decide) -> Verdict:
    """The verdict on "O", "o" or an "expansion"."""
    bound = p.rhs if p.remainder is None else p.remainder
    if bound == 0 and (p.relation != "expansion" or p.remainder is None):
        # Only 0 is of the order of 0. That is asked where a coefficient happens to vanish.
        verdict = afresh(Proposition("=", p.lhs, p.rhs, p.domain, p.limit)).uncorrected()
        cause = "the right side is 0, or allows no error, and the sides differ"
        return (
            replace(verdict, cause=cause, counterexample=None)
            if verdict.status == "fails"
            else verdict
        )
    if not p.has_function and not p.formulas.has(p.approach.variable):
        gap, domain = p.lhs - p.rhs, p.domain.on(p.parameters)
        if p.relation == "O":
            return Verdict(
                "holds", ("Both sides are constant.",), "derived", "the error is constant"
            )
        return afresh(Proposition("=", gap, sp.S.Zero, domain)).uncorrected()
    return verdict_on(problem_of(p))


def _covers(form: NormalForm, sizes: Magnitudes) -> bool:
    """Whether the error that the right side allows covers what the left side leaves open."""
    assert form.left is not None
    allowed = form.allowed(sizes)
    way = sizes.compare(form.left.size, allowed.size)
    return way < 0 or (way == 0 and (form.left.is_little or not allowed.is_little))


def decide(p: Proposition, afresh: Decide) -> Verdict:
    sizes = None if p.has_function else Magnitudes(p)
    if sizes is None or p.relation in ("O", "o", "expansion"):
        verdict = _of_a_claim(p, afresh)
        return verdict if sizes is None else in_the_authors_form(verdict, NormalForm(p), sizes)
    try:
        form = normal_form(p, sizes)
    except LargeOmission:
        if not p.lhs.has(Omitted):
            raise
        return _at_the_extremes(p, afresh)
    if form.claim.remainder is not None and sizes.oscillates(form.claim.remainder):
        raise UnsupportedError("the size in O() oscillates; give one that does not")
    is_covered = form.left is None or _covers(form, sizes)
    provisos = sizes.provisos
    verdict = _of_a_claim(form.claim.assuming(*provisos), afresh).noting(*form.remarks)
    if verdict and verdict.cause and RATIO in form.remarks:
        verdict = replace(verdict, cause=verdict.cause.replace("the error", "the ratio's error", 1))
    if verdict.status == "fails":
        verdict = in_the_authors_form(verdict, form, sizes)
        verdict = verdict.noting(*excuses(verdict, form.claim.assuming(*provisos), sizes, afresh))
    if not is_covered and form.left is not None:
        size = show(form.left.size, towards=p.approach.towards)
        cause = (
            f"the left side is known only to within {'o' if form.left.is_little else 'O'}({size})"
        )
        verdict = Verdict("fails", (f"{cause}, which the right does not allow.",), "derived", cause)
    elif form.left is not None and verdict.status == "fails":
        verdict = replace(verdict, correction=None)
    return verdict.given(provisos)


def _at_the_extremes(p: Proposition, afresh: Decide) -> Verdict:
    """A left side such as exp(n + o(n)), in which what is left out is no small change."""
    refuting, bounding = extremes(p)
    verdict = all_of(afresh(replace(p, lhs=side)) for side in refuting)
    if verdict.status == "fails":
        cause = "the left side may be, for one, " + next(
            show(side, towards=p.approach.towards)
            for side in refuting
            if afresh(replace(p, lhs=side)).status == "fails"
        )
        return replace(verdict.uncorrected(), cause=cause, problem=None, is_near=False)
    if bounding and (verdict := all_of(afresh(replace(p, lhs=side)) for side in bounding)):
        return replace(verdict, following=None, problem=None)
    return undecided("what its left side leaves out may decide it")


def refuted_by_the_leading_term(p: Proposition, sizes: Magnitudes, afresh: Decide) -> Verdict:
    """A failure that follows from the left side's leading term, once values bear that term out."""
    constant, size = sizes.limit.outward(sizes.of(p.lhs).constant), sizes.size(p.lhs)
    claim = replace(p, relation="o", rhs=constant * size, remainder=size)
    with suppress(UnsupportedError):
        if not (verdict := _of_a_claim(claim, afresh)):
            return verdict.doubted("its leading term is not borne out by its values")
    cause = f"it behaves as {show(claim.rhs, towards=p.approach.towards)}"
    return replace(verdict, status="fails", cause=cause, following=None, problem=None)
