"""A closed form for a number that is known only by its digits.

Among numbers of D digits, about 10^-k fit a form that takes D - k digits to write. So a form is
returned only if it leaves digits to spare.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import mpmath as mp
import sympy as sp
from flint import acb, arb, fmpz_mat

from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.deciding import enclosure
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.precision import log2, working_digits

SPARE_DIGITS = 6
_MOST_DIGITS = 64  # more would only slow the search
_LONGEST = 24  # digits in a relation between more than two numbers
_MOST_ROOT = 24  # the largest denominator of an exponent in a product of powers
_RELATION_EFFORT = 1000  # for each entry of a lattice's basis
_USUAL = [
    a * b
    for b in (sp.S.One, sp.sqrt(2), sp.sqrt(3))
    for a in (sp.S.One, sp.sqrt(sp.pi), 1 / sp.sqrt(sp.pi), sp.pi, 1 / sp.pi, sp.pi**2, sp.pi**-2)
] + [sp.E, 1 / sp.E, sp.sqrt(sp.E), 1 / sp.sqrt(sp.E), sp.EulerGamma, sp.log(2)]
_TERMS = (sp.EulerGamma, sp.log(2), sp.pi, sp.pi**2, sp.E, 1 / sp.E, sp.zeta(3))
_FACTORS = (sp.pi, sp.E, sp.gamma(sp.Rational(1, 3)), sp.gamma(sp.Rational(1, 4)))
_HALF_POWERS = (0, -1, 1, -2, 2, -3, 3)  # π is tried to each of these powers, halved


def recognise(
    value: Any, error: Any, hints: Sequence[sp.Expr] = (), *, spare: int = SPARE_DIGITS
) -> sp.Expr | None:
    """A closed form within `error` of a real value, or None. `hints` are numbers of the problem.

    It fits `spare` more digits than it takes to write; ask for fewer only if it is then tested.

    >>> recognise(1.2533141373155, 1e-13), recognise(1.2533, 1e-4)
    (sqrt(2)*sqrt(pi)/2, None)
    """
    with working_digits(_MOST_DIGITS + 30):
        x, radius = (y if isinstance(y, arb) else arb(mp.mpmathify(y)) for y in (value, error))
        if not (x.is_finite() and radius.is_finite()):
            return None
        if abs(x) <= radius:
            return sp.S.Zero
        radius = radius.max(abs(x) / arb(10) ** _MOST_DIGITS)
        digits = (log2(x) - log2(radius)) * math.log10(2)
        for form in _forms(abs(x).mid(), digits, digits - spare, hints):
            if abs(_value(form) - abs(x)) <= 2 * radius:
                return form if x > 0 else -form
    return None


@lru_cache(maxsize=1024)
def _value(number: sp.Expr) -> arb:
    z = acb(ball(number, {}, Constant.ball))
    return z.real if z.imag.contains(0) else arb.nan()


def _relation(x: arb, others: Sequence[arb], digits: float, room: float) -> list[sp.Expr] | None:
    """Rationals r with x = Σ r · other to so many digits, which take `room` digits to write."""
    values = [x, *others]
    if room <= 0 or not all(y.is_finite() for y in values):
        return None
    spend(_RELATION_EFFORT * len(values) ** 2)
    # A fraction has the relative error of x; in a longer sum, the terms may be larger than x.
    scale = arb(10) ** digits / (abs(x) if len(others) == 1 else abs(x).max(arb(1)))
    rows = [
        [*(int(i == j) for j in range(len(values))), (y * scale).mid().floor().unique_fmpz()]
        for i, y in enumerate(values)
    ]
    if any(row[-1] is None for row in rows):
        return None
    for *row, miss in ([int(c) for c in row] for row in fmpz_mat(rows).lll().tolist()):
        length = sum(math.log10(abs(c) if len(others) == 1 else 1 + 2 * abs(c)) for c in row if c)
        if row[0] and length <= room and abs(miss) <= 3 * sum(map(abs, row)):
            return [sp.Rational(-c, row[0]) for c in row[1:]]
    return None


def _forms(x: arb, digits: float, room: float, hints: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Forms that may equal a positive x, the plainest first. A wider search is given less room."""

    def combined(y: arb, basis: Sequence[sp.Expr], room: float) -> Iterator[sp.Expr]:
        if (weights := _relation(y, list(map(_value, basis)), digits, room)) is not None:
            yield sp.Add(*(r * b for r, b in zip(weights, basis, strict=True)))

    def quadratic(y: arb) -> Iterator[sp.Expr]:
        if (weights := _relation(y * y, [y, arb(1)], digits - 1, short)) is not None:
            middle, square = weights[0] / 2, weights[0] ** 2 / 4 + weights[1]
            if square >= 0:
                yield middle + (1 if y > _value(middle) else -1) * sp.sqrt(square)

    hints = [y for y in hints if not y.has(sp.Float) and enclosure(y) is not None]
    for unit in dict.fromkeys((sp.S.One, *hints, *_USUAL)):
        yield from combined(x, [unit], room if unit == 1 or unit in hints else room - 2)
    if (short := min(room - 4, _LONGEST)) <= 0:
        return
    yield from quadratic(x)
    surds = {p for y in hints for p in y.atoms(sp.Pow) if p.base.is_Integer}
    field = [sp.S.One, *sorted(surds, key=str)[:3]]
    yield from combined(x, [*field, *_TERMS], short)
    integers = {abs(i) for y in hints for r in y.atoms(sp.Rational) for i in (r.p, r.q)}
    primes = sorted({2, 3, 5}.union(*(sp.primefactors(i) for i in integers if 1 < i < 10**6)))
    units = [abs(y) for y in hints if not y.is_Rational and y.is_real]
    bases = [*map(sp.Integer, primes[:6]), *_FACTORS, *units[:1]]
    powers = _relation(x.log(), [_value(sp.log(b)) for b in bases], digits, short)
    if powers is not None and all(p.q <= _MOST_ROOT for p in powers):
        yield sp.Mul(*(b**p for b, p in zip(bases, powers, strict=True)))
    for root in (1, 2, 4):
        for unit in (sp.pi ** sp.Rational(half, 2) for half in _HALF_POWERS):
            found = combined((x / _value(unit)) ** root, field, short)
            yield from (y ** sp.Rational(1, root) * unit for y in found)
    for root in (2, 3):
        yield from (y ** sp.Rational(1, root) for y in quadratic(x**root))
    if 1e-6 < x < 50:  # beyond, the inverse functions lose too many digits
        turns = 2 * sp.pi * round(float(x) / (2 * math.pi))
        yield from map(sp.log, quadratic(x.exp()))
        yield from map(sp.exp, quadratic(x.log()))
        yield from (turns + way * sp.acos(y) for y in quadratic(x.cos()) for way in (1, -1))
