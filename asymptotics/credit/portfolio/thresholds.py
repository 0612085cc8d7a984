"""Threshold models: PDs from firm values, factors from sectors, and rating migration."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from asymptotics.credit.portfolio.importance import thresholds_of
from asymptotics.credit.portfolio.loans import Portfolio, checked_portfolio
from asymptotics.credit.portfolio.simulation import CELLS
from asymptotics.errors import InputError, UnsupportedError, warn
from asymptotics.inputs import Array, Values, aligned, integer, integers, reals, result, together
from asymptotics.numeric.streams import Seed, chunks
from asymptotics.numeric.workers import ordered_map

_MAX_CELLS = 2 * 10**8
_ROW_SUM = 1e-3  # published transition matrices are rounded


def merton_pd(
    value: Values, debt: Values, volatility: Values, *, drift: Values = 0.0, horizon: Values = 1.0
) -> Values:
    """P(V_T ≤ debt) for a lognormal firm value: Φ((log(debt/V) - (μ - σ²/2) T) / σ√T).

    >>> print(f"{merton_pd(100, 60, 0.25, drift=0.05):.4f}")
    0.0171
    """
    v, b, sigma, mu, t = together(
        value=reals("value", value, 0, ends="()"),
        debt=reals("debt", aligned("debt", debt, value), 0, ends="[)"),
        volatility=reals("volatility", aligned("volatility", volatility, value), 0, ends="()"),
        drift=reals("drift", aligned("drift", drift, value), ends="()"),
        horizon=reals("horizon", aligned("horizon", horizon, value), 0, ends="()"),
    )
    if np.any(sigma > 3) or np.any(np.abs(mu) > 1):
        warn(
            "volatility and drift are fractions a year, so 25% is 0.25; these look like percentages"
        )
    with np.errstate(divide="ignore"):  # no debt, no default
        return result(ndtr((np.log(b / v) - (mu - sigma**2 / 2) * t) / (sigma * np.sqrt(t))))


def sector_factors(sectors: Any, *, global_share: Any) -> dict[str, Any]:
    """`weights` and `factor_correlation` for a Portfolio whose sectors share a global factor.

    Sector s has the factor √g_s G + √(1 - g_s) S_s. `global_share` is one g for all, or a mapping
    from label to g. Columns are in the order in which the labels first appear.

    >>> sector_factors(["oil", "bank", "oil"], global_share=0.25)["factor_correlation"].tolist()
    [[1.0, 0.25], [0.25, 1.0]]
    """
    import pandas as pd

    if np.ndim(sectors) != 1 or not len(sectors):
        raise InputError("sectors must be a list of labels, one for each loan")
    codes, labels = pd.factorize(pd.Series(list(sectors), dtype=object))
    if (codes < 0).any():
        raise InputError(f"the loan at position {codes.argmin()} has no sector")
    if len(labels) * max(len(codes), len(labels)) > _MAX_CELLS:
        raise InputError(f"loans × sectors must be at most {_MAX_CELLS:,}")
    if hasattr(global_share, "keys"):
        if missing := [label for label in labels if label not in global_share]:
            raise InputError(f"global_share has no entry for the sector {missing[0]!r}")
        global_share = [global_share[label] for label in labels]
    elif np.ndim(global_share):
        raise InputError("global_share must be one number, or a mapping from sector to number")
    root = np.sqrt(reals("global_share", global_share, 0, 1)) * np.ones(len(labels))
    correlation = np.outer(root, root)
    np.fill_diagonal(correlation, 1)
    weights: Any = np.eye(len(labels))[codes]
    if isinstance(sectors, pd.Series):  # keep the index, so that Portfolio can align the rows
        weights = pd.DataFrame(weights, index=sectors.index, columns=labels)
    return {"weights": weights, "factor_correlation": correlation}


class Migration(NamedTuple):
    """Simulated `ratings` (trials × loans), and their `thresholds` (rows × states - 1)."""

    ratings: Array
    thresholds: Array


def _migration_thresholds(probabilities: Array, df: float | None) -> Array:
    """Each from its smaller tail, so that an impossible best rating stays impossible."""
    below = np.cumsum(probabilities, axis=1)[:, :-1]
    above = np.cumsum(probabilities[:, ::-1], axis=1)[:, -2::-1]
    return np.where(below <= above, 1, -1) * thresholds_of(np.minimum(below, above), df)


def _migrate(portfolio: Portfolio, d: Array, stream: np.random.SeedSequence, size: int) -> Array:
    rng = np.random.default_rng(stream)
    row = np.repeat(np.arange(len(portfolio)), portfolio.count.astype(int))
    x = -(rng.standard_normal((size, portfolio.loadings.shape[1])) @ portfolio.loadings.T)[:, row]
    x += np.sqrt(1 - portfolio.rho[row]) * rng.standard_normal(x.shape)
    if portfolio.df is not None:
        x /= np.sqrt(rng.chisquare(portfolio.df, (size, 1)) / portfolio.df)
    return np.asarray((x[..., None] > d[row]).sum(axis=2), dtype=np.int16)


def simulate_migration(
    portfolio: Portfolio,
    transitions: Any,
    *,
    ratings: Any = None,
    trials: int = 10_000,
    seed: Seed = None,
    executor: Executor | None = None,
) -> Migration:
    """Joint ratings after one period: loan i is in state j if d_ij < X_i ≤ d_i(j+1) (QRM 11.1).

    The columns of `transitions` run from default (state 0) to the best rating. `ratings` gives the
    row of `transitions` for each row of the portfolio, by number or by DataFrame label; without it
    there is one row for each, or one for all. The portfolio supplies the dependence, not the PDs.
    """
    portfolio = checked_portfolio(portfolio)
    if portfolio.link != "probit":
        raise UnsupportedError("migration needs a Gaussian or t threshold model, not a logit link")
    matrix = np.atleast_2d(reals("transitions", transitions, 0, 1))
    if matrix.ndim != 2 or not 2 <= matrix.shape[1] <= 1000:
        raise InputError(f"transitions must be ratings × 2 to 1,000 states; got {matrix.shape}")
    sums = matrix.sum(axis=1)
    if (bad := np.abs(sums - 1) > _ROW_SUM).any():
        raise InputError(
            f"row {bad.argmax() + 1} of transitions adds up to {sums[bad][0]:g}, not 1"
        )
    last = str(getattr(transitions, "columns", [""])[-1]).lower()
    absorbing = len(matrix) == matrix.shape[1] and matrix[-1, -1] == 1 and matrix[0, 0] < 1
    if absorbing or last in ("d", "def", "default"):
        raise InputError("transitions has default as its last state; put it first: [::-1, ::-1]")
    if np.any((matrix[:, 0] > 0.5) & (matrix[:, 0] < 1)) and matrix[:, -1].max() < 0.5:
        warn("column 1 of transitions is default, yet above 50%; is the order reversed?")
    d = _migration_thresholds(matrix / sums[:, None], portfolio.df)
    if ratings is not None and hasattr(transitions, "columns"):
        labels = np.atleast_1d(ratings).tolist()
        ratings = transitions.index.get_indexer_for(labels)
        if (ratings < 0).any():
            raise InputError(f"transitions has no row {labels[ratings.argmin()]!r}")
    if ratings is not None:
        d = d[np.ravel(integers("ratings", ratings, 0, len(d) - 1)).astype(int)]
    if len(d) not in (1, len(portfolio)):
        raise InputError(
            f"give one rating, or one row of transitions, for all {len(portfolio)} rows"
        )
    d = np.broadcast_to(d, (len(portfolio), d.shape[1]))
    trials, loans = integer("trials", trials, 1), max(int(portfolio.count.sum()), len(portfolio))
    if trials * loans > _MAX_CELLS:
        raise InputError(f"trials × loans must be at most {_MAX_CELLS:,}; got {trials * loans:,}")
    work = chunks(seed, trials, max(CELLS // loans, 1))
    parts = ordered_map(partial(_migrate, portfolio, d), work, executor=executor)
    return Migration(np.concatenate(list(parts)), d)
