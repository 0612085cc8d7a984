"""lim f = L is the limit relation. Any other lim is found, held against values, and put in."""

from dataclasses import replace

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.printing.printer import show


def _tends(p: Proposition, limit: sp.Limit, value: sp.Expr) -> Proposition:
    f, x, point, side = limit.args
    approach = Approach(x, point, str(side) if point.is_finite else "+")  # type: ignore[arg-type]
    return Proposition("→", f, value, p.domain, approach, exists=p.exists)


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if not (limits := p.formulas.atoms(sp.Limit)):
        return proceed(p)
    if p.relation == "=" and p.is_exact and len(limits) == 1:
        for name, limit, value in (("rhs", p.lhs, p.rhs), ("lhs", p.rhs, p.lhs)):
            if limit in limits and not value.has(*limit.args[1:2]):
                verdict = decide(_tends(p, limit, value))
                mended = verdict.correction and replace(p, **{name: verdict.correction.rhs})
                return replace(verdict, correction=mended, problem=None)
    limit = min((e for e in limits if not e.args[0].has(sp.Limit)), key=sp.default_sort_key)
    if not limit.free_symbols <= p.formulas.free_symbols | {e.args[1] for e in limits}:
        return undecided("a limit under an integral or a sum is not covered")
    sizes = Magnitudes(inner := _tends(replace(p, exists=()), limit, sp.S.Zero))
    value = sizes.value(inner.lhs)
    found = undecided("it oscillates") if value.has(sizes.x) else decide(replace(inner, rhs=value))
    if not found:
        return found.doubted(f"no value was found for {show(limit)}: {found.cause}")
    known = p.mapped(lambda e: e.xreplace({limit: value}))
    if known.formulas.has(sp.nan) or (value.is_infinite and not known.formulas.has(sp.Limit)):
        return undecided(f"{show(limit)} is infinite")
    verdict = all_of([decide(known.within(found.conditions)), found])
    return verdict.noting(f"{show(limit)} is {show(value)}.")
