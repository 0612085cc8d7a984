"""Where to sample a portfolio's tail: the tilt and the factor shifts of Glasserman and Li (2005).

A scenario z is a vector of independent standard normals, large in bad years. A t model has one
coordinate more, the last, which sets the chi-square variable.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammainccinv, ndtr, ndtri, softmax, stdtrit

from asymptotics.credit.portfolio.loans import Portfolio
from asymptotics.inputs import Array

_MAX_TILT = 300.0  # of one loan's log odds; its exponential is still a float
_FAR = 12.0  # no factor is sought beyond this
_SMOOTH = 0.1  # the least idiosyncratic deviation in the search, which needs slopes
_PATIENCE, _MAX_STARTS = 16, 200  # fruitless starts in a row, and starts in all
_RESTARTS, _SEARCH = 4, {"maxiter": 80, "maxls": 50}
_RIDGES, _RADII = 0.15, np.arange(1, 7, 0.25)  # their share of the trials; where to look
_NEGLIGIBLE = 7.0  # a mode this far below the best, in log height, is dropped


def dimension(portfolio: Portfolio) -> int:
    return 1 if portfolio.one_factor else portfolio.loadings.shape[1] + (portfolio.df is not None)


def thresholds_of(probability: Array, df: float | None) -> Array:
    """Quantiles of the critical variable, normal or t; infinite at 0 and 1."""
    normal = ndtri(probability)
    return np.asarray(
        normal if df is None else np.where(np.isinf(normal), normal, stdtrit(df, probability))
    )


def chi_scale(v: Array, df: float) -> Array:
    """√(χ²/df) as a falling function of the standard normal v."""
    return np.asarray(np.sqrt(np.maximum(2 * gammainccinv(df / 2, ndtr(v)) / df, 1e-300)))


def _margin(portfolio: Portfolio, d: Array, z: Array) -> Array:
    """A loan defaults if its idiosyncratic term is below this; scenarios × rows."""
    if portfolio.df is not None:
        d, z = d * chi_scale(z[:, -1:], portfolio.df), z[:, :-1]
    return np.asarray(d + z @ portfolio.loadings.T)


def conditional(portfolio: Portfolio, d: Array, z: Array) -> tuple[Array, Array]:
    """PDs and losses on default, scenarios × rows, for the default thresholds d."""
    if portfolio.one_factor:
        return portfolio.pd_given(z), portfolio.exposure * portfolio.lgd_given(z)
    p = ndtr(_margin(portfolio, d, z) / np.maximum(np.sqrt(1 - portfolio.rho), 1e-100))
    return p, np.broadcast_to(portfolio.loss, p.shape)


def tilted(p: Array, loss: Array, theta: Array) -> tuple[Array, Array, Array]:
    """The tilted PDs p e^t / M, with the tilts t = θ × loss and log M = log(1 - p + p e^t)."""
    t = np.minimum(theta[:, None] * loss, _MAX_TILT)
    raised = p * np.exp(t)
    total = (1 - p) + raised
    return raised / total, t, np.log(total)


def tilt(p: Array, loss: Array, count: Array, x: float, tolerance: float) -> Array:
    """For each scenario, θ ≥ 0 that raises the mean loss to x, within `tolerance` deviations.

    Any θ gives an unbiased estimator, so a rough one costs only a little variance.
    """
    theta, low, high = np.zeros(len(p)), np.zeros(len(p)), np.full(len(p), np.inf)
    # Where x is out of reach, aim at the most that can be lost.
    aim = np.minimum(x, (loss * (p > 0)) @ count * (1 - 1e-9))
    live = np.flatnonzero((p * loss) @ count < aim)
    for iteration in range(40):
        if not live.size:
            break
        now, size = theta[live], loss[live]
        odds = (
            p[live] * np.exp(np.minimum(now[:, None] * size, _MAX_TILT)) if iteration else p[live]
        )
        share = odds / ((1 - p[live]) + odds)
        each = share * size
        mean, variance = each @ count, (each * (1 - share) * size) @ count
        short = mean < aim[live]
        low[live], high[live] = np.where(short, now, low[live]), np.where(short, high[live], now)
        with np.errstate(all="ignore"):  # Newton's step for log mean; a bad one is replaced
            step = now + (np.log(aim[live]) - np.log(mean)) * mean / variance
        inside = (step > low[live]) & (step < np.minimum(high[live], 4 * now + 50 / size.max(1)))
        halved = np.minimum((low[live] + high[live]) / 2, 2 * now + 25 / size.max(1))
        going = np.abs(mean - aim[live]) > tolerance * np.sqrt(variance) + 1e-9 * x
        live = live[going]
        theta[live] = np.where(inside, step, halved)[going]
    return theta


def _log_bound(p: Array, loss: Array, count: Array, x: float) -> tuple[Array, Array]:
    """Chernoff's bound on log P(L ≥ x | z), and the tilted PDs."""
    theta = tilt(p, loss, count, x, 1e-4)
    share, _, log_m = tilted(p, loss, theta)
    return np.minimum(log_m @ count - theta * x, 0), share


