"""The terms of a recurrence, one after another."""

from collections.abc import Iterator
from itertools import count

import sympy as sp
from flint import acb, fmpq

from asymptotics.errors import InputError
from asymptotics.symbolic.balls import Nested, Values, ball, closed_forms_only, function
from asymptotics.symbolic.implicit import Recurrence
from asymptotics.symbolic.power_series import NotExact
from asymptotics.symbolic.precision import Ball

INDEX = sp.Dummy("n", integer=True)


def divides_by_zero(recurrence: Recurrence, index: int) -> InputError:
    term = recurrence.opened(recurrence.variable)[1].func(index)
    return InputError(f"the recurrence divides by zero in giving {term}")


def unrolled(
    recurrence: Recurrence, values: Values, is_exact: bool, nested: Nested = closed_forms_only
) -> Iterator[Ball]:
    """Yield a(0), a(1), …. With `is_exact` they are rationals, or NotExact is raised."""
    coefficients, rest = recurrence.linear(INDEX)
    parts = [function(c, INDEX, values, nested) for c in (*coefficients, rest)]
    order = len(coefficients) - 1
    given = [ball(value, values, nested) for value in recurrence.initial]
    recent: list[Ball] = []
    for index in count():
        if index >= order:
            n = fmpq(index - order)
            *weights, divisor, known = (f(n) for f in parts)
            total = sum((p * a for p, a in zip(weights, recent, strict=True)), known)
        if index < len(given):
            term = given[index]
            miss = acb(total + divisor * term) if index >= order else acb(0)
            if miss.is_finite() and not miss.contains(0):
                raise InputError(
                    f"the initial value {recurrence.initial[index]} contradicts the equation, "
                    "which must hold from the start; shift the index if it does not"
                )
        elif divisor == 0 or not acb(sum(weights, divisor + known)).is_finite():
            raise divides_by_zero(recurrence, index)
        else:
            term = -total / divisor
        if is_exact and not isinstance(term, fmpq):
            raise NotExact
        yield (term := term if is_exact else acb(term))
        recent = [*recent, term][-order:] if order else []
