"""The largest distance between the exact distribution function and its limit."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtr

from asymptotics.credit.counts.tails import edge_index, probit_grid, tail_index
from asymptotics.credit.exact.counts import TABLE_LIMIT
from asymptotics.credit.exact.probabilities import log_tail
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.inputs import Array, Number, Values, exact, integer, integers, lattice, result
from asymptotics.symbolic.normal import log_normal_density

MAX_N = TABLE_LIMIT
EXHAUSTIVE_UP_TO = 20_000  # smallest_n rules out every size up to here, one by one
_RIPPLE = 2_000  # and above it, this many sizes in a row below its answer
_CDF_NOISE = 1e-11  # between the table of the exact law and a single integral
_REACH = 1e4  # in the probit
_LOG_NOISE = 1e-6  # in log g at that reach
_LOG_MAX = math.log(np.finfo(float).max)


class Rate(NamedTuple):
    """sup_error ~ constant · n^-exponent; with no constant, up to a slowly varying factor."""

    exponent: float
    constant: float | None


def _gaps(law: MixingLaw, n: Values, k: Array, cdf: Array) -> Array:
    """|F - G| at both ends of each step [k/n, (k+1)/n), where F is `cdf`. G is monotone between."""
    if not law.atoms:
        return np.abs(cdf - law.limit.cdf(np.array([k, k + 1]) / n))
    limit = np.zeros((2, len(k)))
    for p, q, weight in law.atoms:
        below, fraction = lattice(n * min(p, q))
        above = below + (fraction > 0)
        floor, ceiling = (below, above) if p <= q else (n - above, n - below)
        limit += weight * np.array([ceiling <= k, floor <= k])
    return np.abs(cdf - limit)


def _worst(law: MixingLaw, n: int) -> tuple[float, float]:
    """The sup error, and the x at which it is reached."""
    if law.atoms and all(0 in atom[:2] for atom in law.atoms):
        return 0.0, 0.0  # all default or none does, whatever n is
    k = np.arange(n)
    gaps = _gaps(law, n, k, law.defaults(n).cdf(k))
    side, step = divmod(int(gaps.argmax()), n)
    return float(gaps[side, step]), (step + side) / n


def sup_error(model: MixingLaw, n: int) -> float:
    """sup |P(defaults / n ≤ x) - G(x)| over x, on both sides of every jump, for n ≤ 2,000,000.

    >>> from asymptotics.credit.laws.vasicek import Vasicek
    >>> round(sup_error(Vasicek(pd=0.5, rho=0.5), 9), 12)  # Q is uniform: 1 / (n + 1)
    0.1
    """
    return _worst(checked_law(model), integer("n", n, 1, MAX_N))[0]


def _largest_first_coefficient(law: MixingLaw) -> float | None:
    """max (g/2 + |(x(1-x) g)′|/2), or None if it has no bound."""
    step = 1e-3 * min(law.bulk[1], 1.0)

    def log_g(z: Array) -> Array:
        return law.probit_logpdf(z) - log_normal_density(z)

    def log_size(z: Array) -> Array:
        near, far = (log_g(z + h) - log_g(z - h) for h in (step, 2 * step))
        slope = (8 * near - far) / (12 * step)
        spread = np.exp(log_ndtr(z) + log_ndtr(-z) - log_normal_density(z))  # x(1-x) dz/dx
        return log_g(z) + np.log((1 + np.abs(ndtr(-z) - ndtr(z) + spread * slope)) / 2)

    z = probit_grid(law, _REACH)
    with np.errstate(all="ignore"):
        ends = np.array([-_REACH, _REACH])
        if np.any(log_g(ends) > log_g(ends / 10) + _LOG_NOISE) and tail_index(law) == 1:
            return None
        logs = log_size(z)
        logs = np.where(np.isfinite(logs), logs, -np.inf)
        i = int(logs.argmax())
        low, high = z[max(i - 2, 0)], z[min(i + 2, len(z) - 1)]
        found = minimize_scalar(
            lambda t: -float(log_size(np.array([low + t * (high - low)]))[0]),
            bounds=(0, 1),
            method="bounded",
        )
    top = np.fmax(logs[i], -found.fun)
    if top > _LOG_MAX or top > logs[np.abs(z) < 0.9 * _REACH].max() + 1e3 * _LOG_NOISE:
        raise AccuracyError(
            f"the sup error of {law!r} falls as 1/n only in the end, with a constant beyond "
            "double precision; use sup_error at the n you need"
        )
    return math.exp(top)


def sup_error_rate(model: MixingLaw) -> Rate:
    """How `sup_error` falls as n → ∞.

    If G(x) or 1 - G(1 - x) behaves as x^a near 0, the jump at that end has size n^-a, so the
    exponent is min(1, a). In the Vasicek model a = (1 - rho) / rho.

    >>> from asymptotics.credit.laws.vasicek import Vasicek
    >>> sup_error_rate(Vasicek(pd=0.01, rho=0.8))
    Rate(exponent=0.25, constant=None)
    """
    law = checked_law(model)
    if law.atoms:
        # An atom inside (0, 1) is spread to both sides of itself, for every n.
        halves = [weight / 2 for p, q, weight in law.atoms if p and q]
        return Rate(0.0, max(halves)) if halves else Rate(math.inf, 0.0)
    index = min(tail_index(law), edge_index(law) / 2)  # noise of size n^(-1/2) blurs an edge
    return Rate(index, None) if index < 1 else Rate(1.0, _largest_first_coefficient(law))


def _first_within(law: MixingLaw, sizes: Array, tolerance: float) -> int | None:
    """The first of `sizes` that meets the tolerance.

    Where one size fails, the next ones mostly fail too, and one integral each proves it.
    """
    while len(sizes):
        size, sizes = int(sizes[0]), sizes[1:]
        error, x = _worst(law, size)
        if error <= tolerance:
            return size
        near, later = np.split(sizes, [np.searchsorted(sizes, 1.5 * size + 8)])
        for shift in (0, -1, 1):
            if len(near):
                k = np.clip(np.floor(near * x) + shift, 0, near - 1)
                gaps = _gaps(law, near, k, np.exp(log_tail(law, k, near - k, upper=False)))
                near = near[gaps.max(axis=0) <= tolerance + _CDF_NOISE]
        sizes = np.append(near, later)
    return None


def _crossing(error: Callable[[int], float], low: int, high: int, tolerance: float) -> int:
    """An n in (low, high] that meets the tolerance while n - 1 does not."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if error(middle) <= tolerance else (middle, high)
    return high


