"""Reference values of the distribution function, to any number of digits."""

import math
from fractions import Fraction
from typing import Any

import mpmath as mp

from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.credit.reference.beta_identity import binomial_cdf, count_cdf, digits_needed
from asymptotics.credit.reference.enclosure import vasicek_enclosure
from asymptotics.errors import UnsupportedError
from asymptotics.inputs import LATTICE_ROUNDING, MAX_DIGITS, Number, exact, integer
from asymptotics.symbolic.precision import working_digits


def exact_position(n: int, x: Number) -> Fraction:
    """n·x, moved to a whole number if it is within rounding of one."""
    position = n * exact("x", x)
    nearest = round(position)
    on_lattice = abs(position - nearest) <= Fraction(LATTICE_ROUNDING) * abs(nearest)
    return Fraction(nearest) if on_lattice else position


def reference_cdf(
    model: MixingLaw, n: int, x: Number, *, digits: int = 50, certified: bool = False
) -> Any:
    """P(defaults / n ≤ x) as an mpmath number with `digits` correct digits.

    With `certified`, a proved `Enclosure(low, high)` whose ends agree to that many digits. This
    needs a Vasicek law.

    >>> from asymptotics import Vasicek
    >>> mp.nstr(reference_cdf(Vasicek(theta=-0.5, rho=0.3), 1000, 0.1), 30)
    '0.150042025969485915186184705691'
    """
    law, n, digits = (
        checked_law(model),
        integer("n", n, 1),
        integer("digits", digits, 1, MAX_DIGITS),
    )
    k = math.floor(exact_position(n, x))
    if certified:
        if not isinstance(law, Vasicek):
            raise UnsupportedError(f"certified=True covers only the Vasicek law; got {law!r}")
        rho, theta = law.values
        return vasicek_enclosure(k, n, rho, theta, digits)
    if not 0 <= k < n:
        return mp.mpf(k >= n)
    if law.atoms:
        with working_digits(digits_needed(digits, n, 1) + len(str(n))):
            return mp.fsum(w * binomial_cdf(k, n, p, q) for p, q, w in law.precise_atoms())
    centre, width = law.bulk
    with working_digits(digits_needed(digits, n, width)):
        return count_cdf(
            k, n, law.precise_probit_cdf(), centre, width, digits, law.precise_support()
        )
