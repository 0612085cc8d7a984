"""Constants that a claim only names, as the C of log n + C + o(1), are found and then put in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from operator import methodcaller

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.omissions import normal_form
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.sizes import written_terms
from asymptotics.printing.printer import show
from asymptotics.symbolic.deciding import seems_real, tidy
from asymptotics.symbolic.omitted import without_omissions
from asymptotics.symbolic.sampling import Sample

_MOST_UNKNOWNS = 6


def _solved(term: sp.Expr, wanted: sp.Expr, unknowns: Sequence[sp.Symbol], x: sp.Symbol) -> Sample:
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


def _values(p: Proposition, sizes: Magnitudes, proceed: Decide) -> Sample | Verdict:
    """Each unknown gets a trial value, and the correction shows the true one."""
    x, values = sizes.x, dict[sp.Symbol, sp.Expr]()
    trial = {c: sp.Rational(1009 + 31 * i, 773) for i, c in enumerate(p.exists)}
    general = replace(normal_form(p, sizes).claim, exists=())
    while trial := {c: v for c, v in trial.items() if c not in values}:
        claim = general.rhs.subs(values)
        verdict = proceed(general.mapped(methodcaller("subs", values | trial)))
        open_terms = [t for t in written_terms(claim, x) if t.has(*trial)]
        if verdict.status != "fails" or verdict.wrong is None or not open_terms:
            break
        ways = [sizes.compare(t.subs(trial), verdict.wrong or verdict.right) for t in open_terms]
        in_exponents = any(e.exp.has(*trial) for e in claim.atoms(sp.Pow, sp.exp))
        if all(way < 0 for way in ways) and not in_exponents:
            # The slip comes before every constant, so no value can mend it.
            return replace(verdict, mended=None, following=None, correction=None, constants=values)
        term = sp.Add(*(t for t, way in zip(open_terms, ways, strict=True) if way == 0))
        term, wanted = term or open_terms[0], verdict.right
        if sp.expand(term.subs(trial) - verdict.wrong) != 0:
            wanted += term.subs(trial) - verdict.wrong
        if not (solved := _solved(term, wanted, list(trial), x)):
            break
        values |= solved
    else:
        return values
    names = ", ".join(map(show, trial))
    return verdict.doubted(f"{names} stands on one side alone, and no value was found for it")


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if not p.exists:
        return proceed(p)
    if p.limit is None or p.is_exact or len(p.exists) > _MOST_UNKNOWNS:
        raise UnsupportedError(f"{', '.join(map(show, p.exists))} cannot be found here")
    first = replace(p.limit.sides[0], sector=None)
    along = replace(
        p, limit=first, uniform_in=(), relation="∼" if p.relation == "→" else p.relation
    )
    along = replace(along, domain=p.domain.on(p.parameters - {*p.exists}))
    values = _values(along, sizes := Magnitudes(along), proceed)
    if isinstance(values, Verdict):
        return values
    names = ", ".join(f"{show(c)} would have to be {show(v)}" for c, v in values.items())
    if not all(map(seems_real, values.values())) and not p.lhs.has(sp.I):
        raise UnsupportedError(f"{names}, which is not real")
    verdict = decide(
        replace(
            p.mapped(lambda e: e.subs(values)),
            domain=p.domain.on(p.parameters - values.keys() | {first.variable}),
            exists=(),
        )
    )
    if verdict and p.domain.subs(values) is None:
        outside = min(values, key=lambda c: p.domain.subs({c: values[c]}) is not None)
        cause = f"{names}, against its condition"
        if outside in p.figures:
            cause = f"{outside.name} should be {values[outside].evalf(len(outside.name) + 2)}"
        return Verdict(
            "fails", verdict.evidence, verdict.grade, cause, is_near=outside in p.figures
        )
    rough = [
        without_omissions(p.rhs).diff(c).subs(values) for c, v in values.items() if v.has(sp.Float)
    ]
    if verdict.wrong and any(sizes.compare(verdict.wrong, effect) == 0 for effect in rough):
        verdict = verdict.doubted(
            "a constant was only measured, and its error hides the terms after it"
        )
    return replace(verdict, constants=values)
