"""A statement that gives its parameters a range must hold in all of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.statements.assertion import Assertion
from asymptotics.checking.statements.setting import Setting
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AsymptoticsError


def over_the_range(
    found: Assertion, verdict: Verdict, setting: Setting, edges: Sequence[tuple[str, sp.Expr]]
) -> Verdict:
    """`verdict` holds under its conditions. Try beyond each of them, and at the range's `edges`."""
    stated, kept = sp.Tuple(*setting.given), list(verdict.conditions)
    for condition in (c for c in verdict.conditions if isinstance(c, sp.Gt | sp.Lt)):
        if not all(
            stated.has(s) or s.is_nonnegative or s.is_nonpositive for s in condition.free_symbols
        ):
            continue
        with suppress(AsymptoticsError):  # there may be nothing beyond it
            beyond = found.verdict(
                replace(setting, given=(*setting.given, condition.lts - condition.gts))
            )
            if beyond.status == "fails":
                return beyond
            if beyond and len(beyond.conditions) <= len(verdict.conditions):
                kept[kept.index(condition)] = sp.Ne(*condition.args)
    symbols = {s.name: s for s in setting.formulas.free_symbols - {setting.x}}
    for symbol, value in ((symbols[name], value) for name, value in edges if name in symbols):
        parts = {name: getattr(found, name) for name in ("truth", "claim", "bound")}
        there = replace(found, **{k: e and e.subs(symbol, value) for k, e in parts.items()})
        with suppress(AsymptoticsError):
            if (at_the_edge := there.verdict(setting)).status == "fails":
                return replace(at_the_edge, conditions=(sp.Eq(symbol, value, evaluate=False),))
    return replace(verdict, conditions=tuple(c for c in kept if c is not sp.true))
