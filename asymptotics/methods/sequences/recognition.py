"""A closed form for a measured constant, by integer relations."""

import math
from collections.abc import Iterator, Sequence

import sympy as sp
from flint import acb, arb, fmpz_mat

from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.inert import Measured
from asymptotics.symbolic.precision import to_mpmath, working_digits

DIGITS = 64  # how many digits are measured: more than the test for zero ever looks at
_WRITTEN = 24  # digits that a relation may take to write; the other 40 confirm it
_TERMS = (sp.S.One, sp.EulerGamma, sp.log(2), sp.pi, sp.pi**2, sp.E, 1 / sp.E, sp.zeta(3))
_FACTORS = (sp.pi, sp.E, sp.gamma(sp.Rational(1, 3)), sp.gamma(sp.Rational(1, 4)))
_HALF_POWERS = (0, -1, 1, -2, 2, -3, 3)  # π is tried to each of these powers, halved


def _value(number: sp.Expr) -> arb:
    return acb(ball(number, {})).real


def _in_terms_of(x: arb, others: Sequence[arb]) -> list[sp.Rational] | None:
    """Small rationals r with x = Σ r · other."""
    values, scale = [x, *others], arb(10) ** (DIGITS - 2) / abs(x).max(arb(1))
    rows = [
        [*(int(i == j) for j in range(len(values))), (y * scale).mid().floor().unique_fmpz()]
        for i, y in enumerate(values)
    ]
    for *row, miss in ([int(c) for c in row] for row in fmpz_mat(rows).lll().tolist()):
        digits = sum(math.log10(1 + 2 * abs(c)) for c in row)
        if row[0] and digits < _WRITTEN and abs(miss) <= sum(map(abs, row)):
            return [sp.Rational(-c, row[0]) for c in row[1:]]
    return None


def _guesses(x: arb, numbers: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Closed forms that may equal a positive x, built with `numbers` from the problem."""

    def combined(y: arb, basis: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
        if (weights := _in_terms_of(y, list(map(_value, basis)))) is not None:
            yield sp.Add(*(r * b for r, b in zip(weights, basis, strict=True)))

    surds = {p for number in numbers for p in number.atoms(sp.Pow) if p.base.is_Integer}
    field = [sp.S.One, *sorted(surds, key=str)[:3]]
    yield from combined(x, [*field, *_TERMS[1:]])
    whole = {abs(i) for number in numbers for r in number.atoms(sp.Rational) for i in (r.p, r.q)}
    primes = sorted({2, 3, 5}.union(*(sp.primefactors(i) for i in whole if 1 < i < 10**6)))
    units = [abs(y) for y in numbers if not y.is_Rational and not y.has(sp.Float) and y.is_real]
    bases = [*map(sp.Integer, primes[:6]), *_FACTORS, *units[:1]]
    powers = _in_terms_of(x.log(), [_value(sp.log(b)) for b in bases])
    if powers is not None and all(p.q <= 24 for p in powers):
        yield sp.Mul(*(b**p for b, p in zip(bases, powers, strict=True)))
    for root in (1, 2, 4):
        for half in _HALF_POWERS:
            unit = sp.pi ** sp.Rational(half, 2)
            found = combined((x / _value(unit)) ** root, field)
            yield from (y ** sp.Rational(1, root) * unit for y in found)


def measured(x: arb, numbers: Sequence[sp.Expr]) -> sp.Expr:
    """x, known to `DIGITS` digits, as a `Measured`: a closed form if one fits, else a decimal."""
    with working_digits(DIGITS + 30):
        size, way = abs(x).mid(), 1 if x > 0 else -1
        for guess in _guesses(size, numbers):
            if abs(_value(guess) / size - 1) < arb(10) ** (3 - DIGITS):
                return way * Measured.of(guess)
        return way * Measured.of(sp.Float(to_mpmath(size, 4 * DIGITS), DIGITS))
