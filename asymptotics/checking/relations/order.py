"""Orders of growth: O, Ω, Θ and ω bound the ratio of the sides, and ∝ says it is constant."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.relations import asymptotic
from asymptotics.checking.verdict import Decide, Verdict, all_of
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.printing.printer import show

# Each bound is an order of 1, for the ratio lhs/rhs to this power.
_BOUNDS = {
    "≪": [("O", 1)],
    "≫": [("O", -1)],
    "≍": [("O", 1), ("O", -1)],
    "ω": [("o", -1)],
    "∝": [("O", 1), ("O", -1)],
}
_WORDS = {
    "≪": "at most of the order of",
    "≫": "at least of the order of",
    "≍": "of the order of",
    "ω": "of a larger order than",
    "∝": "proportional to",
}


def _bound(p: Proposition, order: str, power: int, afresh: Decide) -> Verdict:
    small, large = (p.lhs, p.rhs)[::power]
    q = replace(p, relation=order, lhs=small, rhs=sp.S.Zero, remainder=sp.S.Zero)  # type: ignore[arg-type]
    if large == 0:
        return asymptotic.decide(q, afresh)
    with suppress(UnsupportedError):
        sizes = Magnitudes(p)
        if (
            sizes.reaches_zero(large)
            and sizes.compare(small, large) >= 0
            and not sizes.oscillates(small)
        ):
            there = replace(p.assuming(*sizes.provisos), lhs=large)
            return asymptotic.refuted_by_the_leading_term(there, sizes, afresh).given(
                sizes.provisos
            )
    return asymptotic.decide(replace(q, lhs=small / large, remainder=sp.S.One), afresh)


def _proportional(p: Proposition, afresh: Decide) -> Verdict:
    """The ratio is the same at any two values of the symbols on the right."""
    twins = {s: sp.Symbol(f"{s.name}_0", **s.assumptions0) for s in p.rhs.free_symbols}
    if not twins or p.lhs == 0:
        raise InputError("∝ needs a symbol on its right, and a left side that is not 0")
    more = (c._replace(expr=c.expr.xreplace(twins)) for c in p.domain.constraints)
    domain = p.domain.assume(*more).stating(twins[s] for s in p.domain.stated & twins.keys())
    ratio = p.lhs / p.rhs
    verdict = afresh(Proposition("=", ratio, ratio.subs(twins), domain)).uncorrected()
    cause = f"the ratio of the sides is {'' if verdict else 'not '}constant"
    conditions = tuple(c for c in verdict.conditions if not c.has(*twins.values()))
    if verdict.status == "undecided":
        return verdict
    return replace(verdict, cause=cause, conditions=conditions, is_near=False)


def decide(p: Proposition, afresh: Decide) -> Verdict:
    if p.limit is None:
        return _proportional(p, afresh)
    verdict = all_of(_bound(p, order, power, afresh) for order, power in _BOUNDS[p.relation])
    if verdict.status == "undecided":
        return verdict
    if verdict and p.relation == "∝" and Magnitudes(p).oscillates(p.lhs / p.rhs):
        return Verdict(
            "fails", verdict.evidence, verdict.grade, "the ratio of the sides oscillates"
        )
    words = f"{_WORDS[p.relation]} {show(p.rhs, towards=p.approach.towards)}"
    verdict = replace(verdict.uncorrected(), problem=None, is_near=False)
    if verdict:
        return replace(
            verdict,
            cause=f"it is {words}; {'proved' if verdict.proved else 'measured, not proved'}",
        )
    with suppress(UnsupportedError):
        sizes = Magnitudes(p.within(verdict.conditions))
        if p.relation != "ω" and sizes.compare(p.lhs, p.rhs) and not sizes.oscillates(p.lhs):
            right = sizes.size(p.lhs)
            return replace(
                verdict,
                wrong=p.rhs,
                right=right,
                cause="wrong order",
                mended=right,
                correction=replace(p, rhs=right),
            )
    return replace(verdict, cause=f"it is not {words}")
