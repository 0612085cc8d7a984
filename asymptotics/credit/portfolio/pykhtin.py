"""Pykhtin's (2004) adjustment: a Gaussian portfolio as its nearest one-factor model, corrected.

Given the effective factor y the loss has mean l(y) and variance v(y). At y = Φ⁻¹(q), VaR gains
(v (y + l″/l′) - v′) / 2l′ and expected shortfall φ(y) v / (2 l′ (1 - q)). The other factors cause
one part of v, and the loans' own risk the rest.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import norm, qmc

from asymptotics.credit.portfolio.loans import Portfolio
from asymptotics.credit.portfolio.pairs import indicator_covariance
from asymptotics.errors import UnsupportedError, warn
from asymptotics.inputs import Array, exact, risk_measure_name

_MAX_SECTORS, _MAX_TERMS = 1500, 2000
_POINTS, _BLOCK = 2**13, 2**6  # of the quasi-random rule, and at a time
_STEP = 1e-9  # the deviation that stands in for 0 at ρ = 1
_LARGE = 0.1  # above this share of the limit, the adjustment left errors of several percent


def _by_series(w: Array, z: Array, dz: Array, m: Array, ways: Array, sector: Array) -> Array:
    """Each row's covariance with the loss, and its slope in y, by the tetrachoric series.

    Cov_ij = Σ_k r_ij^k g_(k-1)(z_i) g_(k-1)(z_j) / k with g_k = φ He_k / √k!. As r_ij is m_i m_j
    times a cosine between sectors, each term is a sum over sectors.
    """
    cosines, out = ways @ ways.T, np.zeros((2, len(z)))
    power, before, g = np.ones_like(cosines), np.zeros_like(z), norm.pdf(z)
    for k in range(1, _MAX_TERMS):
        before, g = g, (z * g - np.sqrt(k - 1) * before) / np.sqrt(k)
        power *= cosines
        term, slope = w * m**k * before, -w * m**k * np.sqrt(k) * g * dz
        sums, slopes = ((power @ np.bincount(sector, t))[sector] for t in (term, slope))
        out += np.array([term * sums, slope * sums + term * slopes]) / k
        if m.max() ** (2 * k) < 1e-14:
            break
    if m.max() ** (2 * k) > 1e-4:
        warn("Pykhtin's adjustment is inexact for asset correlations this near 1; simulate instead")
    return out


def _by_points(w: Array, z: Array, dz: Array, u: Array) -> Array:
    """The same by Sobol points, in time linear in the rows, when most have their own weights."""
    points = ndtri(qmc.Sobol(u.shape[1], seed=0).random(_POINTS) + 2.0**-31)
    own = np.sqrt(np.maximum(1 - (u * u).sum(axis=1), _STEP))
    p, dp, halves = ndtr(z), norm.pdf(z), np.zeros((2, 2, len(z)))
    for start in range(0, _POINTS, _BLOCK):
        x = (z + points[start : start + _BLOCK] @ u.T) / own
        move, slope = w * (ndtr(x) - p), w * dz * (np.exp(-x * x / 2) * norm.pdf(0) / own - dp)
        moves, slopes = move.sum(axis=1), slope.sum(axis=1)
        halves[2 * start // _POINTS] += [moves @ move, moves @ slope + slopes @ move]
    first, second = halves[:, 0].sum(axis=1)
    if abs(first - second) > 0.02 * (first + second):
        warn("the systematic adjustment is uncertain by over 2%; group the weights into sectors")
    return np.asarray(halves.sum(axis=0) / _POINTS)


def _systematic(w: Array, z: Array, dz: Array, u: Array) -> Array:
    m = np.minimum(np.linalg.norm(u, axis=1), 1)
    ways = np.round(u / np.maximum(m, 1e-300)[:, None], 10)
    ways, sector = np.unique(ways, axis=0, return_inverse=True)
    if len(ways) > _MAX_SECTORS:
        return _by_points(w, z, dz, u)
    return _by_series(w, z, dz, m, ways, sector.ravel())


def _rows(portfolio: Portfolio, q: float, measure: str, adjusted: bool) -> Array:
    """The three parts × rows: Euler's allocation, with the effective factor held fixed."""
    q, measure = float(exact("q", q, 0, 1, "()")), risk_measure_name(measure)
    if portfolio.df is not None or portfolio.link != "probit" or portfolio.lgd_of:
        raise UnsupportedError(
            "Pykhtin's adjustment needs a Gaussian model with fixed LGDs; use simulate_portfolio"
        )
    parts, w = np.zeros((3, len(portfolio))), portfolio.count * portfolio.loss
    parts[0] = w * (portfolio.pd == 1)
    live = (w > 0) & (portfolio.pd > 0) & (portfolio.pd < 1)
    if not live.any():
        return parts
    w, pd, rho, loadings = (v[live] for v in (w, portfolio.pd, portfolio.rho, portfolio.loadings))
    y, d = ndtri(q), ndtri(pd)

    # The effective factor weighs each loan's own by that loan's stand-alone VaR.
    alone = w * ndtr((d + np.sqrt(rho) * y) / np.maximum(np.sqrt(1 - rho), _STEP))
    b = (alone / np.sqrt(np.where(rho > 0, rho, 1))) @ loadings
    b /= np.linalg.norm(b) or 1
    a = np.clip(loadings @ b, -1, 1)
    s = np.maximum(np.sqrt(1 - a * a), _STEP)
    z, dz = (d + a * y) / s, a / s
    if (a < 0).any():
        grid = np.linspace(-4, 2, 25)
        gaps = np.array([w @ (ndtr(z + dz * t) - ndtr(z)) for t in grid])
        if (gaps * grid < 0).any():
            warn("the loss does not rise with one effective factor; use simulate_portfolio")
    if measure == "var":
        parts[0, live] = w * ndtr(z)
    else:
        parts[0, live] = w * (pd + indicator_covariance(d, -y, a) / (1 - q))
    if not adjusted:
        return parts

    rises = w * norm.pdf(z) * dz
    bends = -rises * z * dz
    rise, bend = rises.sum(), bends.sum()
    if rise <= 1e-12 * (w @ pd):
        raise UnsupportedError(
            "Pykhtin's adjustment needs a loss that rises smoothly with a factor, "
            "so some rho strictly between 0 and 1; use simulate_portfolio"
        )
    u = (loadings - a[:, None] * b) / s[:, None]
    u[np.linalg.norm(u * s[:, None], axis=1) < 1e-7] = 0  # rounding, along the factor itself
    r = np.minimum((u * u).sum(axis=1), 1)
    own = (w * portfolio.loss[live]) * np.array(
        [
            ndtr(z) * ndtr(-z) - indicator_covariance(z, z, r),
            norm.pdf(z) * dz * (1 - 2 * ndtr(z * np.sqrt((1 - r) / (1 + r)))),
        ]
    )
    for part, (v, dv) in zip(parts[1:], (_systematic(w, z, dz, u), own), strict=True):
        if measure == "var":
            share = (v * (y + bend / rise) - dv) / (2 * rise)
            curved = v.sum() * (bends - bend * rises / rise) / (2 * rise**2)
        else:
            share, curved = norm.pdf(y) * v / (2 * rise * (1 - q)), 0.0
        part[live] = 2 * share + curved - share.sum() * rises / rise
    limit, systematic, _ = parts.sum(axis=1)
    if abs(systematic) > _LARGE * limit:
        warn("the factors are too weakly related for Pykhtin's adjustment; use simulate_portfolio")
    return parts


def multi_factor_parts(portfolio: Portfolio, q: float, measure: str) -> tuple[float, float, float]:
    """The one-factor limit of "var" or "es", and its systematic and granularity adjustments."""
    limit, systematic, granularity = _rows(portfolio, q, measure, True).sum(axis=1).tolist()
    return limit, systematic, granularity


def multi_factor_contributions(
    portfolio: Portfolio, q: float, measure: str, adjusted: bool
) -> Array:
    """Each row's share of the one-factor limit or, if `adjusted`, of all three parts."""
    return np.asarray(_rows(portfolio, q, measure, adjusted).sum(axis=0))
