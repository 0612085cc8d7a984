"""Sums of n terms with P(X ≤ x | Θ) = exp(-Θ ψ⁻¹(F(x))), independent given Θ (Liu and Pu)."""

from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy import special, stats

from asymptotics.errors import AccuracyError, InputError, UnsupportedError, warn
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    exact,
    integer,
    integers,
    lattice,
    one_of,
    reals,
    result,
    together,
)
from asymptotics.numeric.quadrature import integrate
from asymptotics.numeric.streams import Seed, chunks
from asymptotics.probability.edgeworth_terms import DELTA, U, Z, cdf_polynomials, standardised
from asymptotics.probability.frailty.deviations import largest_variance
from asymptotics.probability.frailty.laws import DEPTH, Continuous, Finite, Gamma, Stable
from asymptotics.probability.frailty.limit import FrailtyLimit
from asymptotics.probability.frailty.terms import ContinuousTerm, DiscreteTerm
from asymptotics.symbolic.compile import double_functions

MAX_ORDER = 6  # cumulants beyond the eighth lose too many digits to cancellation
_UNDERFLOW_Z = 40.0
_TOLERANCE = 1e-9
_CHUNK = 2**18  # terms drawn at a time
_MAX_STORED = 10**9


@cache
def _correction(order: int, on_lattice: bool) -> Any:
    """Σ q_j n^(-j/2). The powers of n are carried by δ and the λ, as q_j is homogeneous in them."""
    total = sp.Add(*cdf_polynomials(order, on_lattice))
    return double_functions([Z, U, DELTA, *standardised(order)], [total])


def _frozen(marginal: Any) -> Any:
    families = (stats.rv_continuous, stats.rv_discrete)
    if isinstance(marginal, families) and not marginal.numargs:
        marginal = marginal()
    if not isinstance(getattr(marginal, "dist", None), families):
        raise InputError("marginal must be a frozen scipy.stats law, such as stats.gamma(2)")
    low = marginal.support()[0]
    if np.ndim(low) or np.isnan(low):
        raise InputError("marginal must be one law, with parameters that SciPy allows")
    if low < 0:
        raise InputError(f"marginal must be non-negative; its support starts at {low:g}")
    return marginal


