"""Bounds on the error of the conditional normal approximation, averaged over Q."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from asymptotics.credit.counts.tails import probit_grid, tail_index
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import AccuracyError, UnsupportedError
from asymptotics.inputs import Array, Values, choice, integers, result
from asymptotics.numeric.quadrature import TOLERANCE, integrate_line

SHEVTSOVA = 0.4690  # identically distributed terms (Shevtsova, 2013)
THESIS = 1.88
# No law of mean 0 and variance 1 is further from Φ: by Cantelli's inequality the distance is at
# most the maximum of Φ(t) - t²/(1 + t²) over t > 0, which is 0.54094.
CAP = 0.541

# These bounds are E[numerator(|1 - 2Q|) / √(n Q (1 - Q))].
_NUMERATORS: dict[str, Callable[[Array], Array]] = {
    "thesis": lambda skew: np.full(np.shape(skew), THESIS),
    "bhattacharya-rao": lambda skew: (3 + skew) / (6 * math.sqrt(2 * math.pi)),
}
METHODS = ("berry-esseen", *_NUMERATORS)

_EPS = float(np.finfo(float).eps)
_REACH = 1e5  # in the probit; rounding in z²/4 leaves no useful digits beyond it
_NEGLIGIBLE = 40.0  # e-folds below the peak
_WORST_TOLERANCE = 1e-5


def _berry_esseen(law: MixingLaw, n: Array) -> Array:
    """E min(CAP, C E|X - Q|³ / (σ³ √n)), where E|X - Q|³ = σ² (1 - 2σ²) and σ² = Q(1 - Q)."""

    def uncapped(variance: Array, n: Array) -> Array:
        return SHEVTSOVA * (1 - 2 * variance) / (np.sqrt(n) * np.sqrt(variance))

    if law.atoms:
        # At Q = 0 or 1 the count is certain, and the normal law of variance 0 is exact.
        parts = (w * np.minimum(CAP, uncapped(p * q, n)) for p, q, w in law.atoms if p and q)
        return sum(parts, np.zeros(n.shape))

    # The cap takes over where 2Cσ² + CAP √n σ - C = 0, at the probits ±edge.
    sigma = 2 * SHEVTSOVA / (CAP * np.sqrt(n) + np.sqrt(CAP**2 * n + 8 * SHEVTSOVA**2))
    edge = -ndtri(2 * sigma**2 / (1 + np.sqrt(1 - 4 * sigma**2)))
    outside = np.exp(law.probit_logtail(-edge, False)) + np.exp(law.probit_logtail(edge, True))

    def integrand(i: Array, z: Array) -> Array:
        return law.probit_logpdf(z) + np.log(uncapped(ndtr(z) * ndtr(-z), n[i]))

    centre, width = law.bulk
    inside = integrate_line(
        integrand, np.clip(centre, -edge, edge), min(width, 1.0), low=-edge, high=edge
    )
    return CAP * outside + inside.value


def _constant(law: MixingLaw, method: str) -> float:
    """E[numerator / √(Q(1 - Q))]. Close to divergence its mass lies very far out in the tails."""
    numerator, advice = _NUMERATORS[method], 'method="berry-esseen" is always finite'
    at_an_end = any(0 in atom[:2] for atom in law.atoms)
    # The margin makes the float 2/3, which is a little less than two thirds, count as 2/3.
    if at_an_end or (not law.atoms and tail_index(law) <= 0.5 + 4 * _EPS):
        raise UnsupportedError(
            f"the {method} bound is infinite for {law!r}: E 1/√(Q(1-Q)) diverges, as it does in "
            f"the Vasicek model for rho ≥ 2/3; {advice}"
        )
    if law.atoms:
        return float(sum(w * numerator(abs(q - p)) / math.sqrt(p * q) for p, q, w in law.atoms))

    def log_integrand(z: Array) -> Array:
        weight = law.probit_logpdf(z) - (log_ndtr(z) + log_ndtr(-z)) / 2
        return weight + np.log(numerator(np.abs(ndtr(-z) - ndtr(z))))

    z = probit_grid(law, _REACH)
    with np.errstate(all="ignore"):
        logs = log_integrand(z)
    peak = np.nanargmax(logs)
    first, last = np.flatnonzero(logs >= logs[peak] - _NEGLIGIBLE)[[0, -1]]
    low, high = z[max(first - 1, 0)], z[min(last + 1, len(z) - 1)]
    # Two logarithms of size z²/4 cancel in the integrand, and their rounding stays.
    tolerance = max(TOLERANCE, 8 * _EPS * max(low**2, high**2))
    if tolerance <= _WORST_TOLERANCE:
        log_value = integrate_line(
            lambda _, points: log_integrand(points),
            z[peak],
            (high - low) / 20,
            marks=[0.0, law.bulk[0]],
            low=low,
            high=high,
            tolerance=tolerance,
        ).log[0]
        if log_value < math.log(np.finfo(float).max):
            return math.exp(log_value)
    raise AccuracyError(
        f"the {method} bound is finite for {law!r}, but too large or too close to diverging for "
        f"double precision; {advice}"
    )


def error_bound(model: MixingLaw, n: Values, *, method: str = "berry-esseen") -> Values:
    """A bound, for all x, on |P(defaults / n ≤ x) - E Φ((x - Q) √(n / (Q(1 - Q))))|.

    "berry-esseen" has Shevtsova's constant and is finite for every law. "thesis" is (3.11) of
    Houser (2016). "bhattacharya-rao" is its (3.27) with one factor 1/√n, and is a bound only as
    n → ∞. The last two need E 1/√(Q(1 - Q)) < ∞, which in the Vasicek model is rho < 2/3.

    >>> from asymptotics.credit.laws.vasicek import Vasicek
    >>> round(error_bound(Vasicek(pd=0.5, rho=0), 100), 6)
    0.0469
    """
    law, n = checked_law(model), integers("n", n, 1)
    if choice("method", method, METHODS) == "berry-esseen":
        return result(_berry_esseen(law, n.ravel()).reshape(n.shape))
    return result(_constant(law, method) / np.sqrt(n))
