"""The distribution function as the limit plus its corrections in 1/n."""

from typing import Any

import mpmath as mp
import numpy as np

from asymptotics.credit.counts.coefficients import (
    MAX_ORDER,
    error_coefficients,
    precise_coefficients,
)
from asymptotics.credit.counts.reference import exact_position
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import warn
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    exact,
    integer,
    integers,
    lattice,
    reals,
    result,
    together,
)
from asymptotics.symbolic.precision import working_digits


def warn_if_not_small(law: MixingLaw, n: Array, x: Array, size: Array) -> None:
    """A correction is asymptotic only while it is small beside the tail that it corrects."""
    tail = np.minimum(law.limit.cdf(x), law.limit.sf(x))
    doubtful = (x >= 0) & (x < 1) & ((size > tail / 2) | (n * np.minimum(x, 1 - x) < 1 - 1e-9))
    doubtful |= law.near_an_edge(n, x)
    if np.any(doubtful):
        i = np.argmax(doubtful)
        warn(
            f"n = {n.flat[i]:.0f} is too small for the expansion at x = {x.flat[i]:.15g}: its "
            "corrections are not small there; use the exact law"
        )


def expansion_cdf(model: MixingLaw, n: Values, x: Values, *, order: int = 1) -> Values:
    """G(x) + Σ c_j / n^j, which is P(defaults / n ≤ x) with error O(n^-(order+1)) at each x."""
    law, order = checked_law(model), integer("order", order, 0, MAX_ORDER)
    n, x = together(n=integers("n", n, 1), x=reals("x", x))
    if order == 0:
        return law.limit.cdf(x)
    inside, terms = (x > 0) & (x < 1), np.zeros((order, *x.shape))
    sizes = n[inside]
    coefficients = error_coefficients(
        law, x[inside], order=order, frac=lattice(sizes * x[inside])[1]
    )
    terms[:, inside] = coefficients * sizes ** -np.arange(1.0, order + 1)[:, None]
    warn_if_not_small(law, n, x, np.abs(terms).max(axis=0))
    return result(law.limit.cdf(x) + terms.sum(axis=0))


def precise_expansion_cdf(
    model: MixingLaw, n: int, x: Number, *, order: int = 1, digits: int = 50
) -> Any:
    """`expansion_cdf` at one point in mpmath, for measuring errors below double precision."""
    n = integer("n", n, 1)
    exact("x", x, 0, 1, "()")
    position = exact_position(n, x)
    terms = precise_coefficients(model, position / n, order=order, frac=position % 1, digits=digits)
    with working_digits(digits + 5):
        return mp.fsum(c / mp.mpf(n) ** j for j, c in enumerate(terms))
