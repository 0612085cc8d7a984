"""Inequalities: refuted at a point, or shown by algebra, by bisection, or by a search."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.algebra import period_of, residue_classes
from asymptotics.checking.bisection import on_a_line
from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.minimising import searched
from asymptotics.checking.points import Survey, eventually, is_violated
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.relations import asymptotic
from asymptotics.checking.values import grade_of, sides_at
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.errors import UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.deciding import sign
from asymptotics.symbolic.domain import Constraint, Domain

_HOLDS = "the inequality holds"
_SHORT = 60  # operations; a longer formula is not factored


def _gap(p: Proposition) -> sp.Expr:
    """What must be positive."""
    return p.rhs - p.lhs if p.relation in "<≤" else p.lhs - p.rhs


def _in_the_limit(p: Proposition, afresh: Decide) -> Verdict:
    """The sign of the leading term, once values bear that term out."""
    sizes, gap = Magnitudes(p), _gap(p)
    if sizes.of(gap).constant == 0 or p.parameters & p.domain.stated:
        raise UnsupportedError("state the range of the variable")
    is_true, there = sizes.sign(gap) > 0, replace(p.assuming(*sizes.provisos), lhs=gap)
    verdict = asymptotic.refuted_by_the_leading_term(there, sizes, afresh).given(sizes.provisos)
    if verdict.status == "undecided":
        return verdict
    cause = verdict.cause and verdict.cause.replace("it behaves", "the margin behaves")
    return replace(verdict, status="holds" if is_true else "fails", cause=cause)


def _by_algebra(p: Proposition) -> bool:
    gap = _gap(p)
    if (
        gap.has(*NESTING)
        or sp.count_ops(gap) > _SHORT
        or (p.relation in "<>" and list(p.domain.faces()))
    ):
        return False
    covered = p.domain.covered(gap)
    if p.relation in "≤≥" and any(form.is_nonnegative for form in (covered, sp.factor(covered))):
        return True
    with suppress(UnsupportedError):
        return sign(covered) == 1 or (p.relation in "≤≥" and p.domain.is_zero(gap))
    return False


def _without_bars(p: Proposition) -> list[Proposition]:
    """|f| ≤ g as f ≤ g and -f ≤ g, for a real f."""
    name = "lhs" if p.relation in "<≤" else "rhs"
    front, bars = getattr(p, name).as_independent(sp.Abs, as_Add=False)
    if not isinstance(bars, sp.Abs) or bars.has(sp.I) or p.domain.sign(front) != 1:
        return []
    return [replace(p, **{name: way * front * bars.args[0]}) for way in (1, -1)]


def _by_residues(p: Proposition) -> Iterator[Proposition]:
    for n in sorted(p.parameters, key=str):
        if (modulus := residue_classes(p.formulas, n)) > 1:
            m = sp.Symbol(f"⌊{n.name}/{modulus}⌋", integer=True)
            parts = (p.subs({n: modulus * m + r}) for r in range(modulus))
            yield from (part.mapped(sp.expand_mul) for part in parts if part is not None)
            return


def _with_one_symbol_less(p: Proposition) -> Proposition | None:
    """A homogeneous inequality in positive symbols, with the last of them set to 1."""
    symbols, t = sorted(p.parameters, key=str), sp.Dummy(positive=True)
    if (
        any(s.is_integer or p.domain.range(s)[0] < 0 for s in symbols)
        or p.domain.sign(symbols[-1]) != 1
    ):
        return None

    def is_homogeneous(e: sp.Expr) -> bool:
        scaled = sp.factor_terms(
            sp.expand_power_base(e.xreplace({s: t * s for s in symbols}), force=True)
        )
        scaled = scaled.replace(
            lambda f: f.is_Pow and f.has(t),
            lambda f: sp.expand_power_base(sp.factor_terms(f.base) ** f.exp),
        )
        return not sp.cancel(sp.factor_terms(scaled).as_independent(*symbols, as_Add=False)[1]).has(
            t
        )

    if all(map(is_homogeneous, (_gap(p), *(c.expr for c in p.domain.constraints)))):
        return p.subs({symbols[-1]: sp.S.One})
    return None


def _restated(p: Proposition, verdict: Verdict, known: dict[sp.Symbol, sp.Expr]) -> Verdict:
    """A simpler inequality's failure, told of this one."""
    if verdict.status != "fails":
        return verdict
    point = known | (verdict.counterexample or {})
    if point.keys() >= p.parameters and is_violated(p, sides := sides_at(p, point, depth=200)):
        return sides.failure(p)
    return replace(verdict, counterexample=None)