class FrailtySum:
    """S = X_1 + ... + X_n, each X with the law `marginal`, tied together by a frailty Θ.

    Give one of `gamma` (the shape; the scale is 1), `stable` (the index, in (0, 1]) or `values`,
    which are equally likely unless there are `weights`.

    >>> model = FrailtySum(stats.uniform(), stable=1)  # Θ = 1: independent terms
    >>> round(model.conditional_mean(1), 12), round(model.cdf(50, 100), 12)
    (0.5, 0.5)
    """

    def __init__(
        self, marginal: Any, *, gamma: Number | None = None, stable: Number | None = None,
        values: Values = None, weights: Values = None,
    ) -> None:  # fmt: skip
        kind = one_of(gamma=gamma, stable=stable, values=values)
        if weights is not None and kind != "values":
            raise InputError(f"weights go with values, not with {kind}")
        self._frailty: Finite | Continuous
        if kind == "gamma":
            self._frailty = Gamma(float(exact("gamma", gamma, 0, np.inf, "()")))
        elif kind == "stable":
            alpha = float(exact("stable", stable, 0, 1, "(]"))
            self._frailty = Stable(alpha) if alpha < 1 else Finite([1], None)
        else:
            self._frailty = Finite(values, weights)
        given = {"gamma": gamma, "stable": stable, "values": values, "weights": weights}
        self._shown = ", ".join(f"{k}={v}" for k, v in given.items() if v is not None)
        self.marginal = _frozen(marginal)
        self._require_moment(1, "a frailty sum")
        discrete = isinstance(self.marginal.dist, stats.rv_discrete)
        self._term = (DiscreteTerm if discrete else ContinuousTerm)(self.marginal, self._frailty)

    def _require_moment(self, order: int, purpose: str) -> None:
        """SciPy knows four moments. Higher ones are checked as they are summed."""
        if np.isfinite(self.marginal.support()[1]):
            return
        for r, letter in enumerate("mvsk"[:order], 1):
            with np.errstate(all="ignore"):
                value = self.marginal.stats(letter)
            if not np.isfinite(value) or (r <= 2 and value < 0):
                raise UnsupportedError(
                    f"{purpose} needs a finite moment of order {order}; "
                    f"the marginal's moment of order {r} is infinite"
                )

    def _cumulant(self, theta: Values, order: int) -> Values:
        t = np.log(reals("theta", theta, 0, np.inf, "()"))
        return result(self._term.cumulants(t, order, checked=True)[-1])

    def conditional_mean(self, theta: Values) -> Values:
        """A(θ) = E[X | Θ = θ]."""
        return self._cumulant(theta, 1)

    def conditional_variance(self, theta: Values) -> Values:
        """B(θ) = Var[X | Θ = θ]."""
        self._require_moment(2, "the conditional variance")
        return self._cumulant(theta, 2)

    @cached_property
    def limit(self) -> FrailtyLimit:
        """The law of A(Θ), the limit of S/n."""
        return FrailtyLimit(self._term, self._frailty, self.marginal.support())

    def sample(
        self, n: int, *, trials: int = 100_000, seed: Seed = None, terms: bool = False
    ) -> Array:
        """Sums, of shape (trials,), or with `terms` the terms of the same sums, (trials, n)."""
        n, trials = integer("n", n, 1), integer("trials", trials, 1, _MAX_STORED)
        if terms and n * trials > _MAX_STORED:
            raise InputError(f"{n * trials:,} terms are too many to keep; ask for their sums")
        parts = []
        for stream, size in chunks(seed, trials, max(_CHUNK // n, 1)):
            rng = np.random.default_rng(stream)
            t, blocks = self._frailty.draw(rng, size)[:, None], []
            for start in range(0, n, _CHUNK):
                x = self._term.at(-rng.gumbel(size=(size, min(_CHUNK, n - start))) - t)
                blocks.append(x if terms else x.sum(axis=1, keepdims=True))
            parts.append(np.hstack(blocks) if terms else np.hstack(blocks).sum(axis=1))
        return np.concatenate(parts)

    def _given(self, t: Array, s: Array, n: Array, order: int, side: int) -> tuple[Array, Array]:
        """The conditional tail, as log Φ(±z) and the factor that corrects it."""
        term = self._term
        mean, variance, *higher = term.cumulants(t, order + 2)
        with np.errstate(all="ignore"):
            sd = np.sqrt(n * variance)
            z = np.clip(np.nan_to_num((s - n * mean) / sd, nan=np.inf), -_UNDERFLOW_Z, _UNDERFLOW_Z)
            log = special.log_ndtr(side * z)
            if not order:
                return log, np.ones_like(log)
            start, span = n * term.offset, term.span
            u = lattice((s - start) / span, (abs(s) + start) / span)[1] if span else 0.0
            lambdas = (n * kappa / sd**r for r, kappa in enumerate(higher, 3))
            q = _correction(order, span > 0)(z, u, span / sd, *lambdas)[0]
            ratio = np.where(abs(z) < _UNDERFLOW_Z, q * np.exp(stats.norm.logpdf(z) - log), 0)
        if not np.isfinite(ratio).all():
            raise AccuracyError("the Edgeworth terms overflow where B(θ) vanishes; use order=0")
        return log, 1 + side * ratio

    def _mixed(self, s: Array, n: Array, order: int, side: int) -> Array:
        frailty = self._frailty
        if isinstance(frailty, Finite):
            log, factor = self._given(frailty.t, s[:, None], n[:, None], order, side)
            return (np.exp(log) * factor) @ frailty.weights

        def f(rows: Array, t: Array) -> tuple[Array, Array]:
            log, factor = self._given(t, s[rows], n[rows], order, side)
            nodes, where = np.unique(t, return_inverse=True)  # the rows share most panels
            return log + frailty.logpdf(nodes)[where].reshape(t.shape), factor

        return integrate(f, np.tile(frailty.edges, (len(s), 1)), _TOLERANCE).value

    def _tail(self, s: Values, n: Values, order: int, side: int) -> Values:
        order = integer("order", order, 0, MAX_ORDER)
        self._require_moment(order + 2, f"the expansion of order {order}")
        s, n = together(s=reals("s", s), n=integers("n", n, 1))
        frailty = self._frailty
        typical = frailty.t if isinstance(frailty, Finite) else frailty.edges[2:4]
        self._term.cumulants(typical, order + 2, checked=True)
        plain = np.minimum(self._mixed(s.ravel(), n.ravel(), 0, side), 1)
        value: Array = self._mixed(s.ravel(), n.ravel(), order, side) if order else plain
        value = np.where(abs(value - 1) < _TOLERANCE, np.minimum(value, 1), value)
        nearer = np.minimum(plain, 1 - plain + _TOLERANCE)
        if np.any((value < 0) | (value > 1) | (abs(value - plain) > nearer)):
            warn(
                "the Edgeworth correction is larger than the tail that it corrects: n is too "
                "small for a point this far out; try sample()"
            )
        left_out = max(np.exp(-DEPTH), self._term.floor * (side < 0))
        low, high = self.marginal.support()
        inside = ((s > n * low) & (s < n * high)).ravel()
        if isinstance(frailty, Continuous) and np.any(inside & (plain < 1e4 * left_out)):
            warn(f"a tail this small has only an absolute accuracy, of about {left_out:.0e}")
        return result(value.reshape(s.shape))

    def cdf(self, s: Values, n: Values, *, order: int = 0) -> Values:
        """P(S ≤ s) ≈ E Φ((s - nA) / √(nB)), with Edgeworth terms through n^(-order/2)."""
        return self._tail(s, n, order, 1)

    def sf(self, s: Values, n: Values, *, order: int = 0) -> Values:
        """P(S > s), computed directly."""
        return self._tail(s, n, order, -1)

    def moderate_deviation_rate(self, r: Values) -> Values:
        """I(r) = r² / (2 max B): P(S - nA(Θ) ≥ r b √n) = exp(-b² I(r) + o(b²)) for 1 ≪ b ≪ √n.

        It needs a bounded marginal, or finitely many values of Θ and E exp(δX) < ∞.
        """
        r = reals("r", r, ends="()")
        variance = largest_variance(self.marginal, self._term, self._frailty)
        if not variance > 0:
            raise UnsupportedError("the terms are constant, so their sum does not deviate")
        return result(r**2 / (2 * variance))

    def __repr__(self) -> str:
        law = self.marginal
        given = [*map(str, law.args), *(f"{k}={v}" for k, v in law.kwds.items())]
        return f"FrailtySum({law.dist.name}({', '.join(given)}), {self._shown})"
