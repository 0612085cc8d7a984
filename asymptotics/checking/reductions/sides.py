"""A limit from both sides, or as |x| → ∞, is one limit from each side that the domain has."""

from dataclasses import replace

from asymptotics.checking.magnitudes import is_approachable
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of
from asymptotics.symbolic.domain import Constraint


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if p.limit is None or p.limit.side != "+-":
        return proceed(p)
    sides = [side for side in p.limit.sides if is_approachable(p.domain, side)]

    def from_the(side: Approach) -> Verdict:
        verdict = proceed(replace(p, limit=side))
        if verdict.status != "fails" or (side is sides[0] and verdict.correction is None):
            return verdict
        # The case is named, and is dropped again if the correction serves both sides.
        return verdict.given([Constraint(side.large if side.point.is_infinite else 1 / side.large)])

    return all_of(map(from_the, sides))
