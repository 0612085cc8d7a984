"""Rounding to the digits that a value is known to."""

from decimal import Decimal
from typing import Any

import mpmath


def significant(value: Any, digits: int) -> Decimal:
    """A float or mpf rounded to so many significant digits.

    >>> significant(2 / 3, 4), significant(0.5, 4)
    (Decimal('0.6667'), Decimal('0.5000'))
    """
    number = value if hasattr(value, "_mpf_") else mpmath.mpf(value)
    return Decimal(
        mpmath.nstr(number, digits, strip_zeros=False, max_fixed=digits) if number else 0
    )
