"""Values for free parameters, within what SymPy assumes of them."""

import random
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import islice, product
from typing import TypeAlias

import sympy as sp

from asymptotics.errors import UnsupportedError

Sample: TypeAlias = dict[sp.Symbol, sp.Expr]

# Small and large, integer and not; none is special, as 1 or 1/2 would be.
_SIZES = [
    sp.Rational(text) for text in ("17/10", "3/11", "43/13", "5/7", "3", "4", "29/4", "7", "2")
]
_EXTREMES = [sp.Rational(text) for text in ("131", "-131", "1/97", "101/100")]
_CORNERS = 64  # assignments in which each symbol is large or small, and of either sign
_RUN = 25  # consecutive values of an integer, which show every period up to that
MANY = 2 * len(_SIZES)


def allows(symbol: sp.Symbol, value: sp.Expr) -> bool:
    facts = symbol.assumptions0.items()
    return all(getattr(value, f"is_{fact}") in (holds, None) for fact, holds in facts)


def meets(sample: Mapping[sp.Symbol, sp.Expr], relations: Iterable[sp.Basic]) -> bool:
    """Whether these values of the parameters make none of the relations false."""
    return all(relation.subs(sample) != sp.false for relation in relations)


def covering(low: sp.Expr, high: sp.Expr, p: sp.Expr) -> sp.Expr:
    """A formula that runs over a range, with at least one finite end, as p runs over (0, ∞)."""
    if high is sp.oo or low is -sp.oo:
        return low + p if high is sp.oo else high - p
    return (low + high * p) / (1 + p)


@lru_cache(maxsize=256)
def _pool(symbol: sp.Symbol, place: int) -> tuple[sp.Expr, ...]:
    if not (pool := [v for size in _SIZES for v in (size, -size) if allows(symbol, v)]):
        raise UnsupportedError(f"cannot find a real value that {symbol} may take")
    if place:
        random.Random(place).shuffle(pool)
    return tuple(pool)


def height(formula: sp.Basic) -> sp.Expr:
    """The largest of the numbers in a formula and of their reciprocals, or 1."""
    sizes = (abs(r) for r in formula.atoms(sp.Rational) if r != 0)
    return max((max(r, 1 / r) for r in sizes), default=sp.S.One)


def samples(
    symbols: Iterable[sp.Symbol], count: int = MANY, formula: sp.Basic | None = None
) -> Iterator[Sample]:
    """Repeatable assignments. A symbol with no assumptions is taken to be real.

    First come `count` ordinary ones, and then each symbol in turn is large, small and near 1. For a
    `formula`, it also goes beyond the formula's numbers or, as an integer, through a run of values.

    >>> a = sp.Symbol("a", positive=True)
    >>> [row[a] for row in samples([a], 2)]
    [17/10, 3/11, 131, 1/97, 101/100]
    """
    pools = {s: _pool(s, place) for place, s in enumerate(sorted(symbols, key=str))}
    rows = [{s: pool[i % len(pool)] for s, pool in pools.items()} for i in range(count)]
    yield from rows if pools else rows[:1]
    usual = rows[0]

    def varied(values: Iterable[sp.Expr], among: Iterable[sp.Symbol] = pools) -> list[Sample]:
        return [usual | {s: v} for v in values for s in among if allows(s, v)]

    yield from (extreme := varied(_EXTREMES))
    if formula is not None:
        if (largest := height(formula)) > 10:
            yield from varied(side * (4 * largest) ** k for k in (1, -1) for side in (1, -1))
        run = dict.fromkeys(sp.Integer(side * k) for k in range(_RUN) for side in (1, -1))
        run |= dict.fromkeys(sorted(abs(k) for k in formula.atoms(sp.Integer) if abs(k) < 10**4))
        yield from varied(run, [s for s in pools if s.is_integer])
    if len(pools) > 1 and formula is not None:
        equal = (dict.fromkeys(pools, v) for v in _SIZES if all(allows(s, v) for s in pools))
        yield from islice(equal, 1)
    if len(pools) > 1 and count >= MANY:
        # So far the symbols have moved together, and a condition on one would bind the others.
        corners = (
            [v for x in _SIZES[:2] for v in (x, -x) if allows(s, v)] or [usual[s]] for s in pools
        )
        yield from (dict(zip(pools, r, strict=True)) for r in islice(product(*corners), _CORNERS))
        mix = random.Random(0)
        yield from ({s: mix.choice([*rows, *extreme])[s] for s in pools} for _ in range(count))


def generic(sample: Sample) -> Sample:
    """The sample moved a little, so that no two simple formulas tie there by chance."""
    moved = (
        (s, sample[s] * (1 + sp.Rational(1, 1009 + 4 * i)))
        for i, s in enumerate(sorted(sample, key=str))
    )
    return {s: value if allows(s, value) else sample[s] for s, value in moved}
