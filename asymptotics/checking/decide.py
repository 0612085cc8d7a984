"""`decide`: the one way from a proposition to its verdict."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.reductions import (
    antiderivatives,
    cases,
    constants,
    general_terms,
    infinities,
    inner_limits,
    provisos,
    sectors,
    sides,
    uniform,
)
from asymptotics.checking.relations import asymptotic, decimal, identity, inequality, limit, order
from asymptotics.checking.validation import validate, with_distinct_variables
from asymptotics.checking.verdict import Decide, Verdict, undecided
from asymptotics.errors import AccuracyError, InputError, TooMuchWork, UnsupportedError
from asymptotics.symbolic.budget import Budget, budgeted
from asymptotics.symbolic.precision import exclusive

_REDUCTIONS: tuple[Callable[[Proposition, Decide, Decide], Verdict], ...] = (
    inner_limits.reduce,
    infinities.reduce,
    antiderivatives.reduce,
    general_terms.reduce,
    constants.reduce,
    provisos.reduce,
    sectors.reduce,
    sides.reduce,
    uniform.reduce,
    cases.reduce,
)
_RELATIONS: dict[str, Callable[[Proposition, Decide], Verdict]] = {
    "=": identity.decide,
    **dict.fromkeys("≈≐", decimal.decide),
    "→": limit.decide,
    **dict.fromkeys("<≤>≥≠", inequality.decide),
    **dict.fromkeys("≪≫≍ω∝", order.decide),
    **dict.fromkeys(("∼", "O", "o", "expansion"), asymptotic.decide),
}


def _from_stage(stage: int, p: Proposition) -> Verdict:
    afresh = partial(_from_stage, 0)
    try:
        if stage < len(_REDUCTIONS):
            return _REDUCTIONS[stage](p, afresh, partial(_from_stage, stage + 1))
        is_bound = p.relation == "=" and not p.is_exact
        return _RELATIONS["O" if is_bound else p.relation](p, afresh)
    except (UnsupportedError, AccuracyError) as error:
        return undecided(error)


def _with_checked_correction(p: Proposition, verdict: Verdict) -> Verdict:
    """The verdict with a correction that holds: where it failed, and from both sides if it can."""
    if (found := verdict.correction) is None:
        return verdict
    mended = replace(found, domain=p.domain, limit=p.limit, uniform_in=p.uniform_in, exists=())
    is_one_case = p.limit is not None and len(p.limit.sides) == 1 and p.limit.sector is None
    if is_one_case and verdict.problem is not None and not (p.parameters or p.exists):
        return replace(verdict, correction=mended)  # its checker has just seen this one hold
    # A case has its values put in, and the author's left side has not.
    if any(isinstance(c, sp.Eq) for c in verdict.conditions) and not p.is_exact:
        mended = replace(mended, lhs=p.lhs)
    on_parameters = (c for c in verdict.conditions if c.free_symbols & p.parameters)
    cases = tuple(c for c in on_parameters if not isinstance(c, sp.Ne))
    for conditions in dict.fromkeys((cases, verdict.conditions)):
        with suppress(InputError):
            if _from_stage(0, candidate := mended.within(conditions)):
                return replace(verdict, correction=candidate, conditions=conditions)
    if p.is_exact and verdict.counterexample:  # the edit only fitted a few points
        seen = verdict.evidence[0]
        return replace(verdict.uncorrected(), cause=seen[0].lower() + seen[1:-1], is_near=False)
    return replace(verdict, correction=None, mended=None, following=None)


def _with_hypotheses(p: Proposition, verdict: Verdict) -> Verdict:
    stated = (c.relation for c in p.domain.on(p.parameters - p.figures).constraints)
    conditions: tuple[sp.Basic, ...] = (*verdict.conditions, *stated)
    return replace(verdict, conditions=tuple(dict.fromkeys(conditions))) if verdict else verdict


def decide(p: Proposition, budget: Budget | None = None) -> Verdict:
    """The verdict on a proposition. One that is ill-formed raises InputError.

    >>> x = sp.Symbol("x", positive=True)
    >>> decide(Proposition("≤", sp.log(1 + x), x)).status
    'holds'
    """
    verdict = None
    try:
        with exclusive(), budgeted(budget):
            validate(p)
            q = with_distinct_variables(p)
            verdict = _from_stage(0, q)
            verdict = _with_hypotheses(q, _with_checked_correction(q, verdict))
    except TooMuchWork as error:
        verdict = undecided(error) if verdict is None else verdict.uncorrected()
    if p.has_function:  # it may not pickle
        return replace(verdict, proposition=replace(p, lhs=sp.Symbol("?")), correction=None)
    return replace(verdict, proposition=p)