def _one_mode(portfolio: Portfolio, x: float) -> Array:
    """By grid search, which steps in the PD or the LGD do not upset."""

    def height(psi: float) -> float:
        p, loss = conditional(portfolio, portfolio.pd, np.array([[psi]]))
        if (loss * (p > 0))[0] @ portfolio.count < x * (1 - 1e-9):
            return -np.inf
        return float(_log_bound(p, loss, portfolio.count, x)[0][0] - psi**2 / 2)

    coarse = max(sorted(np.arange(-_FAR, _FAR, 0.5), key=abs), key=height)
    return np.array([[max(coarse + np.linspace(-0.5, 0.5, 21), key=height)]])


def shifts(portfolio: Portfolio, x: float) -> tuple[Array, Array]:
    """The local maxima of bound(z) φ(z), modes × coordinates, and the share of trials for each.

    A loss that any one of several sectors can cause has a mode for each, and a single shift would
    miss the others without showing it in the standard error. So the search starts from the whole
    portfolio, from each large group of loans, and from random sets of groups.
    """
    if portfolio.one_factor:
        return _one_mode(portfolio, x), np.ones(1)
    count, loss, df = portfolio.count, portfolio.loss, portfolio.df
    d, own = thresholds_of(portfolio.pd, df), np.maximum(np.sqrt(1 - portfolio.rho), _SMOOTH)
    finite, size = np.where(np.isfinite(d), d, 0), dimension(portfolio)

    def depth(z: Array) -> tuple[float, Array]:
        a = _margin(portfolio, d, z[None]) / own
        p = ndtr(np.where(np.isinf(a), a, np.maximum(a, -20)))
        a = np.clip(a[0], -20, 20)
        bound, share = _log_bound(p, loss[None], count, x)
        # θ is optimal, so the slope at fixed θ is the whole slope.
        pull = count * (share - p)[0] * np.exp(-a * a / 2) / (ndtr(a) * ndtr(-a) * own)
        slope = pull @ portfolio.loadings
        if df is not None:
            below, above = chi_scale(np.minimum(z[-1], 7) + np.array([-1e-2, 1e-2]), df)
            slope = np.append(slope, pull @ finite * (above - below) / 2e-2)
        return float(z @ z / 2 - bound[0]), z - slope / np.sqrt(2 * np.pi)

    # Groups are loans whose loadings point about the same way, the largest first.
    norms = np.maximum(np.sqrt(portfolio.rho), 1e-300)[:, None]
    ways, group = np.unique(np.round(3 * portfolio.loadings / norms), axis=0, return_inverse=True)
    stakes = np.bincount(group.ravel(), count * loss * (portfolio.pd > 0))
    order = np.argsort(-stakes, kind="stable")[: _MAX_STARTS // 2]
    ways, stakes = ways[order], stakes[order]
    starts = [stakes @ ways, *ways[: 2 * size]]
    rng, fruitless = np.random.default_rng(0), 0
    modes: list[Array] = []
    depths: list[float] = []
    for attempt in range(_MAX_STARTS):
        if attempt < len(starts):
            way = starts[attempt]
        elif fruitless >= _PATIENCE + len(modes) or len(ways) == 1:
            break
        else:
            mixed = rng.permutation(len(ways))
            enough = np.searchsorted(np.cumsum(stakes[mixed]), x * rng.uniform(1, 3)) + 1
            way = ways[mixed[:enough]].sum(axis=0)
        start = np.append(4 * way / (np.linalg.norm(way) or 1), [1.0] * (df is not None))
        bounds = [(-_FAR, _FAR)] * (size - 1) + [(-_FAR, _FAR) if df is None else (-7, 7)]
        for _ in range(_RESTARTS):
            found = minimize(depth, start, jac=True, bounds=bounds, tol=1e-6, options=_SEARCH)
            if found.success:
                break
            start = 0.97 * found.x  # the line search stalls where the bound reaches 1; step inside
        new = all(np.linalg.norm(found.x - mode) > 0.5 for mode in modes)
        if new and found.fun < min(depths, default=np.inf) + _NEGLIGIBLE:
            modes.append(found.x)
            depths.append(found.fun)
            fruitless = 0
        else:
            fruitless += 1
    best = min(depths)
    keep = np.array(depths) < best + _NEGLIGIBLE
    # Heights only hint at the mass around a mode, so the shares are flatter than they are.
    centres, shares = np.array(modes)[keep], softmax(-np.array(depths)[keep] / 2)

    # A group that can cause the loss nearly alone makes a ridge, even where it makes no mode.
    chi = modes[depths.index(best)][ways.shape[1] :]
    ridges, heights = [], []
    for way in ways[: 2 * size]:
        ray = np.outer(_RADII, way / (np.linalg.norm(way) or 1))
        ray = np.c_[ray, np.tile(chi, (len(ray), 1))]
        p = ndtr(np.maximum(_margin(portfolio, d, ray) / own, -20))
        bound = _log_bound(p, np.broadcast_to(loss, p.shape), count, x)[0]
        height = bound - (ray**2).sum(axis=1) / 2
        top = ray[height.argmax()]
        if height.max() > -best - _NEGLIGIBLE and np.linalg.norm(centres - top, axis=1).min() > 1:
            ridges.append(top)
            heights.append(height.max())
    if not ridges:
        return centres, shares
    extra = _RIDGES * softmax(np.array(heights) / 2)
    return np.vstack([centres, *ridges]), np.append((1 - _RIDGES) * shares, extra)