def smallest_n(model: MixingLaw, tolerance: Number) -> int:
    """The smallest n with sup_error(model, n) ≤ tolerance. A larger n may miss it again.

    The error ripples as the lattice moves over the law, so every n up to 20,000 is tried. Above
    that, bisection finds a crossing, and the 2,000 sizes below the answer are ruled out.

    >>> from asymptotics.credit.laws.vasicek import Vasicek
    >>> smallest_n(Vasicek(theta=-0.1, rho=0.3), "1%")
    124
    """
    law, allowed = checked_law(model), float(exact("tolerance", tolerance, 0, 1, "(]"))
    found = _first_within(law, np.arange(1.0, EXHAUSTIVE_UP_TO + 1), allowed)
    if found:
        return found
    low, high = EXHAUSTIVE_UP_TO, 2 * EXHAUSTIVE_UP_TO
    while (error := sup_error(law, high)) > allowed:
        if high == MAX_N:
            raise UnsupportedError(
                f"the sup error of {law!r} is still {error:.3g} at n = {MAX_N:,}, the largest n "
                f"covered, so the tolerance {allowed:g} is out of reach; sup_error_rate tells how "
                "it goes on"
            )
        low, high = high, min(2 * high, MAX_N)
    best = _crossing(lambda n: sup_error(law, n), low, high, allowed)
    while found := _first_within(law, np.arange(best - _RIPPLE, best, dtype=float), allowed):
        best = found
    return best


def noise_floor(trials: Values, *, rate: Number = 1) -> Values:
    """N* = trials^(1 / (2 rate)), where an error N^-rate sinks into Monte Carlo noise.

    >>> noise_floor(10_000)
    100.0
    """
    power = 0.5 / float(exact("rate", rate, 0, ends="(]"))
    with np.errstate(over="ignore"):
        floor = integers("trials", trials, 1) ** power
    if not np.isfinite(floor).all():
        raise InputError(f"rate = {rate} is so small that the noise floor overflows")
    return result(floor)
