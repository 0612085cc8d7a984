"""The variance that sets the moderate-deviation rate, and the conditions under which it does.

Given Θ = θ the tail is exp(-b² r² / (2B(θ)) + o(b²)). A set of θ has a fixed probability, which is
nothing at speed b², so the largest B wins, provided that the o(b²) is uniform in θ.
"""

from typing import Any

import numpy as np
from scipy import optimize

from asymptotics.errors import UnsupportedError
from asymptotics.numeric.quadrature import invert
from asymptotics.probability.frailty.laws import DEPTH, Continuous, Finite
from asymptotics.probability.frailty.terms import TermLaw

_STEP = 0.25  # B is an average against the density of log E, so it has no narrower feature
_LEVEL_HAZARD = 1 - 1e-6  # over one doubling of x; a Weibull tail of shape c gives 2^(c-1)


def _has_exponential_tail(marginal: Any) -> bool:
    """Whether the slope of -log density has stopped falling, as far out as it can be computed."""
    low = marginal.support()[0]
    x = (marginal.mean() - low) * 2.0 ** np.arange(41)
    discrete = hasattr(marginal.dist, "pmf")
    x = low + (np.unique(np.ceil(x)) if discrete else x)
    with np.errstate(all="ignore"):
        logs = marginal.logpmf(x) if discrete else marginal.logpdf(x)
    kept = np.isfinite(logs) & ((logs > -700) | (logs < -746))  # not the log of a subnormal
    slopes = -np.diff(logs[kept]) / np.diff(x[kept])
    return bool(len(slopes) > 1 and slopes[-1] >= _LEVEL_HAZARD * slopes[-2] > 0)


def largest_variance(marginal: Any, term: TermLaw, frailty: Finite | Continuous) -> float:
    """sup B(θ) over the support of Θ."""
    bounded = np.isfinite(marginal.support()[1])
    if isinstance(frailty, Finite):
        if not (bounded or _has_exponential_tail(marginal)):
            raise UnsupportedError(
                "the rate needs Cramér's condition, E exp(δX) < ∞ for some δ > 0, and the "
                "marginal's tail does not fall exponentially as far out as it can be computed"
            )
        return float(term.cumulants(frailty.t, 2, checked=True)[1].max())
    if not bounded:
        raise UnsupportedError(
            "the rate r²/(2 max B) is established for a frailty with finitely many values and a "
            "marginal with an exponential moment, or for any frailty and a bounded marginal; "
            "here both the frailty and the marginal are unbounded"
        )
    # Θ can take every positive value, however unlikely, so search where the marginal has its mass.
    ends = -invert(frailty.exponent, np.array([DEPTH, np.exp(-DEPTH)]))
    t = np.arange(ends[0] - 8, ends[1] + 8, _STEP)
    best = t[term.cumulants(t, 2)[1].argmax()]
    peak = optimize.minimize_scalar(
        lambda t: -term.cumulants(np.asarray(t), 2)[1],
        bounds=(best - _STEP, best + _STEP),
        options={"xatol": 1e-8},
    )
    return float(term.cumulants(np.asarray(peak.x), 2, checked=True)[1])
