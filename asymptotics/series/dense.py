"""Blocks whose coefficients are rational multiples of one constant, as FLINT's polynomials.

Most long series are of this kind, and FLINT multiplies them many times faster than a loop does.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_poly
from sympy.polys.domains import QQ

from asymptotics.series.coefficients import Coefficient, Monomial
from asymptotics.series.scale import Power

_LONGEST = 2000  # coefficients; more would be mostly zeros


class Dense(NamedTuple):
    """constant · poly(u) / X^start, where u = 1/X^(1/q)."""

    constant: Monomial
    start: Power
    q: int
    poly: fmpq_poly

    @classmethod
    def of(cls, terms: Mapping[Power, Coefficient], start: Power, q: int) -> "Dense | None":
        constants = {m for c in terms.values() for m in c}
        if len(constants) != 1 or (length := int((max(terms) - start) * q) + 1) > _LONGEST:
            return None
        constant, numbers = constants.pop(), [fmpq(0)] * length
        for (top, bottom), c in zip(_steps(terms, start), terms.values(), strict=True):
            numbers[top * q // bottom] = fmpq(
                int(c[constant].numerator), int(c[constant].denominator)
            )
        return cls(constant, start, q, fmpq_poly(numbers))

    def terms(self, order: Power) -> dict[Power, Coefficient]:
        """The terms whose power is below `order`."""
        count = max(math.ceil((order - self.start) * self.q), 0)
        top, bottom = self.start.numerator * self.q, self.start.denominator * self.q
        return {
            _power(top + k * self.start.denominator, bottom): {
                self.constant: QQ(int(c.p), int(c.q))
            }
            for k, c in enumerate(self.poly.coeffs()[:count])
            if c
        }


def _power(top: int, bottom: int) -> Power:
    return Fraction(top, bottom) if top % bottom else top // bottom


def _steps(terms: Mapping[Power, Coefficient], start: Power) -> Iterator[tuple[int, int]]:
    """Each power less `start`, as two integers: arithmetic on Fractions is slow."""
    p, q = start.numerator, start.denominator
    return ((r.numerator * q - p * r.denominator, r.denominator * q) for r in terms)


def grid(terms: Mapping[Power, Coefficient], start: Power) -> int:
    """The least q such that the powers step from `start` by multiples of 1/q."""
    return math.lcm(*(bottom // math.gcd(top, bottom) for top, bottom in _steps(terms, start)))
