"""What every mixing law shares."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import ndtr

from asymptotics.credit.exact.counts import DefaultCount
from asymptotics.credit.exact.limit import Limit
from asymptotics.credit.exact.probabilities import log_pmf
from asymptotics.credit.exact.probit_law import ProbitLaw
from asymptotics.credit.laws.form import Form
from asymptotics.errors import InputError
from asymptotics.inputs import Array, Values, integer, integers, result

_NOISE_WIDTHS = 5


class MixingLaw(ProbitLaw):
    """The law of Q. Given Q, defaults are independent, each with probability Q."""

    def __getstate__(self) -> dict[str, Any]:
        """Without the caches, which hold closures. A law may have set pd and survival itself."""
        return {
            name: value
            for name, value in dict(vars(self)).items()
            if name in ("pd", "survival")
            or not isinstance(getattr(type(self), name, None), cached_property)
        }

    @property
    def form(self) -> Form:
        raise NotImplementedError

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        """The exact values of `form.parameters`."""
        raise NotImplementedError

    def precise_probit_cdf(self) -> Callable[[Any], Any]:
        """P(Z ≤ z) at mpmath's present precision."""
        raise NotImplementedError

    def precise_atoms(self) -> list[tuple[Any, Any, Any]]:
        """`atoms` at mpmath's present precision."""
        raise NotImplementedError

    def near_an_edge(self, n: Values, x: Values) -> Array:
        """Whether binomial noise carries x across an end of the support, which no series sees."""
        near = np.zeros(np.broadcast(n, x).shape, bool)
        for edge in (ndtr(end) for end in self.support if math.isfinite(end)):
            near |= np.abs(x - edge) < _NOISE_WIDTHS * np.sqrt(edge * (1 - edge) / n)
        return near

    def precise_support(self) -> tuple[Any, Any]:
        return mp.mpf(self.support[0]), mp.mpf(self.support[1])

    @property
    def log_pd(self) -> float:
        return math.log(self.pd) if self.pd < 0.5 else math.log1p(-self.survival)

    @cached_property
    def limit(self) -> Limit:
        """The law of the default fraction as n → ∞, which is the law of Q."""
        return Limit(self)

    def defaults(self, n: int) -> DefaultCount:
        """The exact law of the number of defaults among n obligors."""
        return DefaultCount(self, integer("n", n))

    def joint_pd(self, k: Values) -> Values:
        """The probability that k given obligors all default, E Q^k."""
        k = integers("k", k)
        return result(np.exp(log_pmf(self, k.ravel(), np.zeros(k.size))).reshape(k.shape))

    @cached_property
    def default_correlation(self) -> float:
        """The correlation of two default indicators, var Q / (pd (1 - pd))."""
        if 0 in (self.pd, self.survival):
            raise InputError(f"the default correlation is undefined at pd = {self.pd:g}")
        return min(self.limit.var() / (self.pd * self.survival), 1.0)


def checked_law(model: object) -> MixingLaw:
    if not isinstance(model, MixingLaw):
        raise InputError(
            f"model must be a mixing law such as Vasicek(pd=0.01, rho=0.2); got {model!r:.40}"
        )
    return model
