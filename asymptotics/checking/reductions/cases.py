"""A stated range is an obligation, so it is covered case by case.

A derivation treats the interior of the domain, and sets conditions as it needs them. Each condition
on stated symbols leaves two more cases, where it is reversed and where it is an equation; and each
closed end of the domain is a case too.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.checking.wording import place
from asymptotics.errors import InputError
from asymptotics.printing.printer import show
from asymptotics.symbolic.domain import Constraint
from asymptotics.symbolic.sampling import Sample

_MOST_CONSTRAINTS = 10  # each nested case adds one


def _at(p: Proposition, point: Sample, decide: Decide, may_be_a_pole: bool) -> Iterator[Verdict]:
    """The verdict at special values of some symbols, if the domain has them."""
    conditions = tuple(sp.Eq(s, value, evaluate=False) for s, value in point.items())
    try:
        if (there := p.subs(point)) is None or there.domain.is_empty():
            return
        indices = there.parameters - p.parameters  # of infinitely many zeros
        if indices and not there.domain.samples(there.parameters):
            return
        if there.formulas.has(sp.zoo, sp.nan):
            if may_be_a_pole and there.lhs.has(sp.zoo, sp.nan) and there.rhs.has(sp.zoo, sp.nan):
                holes = tuple(sp.Ne(*c.args, evaluate=False) for c in conditions)
                yield Verdict("holds", (), "certified", conditions=holes)
                return
            raise InputError("a side has no value")
        verdict = decide(there)
    except (InputError, ValueError) as error:
        yield undecided(f"the range includes {place(point)}, and there {error}")
        return
    if verdict.status == "fails":
        known = {s: v for s, v in point.items() if v.is_number} | (verdict.counterexample or {})
        verdict = replace(verdict, counterexample=known or None)
        verdict = replace(verdict, conditions=(*conditions, *verdict.conditions))
    elif not verdict:
        verdict = replace(verdict, cause=f"at {place(point)}, {verdict.cause}")
    yield verdict


def _on(
    p: Proposition, g: sp.Expr, decide: Decide, may_be_a_pole: bool = False
) -> Iterator[Verdict]:
    points, is_complete = p.domain.boundary(g)
    for point in points:
        yield from _at(p, point, decide, may_be_a_pole)
    if not is_complete and may_be_a_pole and len(g.free_symbols) == 1:
        # Isolated values with no closed form, as the zeros of J₀, cannot be put in. They are named.
        yield Verdict("holds", (), "certified").given([Constraint(g, "≠")])
    elif not is_complete:
        yield undecided(f"the cases with {show(Constraint(g, '=').relation)} were not all tried")


def _beyond(p: Proposition, needed: Constraint, decide: Decide) -> Iterator[Verdict]:
    reversed_ = Constraint(-needed.expr)
    if (there := p.assuming(reversed_)).domain.is_empty():
        return
    case = show(reversed_.relation)
    if len(there.domain.constraints) > _MOST_CONSTRAINTS:
        yield undecided(f"there are too many cases; one has {case}")
        return
    try:
        verdict = decide(there)
    except InputError as error:
        verdict = undecided(error)
    if verdict.status == "undecided":
        verdict = replace(verdict, cause=f"where {case}, {verdict.cause}")
    yield verdict.given([reversed_]) if verdict.status == "fails" else verdict


def _cases(p: Proposition, decide: Decide, proceed: Decide) -> Iterator[Verdict]:
    fixed = p.domain.on(p.parameters)
    faces = list(fixed.faces())
    inside = replace(p, domain=p.domain.interior)
    if not faces or not inside.domain.on(p.parameters).is_empty():
        verdict = proceed(inside)
        provisos = list(map(Constraint.of, verdict.conditions)) if verdict else []
        owed = [c for c in provisos if c.expr.free_symbols <= p.domain.stated]
        kept = [c for c in provisos if c not in owed]
        yield replace(verdict, conditions=()).given(kept) if verdict else verdict
        inside, p = inside.assuming(*kept), p.assuming(*kept)
        for needed in owed:
            if needed.comparator == ">":
                yield from _beyond(inside, needed, decide)
            yield from _on(inside, needed.expr, decide, may_be_a_pole=True)
            inside = inside.assuming(needed)
    for g in faces:
        yield from _on(p, g, decide)
        p = replace(p, domain=p.domain.without(g).assume(Constraint(g)))


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    for g in (c.expr for c in p.domain.constraints if c.comparator == "="):
        verdicts = list(_on(replace(p, domain=p.domain.without(g)), g, decide))
        if not verdicts:
            raise InputError(f"no values meet the condition {show(Constraint(g, '=').relation)}")
        return all_of(verdicts)
    if p.limit is None or p.is_exact or p.domain.points:
        return proceed(p)
    return all_of(_cases(p, decide, proceed))
