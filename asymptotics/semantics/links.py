"""The verdict on one link of a chain."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from asymptotics.checking.pointwise import compare
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.semantics.assertion import (
    Assertion,
    assertion,
    bounded,
    without_omissions,
)
from asymptotics.semantics.constants import with_constants
from asymptotics.semantics.excuses import excuses, is_near, is_rounding
from asymptotics.semantics.limits import COUNTS
from asymptotics.semantics.ranges import over_the_range
from asymptotics.semantics.reading import Reading
from asymptotics.semantics.setting import Setting
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.omitted import Dots, Omitted
from asymptotics.symbolic.sampling import allows

_WHOLE = (8, 15, 22)  # the sizes at which an equation is tested
_NUDGE = sp.Rational(3, 7)


@dataclass(frozen=True)
class Judgement:
    """The verdict on one link, and the assertion that was `found`: None for an exact equation."""

    verdict: Verdict
    found: Assertion | None = None
    remarks: tuple[str, ...] = ()
    constants: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    is_near: bool = False
    is_rounded: bool = False


def _equation(left: sp.Expr, right: sp.Expr, setting: Setting) -> Verdict:
    """Test an exact equation at a few values towards the limit, positive parameters first."""
    limit, both = setting.limit, sp.Tuple(left, right)
    ends = sp.Tuple(*(e.limits for e in both.atoms(sp.Sum, sp.Product)))
    whole = {s for s in both.free_symbols if ends.has(s) or s.name in COUNTS}
    examples = Conditions(both.free_symbols - {setting.x}).examples
    examples = [{s: sp.ceiling(v) if s in whole else v for s, v in e.items()} for e in examples]
    examples = [e for e in examples if not any(g.subs(e).is_nonpositive for g in setting.given)]
    examples.sort(key=lambda e: sum(not v.is_positive for v in e.values()))
    verdicts, obstacle = [], "no values meet the conditions"
    for i, n in enumerate(_WHOLE * bool(examples)):
        is_whole = setting.x in whole or limit.n.is_integer
        parity = int(bool(limit.n.is_odd if n % 2 == 0 else limit.n.is_even))
        at = limit.in_n.subs(limit.n, n + (parity if is_whole else _NUDGE))
        try:
            verdicts.append(
                compare(right, left, [examples[i % len(examples)] | {setting.x: at}], 0)
            )
        except AsymptoticsError as error:
            obstacle = str(error)
    statuses = {verdict.status for verdict in verdicts}
    if statuses == {"holds"}:
        how = "Proved by algebra." if verdicts[0].proved else f"Equal at {len(verdicts)} samples."
        return replace(verdicts[0], evidence=(how,), cause="the two sides are equal")
    if statuses == {"fails"}:
        return replace(verdicts[0], cause="the two sides are not equal")
    cause = "the two sides are equal at some values only" if len(statuses) > 1 else obstacle
    return Verdict("undecided", tuple(v.evidence[0] for v in verdicts) or (obstacle,), cause=cause)


def judged(
    reading: Reading, link: int, setting: Setting, known: dict[sp.Symbol, sp.Expr]
) -> Judgement:
    """The judgement of the link from member number `link` to the next, given `known` constants."""
    sign = reading.statement.signs[reading.has_label + link].kind
    members = [m.subs(known) if isinstance(m, sp.Expr) else m for m in reading.members]
    first, second = link, link + 1
    for member in members[link : link + 2]:
        if isinstance(member, Exception):
            raise member
    left, right = (sp.S(members[i]) for i in (first, second))
    if sign in "=≔≕" and not sp.Tuple(left, right).has(Omitted):
        verdict = _equation(left, right, setting)
        if verdict.status == "fails" and (reading.marked[first][1] or reading.marked[second][1]):
            verdict = replace(verdict, status="undecided", cause="its decimals may be rounded")
        return Judgement(verdict)
    if left.has(Omitted):
        exact = [
            i for i in range(link) if isinstance(e := members[i], sp.Expr) and not e.has(Omitted)
        ]
        if not right.has(Omitted) and (sign == "=" or not exact):
            first, second = second, first
        elif exact:  # what the left side leaves out is known from the member that it came from
            first = exact[-1]
        left, right = (sp.S(members[i]) for i in (first, second))
    if left.free_symbols and not left.has(setting.x):
        raise reading.undefined(first, min(left.free_symbols, key=str))
    if left.is_Symbol and reading.context.constants != ".*" and not right.has(left):
        raise reading.undefined(first, left)  # k = o(n) is a hypothesis
    is_one_term = len(reading.records[second].sums[-1]) == 1
    found = assertion(
        without_omissions(left), sign, right, is_one_term, setting, reading.context.terms
    )
    unknowns = sorted(found.claim.free_symbols - found.truth.free_symbols - {setting.x}, key=str)
    for unknown in unknowns:
        if not re.fullmatch(reading.context.constants, unknown.name):
            raise reading.undefined(second, unknown)
    found, verdict, constants = with_constants(found, unknowns, setting)
    for name, value in constants.items():
        is_out_of_range = any(g.subs(constants).is_negative for g in setting.given)
        if verdict and (is_out_of_range or not allows(name, value)):
            cause = f"{show(name)} would have to be {show(value)}, against its condition"
            verdict = Verdict("fails", verdict.evidence, cause=cause)
    if verdict and not unknowns:
        verdict = over_the_range(found, verdict, setting, reading.edges)
    if left.has(Omitted) and verdict.status != "undecided":
        own = bounded(sp.S.Zero, left, setting)
        error = found.bound if verdict else (verdict.right or 0) - (verdict.wrong or 0)
        way = -1 if own.bound is None or error is None else setting.compare(error, own.bound)
        if left.has(Dots) or way < (not verdict or (own.order, found.order) == ("O", "o")):
            raise UnsupportedError("what its left side leaves out may decide it")
    judgement = Judgement(verdict, found, found.remarks, constants)
    return _excused(judgement, reading, second, setting) if verdict.status == "fails" else judgement


def _excused(judgement: Judgement, reading: Reading, member: int, setting: Setting) -> Judgement:
    verdict, found, (marked, decimals) = judgement.verdict, judgement.found, reading.marked[member]
    assert found is not None
    with suppress(AsymptoticsError, TypeError):
        if isinstance(marked, sp.Expr) and is_rounding(marked, decimals, verdict.mended, setting):
            if all(text.endswith("…") for text in decimals.values()):
                whole = replace(found, claim=verdict.mended)
                remark = "Its decimals are right as far as they go."
                return Judgement(whole.verdict(setting), whole, (*found.remarks, remark))
            remarks = (*found.remarks, "It is true but for a rounded decimal.")
            return replace(judgement, remarks=remarks, is_near=True, is_rounded=True)
    remarks = (*found.remarks, *excuses(found, verdict, setting))
    return replace(judgement, remarks=remarks, is_near=is_near(found, verdict, setting))
