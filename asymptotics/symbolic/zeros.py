"""The real zeros of a formula in one symbol, exactly where they have a closed form."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from asymptotics.errors import AsymptoticsError
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.deciding import is_defined, is_finite, is_zero, sign
from asymptotics.symbolic.inert import Inert
from asymptotics.symbolic.isolation import Cell, enclosure_of, isolate, sign_of, unsettled
from asymptotics.symbolic.precision import log2, working_bits
from asymptotics.symbolic.recognition import recognise
from asymptotics.symbolic.sampling import height

BITS = 192  # a zero of the fourth order is still seen in a narrow cell
_HALVINGS, _REMOTE_HALVINGS = 1000, 40  # the first is enough for about fifteen simple zeros
_MOST_ZEROS = 24
_REMOTE_BITS = 12  # beyond the formula's numbers by 2^12, equal signs are taken to mean no zero


class Zeros(NamedTuple):
    """Zeros and poles, in order. One with no closed form is a Float. There may be others unless
    the list `is_complete`."""

    points: tuple[sp.Expr, ...]
    is_complete: bool

    @property
    def are_known(self) -> bool:
        return self.is_complete and not sp.Tuple(*self.points).has(sp.Float)


def as_arb(number: sp.Expr) -> arb:
    """An exact ball at, or within rounding of, a real number or an infinity."""
    return acb(ball(number, {})).real.mid() if number.is_finite else arb(float(number))


def as_rational(x: arb) -> sp.Rational:
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa * sp.Integer(2) ** exponent


def exact_zero(g: sp.Expr, x: sp.Symbol, cell: Cell) -> sp.Expr:
    """The zero or pole of g in a narrow cell: a closed form that is seen to be one, or a Float."""
    middle = ((cell.low + cell.high) / 2).mid()
    # Few digits need be spare, since the guess is tested.
    if (guess := recognise(middle, 4 * (cell.high - cell.low), spare=3)) is not None:
        try:
            value = g.xreplace({x: guess})
        except ValueError:  # SymPy's word for a pole, as of (-2)!!
            return guess
        if not (is_finite(value) and is_defined(value)) or is_zero(value):
            return guess
    return sp.Float(as_rational(middle), 15)


def _of_a_factor(g: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Zeros:
    if g.is_polynomial(x) and sp.degree(g, x) <= 2:
        return Zeros(tuple(root for root in sp.roots(g, x) if root.is_real), True)
    if sign(g) or not low < high:
        return Zeros((), True)
    if any(e.has(x) for e in g.atoms(Inert, *NESTING)):  # balls do not enclose these
        return Zeros((), False)
    if len(powers := [e for e in g.atoms(sp.exp) if e.has(x)]) == 1 and g.count(x) == 1:
        level, y = g.xreplace({powers[0]: (w := sp.Dummy(positive=True))}), powers[0].exp
        if level.is_polynomial(w) and y.is_polynomial(x):  # balls of e^y are far too wide
            values = _of_a_factor(level, w, sp.S.Zero, sp.oo)
            found = [_of_a_factor(y - sp.log(v), x, low, high) for v in values.points if v > 0]
            is_complete = values.are_known and all(zeros.is_complete for zeros in found)
            return Zeros(tuple(z for zeros in found for z in zeros.points), is_complete)
    if isinstance(g, sp.gamma) and (slope := (y := g.args[0]).diff(x)).is_comparable:
        last = (sp.S.Half - y.xreplace({x: 0})) / slope  # the poles lie on one side of this
        ends = (low, min(high, last)) if slope > 0 else (max(low, last), high)
        return _of_a_factor(sp.sin(sp.pi * y), x, *ends)
    f, (a, b) = enclosure_of(g, x), map(as_arb, (low, high))
    depth = int(log2(as_arb(height(g)))) + _REMOTE_BITS
    least, points, is_complete = arb(2) ** -depth, list[sp.Expr](), True
    if a < 0 < b and sign_of(f(arb(0, least))) is None:
        points.append(sp.S.Zero)
    for way in (1, -1):
        sizes = [least, *(arb(2) ** e for e in range(0, depth + 3, 3))]
        # Outwards from 0, so that of infinitely many zeros the nearest are found.
        for near, far in [*pairwise(sizes), (arb(0), least), (sizes[-1], arb.pos_inf())]:
            start, end = sorted((way * near, way * far))
            if not (start := max(start, a)) < (end := min(end, b)):
                continue
            is_remote = near == 0 or not far.is_finite()
            cells = unsettled(
                isolate(f, start, end, most=_REMOTE_HALVINGS if is_remote else _HALVINGS)
            )
            if is_remote:
                is_complete &= not any(cell.changes_sign for cell in cells)
                continue
            points += [exact_zero(g, x, cell) for cell in cells if cell.is_narrow]
            if len(points) > _MOST_ZEROS or not all(cell.is_narrow for cell in cells):
                is_complete = False
                break
    return Zeros(tuple(points), is_complete)


@lru_cache(maxsize=1024)
def real_zeros(g: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Zeros:
    """The zeros and poles of g strictly between `low` and `high`.

    >>> x = sp.Symbol("x", real=True)
    >>> real_zeros(sp.cos(x) * (x - 1), x, sp.S.Zero, sp.Integer(5))
    Zeros(points=(1, pi/2, 3*pi/2), is_complete=True)
    """
    g = sp.factor(g) if g.is_rational_function(x) else g
    g = g.rewrite([sp.factorial, sp.binomial], sp.gamma)
    factors = (f.base if f.is_Pow and f.exp.is_number else f for f in sp.Mul.make_args(g))
    try:
        with working_bits(BITS):
            found = [_of_a_factor(f, x, low, high) for f in factors if f.has(x)]
    except AsymptoticsError:  # it has no values
        return Zeros((), False)
    real = (z for zeros in found for z in zeros.points if z.is_comparable)
    points = {z for z in real if all(g is sp.oo or sign(g) == 1 for g in (z - low, high - z))}
    return Zeros(tuple(sorted(points)), all(zeros.is_complete for zeros in found))


def point_between(low: sp.Expr, high: sp.Expr) -> sp.Rational:
    """A short decimal well inside a range, which is not the middle that a symmetry might favour."""
    if low.is_infinite or high.is_infinite:
        end, way = (high, -1) if low.is_infinite else (low, 1)
        end = end if end.is_finite else sp.S.Zero
        low, high = sorted((end, end + way * (3 + abs(end))))
    target, width = (low + (high - low) * sp.Rational(37, 100)), high - low
    decimals = (sp.Rational(str(target.evalf(digits))) for digits in (2, 4, 8, 16, 64))
    return next(x for x in decimals if abs(x - target) < width / 10)


def points_between(ends: list[sp.Expr]) -> list[sp.Expr]:
    return [point_between(a, b) for a, b in pairwise(ends) if a < b]
