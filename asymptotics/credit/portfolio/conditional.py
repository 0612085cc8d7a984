"""Normal and saddlepoint approximations to the loss given the factor, averaged over it."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtr

from asymptotics.credit.portfolio.factor import rule
from asymptotics.credit.portfolio.loans import Portfolio
from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.symbolic.normal import log_normal_density

_CELLS = 2**16  # in one temporary array
_NEAR_MEAN = 1e-3  # in standard deviations: Lugannani and Rice's formula is 0/0 there


class ConditionalNormal:
    """P(L > x) and E(L - x)⁺, to about `tolerance` in the quadrature."""

    def __init__(self, portfolio: Portfolio, tolerance: float) -> None:
        self.portfolio, self._depth = portfolio, -np.log(tolerance)
        self.nodes, self.weights = rule(portfolio, tolerance)
        count, blocks = portfolio.count, self._blocks(np.arange(len(self.nodes)))
        columns = [
            (
                (loss * p) @ count,
                (loss**2 * p * (1 - p)) @ count,
                (loss * (p > 0)) @ count,
                loss.max(axis=1),
            )
            for _, loss, p in blocks
        ]
        self.mean, variance, self.most, self.largest = np.concatenate(columns, axis=1)
        self.sd = np.maximum(np.sqrt(variance), 1e-12 * self.most.max() + 1e-150)

    def _blocks(self, chosen: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Some of the nodes, with each row's loss and PD there."""
        p, step = self.portfolio, max(1, _CELLS // len(self.portfolio))
        for start in range(0, len(chosen), step):
            i = chosen[start : start + step]
            yield i, p.exposure * p.lgd_given(self.nodes[i]), p.pd_given(self.nodes[i])

    def given(self, x: float) -> tuple[Array, Array]:
        z = (self.mean - x) / self.sd
        return ndtr(z), (self.mean - x) * ndtr(z) + self.sd * np.exp(log_normal_density(z))

    def value_at_risk(self, q: float, near: float | None = None) -> float:
        def excess(x: float) -> float:
            return float(self.weights @ self.given(x)[0] - (1 - q))

        low, high = 0.0, float(self.most.max())
        if near and excess(0.98 * near) > 0 > excess(1.02 * near):
            low, high = 0.98 * near, 1.02 * near
        elif excess(low) <= 0 or excess(high) >= 0:
            return low if excess(low) <= 0 else high
        return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-9))

    def shortfall(self, q: float, x: float) -> float:
        return float(min(x + self.weights @ self.given(x)[1] / (1 - q), self.most.max()))

    def contributions(self, x: float, beyond: bool) -> Array:
        """E(L_i | L = x) or, if `beyond`, E(L_i | L > x), with the loans jointly normal given ψ."""
        z = (self.mean - x) / self.sd
        density = self.weights * np.exp(log_normal_density(z)) / self.sd
        of_mean, of_variance = (
            (self.weights * ndtr(z), density) if beyond else (density, -density * z / self.sd)
        )
        parts = sum(
            of_mean[i] @ (loss * p) + of_variance[i] @ (loss**2 * p * (1 - p))
            for i, loss, p in self._blocks(np.flatnonzero(of_mean > 1e-18 * of_mean.max()))
        )
        return self.portfolio.count * parts / max(of_mean.sum(), 1e-300)


class ConditionalSaddlepoint(ConditionalNormal):
    """Lugannani and Rice's tail, and Martin's (2006) formula for the excess, at each node."""

    def given(self, x: float) -> tuple[Array, Array]:
        gap = x - self.mean
        tail, excess = 1.0 * (gap < 0), np.maximum(-gap, 0)
        # Elsewhere Bernstein's inequality shows that the tail is 0 or 1.
        near = gap**2 < 2 * self._depth * (self.sd**2 + self.largest * np.abs(gap) / 3)
        for i, loss, p in self._blocks(np.flatnonzero(near & (x < self.most))):
            sure = (loss * (p == 1)) @ self.portfolio.count
            inside = sure < x
            none = np.log1p(-p * (p < 1) * (loss > 0)) @ self.portfolio.count
            tail[i] = np.where(sure > x, 1.0, -np.expm1(none))
            i, loss, p = i[inside], loss[inside], p[inside]
            tail[i], excess[i] = self._at_saddlepoint(x, loss, p, gap[i], self.sd[i])
        # Beside the largest possible loss the formula overshoots.
        return tail, np.minimum(
            excess, self.mean * np.maximum(1 - x / np.maximum(self.most, 1e-300), 0)
        )

    def _at_saddlepoint(
        self, x: float, loss: Array, p: Array, gap: Array, sd: Array
    ) -> tuple[Array, Array]:
        count, odds = self.portfolio.count, logit(p)
        t, low, high = np.zeros(len(gap)), np.full(len(gap), -np.inf), np.full(len(gap), np.inf)
        unit = 1 / loss.max(axis=1, initial=0)
        for _ in range(200):
            tilted = expit(odds + t[:, None] * loss)
            mean, variance = (loss * tilted) @ count, (loss**2 * tilted * (1 - tilted)) @ count
            if np.all(np.abs(mean - x) <= 1e-10 * np.sqrt(variance) + 1e-14 * x):
                break
            # Newton's method on log K′, kept inside a bracket.
            low, high = np.where(mean < x, t, low), np.where(mean > x, t, high)
            with np.errstate(all="ignore"):
                limit = 4 * unit + np.abs(t)
                step = np.clip(
                    np.nan_to_num(np.log(x / mean) * mean / variance, nan=np.inf), -limit, limit
                )
                t = np.where((t + step >= low) & (t + step <= high), t + step, (low + high) / 2)
        else:
            raise AccuracyError('the saddlepoint was not found; use method="exact"')
        with np.errstate(all="ignore"):
            exponent = t[:, None] * loss
            each = np.where(
                np.abs(exponent) < 1,
                np.log1p(p * np.expm1(exponent)),
                np.logaddexp(np.log1p(-p), np.log(p) + exponent),
            )
            w, u = (
                np.sign(t) * np.sqrt(2 * np.maximum(t * x - each @ count, 0)),
                t * np.sqrt(variance),
            )
            skewness = (loss**3 * p * (1 - p) * (1 - 2 * p)) @ count / sd**3
            at_mean, density = (
                (np.abs(u) < _NEAR_MEAN) & (np.abs(w) < 10 * _NEAR_MEAN),
                np.exp(log_normal_density(w)),
            )
            tail = np.clip(
                np.nan_to_num(ndtr(-w) + density * np.where(at_mean, -skewness / 6, 1 / u - 1 / w)),
                0,
                1,
            )
            excess = -gap * tail + density * np.where(at_mean, sd, gap / u)
        return tail, np.fmax(np.nan_to_num(excess, posinf=0), np.maximum(-gap, 0))
