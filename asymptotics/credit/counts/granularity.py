"""VaR and expected shortfall: exact, in the limit, and with the granularity adjustment."""

from collections.abc import Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import ndtr

from asymptotics.credit.counts.derivatives import precise_derivatives
from asymptotics.credit.counts.inversion import MAX_ORDER, polynomial
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import AccuracyError, warn
from asymptotics.inputs import (
    MAX_DIGITS,
    Array,
    Number,
    Values,
    choice,
    exact,
    integer,
    integers,
    lattice,
    reals,
    result,
    risk_measure_name,
    together,
)
from asymptotics.symbolic.compile import stabilise, to_mpf
from asymptotics.symbolic.horner import Horner
from asymptotics.symbolic.precision import extra_digits

METHODS = ("exact", "limit", "adjusted")
# For a narrow law the series is that of √(1 + ε) in ε ∝ 1/n. It stops converging at ε = 1, where
# its second term is a quarter of its first.
_MAX_NEXT_TERM = 0.25
_MAX_PROBIT = 37.0  # beyond it x or 1 - x underflows
_NEWTON_STEPS = 30


def _checked(model: MixingLaw, measure: str, order: int) -> tuple[MixingLaw, str, int]:
    law = checked_law(model)
    law.require_density("the granularity adjustment")
    return law, risk_measure_name(measure), integer("order", order, 1, MAX_ORDER)


def _probit(law: MixingLaw, q: float) -> tuple[float, int]:
    """Φ⁻¹ of the limit's quantile x, and the digits that are lost in forming 1 - x."""
    z = float(law.probit_quantile(np.asarray(q)))
    if not abs(z) < _MAX_PROBIT:
        raise AccuracyError(
            f"at q = {q:.15g} the limit's quantile is within 1e-299 of 0 or 1, where the "
            "granularity adjustment does not hold; use the exact law"
        )
    return z, int(max(z, 0) ** 2 / 4)


def _in_u(measure: str, j: int, x: Any, q: Any, derivatives: Sequence[Any]) -> list[Any]:
    """The j-th coefficient as a polynomial in u, from the constant term up."""
    g, poly = derivatives[1], polynomial(measure, j)
    ratios = [d / g for d in derivatives[1:]] + [0] * poly.ring.ngens
    fixed = {0: x} | {i: ratios[i - 2] for i in range(2, poly.ring.ngens)}
    terms, scale = Horner.of(poly, fixed, mp.mpf).terms, 1 if measure == "var" else g / (1 - q)
    return [scale * terms.get((k,), mp.mpf(0)) for k in range(1 if measure == "var" else j + 1)]


def precise_adjustments(
    model: MixingLaw,
    q: Number,
    *,
    measure: str = "var",
    order: int = 3,
    frac: Number = 0,
    digits: int = 30,
) -> list[Any]:
    """[x, a_1, …, a_order] with `digits` correct digits: the measure gains Σ a_j / n^j.

    x is the limit's quantile. `frac` is how far up its jump the level falls; only ES depends on it.
    """
    law, measure, order = _checked(model, measure, order)
    level, u = sp.Rational(exact("q", q, 0, 1, "()")), sp.Rational(exact("frac", frac, 0, 1))
    z, lost = _probit(law, float(level))

    def compute() -> list[Any]:
        nonlocal z
        with extra_digits(lost):
            p = to_mpf(level)
            for _ in range(_NEWTON_STEPS):
                cdf, density = precise_derivatives(law, mp.ncdf(z), 1)
                step = (cdf - p) / (density * mp.npdf(z))
                z -= step
                if abs(step) < mp.eps ** (2 / 3):  # the next would be about its square
                    break
            else:
                raise AccuracyError(f"the quantile of {law!r} at q = {float(level)} did not settle")
            x = mp.ncdf(z)
            derivatives = precise_derivatives(law, x, 2 * order)
            rows = (_in_u(measure, j, x, p, derivatives) for j in range(1, order + 1))
            return [x, *(mp.polyval(row[::-1], to_mpf(u)) for row in rows)]

    return stabilise(compute, integer("digits", digits, 1, MAX_DIGITS))


