"""The positive stable law with Laplace transform exp(-s^α), through Kanter's (1975) formula:

    V = (A(U) / E)^((1-α)/α),    A(u) = sin(αu)^(α/(1-α)) sin((1-α)u) / sin(u)^(1/(1-α)),

with U uniform on (0, π) and E exponential.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from asymptotics.inputs import Array


def _log_zolotarev(alpha: Any, share: Any, rest: Any, log_sine: Callable[[Any, Any], Any]) -> Any:
    """At u = π share = π (1 - rest). `log_sine` takes two angles over π that add up to 1."""
    beta, log_sin_u = 1 - alpha, log_sine(share, rest)
    first = log_sine(alpha * share, beta + alpha * rest) - log_sin_u
    return alpha / beta * first + log_sine(beta * share, alpha + beta * rest) - log_sin_u


def log_zolotarev(alpha: float, v: Array) -> Array:
    """log A(u) at u = π / (1 + e^-v)."""
    return _log_zolotarev(
        alpha, expit(v), expit(-v), lambda a, b: np.log(np.sin(np.pi * np.minimum(a, b)))
    )


def precise_log_zolotarev(alpha: Any, v: Any) -> Any:
    """The same on FLINT's real numbers."""
    odds = v.exp()
    return _log_zolotarev(
        alpha, odds / (1 + odds), 1 / (1 + odds), lambda a, b: min(a, b).sin_pi().log()
    )


def log_stable_draws(rng: np.random.Generator, alpha: float, size: Any) -> Array:
    """Draws of log V."""
    if alpha == 1:
        return np.zeros(size or ())
    logs = log_zolotarev(alpha, rng.logistic(size=size)) - np.log(rng.standard_exponential(size))
    return np.asarray((1 - alpha) / alpha * logs)
