"""Probabilities of the default count in double precision, one integral over Z for each.

Counts come as k defaults and m survivors. They may be fractional, which interpolation needs.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logsumexp, ndtri

from asymptotics.credit.exact.probit_law import ProbitLaw
from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.numeric.binomial import log_peak, log_ratio
from asymptotics.numeric.chebyshev import fit_logarithm
from asymptotics.numeric.quadrature import integrate_line
from asymptotics.symbolic.normal import log_normal_density

_FIT_TOLERANCE = 5e-13  # a few times the noise of the quadrature
_DIRECT_UP_TO = 200  # about as many integrals as an interpolant needs
_PANEL_WIDTH = 5.0  # in logit(k/n), where log pmf is analytic within π of the real axis
_MASS_TOLERANCE = 1e-10


def probit_of_share(k: Array, m: Array) -> tuple[Array, Array]:
    """Where the likelihood of k defaults and m survivors peaks in z, and its width."""
    share = (np.minimum(k, m) + 0.5) / (k + m + 1)
    z = ndtri(share)
    width = np.sqrt(share * (1 - share) / (k + m + 1)) / np.exp(log_normal_density(z))
    return np.where(k > m, -z, z), width


def _log_mixed(
    law: ProbitLaw, k: Array, m: Array, log_weight: Callable[[Array], Array], tail: int = 0
) -> Array:
    """log ∫ Binomial(k; k + m, Φ(z)) exp(log_weight(z)) dz."""
    (z, width), (centre, spread) = probit_of_share(k, m), law.bulk
    # Guess the product of two Gaussians. A tail function pulls only where it is small.
    pull = width**2 / (width**2 + spread**2) * (tail * (z - centre) >= 0)
    marks = np.empty((len(k), 0))
    if not law.log_concave:
        marks = np.column_stack(
            [z[:, None] + np.outer(width, [-6, 0, 6]), np.tile(law.landmarks, (len(z), 1))]
        )
    integrals = integrate_line(
        lambda i, points: log_ratio(k[i], m[i], points) + log_weight(points),
        z + pull * (centre - z),
        width * np.sqrt(np.maximum(1 - pull, 1e-30)),
        marks=marks,
    )
    return np.asarray(log_peak(k, m) + integrals.log)


def _log_atomic(law: ProbitLaw, k: Array, m: Array, kind: str) -> Array:
    from scipy.stats import binom

    logs = []
    for p, q, weight in law.atoms:
        mirrored = {"pmf": (m, "pmf"), "cdf": (m - 1, "sf"), "sf": (m - 1, "cdf")}
        count, method = (k, kind) if p <= q else mirrored[kind]
        value = getattr(binom, method)(count, k + m, min(p, q))
        with np.errstate(divide="ignore"):
            # SciPy's own logpmf loses digits for large n, so it serves only past underflow.
            tiny = binom.logpmf(count, k + m, min(p, q)) if kind == "pmf" else np.log(value)
            logs.append(np.log(weight) + np.where(value > 1e-290, np.log(value), tiny))
    with np.errstate(divide="ignore"):
        return np.asarray(logsumexp(logs, axis=0))


def log_tail(law: ProbitLaw, k: Array, m: Array, upper: bool) -> Array:
    """log P(S > k) if `upper`, else log P(S ≤ k), for m ≥ 1, by the Beta identity."""
    if law.atoms:
        return _log_atomic(law, k, m, "sf" if upper else "cdf")

    def log_weight(z: Array) -> Array:
        return np.asarray(log_normal_density(z) + law.probit_logtail(z, upper))

    mixed = _log_mixed(law, k, m - 1, log_weight, 1 if upper else -1)
    return np.asarray(np.minimum(np.log(k + m) + mixed, 0.0))


def log_pmf(law: ProbitLaw, k: Array, m: Array) -> Array:
    """log P(S = k) among k + m obligors."""
    if law.atoms:
        return _log_atomic(law, k, m, "pmf")
    out = np.zeros(len(k))
    # At the two ends nothing damps the law's own tail, which may be heavy; a tail integral is safe.
    inner, none, every = (k > 0) & (m > 0), (k == 0) & (m > 0), (k > 0) & (m == 0)
    if inner.any():
        out[inner] = _log_mixed(law, k[inner], m[inner], law.probit_logpdf)
    if none.any():
        out[none] = log_tail(law, k[none], m[none], upper=False)
    if every.any():
        out[every] = log_tail(law, k[every] - 1, m[every] + 1, upper=True)
    return out


def log_pmf_table(law: ProbitLaw, n: int) -> Array:
    """log P(S = k) for k = 0 to n. It is smooth in logit(k/n), so most of it is interpolated."""
    k, table = np.arange(n + 1.0), np.full(n + 1, np.nan)
    if n > _DIRECT_UP_TO and not law.atoms:
        logit = np.log(k[1:-1] / k[-2:0:-1])
        panels = fit_logarithm(
            lambda y: log_pmf(law, n * expit(y), n * expit(-y)),
            np.linspace(logit[0], logit[-1], 2 + int(2 * logit[-1] / _PANEL_WIDTH)),
            _FIT_TOLERANCE,
            too_short=lambda low, high: n * (expit(high) - expit(low)) < 64,
        )
        starts = [*np.searchsorted(logit, [panel.low for panel in panels]), n - 1]
        for panel, start, stop in zip(panels, starts, starts[1:], strict=False):
            if panel.coefficients is not None:
                table[1 + start : 1 + stop] = panel(logit[start:stop])
    direct = np.flatnonzero(np.isnan(table))
    table[direct] = log_pmf(law, k[direct], n - k[direct])
    return table


def require_unit_mass(law: ProbitLaw, masses: Array) -> None:
    if not abs(masses.sum() - 1) <= _MASS_TOLERANCE:
        raise AccuracyError(
            f"the probabilities of {law!r} sum to {masses.sum():.12g}, not 1: "
            "the law is too sharp for double precision"
        )
