"""The Laplace-Stieltjes transform of a one-factor portfolio's loss."""

import numpy as np

from asymptotics.credit.portfolio.loans import Portfolio, checked_portfolio
from asymptotics.inputs import Array, Values, reals, result
from asymptotics.numeric.quadrature import integrate_line
from asymptotics.symbolic.normal import log_normal_density


def loss_transform(portfolio: Portfolio, t: Values, *, log: bool = False) -> Values:
    """E exp(-tL) for real t of either sign or, with `log`, its logarithm, which cannot overflow.

    >>> round(loss_transform(Portfolio(exposure=1, pd=0.5, rho=0.3), np.log(2)), 12)
    0.75
    """
    p, t = checked_portfolio(portfolio), reals("t", t, ends="()")
    p.require_one_factor("the transform")

    def given(rate: float, psi: Array) -> Array:
        with np.errstate(divide="ignore"):
            defaulted = np.log(p.pd_given(psi)) - rate * p.exposure * p.lgd_given(psi)
            return np.logaddexp(np.log(p.pd_given(psi, survive=True)), defaulted) @ p.count

    def integrand(rows: Array, psi: Array) -> Array:
        logs = [given(t.flat[i], line) for i, line in zip(rows[:, 0], psi, strict=True)]
        return np.array(logs) + log_normal_density(psi)

    marks = np.arange(-36.0, 37, 6)  # the tilt may move the mass far out, or make a second peak
    logs = integrate_line(integrand, np.zeros(t.size), 1.0, marks=marks, tolerance=1e-11).log
    with np.errstate(over="ignore"):
        return result((logs if log else np.exp(logs)).reshape(t.shape))
