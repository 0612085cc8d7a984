"""The logit-normal mixing law."""

import math
from collections.abc import Callable
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import expit, log_ndtr

from asymptotics.credit.exact.probit_law import Atom
from asymptotics.credit.laws.density_law import DensityLaw
from asymptotics.credit.laws.form import Form, X
from asymptotics.inputs import Array, Number, exact
from asymptotics.numeric.probit import logit
from asymptotics.symbolic.normal import Phi, log_normal_density

_MU, _SIGMA = sp.Symbol("mu", real=True), sp.Symbol("sigma", positive=True)
_CDF = Phi((sp.log(X) - sp.log(1 - X) - _MU) / _SIGMA)
MAX_SIGMA = 50


class LogitNormal(DensityLaw):
    """Q = 1 / (1 + exp(-μ - σΨ)) with Ψ standard normal."""

    form = Form(
        _CDF.diff(X).xreplace({1 / X + 1 / (1 - X): 1 / (X * (1 - X))}), _CDF, (_MU, _SIGMA)
    )

    def __init__(self, *, mu: Number, sigma: Number) -> None:
        self.parameters = {
            "mu": exact("mu", mu, -700, 700),
            "sigma": exact("sigma", sigma, 0, MAX_SIGMA),
        }
        self.mu, self.sigma = map(float, self.parameters.values())
        if self.sigma == 0:
            self.atoms = (Atom(float(expit(self.mu)), float(expit(-self.mu)), 1.0),)

    def precise_atoms(self) -> list[tuple[Any, Any, Any]]:
        [mu] = self._precise("mu")
        return [(mp.sigmoid(mu), mp.sigmoid(-mu), 1)]

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        return np.asarray(expit(self.mu + self.sigma * rng.standard_normal(size)))

    def probit_logpdf(self, z: Array) -> Array:
        value, log_slope = logit(z)
        return log_normal_density((value - self.mu) / self.sigma) - math.log(self.sigma) + log_slope

    def probit_logtail(self, z: Array, upper: bool) -> Array:
        with np.errstate(all="ignore"):
            return log_ndtr((logit(z)[0] - self.mu) / (-self.sigma if upper else self.sigma))

    def precise_probit_cdf(self) -> Callable[[Any], Any]:
        mu, sigma = self._precise("mu", "sigma")
        return lambda z: mp.ncdf((mp.log(mp.ncdf(z) / mp.ncdf(-z)) - mu) / sigma)
