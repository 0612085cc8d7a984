"""Where a real function is positive, where it is negative, and what could not be settled.

A range is bisected until the function's ball on each cell excludes 0. Around a zero, a pole or a
jump that never happens, and the cell is left narrow. Cells that the budget does not reach are left
wide. Both are returned, so that no caller can mistake a search for a proof.
"""

import heapq
from collections.abc import Callable, Iterable
from itertools import count, pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AsymptoticsError
from asymptotics.symbolic.balls import Nested, Values, closed_forms_only, function, tree
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.precision import log2

Enclosure = Callable[[arb], arb]  # from a ball of arguments to one of values; NaN if not real

_NARROW_BITS = 48  # a cell whose ends share so many bits is not halved again
_FARTHEST = 2.0**100  # log₂ of the largest |x| that is tried, and of the reciprocal of the least
_URGENCY = 8  # a change of sign is followed this many halvings deep for each halving elsewhere
_MOST_PIECES = 1000  # into which a ball is cut, to bound a function on it
_TAYLOR_ORDER = 6
_MOST_EFFORT = 4000  # of a derivative in a Taylor form, in multiplications
_OVERHEAD = 200  # of one enclosure, likewise


class Cell(NamedTuple):
    """A part of the range. `sign` is that of the function on all of it, or None if unsettled.

    `ends` are the signs at `low` and `high`: 0 at an exact zero, and None where none is known.
    """

    low: arb
    high: arb
    sign: int | None
    ends: tuple[int | None, int | None]
    is_narrow: bool = False
    is_spared: bool = False  # the caller had no need of its sign

    @property
    def changes_sign(self) -> bool:
        return self.ends in ((1, -1), (-1, 1))


def sign_of(value: arb) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None


def midpoint(low: arb, high: arb) -> arb:
    """A point between: 0 if the signs differ, and geometric if the ends differ in scale."""
    if low < 0 < high:
        return arb(0)
    if high <= 0:
        return -midpoint(-high, -low)
    if low > 0 and high < 16 * low:
        return ((low + high) / 2).mid()
    if low < 1 < high:
        return arb(1)
    # The exponent at most doubles, so moderate numbers are searched before remote ones.
    bottom, top = log2(low), log2(high)
    if bottom >= 0:
        exponent = min((bottom + top) / 2, 2 * bottom + 4)
    else:
        exponent = max((bottom + top) / 2, 2 * top - 4)
    if low < (point := (arb(2) ** round(exponent)).mid()) < high:
        return point
    return (low * high).sqrt().mid()


def _is_remote(low: arb, high: arb) -> bool:
    """Whether a cell lies beyond the largest size that is tried, or within the least."""
    sizes = log2(low), log2(high)
    return not low < 0 < high and (min(sizes) > _FARTHEST or max(sizes) < -_FARTHEST)


def _is_narrow(low: arb, high: arb, is_integer: bool, bits: int) -> bool:
    if is_integer and high - low <= 1:
        return True
    return bool(high - low <= abs(low).min(abs(high)) * arb(2) ** -bits)


def isolate(
    f: Enclosure,
    low: arb,
    high: arb,
    *,
    most: int = 1500,
    is_integer: bool = False,
    until: int | None = None,
    points: Iterable[arb] = (),
    bits: int = _NARROW_BITS,
    spare: Callable[[Cell], bool] = lambda cell: False,
) -> list[Cell]:
    """The range in cells, in order, after at most `most` halvings. Its ends are exact, or infinite.

    It is first cut at `points`. A cell is narrow if its ends share `bits` bits. With `is_integer`,
    cells end at integers, and one with no integer inside is narrow. A cell that `spare` accepts is
    not halved, and is marked so. The search stops at the first point that has the sign `until`.

    >>> cells = isolate(lambda x: x * x - 2, arb(0), arb.pos_inf())
    >>> [round(float(cell.low), 9) for cell in cells if cell.changes_sign]
    [1.414213562]
    """

    def at(x: arb) -> int | None:
        return sign_of(f(x)) if x.is_finite() else None

    order, done = count(), list[Cell]()
    marks = [(x, at(x)) for x in (low, *sorted({x for x in points if low < x < high}), high)]
    queue = [(0.0, next(order), Cell(a, b, None, (u, v))) for (a, u), (b, v) in pairwise(marks)]
    while queue:
        depth, _, cell = heapq.heappop(queue)
        a, b, ends = cell.low, cell.high, cell.ends
        if until is not None and until in ends:
            done.append(cell)
            break
        is_finite = a.is_finite() and b.is_finite()
        if is_finite and not cell.changes_sign and (sign := sign_of(f(a.union(b)))) is not None:
            done.append(cell._replace(sign=sign))
        elif spare(cell):
            done.append(cell._replace(is_spared=True))
        elif _is_remote(a, b) or (is_finite and _is_narrow(a, b, is_integer, bits)):
            done.append(cell._replace(is_narrow=is_finite))
        elif most <= 0 or not a < (middle := _cut(a, b, is_integer)) < b:
            done.append(cell)
        else:
            here, most = at(middle), most - 1
            for half in (
                Cell(a, middle, None, (ends[0], here)),
                Cell(middle, b, None, (here, ends[1])),
            ):
                step = 1 / _URGENCY if half.changes_sign else 1
                heapq.heappush(queue, (depth + step, next(order), half))
    return sorted([*done, *(cell for _, _, cell in queue)], key=lambda cell: cell.low)


