"""The points at which a relation is tried, and what its sides were seen to be there."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from asymptotics.checking.algebra import proves_zero
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import DIGITS, Sides, Value, sides_at
from asymptotics.checking.verdict import Verdict, undecided
from asymptotics.errors import AccuracyError, InputError
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.domain import Constraint
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.sampling import MANY, Sample, allows, generic, height

_FEW = 6  # ordinary samples, where each value is an integral or a sum
_LINES = 3  # samples through which the breakpoints are sought
_FIRST_DEPTH, _DEPTH = 1200, 100  # digits to which closed forms must cancel
_LONE_DIGITS = 60  # for a relation between two numbers; some false ones agree to 40 digits
_MOST_MISSES = 4  # values that are out of reach, before the rest are given up
# Where inequalities often become equations; and beyond where a logarithm still seems small.
_SPECIAL, _MOST_SPECIAL = (*map(sp.S, (0, 1, 2, -1, 10**100)), sp.S.Half, sp.S(101) / 100), 350


def eventually(p: Proposition) -> Proposition:
    """An exact relation that is said of a limit, as one on a range beyond the formulas' numbers."""
    if p.limit is None:
        return p
    near = p.limit.beyond(2 * height(p.formulas) + 2)
    return replace(p, limit=None, domain=p.domain.assume(*near).stating([p.limit.variable]))


class Survey:
    """A relation's sides at samples of its domain, on each side of every kink and branch point.

    It `is_telling` if the formulas are analytic between the samples, so that those speak for all.
    """

    def __init__(self, p: Proposition, is_brief: bool = False) -> None:
        self.p, self.seen, self.lacking = p, list[Sides](), list[Sides]()
        self.is_telling, self.obstacle = True, ""
        self._is_brief, self._points = is_brief, self._sides()

    def _samples(self) -> Iterator[Sample]:
        p, symbols = self.p, self.p.parameters
        is_expensive = p.has_function or p.formulas.has(*NESTING)
        rows = p.domain.samples(
            symbols, _FEW if is_expensive or self._is_brief else MANY, p.formulas
        )
        yield from rows
        if p.domain.points or not symbols:
            return
        if not is_expensive and p.relation != "=" and len(symbols) > 1:
            ordered = sorted(symbols, key=str)
            values = product(*([v for v in _SPECIAL if allows(s, v)] for s in ordered))
            special = (
                dict(zip(ordered, row, strict=True)) for row in islice(values, _MOST_SPECIAL)
            )
            yield from filter(p.domain.contains, special)
        for g in p.domain.faces():
            points, _ = p.domain.boundary(g)
            on_it = (
                row | {s: v.xreplace(row) for s, v in at.items()}
                for at in points
                for row in rows[:2]
            )
            yield from filter(p.domain.contains, on_it)
        for row in rows[: _LINES if len(symbols) > 1 else 1]:
            more, is_complete = p.domain.across(p.formulas, row)
            self.is_telling &= is_complete
            yield from more
        # A jump in a term of a sum, or a rare one among the integers, shows at no breakpoint.
        steps = p.formulas.atoms(sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.KroneckerDelta)
        self.is_telling &= not any(
            not step.free_symbols <= symbols or any(s.is_integer for s in step.free_symbols)
            for step in steps
        )

    def _sides(self) -> Iterator[Sides]:
        p, misses, tried = self.p, 0, set[object]()
        is_lone = not (p.parameters or p.has_function or p.domain.points)
        for sample in self._samples():
            if (key := tuple(sample.items())) in tried:
                continue
            depth = 0 if self._is_brief else _DEPTH if tried else _FIRST_DEPTH
            tried.add(key)
            try:
                sides = sides_at(p, sample, DIGITS, depth)
            except AccuracyError as error:
                misses, self.obstacle = misses + 1, str(error)
                if p.domain.points or misses > _MOST_MISSES + len(self.seen):
                    raise
                continue
            if is_lone and p.formulas.has(*NESTING) and sides.gap is not None and not sides.differ:
                with suppress(AccuracyError):
                    sides = sides_at(p, sample, _LONE_DIGITS)
            is_free = not (p.domain.points or sample.keys() <= p.domain.stated)
            if is_free and sides.gap is not None and not (sides.are_real or p.formulas.has(sp.I)):
                nothing = Value(None, why="a side is not real")
                sides = Sides(sample, nothing, nothing, None)
            (self.lacking if sides.gap is None else self.seen).append(sides)
            yield sides

    def _is_a_hole(self, sides: Sides) -> bool:
        """Whether the stated range has a part in which just one side has a value."""
        p, has_left = self.p, sides.left.ball is not None
        if has_left == (sides.right.ball is not None):
            return False
        if p.domain.points or not sides.sample:
            return True
        if not sides.sample.keys() <= p.domain.stated or (p.is_where_defined and not has_left):
            return False
        if sides.left.diverges or sides.right.diverges:
            return True
        # A lone pole, as in (x² - 1)/(x - 1), is no fault.
        moved = {s: v + 1 if s.is_integer else v for s, v in generic(sides.sample).items()}
        return moved != sides.sample and p.domain.contains(moved) and sides_at(p, moved).gap is None

    def failure(self, is_wrong: Callable[[Sides], bool]) -> Verdict | None:
        """The verdict at the first point where the relation is wrong, if there is one."""
        for sides in self._points:
            if sides.gap is None and sides.left.ball is None and self.p.domain.points:
                raise InputError(sides.left.why)
            if is_wrong(sides) if sides.gap is not None else self._is_a_hole(sides):
                return sides.failure(self.p)
        return None

    def with_values(self, count: int) -> list[Sides]:
        """Points where both sides have values; first the last that was seen."""
        more = (sides for sides in self._points if sides.gap is not None)
        found = self.seen[::-1][:count]
        return [*found, *islice(more, count - len(found))]

    def restricted(self, verdict: Verdict) -> Verdict:
        """The verdict, with the words or the conditions that keep it to where there are values."""
        signed = [s for s in self.p.parameters if all(sides.sample[s] > 0 for sides in self.seen)]
        needed = [s for s in signed if any(sides.sample[s] < 0 for sides in self.lacking)]
        if any(all(sides.sample[s] > 0 for s in needed) for sides in self.lacking):
            return replace(verdict, cause=f"{verdict.cause} wherever both have values")
        return verdict.given(Constraint(s) for s in sorted(needed, key=str))

    def without_values(self) -> Verdict:
        why = next((v.why for s in self.lacking for v in (s.left, s.right) if v.why), self.obstacle)
        return undecided(f"no point was found at which both sides have values: {why}")

    @property
    def has_jumps(self) -> bool:
        return any(
            e.free_symbols
            for e in self.p.formulas.atoms(*ROUGH) - self.p.formulas.atoms(sp.Abs, sp.Max, sp.Min)
        )


def is_violated(p: Proposition, sides: Sides) -> bool:
    """Whether an inequality is surely false at a point where both sides have values."""
    if sides.gap is None or not sides.are_real:
        # A stated range must not run where a side is complex.
        return (
            sides.gap is not None
            and bool(p.domain.constraints)
            and sides.sample.keys() <= p.domain.stated
        )
    if sides.differ:
        return bool(sides.gap.real < 0) == (p.relation in "<≤")
    if p.relation in "≤≥" or p.has_function:
        return False
    return sides.gap.is_zero() or proves_zero((p.lhs - p.rhs).subs(sides.sample), p.domain)
