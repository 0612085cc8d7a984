"""The large-portfolio limit: the law of the default fraction as n → ∞."""

import numpy as np
from scipy.special import ndtr, ndtri

from asymptotics.credit.exact.probit_law import ProbitLaw
from asymptotics.inputs import Array, Values, reals, result
from asymptotics.numeric.frozen import FrozenLaw, Size
from asymptotics.numeric.quadrature import integrate_line, invert
from asymptotics.symbolic.normal import log_normal_density

_FAR = 1e4  # a probit at which a density has reached its value at the end of [0, 1]


class Limit(FrozenLaw):
    """The law of Q, as a frozen scipy.stats law."""

    def __init__(self, law: ProbitLaw) -> None:
        self.law = law

    def __repr__(self) -> str:
        return f"{self.law!r}.limit"

    def logpdf(self, x: Values) -> Values:
        self.law.require_density("pdf")
        x = reals("x", x)
        z = np.clip(ndtri(np.clip(x, 0, 1)), -_FAR, _FAR)
        logs = self.law.probit_logpdf(z) - log_normal_density(z)
        return result(np.where((x < 0) | (x > 1), -np.inf, logs))

    def pdf(self, x: Values) -> Values:
        with np.errstate(over="ignore"):
            return result(np.exp(self.logpdf(x)))

    def _tail(self, x: Values, upper: bool) -> Values:
        x = reals("x", x)
        if self.law.atoms:
            return result(sum(a.weight * ((a.value > x) == upper) for a in self.law.atoms))
        inside = (x > 0) & (x < 1)
        tail = np.exp(self.law.probit_logtail(ndtri(np.where(inside, x, 0.5)), upper))
        return result(np.where(inside, tail, (x <= 0) == upper))

    def cdf(self, x: Values) -> Values:
        return self._tail(x, upper=False)

    def sf(self, x: Values) -> Values:
        return self._tail(x, upper=True)

    def ppf(self, q: Values) -> Values:
        q = reals("q", q, 0, 1)
        if self.law.atoms:
            values, _, weights = np.array(self.law.atoms).T
            return result(values[np.searchsorted(np.cumsum(weights)[:-1], q)])
        return result(ndtr(self.law.probit_quantile(q)))

    def isf(self, q: Values) -> Values:
        q = reals("q", q, 0, 1)
        if self.law.atoms:
            return self.ppf(1 - q)
        with np.errstate(divide="ignore"):
            z = invert(lambda z: -self.law.probit_logtail(z, True), -np.log(q))
        return result(ndtr(np.clip(z, *self.law.support)))

    def expected_shortfall(self, q: Values) -> Values:
        """VaR + ∫ P(Q > x) dx / (1 - q), over x above the VaR."""
        q = reals("q", q, 0, 1, "[)")
        var = np.asarray(self.ppf(q))
        if self.law.atoms:
            excess = sum(a.weight * np.maximum(a.value - var, 0) for a in self.law.atoms)
        else:
            z = np.clip(self.law.probit_quantile(q), -_FAR, _FAR)
            excess = self._beyond(z, upper=True, moment=0).reshape(q.shape)
        return result(var + excess / (1 - q))

    def _beyond(self, start: Values, upper: bool, moment: int) -> Array:
        """∫ |x - pd|^moment · tail(x) dx from x = Φ(start) outwards."""

        law = self.law

        def integrand(_: Array, z: Array) -> tuple[Array, Array]:
            log_weight = log_normal_density(z) + self.law.probit_logtail(z, upper)
            gap = ndtr(z) - law.pd if law.pd < 0.5 else ndtr(-z) - law.survival
            return log_weight, np.abs(gap) ** moment

        low, high = (start, 2 * _FAR) if upper else (-2 * _FAR, start)
        width = min(self.law.bulk[1], 1.0)
        return integrate_line(
            integrand, start, width, marks=[0.0, *law.landmarks], low=low, high=high
        ).value

    def mean(self) -> float:
        return self.law.pd

    def var(self) -> float:
        """A sum of positive parts, since E Q² - pd² cancels when the correlation is small."""
        if self.law.atoms:
            return sum(a.weight * (a.value - self.law.pd) ** 2 for a in self.law.atoms)
        start = ndtri(self.law.pd) if self.law.pd < 0.5 else -ndtri(self.law.survival)
        return 2 * sum(float(self._beyond(start, upper, moment=1)[0]) for upper in (False, True))

    def _draw(self, rng: np.random.Generator, size: Size) -> Values:
        return self.law.sample(rng, size)
