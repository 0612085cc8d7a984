"""Asymptotic series, with their sums and products.

A series is a sum of blocks, and a block is

    exp(growth) · (Σ c_r / X^r + O(1/X^order)).

X is the large quantity of a `Scale`, ordinarily N. The coefficients c_r are exact, and may hold
slow factors such as log N and oscillations such as cos N; so may the constant in the O. A block
with an infinite order is exact, and a block with no terms is a bare remainder. For example,

    cosh N             has two exact blocks,  e^N · (1/2)  and  e^(-N) · (1/2);
    log(1 + e^(-N))    has the exact blocks   e^(-N), -e^(-2N)/2, …  and a last one, O(e^(-kN));
    N!                 has the one block      e^(N log N - N) · (√(2π) N^(1/2) + … + O(N^(-k))).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, product
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_poly

from asymptotics.errors import UnsupportedError
from asymptotics.series.coefficients import ONE, Coefficient, Ring
from asymptotics.series.dense import Dense, grid
from asymptotics.series.scale import UNIT, InsufficientOrder, Power, Scale, Size
from asymptotics.symbolic.constants import with_logs_joined
from asymptotics.symbolic.deciding import tidy

_LONG = 6  # terms, from which on FLINT is the quicker


class NotSmall(UnsupportedError):
    """A power series was given an argument that does not fall like a power of X, or faster."""


def _joined(g: sp.Expr, h: sp.Expr) -> sp.Expr:
    return with_logs_joined(h if g is sp.S.Zero else g if h is sp.S.Zero else g + h)


class Term(NamedTuple):
    coefficient: sp.Expr
    size: Size


class Block(NamedTuple):
    """Σ terms[r] / X^r + O(1/X^order)."""

    terms: dict[Power, Coefficient]
    order: Power = math.inf

    @property
    def start(self) -> Power:
        return min(self.terms, default=self.order)

    def plus(self, other: "Block", ring: Ring) -> "Block":
        terms, order = dict(self.terms), min(self.order, other.order)
        for r, c in other.terms.items():
            terms[r] = ring.dot([(terms[r], ONE), (c, ONE)]) if r in terms else c
        return Block({r: c for r, c in terms.items() if c and r < order}, order)

    def cut(self, count: int) -> "Block":
        """The block with at most `count` terms; the rest go into its remainder."""
        if len(self.terms) <= count:
            return self
        order = sorted(self.terms)[count]
        return Block({r: c for r, c in self.terms.items() if r < order}, order)

    def _dense_product(self, other: "Block", ring: Ring, order: Power) -> "Block | None":
        if min(len(self.terms), len(other.terms)) < _LONG or ring.is_rounded:
            return None
        q = math.lcm(*(grid(b.terms, b.start) for b in (self, other)))
        left, right = (Dense.of(b.terms, b.start, q) for b in (self, other))
        if left is None or right is None:
            return None
        unit = ONE[()]
        [(constant, factor)] = ring.dot([({left.constant: unit}, {right.constant: unit})]).items()
        poly = left.poly * right.poly * fmpq(int(factor.numerator), int(factor.denominator))
        return Block(Dense(constant, left.start + right.start, q, poly).terms(order), order)

    def times(self, other: "Block", ring: Ring, depth: int) -> "Block":
        """Each remainder is multiplied by the other's first term. `depth` powers are kept."""
        order = min(self.order + other.start, other.order + self.start)
        if order < math.inf and (quick := self._dense_product(other, ring, order)) is not None:
            return quick.cut(max(depth, len(self.terms), len(other.terms)))
        pairs, right = defaultdict(list), sorted(other.terms.items(), key=lambda rc: rc[0])
        for r, a in self.terms.items():
            for s, b in right:
                if (power := r + s) >= order:
                    break
                pairs[power].append((a, b))
        if len(pairs) > max(depth, len(self.terms), len(other.terms)):
            order = sorted(pairs)[max(depth, len(self.terms), len(other.terms))]
        sums = ((r, ring.dot(products)) for r, products in pairs.items() if r < order)
        return Block({r: c for r, c in sums if c}, order)


