"""The joint default of two loans, and the matrix of default correlations."""

import numpy as np
from scipy.special import stdtr

from asymptotics.credit.portfolio.importance import thresholds_of
from asymptotics.credit.portfolio.loans import Portfolio, checked_portfolio
from asymptotics.errors import UnsupportedError
from asymptotics.inputs import Array

_MAX_ROWS = 5000  # a matrix of 200 MB
# A tanh-sinh rule on (0, 1): the integrand has thin layers at correlations of ±1.
_T = np.arange(-96, 97) / 32
_NODES = (1 + np.tanh(np.pi / 2 * np.sinh(_T))) / 2
_WEIGHTS = np.pi / 128 * np.cosh(_T) / np.cosh(np.pi / 2 * np.sinh(_T)) ** 2
_PSI = np.linspace(-12, 12, 1201)  # resolves the steepest logit link that is allowed


def indicator_covariance(h: Array, k: Array, r: Array, df: float | None = None) -> Array:
    """Cov(X ≤ h, Y ≤ k) for normal or t variables with correlation r, and finite h and k.

    By Plackett's identity, the joint probability has the slope g(Q) / 2π in θ = arcsin r, where
    Q = (h² - 2hk sin θ + k²) / cos² θ and g is exp(-Q/2), or (1 + Q/df)^(-df/2).
    """
    # Normal variables are independent at r = 0; t variables are simple only at r = -1.
    start = 0.0 if df is None else -np.pi / 2
    width = np.arcsin(np.clip(r, -1, 1)) - start
    total = np.zeros(np.broadcast(h, k, r).shape)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        angle = start + width * node
        sine = np.sin(angle)
        signed = np.copysign(1, sine) * k
        form = ((h - signed) / np.cos(angle)) ** 2 + 2 * h * signed / (1 + np.abs(sine))
        total += weight * np.exp(-form / 2 if df is None else -df / 2 * np.log1p(form / df))
    total *= width / (2 * np.pi)
    if df is not None:
        total -= np.minimum(stdtr(df, h) * stdtr(df, k), stdtr(df, -h) * stdtr(df, -k))
    return total


def default_correlations(portfolio: Portfolio) -> Array:
    """The correlation of the default indicators of two different loans, rows × rows.

    The diagonal is for two loans like that row, so it is not 1. A loan with a PD of 0 or 1 has no
    covariance with any other, and gets 0.

    >>> default_correlations(Portfolio(exposure=1, pd=0.5, rho=0.5)).round(6)
    array([[0.333333]])
    """
    portfolio = checked_portfolio(portfolio)
    if len(portfolio) > _MAX_ROWS:
        raise UnsupportedError(f"the matrix is limited to {_MAX_ROWS:,} rows; group loans by count")
    random = (portfolio.pd > 0) & (portfolio.pd < 1)
    pd = np.where(random, portfolio.pd, 0.5)
    if portfolio.link == "logit":
        weights = np.exp(-(_PSI**2) / 2)
        moves = portfolio.pd_given(_PSI) - pd
        covariance = moves.T @ (weights[:, None] * moves) / weights.sum()
    else:
        kinds, kind = np.unique(np.c_[pd, portfolio.loadings], axis=0, return_inverse=True)
        d, a = thresholds_of(kinds[:, 0], portfolio.df), kinds[:, 1:]
        covariance = np.zeros((len(d), len(d)))
        for i in range(0, len(d), 32):
            covariance[i : i + 32, i:] = indicator_covariance(
                d[i : i + 32, None], d[i:], a[i : i + 32] @ a[i:].T, portfolio.df
            )
        covariance = np.triu(covariance) + np.triu(covariance, 1).T
        covariance = covariance[np.ix_(kind.ravel(), kind.ravel())]
    scale = random / np.sqrt(pd * (1 - pd))
    return np.asarray(covariance * scale * scale[:, None])
