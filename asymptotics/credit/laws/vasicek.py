"""The Vasicek (1987) model: obligor i defaults if √ρ ε + √(1-ρ) ε_i < θ."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import log_ndtr, ndtr, ndtri

from asymptotics.credit.exact.probit_law import Atom
from asymptotics.credit.laws.form import Form, X, solve_link
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.errors import InputError
from asymptotics.inputs import Array, Number, exact, one_of
from asymptotics.symbolic.normal import Phi, Phi_inv, log_normal_density

EPSILON, THETA = sp.symbols("epsilon theta", real=True)
RHO = sp.Symbol("rho", positive=True)
LINK = Phi((THETA - sp.sqrt(RHO) * EPSILON) / sp.sqrt(1 - RHO))
MAX_THETA = 37  # beyond it the PD underflows


@cache
def vasicek_form() -> Form:
    # The link falls as the factor rises, so Q ≤ x where the factor is above the root.
    cdf = Phi(sp.together(-solve_link(LINK, EPSILON)))
    return Form(cdf.diff(X), cdf, (RHO, THETA))


def _mpf(number: Fraction) -> Any:
    return mp.mpf(number.numerator) / number.denominator


class Vasicek(MixingLaw):
    """Q = Φ((θ - √ρ ε) / √(1-ρ)) with ε standard normal.

    Give `pd` or the threshold `theta` = Φ⁻¹(pd), and the asset correlation `rho` or the factor
    `loading` = √ρ. Or give `mu` and `sigma`, for the probit-normal law Q = Φ(μ + σΨ).

    >>> round(Vasicek(pd=0.01, rho=0.2).defaults(100).pmf(0), 6)
    0.568093
    """

    log_concave = True

    def __init__(
        self,
        *,
        pd: Number | None = None,
        theta: Number | None = None,
        rho: Number | None = None,
        loading: Number | None = None,
        mu: Number | None = None,
        sigma: Number | None = None,
    ) -> None:
        self._shrink = Fraction(1)  # θ is `_level` times the root of this
        if mu is not None or sigma is not None:
            if any(given is not None for given in (pd, theta, rho, loading)):
                raise InputError("give mu and sigma alone, without pd, theta, rho or loading")
            self._shrink = 1 / (1 + exact("sigma", sigma, 0) ** 2)
            rho, theta = 1 - self._shrink, exact("mu", mu)
        self._by_pd = one_of(pd=pd, theta=theta) == "pd"
        if self._by_pd:
            self._level = exact("pd", pd, 0, 1)
            self.pd, self.survival = float(self._level), float(1 - self._level)
            self.theta = float(ndtri(self.pd) if self.pd < 0.5 else -ndtri(self.survival)) + 0.0
        else:
            reach = MAX_THETA / math.sqrt(self._shrink)
            self._level = exact("theta" if mu is None else "mu", theta, -reach, reach)
            self.theta = float(self._level) * math.sqrt(self._shrink)
            self.pd, self.survival = float(ndtr(self.theta)), float(ndtr(-self.theta))
        by_rho = one_of(rho=rho, loading=loading) == "rho"
        self._rho = exact("rho", rho, 0, 1) if by_rho else exact("loading", loading, 0, 1) ** 2
        self.rho, self.loading = float(self._rho), math.sqrt(self._rho)
        if self._rho == 0 or math.isinf(self.theta):
            self.atoms = (Atom(self.pd, self.survival, 1.0),)
        elif self._rho == 1:
            self.atoms = (Atom(0.0, 1.0, self.survival), Atom(1.0, 0.0, self.pd))
        else:
            # Z = Φ⁻¹(Q) is linear in ε, so it is normal.
            self.mu = self.theta / math.sqrt(1 - self._rho)
            self.sigma = math.sqrt(self._rho / (1 - self._rho))

    def __repr__(self) -> str:
        level = f"pd={self.pd:.15g}" if self._by_pd else f"theta={self.theta:.15g}"
        return f"Vasicek({level}, rho={self.rho:.15g})"

    @property
    def form(self) -> Form:
        return vasicek_form()

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        level = sp.Rational(self._level)
        return sp.Rational(self._rho), Phi_inv(level) if self._by_pd else level * sp.sqrt(
            sp.Rational(self._shrink)
        )

    @property
    def bulk(self) -> tuple[float, float]:
        return self.mu, self.sigma

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        return np.asarray(ndtr(self.mu + self.sigma * rng.standard_normal(size)))

    def probit_logpdf(self, z: Array) -> Array:
        return np.asarray(log_normal_density((z - self.mu) / self.sigma) - math.log(self.sigma))

    def probit_logtail(self, z: Array, upper: bool) -> Array:
        return np.asarray(log_ndtr((z - self.mu) / (-self.sigma if upper else self.sigma)))

    def probit_quantile(self, q: Array) -> Array:
        return np.asarray(self.mu + self.sigma * ndtri(q))

    def _precise_theta(self) -> Any:
        if not self._by_pd:
            return _mpf(self._level) * mp.sqrt(_mpf(self._shrink))
        nearer_end = Phi_inv.precise(_mpf(min(self._level, 1 - self._level)))
        return nearer_end if self._level < 0.5 else -nearer_end

    def precise_probit_cdf(self) -> Callable[[Any], Any]:
        slope = mp.sqrt(_mpf(1 / self._rho - 1))
        shift = self._precise_theta() / mp.sqrt(_mpf(self._rho))
        return lambda z: mp.ncdf(slope * z - shift)

    def precise_atoms(self) -> list[tuple[Any, Any, Any]]:
        theta = self._precise_theta()
        pd, survival = mp.ncdf(theta), mp.ncdf(-theta)
        return [(pd, survival, 1)] if len(self.atoms) == 1 else [(0, 1, survival), (1, 0, pd)]