def _cut(low: arb, high: arb, is_integer: bool) -> arb:
    middle = midpoint(low, high)
    if not is_integer:
        return middle
    return middle.floor() if middle.floor() > low else middle.ceil()


def highest(f: Callable[[arb], acb], cell: arb) -> arb:
    """A bound on |f| over a ball. It is infinite if a pole there cannot be ruled out."""
    top = arb(0)

    def is_bounded(x: arb) -> arb:
        nonlocal top
        if not (y := f(x)).is_finite():
            return arb(-1) if x.is_exact() else arb.nan()
        top = max(top, y.abs_upper())
        return arb(1)

    if not is_bounded(cell) > 0:
        if not cell.is_finite():
            return arb.pos_inf()
        cells = isolate(
            is_bounded,
            cell.lower(),
            cell.upper(),
            most=_MOST_PIECES // 2,
            until=-1,
            bits=ctx.prec,
            spare=lambda piece: bool((piece.high - piece.low) * _MOST_PIECES < 2 * cell.rad()),
        )
        if not all(piece.sign == 1 for piece in cells):
            return arb.pos_inf()
    return top


def unsettled(cells: list[Cell]) -> list[Cell]:
    """The cells with no sign, with neighbours joined."""
    found: list[Cell] = []
    for cell in (cell for cell in cells if cell.sign is None):
        if found and found[-1].high == cell.low:
            last = found.pop()
            is_narrow = last.is_narrow and cell.is_narrow
            cell = Cell(last.low, cell.high, None, (last.ends[0], cell.ends[1]), is_narrow)
        found.append(cell)
    return found


def _real(value: acb) -> arb:
    is_real = value.imag.is_zero() or value.imag.abs_upper() * 2**20 < value.real.abs_lower()
    return value.real if is_real else arb.nan()


def enclosure_of(
    expr: sp.Expr, x: sp.Symbol, values: Values | None = None, nested: Nested = closed_forms_only
) -> Enclosure:
    """A formula as an enclosure, for use at the precision now in force.

    Where terms cancel, plain ball arithmetic overestimates in proportion to the cell's width.
    Taylor's formula of order k, with Lagrange's remainder, does so only by its k-th power.
    """
    formulas, functions = [expr], [function(expr, x, values or {}, nested)]
    most = 0 if expr.has(*ROUGH, sp.Piecewise) else _TAYLOR_ORDER

    def derivative(k: int, at: arb) -> arb:
        nonlocal most
        if k == len(formulas):
            try:
                if tree(slope := formulas[-1].diff(x)).effort > _MOST_EFFORT:
                    most = k
                functions.append(function(slope, x, values or {}, nested))
            except AsymptoticsError:  # no value is known for this derivative
                most = k - 1
                return arb.nan()
            formulas.append(slope)
        spend((tree(formulas[k]).effort * 10 + _OVERHEAD) * (1 + ctx.prec / 500))
        return _real(acb(functions[k](acb(at))))

    def enclose(cell: arb) -> arb:
        value = derivative(0, cell)
        if cell.is_exact() or not value.is_finite() or not value.contains(0):
            return value
        centre, step = cell.mid(), arb(0, cell.rad())
        total, power, k = derivative(0, centre), arb(1), 0
        while (k := k + 1) <= most and not total.contains(0):
            power *= step / k
            if not (tighter := total + derivative(k, cell) * power).contains(0):
                return tighter
            if not tighter.is_finite():
                break
            total += derivative(k, centre) * power
        return value

    return enclose
