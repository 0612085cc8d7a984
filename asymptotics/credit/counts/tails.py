"""How fast a mixing law thins out towards Q = 0 and Q = 1."""

import math

import numpy as np

from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.inputs import Array

_PROBITS = np.array([1.0, 2.0, 4.0, 8.0])
_FAR = 500.0  # the unit of _PROBITS: terms in 1/z are gone and rounding has not yet come
_DECIMALS = 7


def tail_index(law: MixingLaw) -> float:
    """The a of P(min(Q, 1 - Q) ≤ x) = x^a, up to a slowly varying factor as x → 0.

    For a law with a density. As log x ≈ -z²/2, it is the coefficient of -z²/2 in the log tail of
    Z, fitted together with the terms in z, log z and 1 that the slow factor brings.
    """
    if isinstance(law, Vasicek):
        return float(1 / law.values[0] - 1)
    t = _PROBITS
    basis = np.column_stack([-((_FAR * t) ** 2) / 2, t, np.log(t), np.ones(4)])

    def one_end(upper: bool) -> float:
        with np.errstate(all="ignore"):
            logs = law.probit_logtail(_FAR * (t if upper else -t), upper)
        return np.linalg.solve(basis, logs)[0] if np.isfinite(logs).all() else math.inf

    return max(0.0, round(float(min(one_end(False), one_end(True))), _DECIMALS))


def edge_index(law: MixingLaw) -> float:
    """The a of P(Q is within d of an end of its support) = d^a, for the ends inside (0, 1)."""
    indices = [math.inf]
    for upper, end in zip((False, True), law.support, strict=True):
        if math.isfinite(end):
            inside = end + np.array([1e-5, 1e-6]) * (-1 if upper else 1)
            logs = law.probit_logtail(inside, upper)
            indices.append(
                round(float(logs[0] - logs[1]) / math.log(10), 3)
                if np.isfinite(logs).all()
                else math.inf
            )
    return min(indices)


def probit_grid(law: MixingLaw, reach: float) -> Array:
    """Probits within ±reach: dense in the bulk and near 0, in geometric steps further out."""
    centre, width = law.bulk
    steps = np.sinh(np.linspace(-1, 1, 4001) * np.arcsinh(reach))
    return np.unique(np.clip(np.append(steps, centre + width * steps), -reach, reach))
