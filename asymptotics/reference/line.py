"""A formula as a function on the real line, with a count of the work that it causes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import InputError
from asymptotics.symbolic.balls import NESTING, Nested, Node, Values, function, tree, value_of
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.precision import Ball, log2, tightened

Function: TypeAlias = Callable[[Ball], Ball]
# Gives a function for the precision in force, and is told how many values will be taken of it.
Maker: TypeAlias = Callable[[int], Function]

MOST_BITS = 70_000  # the most precision for one value of an integrand
_MOST_DEPTH, _MOST_HIDDEN_DEPTH = 1500, MOST_BITS // 10
_HIDDEN_BITS = 100  # a part of a constant that lies so far from 1 may not show in its value
_UNDERFLOW = -1e30  # log₂ of a value that FLINT only bounds
_OVERHEAD = 12  # the fixed cost of one value, in multiplications


class Divergence(InputError):
    """An integral, a sum or a product has been seen to diverge."""


def rounded_up(bits: float) -> int:
    """Round up to one of few precisions, so that what is made for one is used again."""
    step = max(32, 1 << max(int(bits).bit_length() - 4, 0))
    return -(-int(bits) // step) * step


@dataclass
class Line:
    """Formulas in `t`, with values for all their other symbols."""

    t: sp.Symbol
    values: Values
    nested: Nested
    noun: str = "integral"  # for messages
    limits: tuple[sp.Expr, ...] = ()
    _made: dict[tuple[sp.Expr, int], Function] = field(default_factory=dict)

    def function(self, expr: sp.Expr, count: int = 1) -> Function:
        spend_at_precision(count * (tree(expr).effort + _OVERHEAD))
        if (expr, ctx.prec) not in self._made:
            self._made[expr, ctx.prec] = function(expr, self.t, self.values, self.nested)
        return self._made[expr, ctx.prec]

    def at(self, expr: sp.Expr, x: Ball, bits: int) -> acb:
        with ctx.workprec(rounded_up(bits)):
            return acb(self.function(expr)(x if isinstance(x, fmpq) else acb(x)))

    def given(self, symbol: sp.Symbol, value: Ball) -> "Line":
        return Line(self.t, {**self.values, symbol: value}, self.nested, self.noun, self.limits)

    def depth(self, expr: sp.Expr, has_slow_scale: bool = False) -> int:
        """A bound on |log₂| of the scales of a formula's features, from the numbers in it.

        Beside a logarithm or a high root, the number 300 may stand for the scale e^300.
        """
        hidden = self._hidden_scales(expr)
        sizes = {min(size, _MOST_DEPTH) for size in self._shown_scales(expr) | hidden}
        slow = 1.5 * 2 ** min(max(sizes), 11) if has_slow_scale else 0
        depth = min(sum(sorted(sizes)[-2:]) + slow, _MOST_DEPTH)
        # With fewer bits, a pole beside an end could not be told from one at the end.
        return int(max([depth, *(size for size in hidden if size < _MOST_HIDDEN_DEPTH)]))

    def finest_scale(self, expr: sp.Expr) -> float:
        """The largest |log₂| of the scale of a feature, even if no search can go so far."""
        return max(self._shown_scales(expr) | self._hidden_scales(expr))

    def _shown_scales(self, expr: sp.Expr) -> set[float]:
        return {0.0, *map(self._size, self._constants(tree(expr)))}

    def _hidden_scales(self, expr: sp.Expr) -> set[float]:
        """Those of the parts that are lost in a constant or a limit, as in 1 + e^-3000."""
        inner = [part for node in self._constants(tree(expr)) for part in _parts_within(node)]
        for end in map(tree, self.limits):
            if self._size(end, exactly=False) < _HIDDEN_BITS:  # one near 0 or ∞ hides nothing
                inner += [end, *_parts_within(end)]
        return {size for size in map(self._size, inner) if size > _HIDDEN_BITS}

    def _constants(self, node: Node) -> Iterator[Node]:
        if self.t not in node.symbols:
            yield node
        elif isinstance(node.expr, NESTING):
            yield from map(tree, node.expr.atoms(sp.Rational) | node.symbols - {self.t})
        else:
            for part in node.parts:
                yield from self._constants(part)

    def _size(self, node: Node, exactly: bool = True) -> float:
        """|log₂| of a constant or, if it is rational and taken `exactly`, of its height."""
        if not isinstance(node.expr, sp.Expr):
            return 0
        with ctx.workprec(64):
            value = value_of(node, self.values, self.nested)
        size = value.height_bits() - 1 if exactly and isinstance(value, fmpq) else abs(log2(value))
        return size if size < float("inf") else 0


def _parts_within(node: Node) -> Iterator[Node]:
    # The tree has 1 - e^x as one operation, so a sum is taken by its terms.
    is_sum = node.expr.is_Add and node.symbols == tree(node.expr).symbols
    for part in map(tree, node.expr.args) if is_sum else node.parts:
        yield part
        yield from _parts_within(part)


def roughly(make: Maker, x: arb, bits: int) -> acb:
    """A value with a few good bits, if more precision can give them."""
    most = min(6 * bits + 4 * int(min(abs(log2(x)), 1e4) if x != 0 else 0) + 500, MOST_BITS)

    def value() -> acb:
        with ctx.workprec(rounded_up(ctx.prec)):
            return acb(make(1)(acb(x)))

    return tightened(value, 5, most, start=bits, growth=3, until=lambda y: log2(y) < _UNDERFLOW)


class Point:
    """A place on the line that can be had to any precision. It is infinite if it has a `side`."""

    def __init__(self, compute: Callable[[], Ball], bits: int, side: int = 0) -> None:
        self._compute, self._bits, self.side = compute, 0, side
        self.value = side * arb.pos_inf() if side else self.to(bits)

    @classmethod
    def exactly(cls, x: Ball, bits: int) -> "Point":
        return cls(lambda: x, bits)

    def to(self, bits: int) -> arb:
        if bits > self._bits:
            self._bits = rounded_up(bits)
            with ctx.workprec(self._bits + 32):
                self._best = acb(self._compute()).real.mid()
        return self._best

    def __str__(self) -> str:
        return "-oo" if self.side < 0 else "oo" if self.side else self.value.str(8, radius=False)
