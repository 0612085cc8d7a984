"""Maximum likelihood for grades that share one factor, with covariates (QRM 114 and 115).

The parameters are each grade's location, the covariates' coefficients, the root of each spread,
which keeps it from going negative, and the coefficients of the spread's covariates.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import chdtri, expit

from asymptotics.credit.inference.likelihood import Family
from asymptotics.credit.inference.profile import Smooth, information, maximise, profile_limit
from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.inputs import Array

_STARTS = (0.55, 0.2)  # roots of the spread
_NO_GAIN = 1e-7  # in log-likelihood: a spread that gains less than this is 0
_RUNAWAY = 8.0  # a coefficient for each standard deviation of its covariate


class Estimate:
    """k and m are periods × grades; the covariates have a further axis, and are standardised."""

    def __init__(
        self, family: Family, k: Array, m: Array, of_mean: Array, of_spread: Array, shared: bool
    ) -> None:
        self.family, self.k, self.m, self._of_spread = family, k, m, of_spread
        periods, grades = k.shape
        if not (k * m).any(axis=0).all():
            raise UnsupportedError(
                "in every period all of a grade default or none does, so the optimum is perfect "
                "dependence: Vasicek(rho=1), with the share of such periods as the PD"
            )
        self._of_mean = np.concatenate([np.tile(np.eye(grades), (periods, 1, 1)), of_mean], axis=2)
        self._groups = np.ones((grades, 1)) if shared else np.eye(grades)
        for design in (
            self._of_mean,
            np.concatenate([np.tile(self._groups, (periods, 1, 1)), of_spread], axis=2),
        ):
            if np.linalg.matrix_rank(design[k + m > 0]) < design.shape[2]:
                raise InputError("a covariate is constant in each grade, or repeats the others")
        first = self._of_mean.shape[2]
        self.means, self.roots = slice(0, first), slice(first, first + self._groups.shape[1])
        self.size = self.roots.stop + of_spread.shape[2]
        start = np.zeros(self.size)
        start[:grades] = family.location(k.sum(axis=0) / (k + m).sum(axis=0))
        is_root = np.isin(np.arange(self.size), np.arange(self.size)[self.roots])
        self.x, self.loglik = max(
            (maximise(self.value, start + root * is_root) for root in _STARTS), key=lambda r: r[1]
        )
        for i in np.flatnonzero(is_root):
            x, loglik = self._independent(int(i))
            if loglik > self.loglik - _NO_GAIN:
                self.x, self.loglik = x, loglik
        if np.any(np.abs(self.x[~is_root][grades:]) > _RUNAWAY):
            raise AccuracyError("a covariate separates the periods with defaults from the others")

    def _independent(self, root: int) -> tuple[Array, float]:
        """The best fit with one root held at 0, which its zero gradient there does."""
        free = (np.arange(self.size) != root) & (self.x != 0)

        def held(y: Array) -> tuple[float, Array]:
            x = np.zeros(self.size)
            x[free] = y
            value, gradient = self.value(x)
            return value, gradient[free]

        x = np.zeros(self.size)
        if not free.any():
            return x, self.value(x)[0]
        x[free], loglik = maximise(held, self.x[free])
        return x, loglik

    def spreads(self, x: Array) -> Array:
        """Of each grade, at the mean covariates."""
        return np.minimum(self._groups @ x[self.roots] ** 2, self.family.max_spread)

    def value(self, x: Array) -> tuple[float, Array]:
        factor = np.exp(np.clip(self._of_spread @ x[self.roots.stop :], -50, 50))
        free = self._groups @ x[self.roots] ** 2 * factor
        s = np.minimum(free, self.family.max_spread)
        logs, by_a, by_s = self.family.loglik(self.k, self.m, self._of_mean @ x[self.means], s)
        by_s = by_s * (free == s)
        return float(logs.sum()), np.r_[
            np.einsum("tr,trj->j", by_a, self._of_mean),
            2 * x[self.roots] * ((by_s * factor).sum(axis=0) @ self._groups),
            np.einsum("tr,trj->j", by_s * s, self._of_spread),
        ]

    def _root_of(self, grade: int) -> int:
        return int(self.roots.start + self._groups[grade].argmax())

    def _moments(self, x: Array, grade: int) -> tuple[Array, Array]:
        """The log probabilities of one default, one survivor and two defaults, with gradients."""
        k, root = np.array([[1.0], [0.0], [2.0]]), self._root_of(grade)
        s = self.spreads(x)[grade]
        logs, by_a, by_s = self.family.loglik(k, 1.0 * (k == 0), 0 * k + x[grade], 0 * k + s)
        gradients = np.zeros((3, self.size))
        gradients[:, grade] = by_a[:, 0]
        gradients[:, root] = 2 * x[root] * by_s[:, 0] * (s < self.family.max_spread)
        return logs, gradients

    def _start(self, last: Array | None) -> Array:
        """The gradient vanishes at a root of 0, so start where the data can just see it."""
        x = np.array(self.x if last is None else last)
        least = min(0.1, 0.7 * (self.k + self.m).max() ** -0.25)
        x[self.roots] = np.clip(np.abs(x[self.roots]), least, 0.99 * self.family.max_spread**0.5)
        return x

    @cached_property
    def _curvature(self) -> Array:
        return information(self.value, self._start(None))

    def _limits(self, g: Smooth, level: float, root: int | None = None) -> list[float]:
        """With `root`, g is the logarithm of something that is 0 where that root is."""
        floor = self.loglik - chdtri(1, 1 - level) / 2

        reaches_zero = root is not None and self._independent(root)[1] >= floor
        return [
            -math.inf
            if side < 0 and reaches_zero
            else profile_limit(self.value, g, self._start, self._curvature, floor, side)
            for side in (-1, 1)
        ]

    def coefficient_limits(self, i: int, level: float) -> list[float]:
        return self._limits(lambda x: (x[i], np.eye(self.size)[i]), level)

    def spread_limits(self, grade: int, level: float) -> list[float]:
        i = self._root_of(grade)
        limits = self._limits(
            lambda x: (math.log(x[i] ** 2), 2 / x[i] * np.eye(self.size)[i]), level, i
        )
        return [math.exp(limit) for limit in limits]

    def pd_limits(self, grade: int, level: float) -> list[float]:
        def log_odds(x: Array) -> tuple[float, Array]:
            logs, gradients = self._moments(x, grade)
            return logs[0] - logs[1], gradients[0] - gradients[1]

        return [float(expit(limit)) for limit in self._limits(log_odds, level)]

    def correlation_limits(self, grade: int, level: float) -> list[float]:
        def log_correlation(x: Array) -> tuple[float, Array]:
            (one, none, two), (by_one, by_none, by_two) = self._moments(x, grade)
            excess = max(math.expm1(min(two - 2 * one, 700)), 1e-14)
            gradient = (1 + 1 / excess) * (by_two - 2 * by_one) + by_one - by_none
            return math.log(excess) + one - none, gradient

        limits = self._limits(log_correlation, level, self._root_of(grade))
        if limits[1] > math.log(0.5) and math.isinf(self.spread_limits(grade, level)[1]):
            limits[1] = 0.0  # the search ended at the largest spread, not at the limit
        return [math.exp(min(limit, 0)) for limit in limits]
