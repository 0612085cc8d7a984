"""The beta mixing law, under which the default count is beta-binomial."""

from collections.abc import Callable
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from asymptotics.credit.laws.density_law import DensityLaw
from asymptotics.credit.laws.form import Form, X
from asymptotics.credit.reference.laws import beta_cdf
from asymptotics.inputs import Array, Number, exact
from asymptotics.numeric.binomial import log_peak, log_ratio
from asymptotics.numeric.probit import logit

_A, _B = sp.symbols("a b", positive=True)


def beta_probit_logpdf(a: Array, b: Array, z: Array) -> Array:
    """In deviance form, so that large a and b keep their digits."""
    binomial = log_peak(a, b) + log_ratio(a, b, np.atleast_1d(z)).reshape(np.shape(z))
    return binomial + np.log(a * b / (a + b)) + logit(z)[1]


class BetaMixture(DensityLaw):
    """Q ~ Beta(a, b).

    >>> round(BetaMixture(a=1, b=1).defaults(9).pmf(4), 12)
    0.1
    """

    form = Form(
        X ** (_A - 1) * (1 - X) ** (_B - 1) / sp.beta(_A, _B),
        sp.betainc_regularized(_A, _B, 0, X),
        (_A, _B),
    )

    def __init__(self, *, a: Number, b: Number) -> None:
        first, second = exact("a", a, 1e-6, 1e9), exact("b", b, 1e-6, 1e9)
        self.parameters, self.a, self.b = {"a": first, "b": second}, float(first), float(second)
        self._set_pd(first / (first + second))
        self.default_correlation = float(1 / (first + second + 1))

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        return np.asarray(rng.beta(self.a, self.b, size))

    def probit_logpdf(self, z: Array) -> Array:
        return beta_probit_logpdf(self.a, self.b, z)

    def precise_probit_cdf(self) -> Callable[[Any], Any]:
        a, b = self._precise("a", "b")
        return lambda z: beta_cdf(a, b, mp.ncdf(z), mp.ncdf(-z))
