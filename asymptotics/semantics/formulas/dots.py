"""The sum or the product that dots stand for, as in 1 + 1/2 + … + 1/n."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import sympy as sp

from asymptotics.errors import InputError

_MOST_OCCURRENCES = 6  # of the letter that may be the index
_MOST_OPERATIONS = 40
_FIRST_INDICES = range(-1, 6)


def _with_some_replaced(e: sp.Expr, n: sp.Symbol, k: sp.Expr) -> Iterator[sp.Expr]:
    def rebuilt(part: sp.Expr, chosen: tuple[int, ...], seen: list[int]) -> sp.Expr:
        if part == n:
            seen.append(0)
            return k if len(seen) in chosen else n
        return part.func(*(rebuilt(a, chosen, seen) for a in part.args)) if part.has(n) else part

    places = range(1, min(e.count(n), _MOST_OCCURRENCES) + 1)
    for size in places:
        yield from (rebuilt(e, chosen, []) for chosen in combinations(places, size))


def _general_terms(last: sp.Expr, k: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr, list[Any]]]:
    """Yield guesses at the general term in k, each with its last index and first ones to try."""
    for n in sorted(last.free_symbols, key=str):
        for term in _with_some_replaced(last, n, k):
            yield term, n, [*_FIRST_INDICES]
        for c in (2, 3, 4):  # 1/(2n) may be 1/k at k = 2n
            yield (
                last.xreplace({n: k / c}),
                c * n,
                [*_FIRST_INDICES, *(n + j for j in _FIRST_INDICES)],
            )
    for part in last.atoms(sp.Pow):
        if part.exp.is_Integer and part.base.is_Symbol:  # 1/n² may be 1/k at k = n²
            yield last.xreplace({part: k ** sp.sign(part.exp)}), part.base ** abs(part.exp), [1]


def _is_same(left: sp.Expr, right: sp.Expr) -> bool:
    """Whether two formulas agree as written, or at a point that no formula would single out."""
    symbols = sorted((left - right).free_symbols, key=str)
    at = {s: sp.Float(11 + i, 40) ** 0.6 for i, s in enumerate(symbols)}
    a, b = (e.xreplace(at).evalf(30) for e in (left, right))
    return bool(left == right or (a.is_Number and b.is_Number and abs(a - b) < 1e-25 * abs(a)))


def _height(e: sp.Expr) -> int:
    """The height of the tallest tower of exponentials and factorials in e."""
    is_storey = isinstance(e, sp.factorial | sp.gamma | sp.exp) or (
        e.is_Pow and not e.exp.is_number
    )
    return max(map(_height, e.args), default=0) + is_storey


def completed(kind: type, first: list[sp.Expr], last: list[sp.Expr], k: sp.Symbol) -> sp.Expr:
    """The sum or product `first` … `last`, if one rule gives all that is written.

    >>> n, k = sp.symbols("n k", integer=True)
    >>> completed(sp.Sum, [1 / (n + 1), 1 / (n + 2)], [1 / (2 * n)], k)
    Sum(1/k, (k, n + 1, 2*n))
    """
    found: list[tuple[int, sp.Expr]] = []
    is_plain = sp.count_ops(last[0]) < _MOST_OPERATIONS and _height(last[0]) < 2
    for term, end, starts in _general_terms(last[0], k) if is_plain else ():
        after = 1
        while after < len(last) and _is_same(term.subs(k, end + after), last[after]):
            after += 1
        for start in starts:  # the index of the term just before the dots
            before = 0
            while before < len(first) and _is_same(term.subs(k, start - before), first[~before]):
                before += 1
            if before >= 2 or (before == len(first) and start != -1):
                join = sp.Add if kind is sp.Sum else sp.Mul
                whole = kind(term, (k, start - before + 1, end + after - 1))
                found.append((before + after, join(*first[:-before], whole, *last[after:])))
    best = [e for fits, e in found if fits == max(fits for fits, _ in found)]
    values = [e.subs(dict.fromkeys(e.free_symbols, 7)).doit() for e in best]
    if not best or not all(_is_same(values[0], value) for value in values):
        sign = "∑" if kind is sp.Sum else "∏"
        raise InputError(
            f"it is unclear what the dots stand for; write the general term with {sign}"
        )
    return best[0]


def continued(written: sp.Expr, general: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """All the terms after the last `written` one, of a series whose general term is given."""
    for n in sorted(general.free_symbols - written.free_symbols, key=str):
        for start in range(-1, 20):
            ratio = sp.powsimp(general.subs(n, start) / written)
            if ratio.is_number and ratio.is_finite and ratio != 0:
                return sp.Sum(general.subs(n, k), (k, start + 1, sp.oo))
    raise InputError("the general term does not continue the terms before the dots")
