"""Values of the error coefficients, in double precision and to any number of digits."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import ndtr, ndtri

from asymptotics.credit.counts.beta_identity import derivative_ratios, weights
from asymptotics.credit.counts.derivatives import compiled_generators, precise_derivatives
from asymptotics.credit.laws.form import Form, X
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.errors import AccuracyError
from asymptotics.inputs import MAX_DIGITS, Array, Number, Values, exact, integer, reals, together
from asymptotics.symbolic.compile import stabilise, to_mpf
from asymptotics.symbolic.horner import Horner
from asymptotics.symbolic.normal import log_normal_density

MAX_ORDER = 16
# A sum this much smaller than its terms may be wrong by 1e-10, and is redone in mpmath.
_MAX_CANCELLATION = 1e6
_DIGITS = 10  # to which it is redone
_NEIGHBOUR = 1e-3  # in widths of the law
_NOTHING = -30_000.0  # a log density that no derivative brings back into double precision
_BLOCK = 8192  # points at a time, so that the work stays in the cache


class _Sums:
    """c_j / g = Σ_m weight_jm · ratio_m, with the constant generators folded in."""

    def __init__(
        self, form: Form, order: int, sample: Sequence[Any], v: Any, number: Callable[[Any], Any]
    ) -> None:
        derived = derivative_ratios(form, 2 * order)
        self.varying = [i for i, g in enumerate(derived.generators) if g.has(X, form.latent or X)]
        fixed = {i: value for i, value in enumerate(sample) if i not in self.varying}
        self.ratios = [Horner.of(ratio, fixed, number) for ratio in derived.ratios]
        self.weights = [
            [Horner.of(weight, {} if v is None else {2: v}, number) for weight in weights(j)]
            for j in range(1, order + 1)
        ]

    def __call__(self, generators: Sequence[Any], variables: Sequence[Any]) -> list[Any]:
        ratios = [ratio([generators[i] for i in self.varying]) for ratio in self.ratios]
        return [
            sum(weight(variables) * ratio for weight, ratio in zip(row, ratios, strict=False))
            for row in self.weights
        ]


def _magnitudes(form: Form, order: int, sample: Sequence[Any], v: Any) -> _Sums:
    """The same sums with every term positive: eps times this bounds their rounding error."""
    return _Sums(
        form, order, [abs(g) for g in sample], None if v is None else abs(v), lambda c: abs(c)
    )


def _latent_means(
    law: Any, p: Array, z: Array, u: Array, live: Array, count: int, f: Callable[..., Array]
) -> Array:
    """The mean of each row of f over the latent variable, given Q = p; NaN where that fails."""
    p, z, u, means = p[live], z[live], u[live], np.full((count, len(live)), np.nan)
    log_density = law.probit_logpdf(z)
    for row in range(count if live.any() else 0):

        def integrand(i: Array, latent: Array, row: int = row) -> tuple[Array, Array]:
            factor = f(*np.broadcast_arrays(p[i], z[i], u[i], latent))[row]
            logs = law.given_logpdf(z[i], latent) - log_density[i]
            return logs, np.where(np.isfinite(factor), factor, 0.0)

        with suppress(AccuracyError):
            # The later rows are only sizes, whose kinks need not be resolved.
            means[row, live] = law.averaged(z, integrand, 1e-12 if row < count // 2 else 1e-3).value
    return means


class _Evaluator:
    """The coefficients in double precision, and where cancellation has left them sound."""

    def __init__(self, law: MixingLaw, order: int, v: float | None) -> None:
        self.law, self.order, self._v = law, order, v
        self._generators = compiled_generators(law.form, False)
        self._values = [float(value) for value in law.values]
        with np.errstate(all="ignore"):
            sample = self._generators(np.float64(0.5), np.float64(0), *self._values, np.float64(1))
        self._sums = _Sums(law.form, order, sample, v, float)
        self._magnitudes = _magnitudes(law.form, order, sample, v)

    def _rows(self, p: Array, z: Array, u: Array, latent: Any, sizes: bool = True) -> Array:
        at = self._generators(p, z, *self._values, latent)
        variables = [p * (1 - p), 1 - 2 * p] + ([0.5 - u] if self._v is None else [])
        rows = self._sums(at, variables)
        if sizes:
            rows += self._magnitudes([abs(g) for g in at], [abs(v) for v in variables])
        return np.array(np.broadcast_arrays(*rows))

    def __call__(self, p: Array, z: Array, u: Array, watch: bool) -> tuple[Array, Array]:
        law, order = self.law, self.order
        with np.errstate(all="ignore"):
            log_density = law.probit_logpdf(z) - log_normal_density(z)
            live = log_density > _NOTHING
            if law.form.latent:
                rows = _latent_means(law, p, z, u, live, 2 * order, self._rows)
            else:
                rows = self._rows(p, z, u, 0, watch)
            values = rows[:order] * np.exp(log_density)
            sound = np.isfinite(values)
            if watch:
                sound &= rows[order:] <= _MAX_CANCELLATION * np.abs(rows[:order])
        if not live.all():
            values[:, ~live], sound[:, ~live] = 0.0, True
        return values, np.asarray(sound.all(axis=0))

    def sound(self, z: Array, u: Array) -> Array:
        """Whether a neighbour is sound. Beside a root, no formula beats the rounding of x."""
        step = _NEIGHBOUR * min(self.law.bulk[1], 1.0)
        left, right = (self(ndtr(near), near, u, True)[1] for near in (z - step, z + step))
        return left | right


@lru_cache(maxsize=256)
def _weights(j: int, v: Any, _precision: int) -> list[Horner]:
    return [Horner.of(weight, {2: v}, mp.mpf) for weight in weights(j)]


def _precise(law: MixingLaw, x: Any, order: int, frac: Any) -> list[Any]:
    x, v = to_mpf(x), 0.5 - to_mpf(frac)
    cdf, *derivatives = precise_derivatives(law, x, 2 * order)
    variables = [x * (1 - x), 1 - 2 * x]
    rows = ([w(variables) for w in _weights(j, v, mp.mp.prec)] for j in range(1, order + 1))
    return [cdf, *(mp.fdot(row, derivatives) for row in rows)]


def _checked(model: MixingLaw, order: int) -> tuple[MixingLaw, int]:
    law = checked_law(model)
    law.require_density("the expansion in 1/n")
    return law, integer("order", order, 0, MAX_ORDER)


def precise_coefficients(
    model: MixingLaw, x: Number, *, order: int = 3, frac: Number = 0, digits: int = 30
) -> list[Any]:
    """[G(x), c_1, …, c_order] as mpmath numbers with `digits` correct digits."""
    law, order = _checked(model, order)
    point, u = sp.Rational(exact("x", x, 0, 1, "()")), sp.Rational(exact("frac", frac, 0, 1))
    return stabilise(
        lambda: _precise(law, point, order, u), integer("digits", digits, 1, MAX_DIGITS)
    )


def error_coefficients(model: MixingLaw, x: Values, *, order: int = 3, frac: Values = 0) -> Array:
    """c_1 to c_order in P(defaults / n ≤ x) ~ G(x) + Σ c_j / n^j, with shape (order, *x.shape).

    `frac` is the fractional part of n·x: 0 on the lattice, and 1 just below the next jump.

    >>> from asymptotics import Vasicek
    >>> error_coefficients(Vasicek(theta=-0.5, rho=0.3), 0.2)
    array([ 1.46652086, -3.91318546, 12.13254187])
    """
    law, order = _checked(model, order)
    frac = reals("frac", frac, 0, 1)
    fixed_v = 0.5 - frac.item() if frac.size == 1 else None
    x, frac = together(x=reals("x", x, 0, 1, "()"), frac=frac)
    shape, x, frac = x.shape, x.ravel(), frac.ravel()
    out = np.empty((order, x.size))
    if not out.size:
        return out.reshape(order, *shape)
    evaluate = _Evaluator(law, order, fixed_v)
    # Cancellation varies slowly with x, so for many points it is looked for on a grid.
    watch = x.size <= 4 * _BLOCK or fixed_v is None or law.form.latent is not None
    if not watch:
        grid = np.linspace(ndtri(x.min()), ndtri(x.max()), _BLOCK)
        watch = not evaluate.sound(grid, np.full(_BLOCK, frac[0])).all()
    for start in range(0, x.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        p, z, u = x[block], ndtri(x[block]), frac[block]
        out[:, block], sound = evaluate(p, z, u, watch)
        if not sound.all():
            sound[~sound] = np.isfinite(out[:, block][:, ~sound]).all(axis=0) & evaluate.sound(
                z[~sound], u[~sound]
            )
        for i in start + np.flatnonzero(~sound):
            point, share = sp.Rational(x[i]), sp.Rational(frac[i])
            out[:, i] = stabilise(lambda: _precise(law, point, order, share)[1:], _DIGITS)  # noqa: B023
    return out.reshape(order, *shape)
