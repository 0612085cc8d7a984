"""Where each symbol ranges, and the constraints among them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, permutations, product
from typing import Literal, NamedTuple

import sympy as sp

from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.symbolic.branches import breakpoint_formulas
from asymptotics.symbolic.deciding import is_zero_by_algebra, sign
from asymptotics.symbolic.sampling import MANY, Sample, allows, covering, samples
from asymptotics.symbolic.zeros import point_between, points_between, real_zeros

Comparator = Literal[">", "≥", "≠", "="]
_SIGNS: dict[Comparator, tuple[int, ...]] = {">": (1,), "≥": (1, 0), "≠": (1, -1), "=": (0,)}
_RELATIONS = {">": sp.Gt, "≥": sp.Ge, "≠": sp.Ne, "=": sp.Eq}
_MOST_BREAKPOINTS = 12  # of one formula on one line


class Constraint(NamedTuple):
    """`expr` compared with 0. SymPy would work out a > 0 for a positive a, and lose it."""

    expr: sp.Expr
    comparator: Comparator = ">"

    @classmethod
    def of(cls, relation: sp.Basic) -> "Constraint":
        if isinstance(relation, sp.Eq | sp.Ne):
            return cls(relation.lhs - relation.rhs, "=" if isinstance(relation, sp.Eq) else "≠")
        return cls(relation.gts - relation.lts, "≥" if "=" in relation.rel_op else ">")

    @property
    def relation(self) -> sp.Basic:
        """As a person writes it, with the constant on the right."""
        shift, rest = self.expr.as_independent(*self.expr.free_symbols, as_Add=True)
        slope, rest = rest.as_independent(*rest.free_symbols, as_Add=False)
        kind = _RELATIONS[self.comparator]
        if self.comparator in "≠=" and not rest.is_Symbol and rest.could_extract_minus_sign():
            slope, rest = -slope, -rest
        if not (slope.is_positive or slope.is_negative):
            return kind(self.expr, 0, evaluate=False)
        if slope.is_negative:
            return kind(-shift / slope, rest, evaluate=False).reversed
        return kind(rest, -shift / slope, evaluate=False)

    def is_met(self, sample: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
        """None if the sample leaves it open."""
        with suppress(TypeError, ValueError):
            if not (value := self.expr.xreplace(sample)).free_symbols:
                return bool(value.is_finite) and sign(value) in _SIGNS[self.comparator]
            return None
        return False


def assumed_of(x: sp.Symbol) -> list[Constraint]:
    """What a symbol's own assumptions say of its sign."""
    if x.is_nonnegative or x.is_nonpositive:
        return [Constraint(x if x.is_nonnegative else -x, ">" if x.is_nonzero else "≥")]
    return [Constraint(x, "≠")] if x.is_nonzero else []


def _opened(constraint: Constraint) -> list[Constraint]:
    """|g| < c as two constraints, which are often linear."""
    expr, comparator = constraint
    for call in expr.atoms(sp.Abs) if comparator in ">≥" else ():
        if (slope := expr.coeff(call)).is_negative and not (rest := expr - slope * call).has(call):
            return [Constraint(rest + way * slope * call.args[0], comparator) for way in (-1, 1)]
    return [constraint]


