"""Where no range is stated, a relation may hold provided that its symbols are positive."""

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.symbolic.domain import Constraint


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    verdict = proceed(p)
    if verdict or p.domain.points:
        return verdict
    free = [s for s in sorted(p.parameters - p.domain.stated, key=str) if not p.domain.sign(s)]
    if verdict.status == "fails":
        free = [s for s in free if (verdict.counterexample or {}).get(s, 1) <= 0]
    elif not p.is_exact:
        return verdict
    positive = [Constraint(s) for s in free if not s.is_nonpositive]
    if not positive or (narrower := p.assuming(*positive)).domain.is_empty():
        return verdict
    found = reduce(narrower, decide, proceed)
    return found.given(positive) if found else found
