"""The exact law of the number of defaults."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import betainc, ndtr

from asymptotics.credit.exact.limit import Limit
from asymptotics.credit.exact.probabilities import (
    log_pmf,
    log_pmf_table,
    log_tail,
    probit_of_share,
    require_unit_mass,
)
from asymptotics.credit.exact.probit_law import ProbitLaw
from asymptotics.inputs import Array, Values, result
from asymptotics.numeric.frozen import Size
from asymptotics.numeric.lattice import LatticeLaw
from asymptotics.numeric.quadrature import integrate_line
from asymptotics.symbolic.normal import log_normal_density

TABLE_LIMIT = 2_000_000  # above it, each value is its own integral and nothing is stored


class DefaultCount(LatticeLaw):
    """The number S of defaults among n obligors, as a frozen scipy.stats law."""

    def __init__(self, law: ProbitLaw, n: int) -> None:
        self.law, self.n, self.last = law, n, n

    def __repr__(self) -> str:
        return f"{self.law!r}.defaults({self.n})"

    @cached_property
    def _logs(self) -> Array:
        return log_pmf_table(self.law, self.n)

    @cached_property
    def masses(self) -> Array:
        masses: Array = np.exp(self._logs)
        require_unit_mass(self.law, masses)
        return masses

    def _each(self, k: Array, f: Callable[[Array, Array], Array]) -> Array:
        distinct, place = np.unique(k.astype(float), return_inverse=True)
        return np.asarray(f(distinct, self.n - distinct)[place]).reshape(k.shape)

    def _log_mass(self, k: Array) -> Array:
        if self.n <= TABLE_LIMIT:
            return np.asarray(self._logs[k])
        return self._each(k, lambda k, m: log_pmf(self.law, k, m))

    def _mass(self, k: Array) -> Array:
        return super()._mass(k) if self.n <= TABLE_LIMIT else np.exp(self._log_mass(k))

    def logpmf(self, k: Values) -> Values:
        """log P(S = k), which stays accurate where the probability underflows."""
        index, on_lattice = self._points(k)
        return result(np.where(on_lattice, self._log_mass(np.clip(index, 0, self.n)), -np.inf))

    def _tail(self, k: Array, upper: bool) -> Array:
        if self.n <= TABLE_LIMIT:
            return super()._tail(k, upper)
        tail = np.exp(self._each(k, lambda k, m: log_tail(self.law, k, m, upper)))
        large = tail > 0.5
        other = self._each(k[large], lambda k, m: log_tail(self.law, k, m, not upper))
        tail[large] = -np.expm1(other)
        return np.asarray(tail)

    def _excess(self, k: Array) -> Array:
        return super()._excess(k) if self.n <= TABLE_LIMIT else self._each(k, self._stop_loss)

    def _stop_loss(self, k: Array, m: Array) -> Array:
        """E (S - k)⁺ = n ∫ P(Q > p) P(Binomial(n - 1, p) ≥ k) dp."""

        def reaches(k: Array, m: Array, p: Values) -> Array:
            return np.where(k > 0, betainc(np.maximum(k, 1), np.maximum(m, 1), p), 1.0) * (m > 0)

        if self.law.atoms:
            return np.asarray(
                sum(
                    weight * (self.n * p * reaches(k, m, p) - k * reaches(k + 1, m, p))
                    for p, _, weight in self.law.atoms
                )
            )

        def integrand(i: Array, z: Array) -> Array:
            weight = log_normal_density(z) + self.law.probit_logtail(z, upper=True)
            return np.asarray(weight + np.log(reaches(k[i], m[i], ndtr(z))))

        return self.n * integrate_line(integrand, *probit_of_share(k, m)).value

    def _support(self) -> tuple[int, int]:
        atoms = self.law.atoms
        if len(atoms) == 1 and 0 in atoms[0][:2]:
            return (0, 0) if atoms[0].value == 0 else (self.n, self.n)
        return 0, self.n

    def mean(self) -> float:
        return self.n * self.law.pd

    def var(self) -> float:
        law = self.law
        return self.n * law.pd * law.survival + self.n * (self.n - 1) * Limit(law).var()

    def _draw(self, rng: np.random.Generator, size: Size) -> Values:
        return rng.binomial(self.n, self.law.sample(rng, size))
