"""Exact identities: proved by algebra, or held against values wherever the formulas may change."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.checking.algebra import period_of, proves_zero
from asymptotics.checking.edits import repair
from asymptotics.checking.points import Survey, eventually
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import DIGITS, Sides, shown
from asymptotics.checking.verdict import Decide, Verdict, undecided
from asymptotics.errors import AsymptoticsError
from asymptotics.symbolic.balls import NESTING

_LEAST_DIGITS = 7  # that two values must share to be called equal
_REPAIR_POINTS = 4


def decide(p: Proposition, afresh: Decide) -> Verdict:
    if any(not e.expr.has(AppliedUndef) and e.doit() == e for e in p.formulas.atoms(sp.Derivative)):
        return undecided("it holds a derivative that is not known")
    p = eventually(p)
    is_closed = not (p.has_function or p.formulas.has(sp.Float, *NESTING))
    is_proved = is_closed and proves_zero(p.lhs - p.rhs, p.domain)
    if is_proved and not p.domain.points and all(e.is_rational_function() for e in p.formulas):
        return _proved()
    survey = Survey(p if is_proved or not is_closed else period_of(p), is_brief=is_proved)
    if (verdict := survey.failure(lambda sides: sides.differ)) is not None:
        return _repaired(p, verdict, survey) if verdict.status == "fails" else verdict
    if is_proved or (not (is_closed or p.has_function) and proves_zero(p.lhs - p.rhs, p.domain)):
        return _proved()
    if not survey.seen:
        return survey.without_values()
    if doubtful := next((sides for sides in survey.seen if sides.may_be_rounding), None):
        return undecided(f"{shown(doubtful.left.ball, 3)} may be a float's rounding")
    if (digits := min(sides.digits for sides in survey.seen)) < _LEAST_DIGITS:
        return undecided("no sample gives values with enough digits")
    count = len(survey.seen)
    text = (
        f"Equal to {int(min(digits, DIGITS))} digits at {count} sample{'s' if count > 1 else ''}."
    )
    if not survey.is_telling:
        cause = "the sides agree at every sample, but may jump or branch between the samples"
        return Verdict("undecided", (text,), cause=cause)
    verdict = survey.restricted(Verdict("holds", (text,), cause="the two sides are equal"))
    return replace(verdict, cause=f"{verdict.cause}; measured, not proved")


def _proved() -> Verdict:
    return Verdict("holds", ("Proved by algebra.",), "certified", "the two sides are equal")


def _repaired(p: Proposition, verdict: Verdict, survey: Survey) -> Verdict:
    """The failure, with an edit of one side that makes the identity true, if there is one."""
    is_a_hole = survey.lacking and survey.lacking[-1].sample == verdict.counterexample
    if p.has_function or p.formulas.has(sp.Float) or is_a_hole:
        return verdict
    with suppress(AsymptoticsError):
        found: list[Sides] = survey.with_values(_REPAIR_POINTS)
        points = [sides.sample for sides in found]
        for name, other in (("rhs", p.lhs), ("lhs", p.rhs)):
            written = getattr(p, name)
            edit = repair(written, other, points) if written != 0 else None
            # Any equation can be made true by writing one side again in place of the other.
            is_a_copy = edit and edit.mended - other == 0 and not (written.is_Add and other.is_Add)
            if edit is not None and not (is_a_copy and p.parameters):
                return replace(
                    verdict,
                    wrong=edit.wrong,
                    right=edit.right,
                    cause=edit.cause,
                    mended=edit.mended if name == "rhs" else None,
                    correction=replace(p, **{name: edit.mended}),
                    is_near=True,
                )
    return verdict
