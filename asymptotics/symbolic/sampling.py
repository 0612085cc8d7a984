"""Values for free parameters, within what SymPy assumes of them."""

import random
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import islice, product
from typing import TypeAlias

import sympy as sp

from asymptotics.errors import UnsupportedError

Sample: TypeAlias = dict[sp.Symbol, sp.Expr]

# Small and large, whole and not; none is special, as 1 or 1/2 would be.
_SIZES = [
    sp.Rational(text) for text in ("17/10", "3/11", "43/13", "5/7", "3", "4", "29/4", "7", "2")
]
_CORNERS = 64  # assignments in which each symbol is large or small, and of either sign


def allows(symbol: sp.Symbol, value: sp.Expr) -> bool:
    facts = symbol.assumptions0.items()
    return all(getattr(value, f"is_{fact}") in (holds, None) for fact, holds in facts)


def meets(sample: Mapping[sp.Symbol, sp.Expr], relations: Iterable[sp.Basic]) -> bool:
    """Whether these values of the parameters make none of the relations false."""
    return all(relation.subs(sample) != sp.false for relation in relations)


@lru_cache(maxsize=256)
def _pool(symbol: sp.Symbol) -> tuple[sp.Expr, ...]:
    return tuple(v for size in _SIZES for v in (size, -size) if allows(symbol, v))


def sample_parameters(symbols: Iterable[sp.Symbol], count: int) -> list[Sample]:
    """`count` repeatable assignments. A symbol with no assumptions is taken to be real."""
    columns = {}
    for place, symbol in enumerate(sorted(symbols, key=str)):
        if not (pool := list(_pool(symbol))):
            raise UnsupportedError(f"cannot find a real value that {symbol} may take")
        if place:
            random.Random(place).shuffle(pool)
        columns[symbol] = pool
    rows = range(count if columns else 1)
    return [{symbol: pool[i % len(pool)] for symbol, pool in columns.items()} for i in rows]


def extreme_parameters(symbols: Iterable[sp.Symbol]) -> list[Sample]:
    """The first assignment, with each symbol in turn made large, small and near 1."""
    usual = sample_parameters(symbols, 1)[0]
    values = [sp.Rational(text) for text in ("131", "-131", "1/97", "101/100")]
    return [usual | {s: value} for s in usual for value in values if allows(s, value)]


def covering(low: sp.Expr, high: sp.Expr, p: sp.Expr) -> sp.Expr:
    """A formula that runs over a range, with at least one finite end, as p runs over (0, ∞)."""
    if high is sp.oo or low is -sp.oo:
        return low + p if high is sp.oo else high - p
    return (low + high * p) / (1 + p)


def moved_within(samples: list[Sample], positive: Iterable[sp.Expr]) -> list[Sample]:
    """The samples spread over the ranges that these formulas set, each by being positive.

    Small and large values come to lie near the two ends. Only bounds on one symbol are followed.
    """
    ranges: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
    for g in positive:
        if len(g.free_symbols) == 1 and (slope := g.diff(s := min(g.free_symbols))).is_number:
            whole = (0 if s.is_nonnegative else -sp.oo, 0 if s.is_nonpositive else sp.oo)
            (low, high), end = ranges.get(s, whole), -g.subs(s, 0) / slope
            ranges[s] = (max(low, end), high) if slope > 0 else (low, min(high, end))

    def moved(s: sp.Symbol, value: sp.Expr) -> sp.Expr:
        if s not in ranges:
            return value
        (low, high), inside = ranges[s], covering(*ranges[s], abs(value))
        short = (sp.floor(inside), *(sp.Rational(str(inside.evalf(k))) for k in (4, 8, 16)))
        return next(
            (x for x in short[not s.is_integer :] if low < x < high and allows(s, x)), value
        )

    rows = dict.fromkeys(tuple((s, moved(s, v)) for s, v in row.items()) for row in samples)
    return [dict(row) for row in rows if dict(row) not in samples]


def telling_parameters(expr: sp.Basic) -> list[Sample]:
    """Assignments on either side of the numbers in a formula, and one with all symbols equal."""
    usual = sample_parameters(expr.free_symbols, 1)[0]
    sizes = sorted(abs(r) for r in expr.atoms(sp.Rational) if r != 0) or [sp.S.One]
    largest = max(sizes[-1], 1 / sizes[0])
    values = [side * (4 * largest) ** k for k in (1, -1) for side in (1, -1)] * bool(largest > 10)
    rows = [usual | {s: value} for s in usual for value in values if allows(s, value)]
    equal = (dict.fromkeys(usual, v) for v in _SIZES if all(allows(s, v) for s in usual))
    return rows + list(islice(equal, int(len(usual) > 1)))


def integer_parameters(symbols: Iterable[sp.Symbol]) -> list[Sample]:
    """The first assignment, with each whole symbol in turn taking many values in a row."""
    usual = sample_parameters(symbols, 1)[0]
    values = [sp.Integer(side * k) for k in range(31) for side in (1, -1)]
    return [usual | {s: v} for s in usual if s.is_integer for v in values if allows(s, v)]


def generic_parameters(symbols: Iterable[sp.Symbol]) -> list[Sample]:
    """Many assignments, the ordinary ones first, in which no two simple formulas tie by chance."""
    symbols = sorted(symbols, key=str)
    if not symbols:
        return [{}]
    rows = [*sample_parameters(symbols, 2 * len(_SIZES)), *extreme_parameters(symbols)]
    # In those rows the symbols move together, so a condition on one would bind the others.
    mix = random.Random(0)
    pools = [
        [v for x in _SIZES[:2] for v in (x, -x) if allows(s, v)] or [rows[0][s]] for s in symbols
    ]
    corners = [dict(zip(symbols, row, strict=True)) for row in islice(product(*pools), _CORNERS)]
    mixed = [{s: mix.choice(rows)[s] for s in symbols} for _ in range(2 * len(_SIZES))]
    rows += [*corners, *mixed] * (len(symbols) > 1)
    nudges = {s: 1 + sp.Rational(1, 1009 + 4 * i) for i, s in enumerate(symbols)}
    return [
        {s: v * nudges[s] if allows(s, v * nudges[s]) else v for s, v in row.items()}
        for row in rows
    ]
