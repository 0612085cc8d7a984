"""Limits: f → L is f = L + o(1), and f → ∞ is 1/f = o(1) with f positive."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.relations import asymptotic
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.errors import Erratic, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.omitted import LittleO, Omitted, without_omissions


def _is_within_one(p: Proposition, afresh: Decide) -> Verdict:
    if not p.has_function and p.lhs.has(Omitted):
        return asymptotic.decide(replace(p, relation="=", rhs=p.rhs + LittleO(1, -1)), afresh)
    return asymptotic.decide(replace(p, relation="o", remainder=sp.S.One), afresh)


def _is_infinite(p: Proposition, afresh: Decide) -> Verdict:
    sizes = Magnitudes(p)
    try:
        is_right = sizes.sign(without_omissions(p.lhs)) == sp.sign(p.rhs)
    except Erratic:  # it keeps coming back to 0, unless a smaller term holds it away
        if not sizes.changes_sign(p.lhs):
            raise
        is_right = False
    there = p.assuming(*sizes.provisos)
    if is_right:
        verdict = _is_within_one(replace(there, lhs=1 / p.lhs, rhs=sp.S.Zero), afresh)
    else:
        verdict = asymptotic.refuted_by_the_leading_term(there, sizes, afresh)
    return verdict.given(sizes.provisos)


def decide(p: Proposition, afresh: Decide) -> Verdict:
    verdict = (_is_infinite if p.rhs.is_infinite else _is_within_one)(p, afresh)
    if verdict:
        how = "proved" if verdict.proved else "measured, not proved"
        return replace(verdict, cause=f"the limit is {show(p.rhs)}; {how}", following=None)
    if verdict.status != "fails":
        return verdict
    x, true = p.approach.variable, verdict.mended
    with suppress(UnsupportedError):
        if not p.has_function and not p.lhs.has(Omitted):
            true = Magnitudes(p.within(verdict.conditions)).value(p.lhs)
    verdict = replace(verdict.uncorrected(), cause=f"the limit is not {show(p.rhs)}", problem=None)
    if true is None or (true.has(x) and p.has_function):
        return verdict
    if true.has(x):
        return replace(verdict, wrong=p.rhs, right=true, cause="there is no limit", is_near=False)
    is_near = bool(true.is_finite and p.rhs.is_finite and true != 0 and p.rhs != 0)
    correction = replace(p, rhs=true)
    return replace(
        verdict,
        wrong=p.rhs,
        right=true,
        cause="wrong limit",
        mended=true,
        correction=correction,
        is_near=is_near,
    )