@dataclass(frozen=True)
class Domain:
    """The values that meet the symbols' assumptions and the `constraints`; or only the `points`.

    A verdict must cover all the range of a `stated` symbol, and may set conditions on the others.

    >>> a = sp.Symbol("a", real=True)
    >>> domain = Domain().assume(Constraint(a - 1), Constraint(3 - a, "≥"))
    >>> domain.intervals(a), domain.sign(sp.log(a)), domain.sign(3 - a)
    ([Interval.Lopen(1, 3)], 1, None)
    """

    constraints: tuple[Constraint, ...] = ()
    stated: frozenset[sp.Symbol] = frozenset()
    points: tuple[tuple[tuple[sp.Symbol, sp.Expr], ...], ...] = ()

    @classmethod
    def at(cls, points: Iterable[Sample]) -> "Domain":
        return cls(points=tuple(tuple(point.items()) for point in points))

    def assume(self, *constraints: Constraint) -> "Domain":
        more = (part for constraint in constraints for part in _opened(constraint))
        return replace(self, constraints=tuple(dict.fromkeys((*self.constraints, *more))))

    def stating(self, symbols: Iterable[sp.Symbol]) -> "Domain":
        return replace(self, stated=self.stated.union(symbols))

    @property
    def symbols(self) -> set[sp.Symbol]:
        return set().union(*(c.expr.free_symbols for c in self.constraints))

    @property
    def interior(self) -> "Domain":
        strict = (Constraint(c.expr) if c.comparator == "≥" else c for c in self.constraints)
        return replace(self, constraints=tuple(strict))

    def on(self, symbols: set[sp.Symbol]) -> "Domain":
        """With only the constraints that hold no other symbols."""
        kept = (c for c in self.constraints if c.expr.free_symbols <= symbols)
        return replace(self, constraints=tuple(kept), stated=self.stated & symbols)

    def linked(self, symbols: set[sp.Symbol], but: Iterable[sp.Symbol] = ()) -> set[sp.Symbol]:
        """These symbols, and all that a chain of constraints ties to them."""
        found, ties = set(symbols), [c.expr.free_symbols.difference(but) for c in self.constraints]
        for tie in ties * len(ties):
            found |= tie if tie & found else set()
        return found

    def consequences(self) -> Iterator[Constraint]:
        """What follows once a symbol is eliminated from two bounds, as Fourier and Motzkin do."""
        bounds = [c for c in self.constraints if c.comparator in ">≥"]
        for (a, b), x in product(permutations(bounds, 2), sorted(self.symbols, key=str)):
            up, down = a.expr.diff(x), b.expr.diff(x)
            if up.is_Rational and down.is_Rational and up > 0 > down:
                is_strict = ">" in (a.comparator, b.comparator)
                yield Constraint(sp.expand(a.expr / up - b.expr / down), ">" if is_strict else "≥")

    def is_empty(self) -> bool:
        """Whether the constraints are seen to contradict each other."""
        if any(c.is_met({}) is False for c in self.constraints):
            return True
        if any(c.comparator == "=" for c in self.constraints) or self.samples(self.symbols, 3):
            return False
        for x in self.symbols:
            with suppress(UnsupportedError):
                parts = self.assume(*self.consequences()).intervals(x)
                if x.is_integer:
                    parts = [
                        part for part in parts if part.intersect(sp.S.Integers) is not sp.EmptySet
                    ]
                if not parts:
                    return True
        others = ((c, self.without(c.expr)) for c in self.constraints if c.comparator in ">≥")
        return any(rest.sign(c.expr) not in (None, *_SIGNS[c.comparator]) for c, rest in others)

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Domain | None":
        """What is left once symbols are replaced; None if their values lie outside."""
        if not all(allows(s, v) for s, v in values.items() if v.is_number):
            return None
        given = [*self.constraints, *(c for s in values for c in assumed_of(s))]
        if any(c.is_met(values) is False for c in given):
            return None
        left = (c._replace(expr=c.expr.xreplace(values)) for c in given if c.is_met(values) is None)
        heirs = (h for s in self.stated & values.keys() for h in values[s].free_symbols)
        stated = self.stated.union(heirs) - values.keys()
        return Domain((), stated, self.points).assume(*left)

    def contains(self, sample: Mapping[sp.Symbol, sp.Expr]) -> bool:
        return not any(c.is_met(sample) is False for c in self.constraints)

    # Ranges

    @cached_property
    def _ranges(self) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        """The ends that linear constraints give each symbol. They may hold earlier symbols."""
        found = {x: _own_range(x) for x in sorted(self.symbols, key=str)}
        bounds = (c.expr for c in self.constraints if c.comparator in ">≥")
        for g in sorted(bounds, key=lambda g: len(g.free_symbols)):
            x = max(g.free_symbols, key=str, default=None)
            if x is not None and (slope := g.diff(x)).is_number and (way := sign(slope)):
                (low, high), end = found[x], sp.expand_mul(x - g / slope)
                if not end.has(x) and not (old := low if way > 0 else high).free_symbols:
                    end = end if end.free_symbols else (max if way > 0 else min)(old, end)
                    found[x] = (end, high) if way > 0 else (low, end)
        return found

    def range(self, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """Numbers between which x lies."""
        return self.on({x})._ranges.get(x, _own_range(x))

    def intervals(self, x: sp.Symbol) -> list[sp.Interval | sp.FiniteSet]:
        """The real values that the constraints on x alone allow, exactly."""
        own, (low, high) = self.on({x}).assume(*assumed_of(x)), self.range(x)
        if low > high:
            return []
        cuts = {low, high}
        for constraint in own.constraints if low < high else ():
            if not (zeros := real_zeros(constraint.expr, x, low, high)).are_known:
                raise UnsupportedError(f"cannot find where {constraint.relation} holds")
            cuts |= {*zeros.points}
        parts = [sp.FiniteSet(z) for z in cuts if z.is_finite and own.contains({x: z})]
        parts += [
            sp.Interval.open(a, b)
            for a, b in pairwise(sorted(cuts))
            if own.contains({x: point_between(a, b)})
        ]
        union = sp.Union(*parts)
        found = union.args if isinstance(union, sp.Union) else [union] if parts else []
        return sorted(found, key=lambda part: part.inf)

    def covered(self, expr: sp.Expr) -> sp.Expr:
        """The formula in positive symbols, which between them run over at least the interior."""
        same: Sample = {}
        for x, ends in self._ranges.items():
            if ends != _own_range(x):
                low, high = (end.xreplace(same) for end in ends)
                same[x] = covering(low, high, _cover_symbol(x))
        if not expr.has(*same):
            return expr
        return expr.xreplace(same).replace(
            lambda e: e.is_Add and e.is_rational_function(), sp.factor
        )

    def faces(self) -> Iterator[sp.Expr]:
        """The formulas that vanish where the domain includes its boundary."""
        return (c.expr for c in self.constraints if c.comparator == "≥")

    def boundary(self, g: sp.Expr) -> tuple[list[Sample], bool]:
        """Substitutions that make g zero, and whether they give all such points of the domain."""
        symbols = sorted(g.free_symbols, key=lambda s: (bool(s.is_integer), str(s)))
        if len(symbols) == 1:
            (x,), (low, high) = symbols, self.range(symbols[0])
            if isinstance(1 / g, sp.gamma) and not real_zeros(g, x, low, high).are_known:
                g = sp.sin(sp.pi * (1 / g).args[0], evaluate=False)  # it has those zeros, and more
            is_periodic = isinstance(g, sp.sin | sp.cos) and g.args[0].diff(x).is_number
            if is_periodic and (high - low).is_infinite and not x.is_integer:
                j = sp.Symbol(
                    f"j_{x.name}" if len(self.symbols) > 1 or x.name == "j" else "j", integer=True
                )
                phase = sp.pi * (j + (sp.S.Half if isinstance(g, sp.cos) else 0))
                return [{x: sp.expand(x + (phase - g.args[0]) / g.args[0].diff(x))}], True
            zeros = real_zeros(g, x, low, high) if low < high else real_zeros(x, x, low, low)
            ends = [e for e in (low, high) if e.is_finite and not Constraint(g, "≠").is_met({x: e})]
            exact = (z for z in dict.fromkeys((*ends, *zeros.points)) if not z.has(sp.Float))
            return [{x: z} for z in exact if self.subs({x: z}) is not None], zeros.are_known
        for x in symbols:
            if not (slope := g.diff(x)).has(x) and self.sign(slope):
                value = {x: sp.cancel(x - g / slope)}
                return [value] if self.subs(value) is not None else [], True
        return [], False

    # Signs and zeros

    def _sign_inside(self, expr: sp.Expr) -> int | None:
        if (known := sign(expr)) is not None:
            return known
        for c in self.constraints:
            is_alike = c.comparator in ">≥" and c.expr.free_symbols == expr.free_symbols
            if is_alike and (ratio := sp.cancel(expr / c.expr)).is_number and (way := sign(ratio)):
                return way
        if (covered := self.covered(expr)) is not expr and (known := sign(covered)) is not None:
            return known
        if len(expr.free_symbols) == 1:
            low, high = self.range(x := min(expr.free_symbols))
            if low < high and real_zeros(expr, x, low, high) == ((), True):
                return sign(expr.xreplace({x: point_between(low, high)})) or None
        return None

    def sign(self, expr: sp.Expr) -> int | None:
        """1, 0 or -1 if the formula has that sign everywhere in the domain; else None."""
        with suppress(AsymptoticsError):
            inside = self._sign_inside(expr)
            if inside is None or sign(expr) is not None:
                return inside
            for g in (g for g in self.faces() if g.free_symbols & expr.free_symbols):
                points, is_complete = self.interior.without(g).boundary(g)
                there = ((self.subs(at), expr.xreplace(at)) for at in points)
                if not is_complete or any(d and d.sign(e) != inside for d, e in there):
                    return None
            return inside
        return None

    def without(self, g: sp.Expr) -> "Domain":
        return replace(self, constraints=tuple(c for c in self.constraints if c.expr != g))

    def implies(self, constraint: Constraint) -> bool:
        return (
            constraint in self.constraints
            or self.sign(constraint.expr) in _SIGNS[constraint.comparator]
        )

    def is_zero(self, expr: sp.Expr) -> bool:
        """Whether algebra shows the formula to vanish in the interior. False proves nothing."""
        if is_zero_by_algebra(expr):
            return True
        return expr.has(sp.Abs, sp.Pow, sp.log) and (
            (covered := self.covered(expr)) is not expr and is_zero_by_algebra(covered)
        )

    # Samples

    def _moved(self, sample: Sample, turn: int) -> Sample:
        """A sample spread over the ranges, so that its small and large values lie near the ends."""
        row = dict(sample)
        for x in sorted(self.symbols & row.keys(), key=str):
            low, high = (end.xreplace(row) for end in self._ranges[x])
            if not (low.is_comparable and high.is_comparable):
                low, high = self.range(x)
            elif not self._ranges[x][0].free_symbols and not self._ranges[x][1].free_symbols:
                with suppress(UnsupportedError):
                    parts = [part for part in self.intervals(x) if part.is_Interval]
                    low, high = parts[turn % len(parts)].args[:2] if parts else (low, high)
            low, high = max(low, self.range(x)[0]), min(high, self.range(x)[1])
            if low < high and (low.is_finite or high.is_finite):
                inside = covering(low, high, abs(row[x]))
                room = min(inside - low, high - inside) / 4
                rounded = (sp.Rational(str(inside.evalf(k))) for k in (4, 8, 16, 32))
                short = [v for v in rounded if abs(v - inside) <= room]
                short = [sp.floor(inside) + j for j in (0, 1, -1, 2)] if x.is_integer else short
                row[x] = next((v for v in short if low < v < high and allows(x, v)), row[x])
        return row

    def samples(
        self, symbols: Iterable[sp.Symbol], count: int = MANY, formula: sp.Basic | None = None
    ) -> list[Sample]:
        """Points of the domain, the ordinary ones first; see `sampling.samples`."""
        if self.points:
            return [dict(point) for point in self.points]
        wanted = set(symbols)
        rows = list(samples(wanted, count, formula))
        if not (own := self.on(wanted)).constraints:
            return rows
        rows += [own._moved(row, i) for i, row in enumerate(rows)]
        found = dict.fromkeys(tuple(row.items()) for row in rows if own.contains(row))
        if len(found) < min(count, 3) and count < MANY:
            return self.samples(wanted, MANY, formula)
        return [dict(row) for row in found]

    def across(self, formula: sp.Basic, sample: Sample) -> tuple[list[Sample], bool]:
        """Points on each line through a sample: at and between the formula's kinks, jumps and
        branch points. The flag says that none of those was missed."""
        try:
            edges = [g for g in breakpoint_formulas(formula) if not self.sign(g)]
        except UnsupportedError:
            return [], False
        found, is_complete = [], all(g.free_symbols <= sample.keys() for g in edges)
        for x in sorted(sample, key=str):
            others, (low, high) = {s: v for s, v in sample.items() if s != x}, self.range(x)
            cuts = set[sp.Expr]()
            for g in (g.xreplace(others) for g in edges if g.has(x) and low < high):
                zeros = real_zeros(g, x, low, high) if g.free_symbols == {x} else None
                nearest = sorted(zeros.points, key=abs)[:_MOST_BREAKPOINTS] if zeros else []
                is_complete &= bool(
                    zeros and zeros.is_complete and len(zeros.points) == len(nearest)
                )
                cuts |= {*nearest}
            values = points_between([low, *sorted(cuts), high]) if cuts else []
            values += [z for z in sorted(cuts) if not z.has(sp.Float)]
            if x.is_integer:
                values = list(dict.fromkeys(sp.floor(v) + j for v in values for j in (0, 1)))
            found += [others | {x: v} for v in values if allows(x, v)]
        return [row for row in found if self.contains(row)], is_complete


ANYWHERE = Domain()


def _own_range(x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    return sp.S.Zero if x.is_nonnegative else -sp.oo, sp.S.Zero if x.is_nonpositive else sp.oo


def _cover_symbol(x: sp.Symbol) -> sp.Symbol:
    """The same symbol each time, so that what is worked out in it can be cached."""
    return sp.Symbol(f"<{x.name}>", positive=True)
