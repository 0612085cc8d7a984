"""A statement that gives its parameters a range must hold in all of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AsymptoticsError
from asymptotics.semantics.assertion import Assertion
from asymptotics.semantics.setting import Setting
from asymptotics.symbolic.degrees import with_any_degrees

_DEEPEST = 2  # provisos that turn up beyond other provisos are followed so far


def _is_among(condition: sp.Basic, given: Sequence[sp.Expr]) -> bool:
    """Whether an inequality says that one of the given formulas is positive."""
    if not isinstance(condition, sp.Gt | sp.Lt):
        return False
    ratios = (sp.cancel((condition.gts - condition.lts) / g) for g in given)
    return any(ratio.is_positive for ratio in ratios)


def over_the_range(
    found: Assertion,
    verdict: Verdict,
    setting: Setting,
    edges: Sequence[tuple[str, sp.Expr]],
    depth: int = 0,
) -> Verdict:
    """`verdict` holds under its conditions. Try beyond each of them, and at the range's `edges`."""
    stated, kept = sp.Tuple(*setting.given), list(verdict.conditions)
    for condition in (c for c in verdict.conditions if isinstance(c, sp.Gt | sp.Lt)):
        if not all(
            stated.has(s) or s.is_nonnegative or s.is_nonpositive for s in condition.free_symbols
        ):
            continue
        if depth == _DEEPEST or _is_among(condition, setting.given):
            continue
        with suppress(AsymptoticsError):  # there may be nothing beyond it
            there = replace(setting, given=(*setting.given, condition.lts - condition.gts))
            if beyond := found.verdict(there):
                beyond = over_the_range(found, beyond, there, (), depth + 1)
            if beyond.status == "fails":
                return beyond
            needed = [c for c in beyond.conditions if c not in kept]
            holes = [c for c in needed if isinstance(c, sp.Ne)]
            is_as_sure = bool(beyond) and beyond.proved >= verdict.proved
            if is_as_sure and all(c in holes or _is_among(c, there.given) for c in needed):
                place = kept.index(condition)
                kept[place : place + 1] = dict.fromkeys((sp.Ne(*condition.args), *holes))
    symbols = {s.name: s for s in setting.formulas.free_symbols - {setting.x}}
    for symbol, value in ((symbols[name], value) for name, value in edges if name in symbols):
        parts = {name: getattr(found, name) for name in ("truth", "claim", "bound")}
        parts = {k: e and with_any_degrees(e, {symbol}) for k, e in parts.items()}
        edge = replace(found, **{k: e and e.subs(symbol, value) for k, e in parts.items()})
        with suppress(AsymptoticsError):
            if (at_the_edge := edge.verdict(setting)).status == "fails":
                return replace(at_the_edge, conditions=(sp.Eq(symbol, value, evaluate=False),))
    return replace(verdict, conditions=tuple(c for c in kept if c is not sp.true))
