"""The law of large numbers: S/n tends to A(Θ), and A increases."""

import numpy as np

from asymptotics.inputs import Array, Values, reals, result
from asymptotics.numeric.quadrature import invert
from asymptotics.probability.frailty.laws import Continuous, Finite
from asymptotics.probability.frailty.terms import TermLaw

_ROUNDING = 1e-13  # an x this close to an atom of A(Θ) is that atom


class FrailtyLimit:
    """The law of A(Θ). Probabilities below 1e-30 count as 0."""

    def __init__(
        self, term: TermLaw, frailty: Finite | Continuous, ends: tuple[float, float]
    ) -> None:
        self._term, self._frailty, self._ends = term, frailty, ends

    def _tail(self, x: Values, direction: int) -> Values:
        x, frailty = reals("x", x), self._frailty
        if isinstance(frailty, Finite):
            means = self._term.cumulants(frailty.t, 1, checked=True)[0]
            reached = means * (1 - _ROUNDING) <= x[..., None]
            return result(np.minimum((reached == (direction > 0)) @ frailty.weights, 1))
        low, high = frailty.edges[[0, -1]]
        t = invert(lambda t: self._term.cumulants(np.clip(t, low, high), 1)[0], x, 2 * (high - low))
        under, over = (t <= low) | (x <= self._ends[0]), (t >= high) | (x >= self._ends[1])
        t = np.clip(t, low, high)
        self._term.cumulants(t[~(under | over)], 1, checked=True)
        return result(np.where(under | over, over == (direction > 0), frailty.tail(t, direction)))

    def cdf(self, x: Values) -> Values:
        return self._tail(x, 1)

    def sf(self, x: Values) -> Values:
        return self._tail(x, -1)

    def ppf(self, q: Values) -> Values:
        level: Array = reals("q", q, 0, 1)
        inside = (level > 0) & (level < 1) | isinstance(self._frailty, Finite)
        t = self._frailty.quantile(np.where(inside, level, 0.5))
        means = self._term.cumulants(t, 1, checked=True)[0]
        return result(np.where(inside, means, np.where(level > 0, self._ends[1], self._ends[0])))

    def __repr__(self) -> str:
        return "FrailtyLimit(the law of A(Θ): cdf, sf, ppf)"
