"""What the exact law and the limit need to know of the conditional default probability Q.

Numerical work is done in the probit Z = Φ⁻¹(Q), where both tails of every law have room.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from asymptotics.errors import UnsupportedError
from asymptotics.inputs import Array


class Atom(NamedTuple):
    """A value that Q takes with positive probability; 1 - Q is kept too, for its digits."""

    value: float
    complement: float
    weight: float


class ProbitLaw:
    """The law of Q in double precision: its atoms, or the density and tails of Z."""

    atoms: tuple[Atom, ...] = ()  # for a law with no density, in increasing order
    log_concave = False  # of the density of Z; it lets quadrature look for one peak only
    support = (-math.inf, math.inf)  # of Z
    pd: float
    survival: float  # 1 - pd, with its own digits

    def sample(self, rng: np.random.Generator, size: Any) -> Array:
        """Draws of Q."""
        if self.atoms:
            values, _, weights = zip(*self.atoms, strict=True)
            return np.asarray(rng.choice(values, size, p=weights))
        return self._sample(rng, size)

    def _sample(self, rng: np.random.Generator, size: Any) -> Array:
        raise NotImplementedError

    def probit_logpdf(self, z: Array) -> Array:
        raise NotImplementedError

    def probit_logtail(self, z: Array, upper: bool) -> Array:
        """log P(Z > z) if `upper`, else log P(Z ≤ z)."""
        raise NotImplementedError

    def probit_quantile(self, q: Array) -> Array:
        raise NotImplementedError

    @property
    def bulk(self) -> tuple[float, float]:
        """Where Z has its mass: a centre and a width."""
        raise NotImplementedError

    @property
    def landmarks(self) -> list[float]:
        """The peaks and edges of the density of Z."""
        return [self.bulk[0]]

    def require_density(self, job: str) -> None:
        if self.atoms:
            points = " or ".join(f"{atom.value:g}" for atom in self.atoms)
            raise UnsupportedError(
                f"{job} needs a limit law with a density, but in {self!r} the conditional default "
                f"probability is always {points}; the exact law still applies"
            )