def _coefficients(law: MixingLaw, q: float, measure: str, count: int) -> tuple[float, Array, Array]:
    """x, the v_j, and the measure's own coefficients with a row for each power of u."""
    z, lost = _probit(law, q)

    def compute() -> list[Any]:
        with extra_digits(lost):
            x = mp.ncdf(z)
            derivatives = precise_derivatives(law, x, 2 * count)
            return [
                c
                for name in dict.fromkeys(("var", measure))
                for j in range(1, count + 1)
                for c in (_in_u(name, j, x, mp.mpf(q), derivatives) + [mp.mpf(0)] * count)[
                    : count + 1
                ]
            ]

    table = np.array(stabilise(compute, 13), float).reshape(-1, count, count + 1)
    if not np.isfinite(table).all():
        raise AccuracyError(f"the adjustment's terms overflow at q = {q:.15g}; use the exact law")
    return float(ndtr(z)), table[0, :, 0], table[-1].T


def _adjustment(law: MixingLaw, n: Array, q: Array, measure: str, order: int) -> Array:
    total, doubtful = np.empty(n.shape), np.empty(n.shape, bool)
    for level in np.unique(q):
        x, v, own = _coefficients(law, float(level), measure, order + 1)
        here = q == level
        sizes = n[here]
        powers = sizes ** -np.arange(1.0, order + 2)[:, None]
        y = x + v[:-1] @ powers[:-1]
        terms = np.polynomial.polynomial.polyval(lattice(sizes * y + 0.5)[1], own) * powers
        total[here] = terms[:-1].sum(axis=0)
        # Half a loan is the floor, so that a coefficient which happens to vanish is no alarm.
        scale = np.maximum(np.abs(terms[:-1]).max(axis=0), 0.5 / sizes)
        at_an_end = sizes * np.minimum(np.minimum(y, 1 - y), min(x, 1 - x)) < 1
        at_an_end |= law.near_an_edge(sizes, x)
        doubtful[here] = at_an_end | (np.abs(terms[-1]) > _MAX_NEXT_TERM * scale)
    if doubtful.any():
        i = np.argmax(doubtful)
        warn(
            f"n = {n.flat[i]:.0f} is too small for the granularity adjustment at q = "
            f"{q.flat[i]:.15g}: its terms do not fall, or the quantile is too near an end of the "
            'law; use risk_measure with method="exact"'
        )
    return total


def granularity_adjustment(
    model: MixingLaw, n: Values, q: Values, *, measure: str = "var", order: int = 1
) -> Values:
    """What n loans add to the limit's VaR or ES at level q, as a fraction of exposure.

    It holds the terms through 1/n^order, for an order up to 8. For VaR the sum is a smooth curve,
    which `risk_measure` rounds to the lattice. For ES it includes the effect of the lattice.

    >>> from asymptotics import Vasicek
    >>> round(granularity_adjustment(Vasicek(pd=0.01, rho=0.2), 1000, 0.999), 9)
    0.001614677
    """
    law, measure, order = _checked(model, measure, order)
    n, q = together(n=integers("n", n, 1), q=reals("q", q, 0, 1, "()"))
    return result(_adjustment(law, n, q, measure, order))


def risk_measure(
    model: MixingLaw,
    n: Values,
    q: Values,
    *,
    measure: str = "var",
    method: str = "exact",
    order: int = 1,
) -> Values:
    """VaR or ES of the default fraction of n loans: "exact", in the "limit", or "adjusted".

    The adjusted VaR is on the lattice: ⌈n (limit + adjustment) - ½⌉ / n.

    >>> from asymptotics import Vasicek
    >>> risk_measure(Vasicek(pd=0.01, rho=0.2), [100, 1000], 0.999, method="adjusted")
    array([0.16 , 0.147])
    """
    law, measure = checked_law(model), risk_measure_name(measure)
    var = measure == "var"
    order = integer("order", order, 1, MAX_ORDER)
    n, q = together(n=integers("n", n, 1), q=reals("q", q, 0, 1, "()"))

    def of(frozen: Any, levels: Array) -> Array:
        distinct, place = np.unique(levels, return_inverse=True)
        values = frozen.ppf(distinct) if var else frozen.expected_shortfall(distinct)
        return np.asarray(values)[place].reshape(levels.shape)

    if choice("method", method, METHODS) == "exact":
        values = np.empty(n.shape)
        for size in np.unique(n):
            values[n == size] = of(law.defaults(int(size)), q[n == size]) / size
        return result(values)
    values = of(law.limit, q)
    if method == "adjusted":
        values = values + granularity_adjustment(law, n, q, measure=measure, order=order)
        if var:  # a value outside the lattice has been warned of
            values = np.clip(-lattice(0.5 - n * values)[0], 0, n) / n + 0.0
    return result(values)
