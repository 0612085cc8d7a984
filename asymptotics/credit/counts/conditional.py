"""The route of Houser and Fok (2018): expand the conditional binomial, then average over Q."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import log_ndtr, ndtr, ndtri

from asymptotics.credit.counts.expansion import warn_if_not_small
from asymptotics.credit.exact.probabilities import log_tail
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import UnsupportedError, warn
from asymptotics.inputs import Array, Values, integer, integers, lattice, reals, result, together
from asymptotics.numeric.quadrature import integrate_line
from asymptotics.probability.edgeworth_terms import DELTA, U, Z, cdf_polynomials, standardised
from asymptotics.symbolic.compile import double_functions
from asymptotics.symbolic.normal import log_normal_density

MAX_ORDER = 8
SKEW = sp.Symbol("d", real=True)  # 1 - 2p
_NEGLIGIBLE_SCORE = 40.0  # φ is 0 in double precision beyond it


def bernoulli_terms(order: int) -> tuple[sp.Expr, ...]:
    """The Edgeworth polynomials of a Bernoulli(p) term, in δ = 1/√(p(1-p)) and d = 1 - 2p.

    Its cumulants obey κ_(r+1) = p(1-p) dκ_r/dp, starting from the variance w = p(1-p).
    """
    w = sp.Dummy(positive=True)
    cumulant, values = w, {}
    for r, symbol in enumerate(standardised(order), 3):
        cumulant = sp.expand(w * (SKEW * cumulant.diff(w) - 2 * cumulant.diff(SKEW)))
        values[symbol] = sp.expand(cumulant.subs(w, DELTA**-2) * DELTA**r)
    return tuple(q.xreplace(values) for q in cdf_polynomials(order, True))


@cache
def _compiled_terms(order: int) -> Callable[..., Any]:
    return double_functions([Z, DELTA, SKEW, U], bernoulli_terms(order))


def _averaged(law: MixingLaw, n: Array, x: Array, order: int | None, u: Array) -> Array:
    """E[φ(ζ) Σ q_j n^(-j/2)] for ζ = (x - Q) √(n / (Q(1-Q))); for no order, E Φ(ζ) - G(x)."""
    centre = ndtri(x)
    width = np.minimum(np.sqrt(x * (1 - x) / n) / np.exp(log_normal_density(centre)), 1.0)

    def one_side(side: int) -> Array:
        def integrand(i: Array, z: Array) -> tuple[Array, Array]:
            p, q = ndtr(z), ndtr(-z)
            delta = 1 / np.sqrt(np.maximum(p * q, 1e-300))
            score = np.where(x[i] < 0.5, x[i] - p, q - (1 - x[i])) * np.sqrt(n[i]) * delta
            if order is None:
                return law.probit_logpdf(z) + log_ndtr(-np.abs(score)), np.full(z.shape, side)
            matters = np.abs(score) < _NEGLIGIBLE_SCORE
            terms = _compiled_terms(order)(score, delta, q - p, u[i])
            total = sum(term * n[i] ** (-j / 2) for j, term in enumerate(terms))
            log_weight = law.probit_logpdf(z) + log_normal_density(score)
            return np.where(matters, log_weight, -np.inf), np.where(matters, total, 0.0)

        low, high = (centre, 40.0) if side > 0 else (-40.0, centre)
        return integrate_line(
            integrand, centre, width, marks=law.landmarks, low=low, high=high
        ).value

    return one_side(1) + one_side(-1)


def _points(model: MixingLaw, n: Values, x: Values) -> tuple[MixingLaw, Array, Array]:
    law = checked_law(model)
    law.require_density("the conditional expansion")
    n, x = together(n=integers("n", n, 1), x=reals("x", x))
    if np.any(x == 0):
        raise UnsupportedError(
            "the conditional expansion does not hold at x = 0; use the exact law there"
        )
    return law, n, x


def edgeworth_cdf(model: MixingLaw, n: Values, x: Values, *, order: int = 1) -> Values:
    """The conditional Edgeworth expansion through n^(-order/2), integrated over the factor.

    Order 0 is the conditional normal approximation. Averaging over the factor gains half a power
    of n for each order, so the error is O(n^-(order+1)).
    """
    law, n, x = _points(model, n, x)
    order = integer("order", order, 0, MAX_ORDER)
    inside, correction = (x > 0) & (x < 1), np.zeros(x.shape)
    sizes, points = n[inside], x[inside]
    u = lattice(sizes * points)[1]
    normal = _averaged(law, sizes, points, None, u)
    correction[inside] = normal + (_averaged(law, sizes, points, order, u) if order else 0)
    value = law.limit.cdf(x) + correction
    # The exact value costs one more integral, and tells for sure whether n is large enough.
    k, wrong = np.minimum(lattice(sizes * points)[0], sizes - 1), np.zeros(x.shape, bool)
    truth = np.exp(log_tail(law, k, sizes - k, upper=False))
    wrong[inside] = (
        np.abs(np.asarray(value)[inside] - truth) > np.fmin(truth, 1 - truth) / 2 + 1e-12
    )
    warn_if_not_small(law, n, x, np.where(wrong | (value < 0) | (value > 1 + 1e-12), np.inf, 0))
    return result(value)


@dataclass(frozen=True)
class ErrorParts:
    """The error exact - limit at one n, as the sum of four parts."""

    laplace: Values  # E_N: the conditional normal approximation minus the limit
    skewness: Values  # I⁽¹⁾ + I⁽²⁾, whose 1/n terms cancel
    lattice: Values  # I⁽³⁾: Esseen's sawtooth
    rest: Values  # what the first-order conditional expansion misses

    @property
    def total(self) -> Values:
        return self.laplace + self.skewness + self.lattice + self.rest


def error_parts(model: MixingLaw, n: Values, x: Values) -> ErrorParts:
    """Split P(defaults / n ≤ x) - G(x) as Houser and Fok (2018) do, for 0 < x < 1."""
    law, n, x = _points(model, n, reals("x", x, 0, 1, "()"))
    shape, n, x = x.shape, n.ravel(), x.ravel()
    k, u = lattice(n * x)
    k, u = np.minimum(k, n - 1), np.where(k == n, 1.0, u)
    laplace = _averaged(law, n, x, None, u)
    skewness = _averaged(law, n, x, 1, np.full(x.shape, 0.5))  # the sawtooth vanishes at u = 1/2
    sawtooth = _averaged(law, n, x, 1, u) - skewness
    cdf, sf = law.limit.cdf(x), law.limit.sf(x)
    lower, upper = (np.exp(log_tail(law, k, n - k, side)) for side in (False, True))
    rest = np.where(cdf < 0.5, lower - cdf, sf - upper) - laplace - skewness - sawtooth
    noise = np.minimum(cdf, sf) * np.finfo(float).eps * (50 + np.sqrt(n))
    if np.any(noise > 0.1 * law.limit.pdf(x) / (n**2 * x * (1 - x))):
        warn(
            f"n = {n.max():.0f} is too large for `skewness` and `rest`, of order 1/n², to be "
            "resolved in double precision; use error_coefficients"
        )
    return ErrorParts(
        *(result(part.reshape(shape)) for part in (laplace, skewness, sawtooth, rest))
    )
