"""Maximising a likelihood, and profile limits for any smooth function of its parameters."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq, minimize

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array

Smooth: TypeAlias = Callable[[Array], tuple[float, Array]]  # a value and its gradient

_STEP = 1e-4
_LEAST_CURVATURE = 1.0  # a flat direction, as at independence, is searched on a scale of 1
_SETTLED = 1e-3  # the gradient, in standard errors, at which the search may stop
_STIFFNESS = 2.0
_UNBOUNDED = 40.0  # a limit this far away, in standard errors and absolutely, is none


def information(f: Smooth, x: Array) -> Array:
    """Minus the Hessian, made positive definite."""
    rows = np.array([f(x - h)[1] - f(x + h)[1] for h in _STEP * np.eye(len(x))]) / (2 * _STEP)
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return vectors * np.maximum(np.abs(values), _LEAST_CURVATURE) @ vectors.T


def maximise(f: Smooth, start: Array, curvature: Array | None = None) -> tuple[Array, float]:
    """The maximiser and the maximum, by BFGS in units of the standard errors."""
    for _ in range(6):
        scale = np.linalg.cholesky(
            np.linalg.inv(information(f, start) if curvature is None else curvature)
        )

        def loss(y: Array, start: Array = start, scale: Array = scale) -> tuple[float, Array]:
            try:
                value, gradient = f(start + scale @ y)
            except AccuracyError:
                value = np.nan
            return (-value, -gradient @ scale) if np.isfinite(value) else (1e30, y)

        found = minimize(
            loss, 0 * start, jac=True, method="BFGS", options={"gtol": 1e-5, "maxiter": 100}
        )
        start, curvature = start + scale @ found.x, None
        if found.fun < 1e30 and np.abs(found.jac).max() < _SETTLED:
            return start, -float(found.fun)
    raise AccuracyError("the likelihood has no clear maximum; try fewer parameters")


def profile_limit(
    f: Smooth,
    g: Smooth,
    start: Callable[[Array | None], Array],
    curvature: Array,
    level: float,
    side: int,
) -> float:
    """The value of g, on one side of the maximum, at which the profile of f has fallen to `level`.

    Maximising f less a penalty (g - t)² lands exactly on the profile, at a g that moves with t, so
    no parameter has to be eliminated. `start` gives a starting point from the last solution.
    """
    centre, slope = g(start(None))
    error = min(np.sqrt(slope @ np.linalg.solve(curvature, slope)), 1.0)
    weight = _STIFFNESS / error**2
    last: list[Array | None] = [None]

    @cache
    def solve(steps: float) -> tuple[float, float]:
        def penalised(x: Array) -> tuple[float, Array]:
            (value, gradient), (size, towards) = f(x), g(x)
            gap = size - (centre + side * steps * error)
            return float(value - weight * gap**2), gradient - 2 * weight * gap * towards

        x = maximise(penalised, start(last[0]), curvature + 2 * weight * np.outer(slope, slope))[0]
        last[0] = x
        return f(x)[0] - level, g(x)[0]

    inner, outer = 0.0, 2.5
    while solve(outer)[0] > 0:
        inner, outer = outer, 1.6 * outer
        if outer * error > _UNBOUNDED and outer > _UNBOUNDED:
            return side * np.inf
    while inner <= 0 and solve(inner)[0] < 0:  # the start was already beyond the limit
        inner, outer = inner - 2, inner
        if inner < -30:
            raise AccuracyError("the profile likelihood could not be followed")
    return solve(brentq(lambda steps: solve(steps)[0], inner, outer, xtol=1e-4))[1]
