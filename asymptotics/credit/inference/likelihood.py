"""The exact likelihood of default counts that share one factor in each period, with its gradient.

Every family has a location a and a spread s for each period and grade; s = 0 is independence.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, logit, ndtri, xlogy

from asymptotics.credit.laws.beta import BetaMixture, beta_probit_logpdf
from asymptotics.credit.laws.clayton import Clayton
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.logit_normal import LogitNormal
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.numeric.binomial import log_gamma_density, log_peak, log_ratio
from asymptotics.symbolic.normal import log_normal_density

_STEP = 1e-5  # of central differences
_LEAST_SPREAD = 1e-6  # where a formula is 0/0 at independence
_DEPTH = 40.0  # e-folds below the peak at which the integrand is cut off
_REACH, _MAX_NODES = 400.0, 8193

# (a, s, factor) gives log Q, log(1 - Q) and the log density of the factor.
Link = Callable[[Array, Array, Array], tuple[Array, Array, Array]]


def _normal_link(log_h: Callable[[Array], Array]) -> Link:
    return lambda a, s, psi: (log_h(a + s * psi), log_h(-a - s * psi), log_normal_density(psi))


def _clayton_link(a: Array, s: Array, psi: Array) -> tuple[Array, Array, Array]:
    """θ = s², the frailty is exp(sψ)/θ, and a is the logit of the PD."""
    s = np.hypot(s, _LEAST_SPREAD)
    intensity = np.clip(np.expm1(-(s**2) * log_expit(a)) / s**2 * np.exp(s * psi), 1e-300, 1e200)
    prior = log_gamma_density(s**-2, s * psi) + np.log(s)
    return -intensity, np.log(-np.expm1(-intensity)), np.fmax(prior, -1e200)


def _slopes(f: Callable[[Array, Array], Array], a: Array, s: Array) -> tuple[Array, Array]:
    return (
        (f(a + _STEP, s) - f(a - _STEP, s)) / (2 * _STEP),
        (f(a, s + _STEP) - f(a, s - _STEP)) / (2 * _STEP),
    )


def _integrated(link: Link, k: Array, m: Array, a: Array, s: Array) -> tuple[Array, Array, Array]:
    """The integrand is log-concave in the factor: zoom in on it, then use the trapezoid rule."""
    total = np.maximum(k + m, 1)
    constant = (log_peak(k, m) - xlogy(k, k / total) - xlogy(m, m / total)).sum(axis=1)

    def cells(a: Array, s: Array, psi: Array) -> Array:
        log_q, log_rest, prior = link(a[..., None], s[..., None], psi[:, None])
        return k[..., None] * log_q + m[..., None] * log_rest + prior / k.shape[1]

    rows, low, high = np.arange(len(k)), np.full(len(k), -_REACH), np.full(len(k), _REACH)
    for _ in range(20):
        psi = np.linspace(low, high, 33, axis=1)
        logs = cells(a, s, psi).sum(axis=1)
        matters = logs >= logs.max(axis=1, keepdims=True) - _DEPTH
        low = psi[rows, np.maximum(matters.argmax(axis=1) - 1, 0)]
        high = psi[rows, np.minimum(33 - matters[:, ::-1].argmax(axis=1), 32)]
        if matters.sum(axis=1).min() > 12:
            break
    nodes = 65
    while nodes <= _MAX_NODES:
        psi = np.linspace(low, high, nodes, axis=1)
        logs = cells(a, s, psi).sum(axis=1)
        peak = logs.max(axis=1)
        weights = np.exp(logs - peak[:, None])
        sums = weights.sum(axis=1)
        # Halving the step at least squares the rule's error.
        if np.all(np.abs(2 * weights[:, ::2].sum(axis=1) / sums - 1) < 1e-7 + 1e-14 * abs(peak)):
            weights = weights[:, None] / sums[:, None, None]
            by_a, by_s = _slopes(lambda a, s: np.sum(weights * cells(a, s, psi), axis=2), a, s)  # noqa: B023
            return constant + peak + np.log(sums * (high - low) / (nodes - 1)), by_a, by_s
        nodes = 2 * nodes - 1
    raise AccuracyError("the likelihood is too sharp to integrate at these parameters")


def _beta_binomial(k: Array, m: Array, a: Array, s: Array) -> tuple[Array, Array, Array]:
    """Bayes' rule at the posterior mean: binomial × prior / posterior. a + b = 1/s²."""

    def cells(a: Array, s: Array) -> Array:
        size = np.hypot(s, _LEAST_SPREAD) ** -2
        first, second = size * expit(a), size * expit(-a)
        z = ndtri(np.minimum(first + k, second + m) / (size + k + m))
        z = np.where(first + k < second + m, z, -z)
        binomial = log_peak(k, m) + log_ratio(k, m, z)
        prior = beta_probit_logpdf(first, second, z)
        return binomial + prior - beta_probit_logpdf(first + k, second + m, z)

    return cells(a, s)[:, 0], *_slopes(cells, a, s)


def _beta(a: float, s: float) -> MixingLaw:
    if s == 0:
        return Vasicek(pd=float(expit(a)), rho=0)
    return BetaMixture(a=expit(a) / s**2, b=expit(-a) / s**2)


@dataclass(frozen=True)
class Family:
    link: Link | None
    law: Callable[[float, float], MixingLaw]
    location: Callable[[Any], Any]  # a, at independence with this PD
    max_spread: float
    parameter: str | None  # the family's own name for its dependence
    value: Callable[[float], float] = float  # that parameter, given s
    one_spread: bool = False  # whether all grades must share s

    def loglik(self, k: Array, m: Array, a: Array, s: Array) -> tuple[Array, Array, Array]:
        """For k defaults and m survivors by period and grade: each period's value; ∂/∂a; ∂/∂s."""
        with np.errstate(all="ignore"):
            return _integrated(self.link, k, m, a, s) if self.link else _beta_binomial(k, m, a, s)


FAMILIES = {
    "vasicek": Family(
        _normal_link(log_ndtr),
        lambda a, s: Vasicek(mu=a, sigma=s),
        ndtri,
        10,
        "rho",
        lambda s: 1.0 if math.isinf(s) else s**2 / (1 + s**2),
    ),
    "logit-normal": Family(
        _normal_link(log_expit), lambda a, s: LogitNormal(mu=a, sigma=s), logit, 20, "sigma"
    ),
    "beta": Family(None, _beta, logit, 20, None),
    "clayton": Family(
        _clayton_link,
        lambda a, s: Clayton(pd=expit(a), theta=s**2),
        logit,
        4,
        "theta",
        lambda s: s**2,
        one_spread=True,
    ),
}
