"""An inequality in one symbol: bisection in balls, and series at the ends and points of contact.

Near a point where the margin vanishes, and far out, no ball can show its sign. There the leading
term of its series does, and the bisection goes on only to look for a counterexample.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from flint import arb

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.points import is_violated
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.values import sides_at
from asymptotics.checking.verdict import Decide, Grade, Verdict, all_of, undecided
from asymptotics.checking.wording import place
from asymptotics.errors import AccuracyError, AsymptoticsError, Erratic, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.branches import breakpoint_formulas
from asymptotics.symbolic.deciding import sign
from asymptotics.symbolic.domain import Constraint, Domain
from asymptotics.symbolic.functions import ROUGH, real_domain
from asymptotics.symbolic.isolation import (
    Cell,
    Enclosure,
    enclosure_of,
    isolate,
    sign_of,
    unsettled,
)
from asymptotics.symbolic.precision import log2, working_bits
from asymptotics.symbolic.sampling import allows, height
from asymptotics.symbolic.zeros import (
    BITS,
    as_arb,
    as_rational,
    exact_zero,
    point_between,
    real_zeros,
)

_FARTHEST_BITS = 20_000  # of a point that is tried
_HALVINGS, _OUTER_HALVINGS = 6000, 150
_REACH = 32  # series take over beyond this multiple of the formula's numbers, or within its inverse
_MOST_CONTACTS = 8
_DECADES = (4, 5, 6, 8, 11, 15, 20, 30)  # at which a sum is tried too
_FIRST_INTEGERS, _SAMPLES = 40, 48


class _Line:
    """The margin `gap` of an inequality, on one interval at a time."""

    def __init__(self, p: Proposition, gap: sp.Expr, afresh: Decide) -> None:
        (self.x,), self.p, self.gap, self.afresh = p.parameters, p, gap, afresh
        numbers = (abs(e.evalf(5)) for e in gap.atoms(sp.exp, sp.Pow) if e.is_number)
        self.reach = _REACH * sp.ceiling(max([height(gap), *(n for n in numbers if n.is_Float)]))

    def refuted_at(self, value: sp.Expr) -> Verdict | None:
        """The failure at a point, or at a short decimal beside it."""
        values = [sp.floor(value), sp.ceiling(value)] if self.x.is_integer else [value]
        if not self.x.is_integer and value.is_Rational:
            values = [*(sp.Rational(str(value.evalf(k))) for k in (2, 4, 8, 16)), value]
        points = ({self.x: v} for v in dict.fromkeys(values) if allows(self.x, v))
        for point in filter(self.p.domain.contains, points):
            with suppress(AccuracyError):
                if is_violated(self.p, sides := sides_at(self.p, point, depth=200)):
                    return sides.failure(self.p)
        return None

    def near(self, end: sp.Expr, way: int, step: sp.Expr) -> sp.Expr:
        """A point inside an end: `step` from a finite one, and 1/`step` out towards an infinite."""
        return -way / step if end.is_infinite else end + way * step

    def at_the_end(self, gap: sp.Expr, end: sp.Expr, way: int) -> Verdict:
        """By the leading term of the margin, from inside the interval."""
        limit = Approach(self.x, end, "+" if way > 0 else "-")
        sizes, where = (
            Magnitudes(Proposition("=", gap, sp.S.Zero, limit=limit)),
            f"{show(self.x)} → {show(end)}",
        )
        side: int | None
        try:
            side = sizes.sign(gap)
        except Erratic:
            side = -1 if sizes.changes_sign(gap) else None
        if side == 1 or (side == 0 and self.p.relation in "≤≥"):
            return Verdict("holds", (), "derived")
        for k in range(200):
            with suppress(AsymptoticsError):
                step = (
                    sp.Rational(10, 13) ** k
                    if k < 100
                    else sp.Rational(1, 2 ** int(38 * 1.06 ** (k - 100)))
                )
                if verdict := [
                    v for v in [self.refuted_at(self.near(end, way, step))] if v is not None
                ]:
                    return verdict[0]
            if gap.has(*NESTING) and k > 40:
                break
        if side == -1:
            cause = f"it is reversed as {where}, by the leading term of the margin"
            return Verdict("fails", (cause[0].upper() + cause[1:] + ".",), "derived", cause)
        return undecided(f"the sign of the margin as {where} is not known")

    def enclosure(self, gap: sp.Expr, inside: sp.Expr) -> Enclosure:
        """Of the margin or, where that is better, of the difference of the sides' logarithms."""
        small, large = (self.p.lhs, self.p.rhs)[:: 1 if self.p.relation in "<≤" else -1]
        plain = enclosure_of(gap, self.x)
        if not (gap == self.gap and all(self.p.domain.sign(side) == 1 for side in (small, large))):
            return plain
        logs = sp.log(large) - sp.log(small)
        is_split = all(
            self.p.domain.sign(f.as_base_exp()[0]) == 1
            for e in (small, large)
            for f in sp.Mul.make_args(e)
        )
        if not is_split or not logs.has(sp.exp, sp.gamma, sp.factorial, sp.cosh, sp.Pow):
            return plain
        logs = sp.expand_log(logs.rewrite(sp.factorial, sp.gamma), force=True)
        other = enclosure_of(
            logs.replace(
                lambda e: isinstance(e, sp.log) and isinstance(e.args[0], sp.gamma),
                lambda e: sp.loggamma(e.args[0].args[0]),
            ),
            self.x,
        )
        return lambda cell: value if sign_of(value := other(cell)) else plain(cell)

    def refuted_in(
        self, cells: list[Cell], origin: sp.Expr = sp.S.Zero, way: int = 1
    ) -> Verdict | None:
        for cell in cells:
            for end, side in zip(cell[:2], cell.ends, strict=True):
                is_suspect = side == -1 or (
                    side != 1 and cell.is_narrow and bool(self.x.is_integer)
                )
                if not is_suspect or (end != 0 and abs(log2(end)) > _FARTHEST_BITS):
                    continue
                if (verdict := self.refuted_at(origin + way * as_rational(end))) is not None:
                    return verdict
        return None

    def by_balls(
        self, gap: sp.Expr, low: sp.Expr, high: sp.Expr, contacts: int = 0
    ) -> Iterator[Verdict]:
        """The verdicts on the parts of an open interval in which the margin has no kink."""
        f, core = self.enclosure(gap, point_between(low, high)), [low, high]
        step = min(1 / self.reach, (high - low) / 4)
        for i, (end, way) in enumerate(((low, 1), (high, -1))):
            if end.is_finite and (
                self.x.is_integer or f(as_arb(end).union(as_arb(end) * (1 + arb(2) ** -100))) > 0
            ):
                continue
            yield self.at_the_end(gap, end, way)
            other = core[1 - i] if core[1 - i].is_finite else 0
            core[i] = self.near(
                end, way, step if end.is_finite else 1 / (self.reach + 2 * abs(other))
            )
            origin, span = (end, (0, step)) if end.is_finite else (sp.S.Zero, (abs(core[i]), sp.oo))
            way, start = (way if end.is_finite else -way), as_arb(origin)
            cells = isolate(
                lambda d: f(start + way * d),  # noqa: B023
                *map(as_arb, map(sp.S, span)),
                most=_OUTER_HALVINGS,
                until=-1,
            )
            if (refuted := self.refuted_in(cells, origin, way)) is not None:
                yield refuted
        ends = [sp.ceiling(core[0]), sp.floor(core[1])] if self.x.is_integer else core
        if ends[0] > ends[1]:
            return
        cells = isolate(
            f, *map(as_arb, ends), most=_HALVINGS, is_integer=bool(self.x.is_integer), until=-1
        )
        if (verdict := self.refuted_in(cells)) is not None:
            yield verdict
        open_cells = [c for c in unsettled(cells) if not (self.x.is_integer and c.is_narrow)]
        points = [exact_zero(gap, self.x, cell) for cell in open_cells if cell.is_narrow]
        is_open = len(points) < len(open_cells) or sp.Tuple(*points).has(sp.Float)
        if (
            is_open
            or any(cell.sign == -1 or -1 in cell.ends for cell in cells)
            or len(points) + contacts > _MOST_CONTACTS
        ):
            near = float((open_cells or cells)[0].low)
            yield undecided(
                f"the sign of the margin was not settled near {show(self.x)} = {near:.6g}"
            )
        elif points:
            yield from self.between(gap, [low, *points, high], contacts + len(points) + 1)
        else:
            yield Verdict("holds", ("By bisection in balls.",), "certified")

    def by_values(self, gap: sp.Expr, low: sp.Expr, high: sp.Expr) -> Iterator[Verdict]:
        """For integrals and sums, of which no ball over a cell is to be had."""
        if self.x.is_integer and (high - low).is_finite and high - low <= _FIRST_INTEGERS:
            values, ends = list(range(sp.floor(low), sp.ceiling(high) + 1)), []
        else:
            ends = [
                (end, way)
                for end, way in ((low, 1), (high, -1))
                if end.is_infinite or not self.x.is_integer
            ]
            values = _spread(low, high, 8 * self.reach, bool(self.x.is_integer))
            far = (-way * 10**e for end, way in ends if end.is_infinite for e in _DECADES)
            values += far if gap.has(sp.Sum, sp.Product) else []
        refuted = (self.refuted_at(sp.S(value)) for value in values)
        yield from (verdict for verdict in refuted if verdict is not None)
        yield from (self.at_the_end(gap, end, way) for end, way in ends)
        if not self.x.is_integer and not (slope := gap.diff(self.x)).has(*NESTING, sp.Derivative):
            domain = Domain().assume(
                *(
                    Constraint(g)
                    for g in (self.x - low, high - self.x)
                    if g.is_finite is not False and not g.has(sp.oo)
                )
            )
            rising = Proposition("≥", slope, sp.S.Zero, domain.stating([self.x]))
            for claim in (replace(rising, relation="≤"), rising):
                if monotonic := self.afresh(claim):
                    text = "The margin is monotonic, and positive towards each end."
                    yield Verdict("holds", (text,), monotonic.at_most("derived").grade)
                    return
        if any(e.free_symbols for e in gap.atoms(*ROUGH) - gap.atoms(sp.Abs)) and ends:
            yield undecided("no counterexample was found, but its jumps may hide one")
        grade: Grade = "measured" if ends else "derived"
        yield Verdict("holds", (f"Satisfied at {len(values)} points.",), grade)

    def between(self, gap: sp.Expr, cuts: list[sp.Expr], contacts: int = 0) -> Iterator[Verdict]:
        for cut in (cut for cut in cuts if cut.is_finite):
            if (verdict := self.refuted_at(cut)) is not None:
                yield verdict
        for low, high in pairwise(cuts):
            at = {self.x: point_between(low, high)}
            if any(
                need.free_symbols == {self.x} and sign(need.xreplace(at)) == -1
                for need in real_domain(gap)
            ):
                if self.x in self.p.domain.stated:
                    raise UnsupportedError(f"a side is not real at {place(at)}")
                yield Verdict("holds", (), "certified", remarks=("It holds where it is real.",))
                continue
            smooth = gap.replace(
                lambda e: (
                    isinstance(e, sp.Abs)
                    and e.free_symbols == {self.x}
                    and not e.has(sp.I, *NESTING)
                    and real_zeros(e.args[0], self.x, low, high) == ((), True)  # noqa: B023
                ),
                lambda e: sign(e.args[0].xreplace(at)) * e.args[0],  # noqa: B023
            )
            if gap.has(*NESTING):
                yield from self.by_values(smooth, low, high)
            elif self.p.relation in "≤≥" and self.p.domain.is_zero(smooth):
                yield Verdict("holds", (), "certified")
            else:
                yield from self.by_balls(smooth, low, high, contacts)

    def verdicts(self) -> Iterator[Verdict]:
        x, gap = self.x, self.gap
        poles = [
            e.base for e in gap.atoms(sp.Pow) if e.exp.is_negative and e.base.free_symbols == {x}
        ]
        edges = [
            g
            for g in (*breakpoint_formulas(gap), *poles, *real_domain(gap), x)
            if not g.has(*NESTING)
        ]
        for part in self.p.domain.intervals(x):
            low, high = part.inf, part.sup
            found = (real_zeros(g, x, low, high) for g in edges if low < high)
            cuts = {z for zeros in found if zeros.are_known for z in zeros.points}
            yield from self.between(gap, sorted({low, high, *cuts}))


