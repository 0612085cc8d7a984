"""Every method, in the order in which they are tried."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.series.expander import Method


@dataclass(frozen=True)
class Catalogue:
    """The methods, as an iterable. `at` names the minimum for Laplace's method."""

    at: sp.Expr | None = None

    def __iter__(self) -> Iterator[Method]:
        """Yield each method. Most formulas need only the first few, so the rest load lazily."""
        yield from FUNCTION_METHODS
        from asymptotics.methods.functions.large_order import LARGE_ORDER
        from asymptotics.methods.integrals.methods import INERT, single_integral
        from asymptotics.methods.integrals.moving_limits import MOVING_LIMITS
        from asymptotics.methods.integrals.multiple.method import MULTIPLE
        from asymptotics.methods.sequences.coefficients import COEFFICIENTS
        from asymptotics.methods.sequences.recurrences import RECURRENCES
        from asymptotics.methods.sequences.roots import ROOTS
        from asymptotics.methods.sums.methods import BETWEEN_LIMITS, BY_REGIONS, PRODUCT
        from asymptotics.methods.sums.ranges import EMPTY_RANGES
        from asymptotics.methods.sums.wandering import WANDERING
        from asymptotics.methods.sums.written_out import WRITTEN_OUT

        yield from (INERT, LARGE_ORDER, MOVING_LIMITS, single_integral(self.at), MULTIPLE)
        yield from (EMPTY_RANGES, WRITTEN_OUT, BETWEEN_LIMITS, BY_REGIONS, WANDERING, PRODUCT)
        yield from (COEFFICIENTS, RECURRENCES, ROOTS)
