"""An identity with ∫ f dx holds up to a constant, so its derivative is decided."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.edits import repair
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.domain import Constraint


def _variables(formulas: sp.Basic) -> set[sp.Symbol]:
    return {t for e in formulas.atoms(sp.Integral) for t, *ends in e.limits if not ends}


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if not (variables := _variables(p.formulas)):
        return proceed(p)
    x = variables.pop()
    slopes = p.mapped(lambda e: e.diff(x))
    if variables or p.relation != "=" or not p.is_exact or _variables(slopes.formulas):
        raise UnsupportedError("only an identity that is linear in its antiderivatives is covered")
    verdict = decide(replace(slopes, limit=None))
    if verdict.status != "fails":
        below = {e.base for e in p.formulas.atoms(sp.Pow) if e.exp.is_negative and not e.has(x)}
        holes = (Constraint(g, "≠") for g in sorted(below, key=str) if g.free_symbols)
        verdict = verdict.given(hole for hole in holes if not p.domain.implies(hole))
        return verdict.noting(f"The derivatives of the two sides in {show(x)} are compared.")
    at = verdict.evidence[0].replace("The left side", "The derivative of the left side", 1)
    verdict = replace(
        verdict.uncorrected(), evidence=(at,), cause="the derivatives of the sides differ"
    )
    with suppress(AsymptoticsError):
        point, others = verdict.counterexample or {}, p.domain.samples(p.parameters, 6)
        points = [others[0] | point, *(row for row in others if all(v > 0 for v in row.values()))]
        if not _variables(p.rhs) and (edit := repair(p.rhs, slopes.lhs, points[:3], x)):
            terms = {"wrong": edit.wrong, "right": edit.right, "mended": edit.mended}
            return replace(
                verdict, **terms, cause=edit.cause, correction=replace(p, rhs=edit.mended)
            )
    return verdict
