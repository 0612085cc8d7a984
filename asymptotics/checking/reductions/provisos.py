"""Where no range is stated, a relation may hold provided that its symbols are positive, and
that its sums do not run backwards."""

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.symbolic.domain import Constraint


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    verdict = proceed(p)
    if verdict or p.domain.points:
        return verdict
    lengths = (b - a + 1 for e in p.formulas.atoms(sp.Sum, sp.Product) for _, a, b in e.limits)
    forwards = [
        Constraint(g, "≥")
        for g in lengths
        if len(g.free_symbols) > 1 or g.free_symbols - p.domain.stated
    ]
    if unmet := [c for c in forwards if c.is_met(verdict.counterexample or {}) is False]:
        found = reduce(p.assuming(*unmet), decide, proceed)
        return found.given(unmet) if found else found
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