@dataclass(frozen=True, eq=False)
class Series:
    """Σ exp(growth) · blocks[growth]. `origin` is the operation that made it, for the steps."""

    scale: Scale
    blocks: dict[sp.Expr, Block]
    origin: tuple[Any, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, scale: Scale, coefficient: Any, size: Size = UNIT) -> "Series":
        """One exact term."""
        lifted = scale.ring.lift(coefficient)
        return cls(scale, {size.growth: Block({size.power: lifted})} if lifted else {})

    @classmethod
    def big_o(cls, scale: Scale, size: Size) -> "Series":
        return cls(scale, {size.growth: Block({}, size.power)})

    # Arithmetic

    def __add__(self, other: Any) -> "Series":
        other = self._like(other)
        return self._collected([*self.blocks.items(), *other.blocks.items()], ("+", self, other))

    def __mul__(self, other: Any) -> "Series":
        other, ring, depth = self._like(other), self.scale.ring, self.scale.depth
        pairs = product(self.blocks.items(), other.blocks.items())
        blocks = ((_joined(g, h), a.times(b, ring, depth)) for (g, a), (h, b) in pairs)
        return self._collected(blocks, ("*", self, other))

    def __neg__(self) -> "Series":
        return self * -1

    def __sub__(self, other: Any) -> "Series":
        return self + -self._like(other)

    def _like(self, other: Any) -> "Series":
        return other if isinstance(other, Series) else Series.of(self.scale, other)

    def _collected(self, parts: Iterable[tuple[sp.Expr, Block]], origin: Any = ()) -> "Series":
        """The sum of blocks, without whatever lies within another block's remainder."""
        scale, blocks = self.scale, dict[sp.Expr, Block]()
        for growth, block in parts:
            if growth not in blocks:  # it may be an earlier growth in disguise
                growth = next((g for g in blocks if scale.conditions.vanishes(g - growth)), growth)
            blocks[growth] = block.plus(blocks[growth], scale.ring) if growth in blocks else block
        for growth in list(blocks) if len(blocks) > 1 else ():
            bounds = [Size(g, b.order) for g, b in blocks.items() if g != growth]
            bounds = [bound for bound in bounds if bound.power < math.inf]
            terms, order = blocks[growth]
            for r in sorted({*terms, order} - {math.inf}, reverse=True):
                if not any(scale.surely_within(Size(growth, r), bound) for bound in bounds):
                    break
                terms, order = {s: c for s, c in terms.items() if s < r}, math.inf
            blocks[growth] = Block(terms, order)
        return Series(scale, {g: b for g, b in blocks.items() if b.start < math.inf}, origin)

    def composed(self, coefficients: Iterable[Any]) -> "Series":
        """f(w) = Σ coefficients[j] · w^j, where w is this series, and is small.

        The coefficients may be those of a divergent asymptotic series. If they end, f is exact.
        """
        if any(self.scale.compare(size, UNIT) >= 0 for size in self.sizes()):
            if not any(self.scale.compare(t.size, UNIT) >= 0 for t in islice(self.terms(), 1)):
                return self.stripped().composed(coefficients)
            raise NotSmall("a power series needs a small argument")
        depth = self.scale.depth if self.blocks else 1
        known = list(islice(coefficients, depth + 1))
        tail = self.bound(depth) if len(known) > depth else self._like(0)
        slowly = partial(self._composed_by_powers, known[:depth], tail)
        quick = self._dense_composition(known[:depth], tail)
        return slowly() if quick is None else Series(self.scale, quick.blocks, ("=", slowly, None))

    def _composed_by_powers(self, coefficients: list[Any], tail: "Series") -> "Series":
        total, power = tail, self._like(1)
        for coefficient in coefficients:
            total += Series(self.scale, power.blocks) * coefficient
            power = power * self + tail
        return total

    def _dense_composition(self, coefficients: list[Any], tail: "Series") -> "Series | None":
        """`composed` by Horner's rule in FLINT; None unless all the numbers are rational."""
        block, numbers = self.blocks.get(UNIT.growth), list(map(sp.sympify, coefficients))
        if len(self.blocks) != 1 or block is None or not tail.blocks or self.scale.ring.is_rounded:
            return None
        if not all(c.is_Rational for c in numbers):
            return None
        if (w := Dense.of(block.terms, 0, grid(block.terms, 0))) is None or w.constant:
            return None
        # The remainder of w first shows in its lowest power that is there.
        j = next((j for j, c in enumerate(numbers) if j and c), len(numbers))
        order = min(tail.blocks[UNIT.growth].order, block.order + (j - 1) * block.start)
        total, length, step = fmpq_poly(), math.ceil(order * w.q), int(block.start * w.q)
        for j, c in reversed(list(enumerate(numbers))):
            if length > j * step:  # what is made here will be multiplied by w^j
                total = total.mul_low(w.poly, length - j * step) + fmpq(c.p, c.q)
        found = Block(w._replace(poly=total).terms(order), order)
        return Series(
            self.scale, {UNIT.growth: found.cut(max(self.scale.depth, len(block.terms) + 1))}
        )

    # Looking inside

    def sizes(self) -> list[Size]:
        """The size at which each block starts."""
        return [Size(growth, block.start) for growth, block in self.blocks.items()]

    def bound(self, k: int = 1) -> "Series":
        """O(w^k), where w is this series."""
        return self._collected((k * g, Block({}, k * r)) for g, r in self.sizes())

    def remainder(self) -> "Series":
        return self._collected((g, Block({}, b.order)) for g, b in self.blocks.items())

    def where(self, keep: Any) -> "Series":
        """The terms whose size passes a test, and the whole remainder."""
        return self._collected(
            (g, Block({r: c for r, c in b.terms.items() if keep(Size(g, r))}, b.order))
            for g, b in self.blocks.items()
        )

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Series":
        """The series with each coefficient changed, and the same remainder."""
        ring = self.scale.ring

        def changed(block: Block) -> Block:
            terms = ((r, ring.lift(change(ring.lower(c)))) for r, c in block.terms.items())
            return Block({r: c for r, c in terms if c}, block.order)

        return self._collected((growth, changed(block)) for growth, block in self.blocks.items())

    def largest_blocks(self) -> "Series":
        """The series less each block that is smaller than another by more than every power of X."""

        def is_beyond(growth: sp.Expr, other: sp.Expr) -> bool:
            rate, is_fast = self.scale.exponent(other - growth)
            return is_fast and self.scale.bounded_sign(rate) > 0

        blocks = self.blocks.items()
        kept = {g: b for g, b in blocks if not any(is_beyond(g, h) for h in self.blocks)}
        return Series(self.scale, kept, self.origin)

    def known(self) -> "Series":
        """The terms without the remainder."""
        return self._collected((g, Block(b.terms)) for g, b in self.blocks.items())

    def coefficient(self, size: Size) -> sp.Expr:
        return self.scale.ring.lower(
            self.blocks.get(size.growth, Block({})).terms.get(size.power, {})
        )

    def terms(self) -> Iterator[Term]:
        """The non-zero terms, largest first. Raises InsufficientOrder at the remainder."""
        scale = self.scale
        queues = {g: sorted(b.terms, reverse=True) for g, b in self.blocks.items()}

        def head(growth: sp.Expr) -> Size:
            queue = queues[growth]
            while queue and scale.vanishes(self.coefficient(Size(growth, queue[-1]))):
                queue.pop()
            return Size(growth, queue[-1] if queue else self.blocks[growth].order)

        while heads := [size for size in map(head, queues) if size.power < math.inf]:
            largest = heads[0]
            for size in heads[1:]:
                excess = scale.excess(size, largest)
                decide = scale.bounded_sign if excess.has(scale.context.n) else None
                if (decide or scale.conditions.likely_sign)(excess) > 0:
                    largest = size
            if not queues[largest.growth]:
                raise InsufficientOrder
            if any(size != largest and scale.compare(largest, size) <= 0 for size in heads):
                raise UnsupportedError("cannot tell which of two terms is the larger")
            queues[largest.growth].pop()
            yield Term(tidy(self.coefficient(largest)), largest)

    def stripped(self) -> "Series":
        """The series less the first terms of each block that are zero in disguise."""
        hollow = set()
        for growth, block in self.blocks.items():
            for r in sorted(block.terms):
                if not self.scale.vanishes(self.coefficient(Size(growth, r))):
                    break
                hollow.add(Size(growth, r))
        return self.where(lambda size: size not in hollow)

    def split(self, as_it_is: bool = False) -> tuple["Series", sp.Expr, "Series"]:
        """The large terms, the coefficient of size 1, and the small rest with the remainder."""
        series, compare = self.stripped(), self.scale.compare
        if any(compare(size, UNIT) >= 0 for size in series.remainder().sizes()):
            raise InsufficientOrder
        large = series.known().where(lambda size: compare(size, UNIT) > 0)
        small = series.where(lambda size: compare(size, UNIT) < 0)
        middle = series.coefficient(UNIT)
        return large, middle if as_it_is else tidy(middle), small

    def sign(self) -> int:
        """The sign of a real series for large X."""
        first = next(self.terms(), None)
        if first is None:
            return 0
        return self.scale.bounded_sign(self.scale.of_coefficient(first.coefficient).constant)

    def expr(self) -> sp.Expr:
        """The sum of the terms, in the scale's own symbols."""
        return sp.Add(
            *(
                self.scale.ring.lower(c) * sp.exp(growth) * self.scale.X ** -sp.S(r)
                for growth, block in self.blocks.items()
                for r, c in block.terms.items()
            )
        )
