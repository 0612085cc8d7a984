"""Finding the constants that a claim only names, as the C of log n + C + o(1)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.verdict import Verdict
from asymptotics.expansion.sizes import written_terms
from asymptotics.semantics.assertion import Assertion
from asymptotics.semantics.setting import Setting
from asymptotics.symbolic.deciding import tidy

_MOST_UNKNOWNS = 6


def _solved(
    term: sp.Expr, wanted: sp.Expr, unknowns: Sequence[sp.Symbol], x: sp.Symbol
) -> dict[sp.Symbol, sp.Expr]:
    """The values that make term = wanted for every x."""
    mine = [c for c in unknowns if term.has(c)]
    if len(mine) == 1 and not (slope := term.diff(mine[0])).has(mine[0]):
        value = tidy(sp.powsimp(sp.expand((wanted - term.subs(mine[0], 0)) / slope)))
        value = sp.simplify(value) if value.has(x) else value
        return {} if value.has(x) else {mine[0]: value}
    (a, varying), (b, target) = (e.as_independent(x, as_Add=False) for e in (term, wanted))
    factors: dict[sp.Expr, sp.Expr] = {sp.S.One: sp.S.Zero}
    for part in sp.Add.make_args(sp.expand(sp.log(varying) - sp.log(target), force=True)):
        factor, kind = part.as_independent(x, as_Add=False)
        factors[kind] = factors.get(kind, 0) + factor
    equations = [a * sp.exp(factors.pop(sp.S.One)) - b, *factors.values()]
    with suppress(NotImplementedError):
        found = sp.solve([e for e in equations if e != 0], mine, dict=True)
        found = [f for f in found if len(f) == len(mine)]
        return max(found, key=lambda f: sum(bool(v.is_positive) for v in f.values()), default={})
    return {}


def with_constants(
    found: Assertion, unknowns: Sequence[sp.Symbol], setting: Setting
) -> tuple[Assertion, Verdict, dict[sp.Symbol, sp.Expr]]:
    """Find unknown constants: each gets a trial value, and the correction shows the true one."""
    values: dict[sp.Symbol, sp.Expr] = {}
    trial = {c: sp.Rational(1009 + 31 * i, 773) for i, c in enumerate(unknowns)}

    def at(known: dict[sp.Symbol, sp.Expr]) -> Assertion:
        bound = found.bound and found.bound.subs(known)
        return replace(found, claim=found.claim.subs(known), bound=bound)

    while trial := {c: v for c, v in trial.items() if c not in values}:
        claim, verdict = found.claim.subs(values), at(values | trial).verdict(setting)
        if verdict.status != "fails" or verdict.wrong is None or len(unknowns) > _MOST_UNKNOWNS:
            break
        open_terms = [t for t in written_terms(claim, setting.x) if t.has(*trial)]
        place = verdict.wrong or verdict.right
        ways = [setting.compare(t.subs(trial), place) for t in open_terms]
        if all(way < 0 for way in ways) and not any(
            p.exp.has(*trial) for p in claim.atoms(sp.Pow, sp.exp)
        ):
            # The slip comes before every constant, so no value can mend it.
            return found, replace(verdict, mended=None, following=None), values
        term = sp.Add(*(t for t, way in zip(open_terms, ways, strict=True) if way == 0))
        term = term or open_terms[0]
        wanted = verdict.right
        if sp.expand(term.subs(trial) - verdict.wrong) != 0:
            wanted += term.subs(trial) - verdict.wrong
        if not (solved := _solved(term, wanted, list(trial), setting.x)):
            break
        values |= solved
    else:
        verdict = at(values).verdict(setting)
        rough = [found.claim.diff(c).subs(values) for c, v in values.items() if v.has(sp.Float)]
        if verdict.wrong and any(setting.compare(verdict.wrong, effect) == 0 for effect in rough):
            cause = "a constant was only measured, and its error hides the terms after it"
            verdict = Verdict("undecided", verdict.evidence, cause=cause)
        return at(values), verdict, values
    names = ", ".join(map(str, trial))
    cause = f"{names} stands on one side alone, and no value was found for it"
    return found, Verdict("undecided", verdict.evidence, cause=cause), values