def _in_its_logarithm(p: Proposition, afresh: Decide) -> Verdict | None:
    """For a symbol that stands only in log x, whose scales lie too far apart for a search in x."""
    [x] = p.parameters
    y, parts = sp.Symbol(f"log({x.name})", real=True), p.domain.intervals(x)
    q = p.mapped(lambda e: e.xreplace({sp.log(x): y}))
    if (
        q.formulas.has(x)
        or x.is_integer
        or len(parts) != 1
        or not parts[0].is_Interval
        or parts[0].inf < 0
    ):
        return None
    ends = ((parts[0].inf, 1, parts[0].left_open), (parts[0].sup, -1, parts[0].right_open))
    bounds = (
        Constraint(way * (y - sp.expand_log(sp.log(end))), ">" if is_open else "≥")
        for end, way, is_open in ends
        if end.is_finite and end != 0
    )
    verdict = afresh(replace(q, domain=Domain().assume(*bounds).stating([y])))
    point = verdict.counterexample and {x: sp.exp(verdict.counterexample[y])}
    return replace(verdict, counterexample=point)


def _everywhere(p: Proposition, survey: Survey, afresh: Decide) -> Verdict:
    """The verdict on the entire domain, of an inequality that no sample refutes."""
    if _by_algebra(p):
        return Verdict("holds", ("Proved by algebra.",), "certified", _HOLDS)
    if parts := _without_bars(p) or list(_by_residues(p)):
        return _restated(p, all_of(map(afresh, parts)), {})
    if len(p.parameters) == 1:
        if (in_logs := _in_its_logarithm(p, afresh)) is not None:
            return in_logs
        verdict = on_a_line(period_of(p), _gap(p), afresh)
        is_by_values = verdict and not verdict.proved and _gap(p).has(sp.Integral)
        return all_of([verdict, searched(p, _gap(p))]) if is_by_values else verdict
    if (simpler := _with_one_symbol_less(p)) is not None:
        last = max(p.parameters, key=str)
        verdict = _restated(p, afresh(simpler), {last: sp.S.One})
        return verdict.noting(f"It is homogeneous, so {show(last)} = 1 may be taken.")
    if (verdict := searched(p, _gap(p))) and survey.has_jumps:
        return undecided("no counterexample was found, but its jumps may hide one")
    large = p.rhs if p.relation in "<≤" else p.lhs
    if (
        verdict
        and isinstance(large, sp.Abs)
        and sum(bool(s.is_integer) for s in large.free_symbols) > 1
    ):
        return undecided("no counterexample was found, but a search misses rare integers")
    return verdict


def _unequal(p: Proposition, afresh: Decide) -> Verdict:
    if verdict := afresh(replace(p, relation="<")) or afresh(replace(p, relation=">")):
        return replace(verdict, cause="the two sides are never equal")
    if (equal := afresh(replace(p, relation="="))) and equal.proved:
        return replace(equal, status="fails", conditions=())
    return undecided("the sides were not shown to be unequal everywhere")


def decide(p: Proposition, afresh: Decide) -> Verdict:
    if p.relation == "≠":
        return _unequal(p, afresh)
    if p.limit is not None:
        with suppress(UnsupportedError):
            return _in_the_limit(p, afresh)
        verdict = afresh(eventually(p))
        return (
            verdict if verdict else verdict.doubted("it is not clear from where on it is to hold")
        )
    survey = Survey(p)
    if (failure := survey.failure(lambda sides: is_violated(p, sides))) is not None:
        return failure
    if not (seen := [sides for sides in survey.seen if sides.are_real]):
        return survey.without_values()
    if not p.parameters or p.domain.points:
        if p.relation in "<>" and not all(sides.differ for sides in seen):
            return undecided("the sides agree to every digit that was computed")
        text = f"Satisfied at {len(seen)} sample{'s' if len(seen) > 1 else ''}."
        is_sure = not p.parameters and seen[0].differ
        return Verdict("holds", (text,), grade_of(p) if is_sure else "measured", _HOLDS)
    if p.has_function:  # it cannot be followed between the samples, or to a limit
        text = f"Satisfied at {len(seen)} samples."
        return Verdict("holds", (text,), cause=f"{_HOLDS} at each sample; measured, not proved")
    return _everywhere(p, survey, afresh)
