"""The frailty Θ, through t = log Θ, and its Laplace transform ψ, through -log ψ(e^y)."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special, stats

from asymptotics.errors import InputError
from asymptotics.inputs import Array, reals
from asymptotics.numeric.quadrature import integrate_line, invert
from asymptotics.numeric.stable import log_stable_draws, log_zolotarev

DEPTH = 70.0  # the range of t leaves out about exp(-70) = 4e-31 at each end
_MASS_ROUNDING = 1e-9


class Frailty(ABC):
    @abstractmethod
    def exponent(self, y: Array) -> Array:
        """-log ψ(e^y)."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Values of t."""

    @abstractmethod
    def quantile(self, q: Array) -> Array:
        """Of t."""


class Finite(Frailty):
    def __init__(self, values: object, weights: object) -> None:
        theta = np.atleast_1d(reals("values", values, 0, np.inf, "()"))
        if theta.ndim != 1 or not theta.size:
            raise InputError("values must be a list of at least one number above 0")
        equal = np.full(theta.size, 1 / theta.size)
        mass = equal if weights is None else np.atleast_1d(reals("weights", weights, 0, 1))
        if mass.shape != theta.shape or abs(mass.sum() - 1) > _MASS_ROUNDING:
            raise InputError(f"weights must be {theta.size} probabilities that add up to 1")
        kept = [i for i in np.argsort(theta) if mass[i] > 0]
        self.t, self.weights = np.log(theta[kept]), mass[kept] / mass.sum()

    def exponent(self, y: Array) -> Array:
        s = np.exp(np.minimum(np.asarray(y)[..., None] + self.t, 700))
        rest = -np.expm1(-s) @ self.weights
        far = -special.logsumexp(np.log(self.weights) - s, axis=-1)
        return np.where(rest < 0.5, -np.log1p(-np.minimum(rest, 0.5)), far)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.choice(self.t, size, p=self.weights)

    def quantile(self, q: Array) -> Array:
        # A level within rounding of a step is on that step.
        return self.t[np.searchsorted(np.cumsum(self.weights)[:-1], q * (1 - 1e-15))]


class Continuous(Frailty):
    edges: Array  # the range of t, with points between that bracket its mass

    @abstractmethod
    def logpdf(self, t: Array) -> Array: ...

    @abstractmethod
    def tail(self, t: Array, direction: int) -> Array:
        """P(log Θ ≤ t) for direction 1, P(log Θ > t) for -1."""


class Gamma(Continuous):
    """ψ(s) = (1 + s)^(-shape), which gives Clayton's copula with parameter 1/shape."""

    def __init__(self, shape: float) -> None:
        self.shape, self._law = shape, stats.loggamma(shape)
        levels = np.exp([-DEPTH, -16, -3])
        self.edges = np.sort(np.r_[self._law.ppf(levels), self._law.isf(levels)])

    def exponent(self, y: Array) -> Array:
        return self.shape * np.logaddexp(0, y)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        # Gamma(a) = Gamma(a + 1) U^(1/a), whose logarithm survives a small shape.
        return np.log(rng.gamma(self.shape + 1, size=size)) - rng.exponential(1 / self.shape, size)

    def quantile(self, q: Array) -> Array:
        return self._law.ppf(q)

    def logpdf(self, t: Array) -> Array:
        mode = np.log(self.shape)
        return self._law.logpdf(mode) + self.shape * (t - mode - np.expm1(t - mode))

    def tail(self, t: Array, direction: int) -> Array:
        return self._law.cdf(t) if direction > 0 else self._law.sf(t)


class Stable(Continuous):
    """ψ(s) = exp(-s^α), which gives Gumbel's copula with parameter 1/α.

    Kanter: κt = log A(U) - log E, with κ = α/(1-α), U uniform on (0, π) and E exponential.
    """

    def __init__(self, alpha: float) -> None:
        self.alpha, self._kappa = alpha, alpha / (1 - alpha)
        least = self._kappa * np.log(alpha) + np.log1p(-alpha)  # log A(0)
        bulk = (least + np.array([-np.log(DEPTH), 0, 4])) / self._kappa
        self.edges = np.sort(np.r_[bulk, np.array([8, 24, DEPTH]) / alpha])

    def exponent(self, y: Array) -> Array:
        return np.exp(np.minimum(self.alpha * y, 700))

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return log_stable_draws(rng, self.alpha, size)

    def _log_mean(self, t: Array, direction: int) -> Array:
        """The log of a tail or, for direction 0, of the density over κ."""
        level = self._kappa * np.ravel(t)
        centre = np.maximum(invert(lambda v: log_zolotarev(self.alpha, v), level, 600), -3)

        def f(rows: Array, v: Array) -> Array:
            g = np.minimum(log_zolotarev(self.alpha, v) - level[rows], 700)
            e = np.exp(g)
            given = np.log(-np.expm1(-e)) if direction < 0 else -e if direction else g - e
            return given + special.log_expit(v) + special.log_expit(-v)

        found = integrate_line(f, centre, 1 - self.alpha, low=-45, high=centre + 45)
        return found.log.reshape(np.shape(t))

    def logpdf(self, t: Array) -> Array:
        return np.log(self._kappa) + self._log_mean(t, 0)

    def tail(self, t: Array, direction: int) -> Array:
        return np.minimum(np.exp(self._log_mean(t, direction)), 1)

    def quantile(self, q: Array) -> Array:
        found = np.empty(np.shape(q))
        for side, here, target in ((1, q <= 0.5, q), (-1, q > 0.5, q - 1)):

            def rising(t: Array, side: int = side) -> Array:
                return side * self.tail(np.clip(t, self.edges[0], self.edges[-1]), side)

            if np.any(here):
                found[here] = invert(rising, np.asarray(target)[here], np.abs(self.edges).max())
        return found
