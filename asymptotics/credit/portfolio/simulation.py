"""Simulation of a portfolio's loss: plain, with shifted factors, with tilted PDs, or both."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

from asymptotics.credit.portfolio.estimates import SimulatedLoss
from asymptotics.credit.portfolio.importance import (
    conditional,
    dimension,
    shifts,
    thresholds_of,
    tilt,
    tilted,
)
from asymptotics.credit.portfolio.loans import Portfolio, checked_portfolio
from asymptotics.errors import InputError
from asymptotics.inputs import Array, Number, choice, exact, integer, one_of
from asymptotics.numeric.streams import Seed, chunks, generator
from asymptotics.numeric.workers import ordered_map

METHODS = ("plain", "shift", "tilt", "both")
CELLS = 2**17  # trials × rows in a chunk
_MAX_TRIALS, _PILOT = 10**8, 2000
_PLAIN = 0.1  # the share of trials left as they are, which keeps every weight below 10
_FURTHER, _STRIDE = 0.2, 0.8  # this share goes this much further out, for the losses beyond
_STRATA, _PER_STRATUM = 50, 200


class Plan(NamedTuple):
    """A mixture to draw from: normal laws about `centres`, the first of them the model itself."""

    portfolio: Portfolio
    thresholds: Array
    centres: Array
    shares: Array
    tilt_to: float | None
    strata: int


def simulate_chunk(plan: Plan, stream: np.random.SeedSequence, first: int, size: int) -> Array:
    """Losses, likelihood ratios and strata of the trials from number `first` on."""
    rng, centres = np.random.default_rng(stream), plan.centres
    # Pickling fills out a broadcast array, and `@` rounds differently on the two layouts.
    count = np.ascontiguousarray(plan.portfolio.count)
    # One stratified uniform picks the centre, and the place along the line through it.
    strata = (first + np.arange(size)) % plan.strata
    u, edges = (strata + rng.random(size)) / plan.strata, np.append(0, np.cumsum(plan.shares))
    part = np.searchsorted(edges[1:-1], u, side="right")
    along = ndtri(np.clip((u - edges[part]) / plan.shares[part], 1e-16, 1 - 1e-16))
    way = (centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1e-300))[part]
    z = rng.standard_normal(way.shape)
    z += centres[part] + way * (along - (z * way).sum(axis=1))[:, None]

    p, loss = conditional(plan.portfolio, plan.thresholds, z)
    if plan.tilt_to is not None:
        raised, t, log_m = tilted(p, loss, tilt(p, loss, count, plan.tilt_to, 0.3))
        p = np.where(part[:, None] > 0, raised, p)
    defaults = (rng.random(p.shape) < p) * count
    many = count > 1
    defaults[:, many] = rng.binomial(count[many].astype(np.int64), p[:, many])

    # The density of each part of the mixture, over that of the model.
    logs = np.log(plan.shares) + z @ centres.T - (centres**2).sum(axis=1) / 2
    if plan.tilt_to is not None:
        logs[:, 1:] += ((defaults * t).sum(axis=1) - log_m @ count)[:, None]
    return np.array([(defaults * loss).sum(axis=1), np.exp(-logsumexp(logs, axis=1)), strata])


def _support(portfolio: Portfolio) -> tuple[float, float]:
    """Bounds on the loss."""
    least = most = portfolio.count * portfolio.loss
    if portfolio.lgd_of:
        least, most = 0 * least, portfolio.count * portfolio.exposure
    return float(least @ (portfolio.pd == 1)), float(most @ (portfolio.pd > 0))


def _run(
    portfolio: Portfolio,
    method: str,
    x: float | None,
    trials: int,
    rng: np.random.Generator,
    executor: Executor | None,
) -> SimulatedLoss:
    centres, shares, strata = np.zeros((1, dimension(portfolio))), np.ones(1), 1
    if x is not None:
        modes = centres
        if method != "tilt":
            modes, shares = shifts(portfolio, x)
            radii = np.maximum(np.linalg.norm(modes, axis=1, keepdims=True), 1)
            modes = np.concatenate([modes, modes * (1 + _STRIDE / radii)])
            shares = np.concatenate([(1 - _FURTHER) * shares, _FURTHER * shares])
            strata = min(_STRATA, max(trials // _PER_STRATUM, 1))
        centres, shares = np.concatenate([centres, modes]), np.append(_PLAIN, (1 - _PLAIN) * shares)
    thresholds = thresholds_of(portfolio.pd, portfolio.df)
    plan = Plan(portfolio, thresholds, centres, shares, None if method == "shift" else x, strata)
    size = max(CELLS // max(len(portfolio), *centres.shape), 1)
    tasks = [(stream, i * size, n) for i, (stream, n) in enumerate(chunks(rng, trials, size))]
    parts = ordered_map(partial(simulate_chunk, plan), tasks, executor=executor)
    losses, ratios, labels = np.hstack(list(parts))
    return SimulatedLoss(losses, ratios, labels, _support(portfolio), method, x)


def _pilot(
    portfolio: Portfolio, q: float, rng: np.random.Generator, executor: Executor | None
) -> float:
    """A rough quantile, by short runs that each aim at what the one before could see."""
    sizes = portfolio.loss[portfolio.loss * portfolio.count * portfolio.pd > 0]
    x, beyond = None, 1.0
    while x is None or beyond > 1 - q:
        beyond = max(beyond / (100 if x is None else 1000), 1 - q)
        run = _run(portfolio, "both", x, _PILOT, rng, executor)
        x = max(run.quantile(beyond), sizes.min() if sizes.size else 0.0)
    return x


def simulate_portfolio(
    portfolio: Portfolio,
    *,
    trials: int = 100_000,
    seed: Seed = None,
    method: str = "plain",
    threshold: Number | None = None,
    q: Number | None = None,
    executor: Executor | None = None,
) -> SimulatedLoss:
    """Simulate the loss; every estimate comes with its standard error.

    `method` is "plain", "shift" (of the factors), "tilt" (of the conditional PDs) or "both". The
    last three aim at the loss `threshold`, or at the quantile of level `q`. For one seed the
    result is the same on any `executor`, and with none.

    >>> loans = Portfolio(exposure=1, pd=0.05, rho=0.05, count=100)
    >>> value, error = simulate_portfolio(loans, method="both", threshold=20, seed=1).tail(20)
    >>> print(f"{value:.4f}", error < 1e-5)
    0.0011 True
    """
    portfolio = checked_portfolio(portfolio)
    trials, rng = integer("trials", trials, 2, _MAX_TRIALS), generator(seed)
    x = None if threshold is None else float(exact("threshold", threshold, 0))
    level = None if q is None else float(exact("q", q, 0, 1, "()"))
    if choice("method", method, METHODS) == "plain":
        return _run(portfolio, method, None, trials, rng, executor)
    one_of(threshold=threshold, q=q)
    most = _support(portfolio)[1]
    if level is not None:
        x = _pilot(portfolio, level, rng, executor)
    elif x is not None and x > most * (1 + 1e-12):
        raise InputError(
            f"threshold must be at most the largest possible loss, {most:g}; got {x:g}"
        )
    return _run(portfolio, method, x, trials, rng, executor)
