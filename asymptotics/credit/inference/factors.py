"""Estimating a credit factor model from asset returns, in the six steps of QRM 11.5.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from asymptotics.errors import InputError
from asymptotics.inputs import Array, choice, reals

_NO_VARIANCE = 1e-10  # of a series that was scaled to variance 1
_LEAST_ERROR = 1e-3  # a firm that is a factor by itself has no residual, yet needs a finite weight


@dataclass(frozen=True)
class FactorModel:
    """X_i = √rho_i · weights_i′F + √(1 - rho_i) ε_i, with F normal of `factor_correlation`.

    Those three go to `Portfolio` under the same names. `factors` is the estimated series of F.
    """

    rho: pd.Series
    weights: pd.DataFrame
    factor_correlation: pd.DataFrame
    factors: pd.DataFrame

    def asset_correlation(self) -> pd.DataFrame:
        loadings = self.weights.mul(np.sqrt(self.rho), axis=0)
        matrix = loadings @ self.factor_correlation @ loadings.T
        return matrix.mask(np.eye(len(matrix), dtype=bool), 1.0)


def _standardised(series: Array, names: Any, kind: str, unit: Array) -> Array:
    deviation = series.std(axis=0, ddof=1)
    if (flat := deviation <= _NO_VARIANCE * unit).any():
        raise InputError(f"{kind} {names[int(flat.argmax())]} does not vary")
    return (series - series.mean(axis=0)) / deviation


def estimate_factors(returns: Any, weights: Any, *, method: str = "ols") -> FactorModel:
    """Estimate a credit factor model from asset returns.

    `returns` is periods × firms, and `weights` is firms × factors; DataFrames keep their labels.

    The factors come from a regression across firms in each period, by "ols" or "gls". Where the
    weights are collinear, as with full sets of countries and industries, it is the solution of
    least norm.
    """
    choice("method", method, ("ols", "gls"))
    if isinstance(returns, pd.DataFrame) and isinstance(weights, pd.DataFrame):
        if missing := [firm for firm in returns.columns if firm not in weights.index]:
            raise InputError(f"weights has no row for {missing[0]}")
        weights = weights.loc[returns.columns]
    x, a = reals("returns", returns, ends="()"), reals("weights", weights, ends="()")
    if x.ndim != 2 or a.ndim != 2 or x.shape[1] != len(a) or len(x) < 3 or a.shape[1] >= len(a):
        raise InputError(
            "returns must be periods × firms and weights firms × factors, with at least three "
            f"periods and more firms than factors; got shapes {x.shape} and {a.shape}"
        )
    periods, firms = pd.DataFrame(returns).axes
    names = pd.DataFrame(weights).columns
    x = _standardised(x, firms, "the return of", np.abs(x).max(axis=0))
    raw = x @ np.linalg.pinv(a).T
    if method == "gls":
        errors = np.maximum((x - raw @ a.T).std(axis=0, ddof=1), _LEAST_ERROR)
        raw = (x / errors) @ np.linalg.pinv(a / errors[:, None]).T
    factors = _standardised(raw, names, "factor", np.abs(raw).max())
    correlation = factors.T @ factors / (len(x) - 1)
    variances = np.einsum("ij,jk,ik->i", a, correlation, a)
    if (variances <= 0).any():
        raise InputError(f"{firms[int(variances.argmin())]} has no weight on any factor")
    a = a / np.sqrt(variances)[:, None]
    slopes = np.sum(x * (factors @ a.T), axis=0) / (len(x) - 1)
    return FactorModel(
        pd.Series(np.minimum(slopes**2, 1), firms, name="rho"),
        # A firm that moves against its factors keeps that sign, which R² alone would lose.
        pd.DataFrame(a * np.where(slopes < 0, -1, 1)[:, None], firms, names),
        pd.DataFrame(correlation, names, names),
        pd.DataFrame(factors, periods, names),
    )
