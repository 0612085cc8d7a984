"""Holding a derived series against a few values: its error must fall as it says."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq
from sympy.core.function import AppliedUndef

from asymptotics.errors import AccuracyError, UnsupportedError
from asymptotics.expansion.residuals import Residuals, demand_of, value_at
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.sizes import Sizes
from asymptotics.expansion.truth import Formula, Values
from asymptotics.series.truncation import Truncation, written_size
from asymptotics.symbolic.inert import Inert
from asymptotics.symbolic.precision import log2, to_mpmath
from asymptotics.symbolic.sampling import meets

_SMALL = 0.1  # of the next term: then that term is seen
_GROWING = 1.3  # from the middle of a span to its top, even log n grows by more
_CREST = 2  # an oscillation may seem to grow by so much, from where it happens to be sampled
_UNSEEN = 10  # an error of so many times the next term confirms nothing, unless it falls steadily
_COUNTS = (3, 9)  # of sizes
_DIGITS = 10
_EXACT_POWERS = 24  # past the last term, to which a sum that is called exact is tested


class RemainderEstimate(NamedTuple):
    """truth = expr + following + o(exp(log_remainder)); or + O() of it, with nothing following."""

    expr: sp.Expr
    following: sp.Expr
    log_first: sp.Expr
    log_remainder: sp.Expr


class Confirmation(NamedTuple):
    """What the values say of a remainder. `status` is None if there were too few of them."""

    status: Literal["holds", "fails", "undecided"] | None
    evidence: str


def confirmed(estimate: RemainderEstimate, values: Values, is_slow: bool) -> Confirmation:
    """Hold an estimate against values; if `is_slow`, at the huge sizes that logarithms need."""
    n, size = values.n, written_size(estimate.log_remainder)
    # The next term has to be seen, however small its coefficient is.
    small = -max(
        log2(value_at(estimate.following / size, n, fmpq(m), 400)) for m in (101, 102, 103)
    )
    digits = _DIGITS + (int(0.3 * small) if 10 < small < math.inf else 0)
    demand = demand_of(estimate.log_first, estimate.log_remainder, n, digits)
    span = (is_slow and values.span(demand, True)) or values.span(demand)
    lack = "it has no values" if values.given is None else "fewer than three sizes have a value"
    finding = Confirmation(None, f"{values.obstacle or lack}.")
    for count in _COUNTS:  # an error that oscillates may be small at one size by chance
        found = values.along(span, count, demand) if span else []
        if len(found) < 3:
            break
        residuals = Residuals(found, Rounded.of(estimate.expr + estimate.following), n)
        unit = arb(1)
        if estimate.following != 0:
            following = (value_at(estimate.following / size, n, x) for x in residuals.sizes)
            unit = max(y.abs_upper() for y in following)
        ratios = [ratio / unit for ratio in residuals.over(size)]
        finding = _weighed(ratios, estimate.following != 0)
        if finding.status == "holds" and _is_steady(ratios, estimate.following != 0):
            break
    return finding


def _is_steady(ratios: list[acb], must_fall: bool) -> bool:
    if max(ratio.abs_upper() for ratio in ratios[1:]) < _SMALL:
        return True
    if must_fall:
        return _rises(ratios[::-1]) and all((a / b).real > 0 for a, b in pairwise(ratios))
    return all(abs(b / a - 1) < _SMALL for a, b in pairwise(ratios))


def _weighed(ratios: list[acb], must_fall: bool) -> Confirmation:
    """A finding from the errors at the top third of the sizes, against those at the others."""
    top = -(len(ratios) // 3)
    before, last = (max(r.abs_upper() for r in some) for some in (ratios[:top], ratios[top:]))
    shown = (ratios[0], ratios[len(ratios) // 2], max(ratios[top:], key=acb.abs_upper))
    numbers = ", ".join(f"{float(to_mpmath(abs(r), 20)):.2g}" for r in shown)
    text = f"at growing sizes, the error of the derived series is {numbers} times its bound."
    if shown[-1].abs_lower() > _SMALL and shown[-1].abs_lower() > _GROWING * before:
        is_oscillating = len(ratios) > 3 and last < _CREST * before and not _rises(ratios)
        return Confirmation("undecided" if is_oscillating else "fails", text)
    if last < _SMALL or not must_fall or last < min(before, arb(_UNSEEN)) or _rises(ratios[::-1]):
        return Confirmation("holds", text)
    return Confirmation("undecided", text)


def _rises(ratios: list[acb]) -> bool:
    return all(abs(a) < abs(b) for a, b in pairwise(ratios))


def verified(formula: sp.Expr, found: Truncation, relations: Sequence[Any]) -> bool:
    """Whether an expansion was held against values. Raises AccuracyError if they go against it."""
    context = found.series.scale.context
    n, sizes = context.n, Sizes(context)
    examples = (e for e in context.conditions.examples if meets(e, relations))
    if formula.has(AppliedUndef) or (sample := next(examples, None)) is None:
        return False
    levels = [term.log_envelope for term in found.terms]
    first, last = (levels[0], levels[-1]) if levels else (found.log_remainder or sp.S.Zero,) * 2
    total = sp.Add(*(term.expr for term in found.terms))
    # A remainder that is too small to be seen is held to a modest power instead.
    modest = RemainderEstimate(total, sp.S.Zero, first, last - 3 * sp.log(n))
    estimates, is_slow, is_rounded = [modest], False, total.has(sp.Float, Inert)
    if not is_rounded and not formula.has(sp.Integral):
        estimates.insert(0, modest._replace(log_remainder=last - _EXACT_POWERS * sp.log(n)))
    if found.log_remainder is not None:
        estimates = [
            RemainderEstimate(total, found.following or sp.S.Zero, first, found.log_remainder)
        ]
        gap = sizes.in_powers(sp.expand_mul(last - found.log_remainder))
        if gap > 0 or (gap == 0 and found.following is None):
            estimates.append(modest)
        if gap > 0 and total.has(sp.Float):  # its rounding would hide so small a remainder
            estimates = [modest]
        is_slow = gap < 0 or found.log_remainder.has(sp.log(sp.log(n)))
    try:
        values = Values(Formula(formula.subs(sample), n), n)
        for estimate in estimates:
            held = confirmed(
                RemainderEstimate(*(e.subs(sample) for e in estimate)), values, is_slow
            )
            if held.status == "fails":
                raise AccuracyError(
                    f"the derived series is not borne out by the formula's values: {held.evidence} "
                    "It may miss a contribution, or set in only at larger sizes; verify=False "
                    "gives it unverified"
                )
            if held.status:
                return held.status == "holds"
    except UnsupportedError:  # it has a function with no values
        return False
    return False
