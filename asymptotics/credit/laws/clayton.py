"""The threshold model with Clayton's copula, whose frailty is gamma."""

import math
from collections.abc import Callable
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import gammaincc

from asymptotics.credit.laws.density_law import REACH, DensityLaw
from asymptotics.credit.laws.form import Form, X
from asymptotics.inputs import Array, Number, exact
from asymptotics.numeric.binomial import log_gamma_density
from asymptotics.numeric.probit import log_intensity
from asymptotics.symbolic.normal import log_Phi

_PD, _THETA = sp.symbols("pd theta", positive=True)
_FRAILTY = -sp.log(X) / (_PD**-_THETA - 1)
_CDF = sp.uppergamma(1 / _THETA, _FRAILTY) / sp.gamma(1 / _THETA)
MAX_THETA = 100


class Clayton(DensityLaw):
    """Q = exp(-V (pd^-θ - 1)) with V ~ Gamma(1/θ). At θ = 0 defaults are independent.

    >>> round(Clayton(pd=0.5, theta=1).joint_pd(3), 10)
    0.25
    """

    form = Form(_CDF.diff(X), _CDF, (_PD, _THETA))

    def __init__(self, *, pd: Number, theta: Number) -> None:
        self.parameters = {
            "pd": exact("pd", pd, 0, 1, "()"),
            "theta": exact("theta", theta, 0, MAX_THETA),
        }
        self.theta = float(self.parameters["theta"])
        self._set_pd(self.parameters["pd"], independent=self.theta == 0)
        power = -self.theta * self.log_pd
        self._log_scale = power + math.log(-math.expm1(-power)) if power else 0.0

    def _both_default(self) -> Any:
        pd, theta = self._precise("pd", "theta")
        return (2 * pd**-theta - 1) ** (-1 / theta)

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        # A gamma draw of small shape underflows; its logarithm does not.
        logs = np.log(
            rng.gamma(1 / self.theta + 1, size=size)
        ) - self.theta * rng.standard_exponential(size)
        return np.asarray(np.exp(-np.exp(np.minimum(logs + self._log_scale, 700))))

    def probit_logpdf(self, z: Array) -> Array:
        value, log_slope = log_intensity(z)
        return (
            log_gamma_density(1 / self.theta, value - self._log_scale + math.log(self.theta))
            + log_slope
        )

    def _logtail(self, z: Array, upper: bool) -> Array:
        # With a large θ and a small pd, much of the mass is beyond any probit that is integrated.
        shape, log_frailty = (
            1 / self.theta,
            log_intensity(np.array(-2 * REACH))[0] - self._log_scale,
        )
        with np.errstate(divide="ignore"):
            if log_frailty < -40:
                beyond = -math.expm1(shape * log_frailty - math.lgamma(shape + 1))
            else:
                beyond = gammaincc(shape, np.exp(log_frailty))
            escaped = -np.inf if upper else np.log(beyond)
        return np.logaddexp(super()._logtail(z, upper), escaped)

    def precise_probit_cdf(self) -> Callable[[Any], Any]:
        pd, theta = self._precise("pd", "theta")
        scale = pd**-theta - 1
        return lambda z: mp.gammainc(1 / theta, -log_Phi.precise(z) / scale, regularized=True)