def _spread(low: sp.Expr, high: sp.Expr, reach: sp.Expr, is_integer: bool) -> list[sp.Expr]:
    """Points of an interval, closer together near a finite end; and the first integers from it."""
    start, way = (low, 1) if low.is_finite else (high, -1) if high.is_finite else (sp.S.Zero, 1)
    width = float(min(high - low, reach))
    steps = [width * (width * 50) ** (-j / _SAMPLES) for j in range(1, _SAMPLES)]
    steps += [width * j / _SAMPLES for j in range(1, _SAMPLES, 2) if (high - low).is_finite]
    steps += range(_FIRST_INTEGERS) if is_integer else []
    points = (sp.Rational(f"{float(start) + way * step:.3g}") for step in sorted(steps))
    return list(dict.fromkeys(map(sp.floor, points) if is_integer else points))


def on_a_line(p: Proposition, gap: sp.Expr, afresh: Decide) -> Verdict:
    with working_bits(BITS):
        verdict = all_of(_Line(p, gap, afresh).verdicts())
    if not verdict:
        return verdict
    how = {"certified": "proved in balls", "derived": "proved", "measured": "measured, not proved"}
    ends = (
        ("Its ends and points of contact are by their series.",)
        if verdict.grade != "certified"
        else ()
    )
    return replace(
        verdict,
        cause=f"the inequality holds; {how[verdict.grade]}",
        evidence=(*verdict.evidence, *ends),
    )
