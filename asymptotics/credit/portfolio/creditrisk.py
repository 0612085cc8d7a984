"""CreditRisk+: Poisson defaults whose rates follow independent gamma sectors (QRM 11.2.5).

With μ_jb the expected defaults of sector j in band b, the loss in units has the cumulant function
K(t) = -Σ_j log(1 - σ_j² D_j(t)) / σ_j², where D_j(t) = Σ_b μ_jb (e^(tb) - 1). It is inverted by
FFT. Unlike Panjer's recursion, that does not start from P(no loss), which may underflow.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, special

from asymptotics.errors import AccuracyError, InputError, warn
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    aligned,
    exact,
    lattice,
    reals,
    result,
    together,
)
from asymptotics.numeric.lattice import LatticeLaw

MAX_POINTS, MAX_WORK = 5_000_000, 100_000_000  # points, and points × sectors
TRUNCATION = 1e-24  # Chernoff's bound on the probability beyond the grid
_SMALLEST_TAIL = 1e-18  # which that bound leaves right to six digits
_POINTS = 500_000  # what a unit of our own choice aims at
_ROUNDED = 1e-9  # in a sum of weights
_WIDER = 0.01  # the growth of the standard deviation, from our own bands, that gets a warning
_TILT = 0.65  # of Chernoff's t: the most at which what wraps round the FFT is below rounding
_EPS = np.finfo(float).eps


def _sector(excess: Array, variance: float) -> Array:
    """log E exp(ΨD), for a gamma Ψ of mean 1. SciPy's log1p is accurate for complex numbers too."""
    return excess if variance < 1e-100 else -special.log1p(-variance * excess) / variance


class _Cumulants:
    """K(t), from each loan's band and its expected defaults in each sector."""

    def __init__(self, bands: Array, rates: Array, variances: Array) -> None:
        live = (bands > 0) & rates.any(axis=1)
        order = np.flatnonzero(live)[np.argsort(bands[live])]
        self.bands, starts = np.unique(bands[order], return_index=True)
        used = rates[live].any(axis=0)
        self.variances = variances[used]
        # reduceat sums pairwise; one loan after another would lose four digits in 100,000.
        sums = [np.add.reduceat(rates[order, j], starts) for j in np.flatnonzero(used)]
        self.rates = np.reshape(sums, (len(sums), len(self.bands)))

    def __call__(self, t: float) -> float:
        with np.errstate(over="ignore"):
            excess = self.rates @ np.expm1(t * self.bands)
            if not (np.isfinite(excess).all() and (self.variances * excess < 1).all()):
                return math.inf
            return float(sum(map(_sector, excess, self.variances)))

    def reach(self, sign: int) -> tuple[float, float]:
        """A point with at most TRUNCATION above it (or below, for -1), and the t that proves it."""
        if not self.bands.size:
            return 0.0, 0.0
        best, t = (math.inf, 0.0), 600 / self.bands[-1]  # e^(tb) stays finite
        while t > 1e-300:  # every t gives a bound, and the bound has one minimum
            bound = (self(sign * t) - math.log(TRUNCATION)) / t
            if bound > best[0]:
                break
            best, t = (bound, t), t / 1.1
        return sign * best[0], sign * best[1]

    def extent(self) -> float:
        return max(self.reach(1)[0], float(self.bands.max(initial=0)))

    def tilted(self, t: float, size: int) -> Array:
        """The masses times exp(tk - K(t)), with 0 for any that rounding error could have made."""
        log_transform, scale = np.zeros(size // 2 + 1, dtype=complex), np.ones(size // 2 + 1)
        for rates, variance in zip(self.rates, self.variances, strict=True):
            # The tilted law is of the same kind, with these rates.
            rates = (
                rates * np.exp(t * self.bands) / (1 - variance * rates @ np.expm1(t * self.bands))
            )
            spectrum = fft.rfft(np.bincount(self.bands.astype(np.int64), rates, size))
            log_transform += _sector(spectrum - spectrum[0], variance)
            scale += rates.sum() / (1 + variance * np.abs(spectrum - spectrum[0]))
        transform = np.exp(log_transform)
        masses = fft.irfft(transform, size)
        noise = 4 * _EPS * np.linalg.norm(scale * transform) / size
        return np.where(masses > max(noise, -2 * masses.min()), masses, 0.0)


class CreditRiskLaw(LatticeLaw):
    """A sum of compound negative binomial laws, one for each sector (QRM Theorem 11.7)."""

    def __init__(
        self, cumulants: _Cumulants, unit: float, counts: _Cumulants | None = None
    ) -> None:
        self._cumulants, self.unit, self._counts = cumulants, unit, counts
        points, limit = cumulants.extent(), _most_points(len(cumulants.variances))
        if points > limit:
            advice = "give a larger unit" if counts else "the sectors vary too much"
            raise InputError(
                f"the grid needs {points:.3g} points; the limit is {limit:,}: {advice}"
            )
        self.last = math.ceil(points)

    def __repr__(self) -> str:
        return f"CreditRiskLaw(mean {self.mean():,.6g}, sd {self.std():,.6g}, unit {self.unit:g})"

    @cached_property
    def masses(self) -> Array:
        # An FFT errs by a fraction of the largest mass. Tilting towards each tail keeps small
        # masses accurate. Twice the grid leaves room for the tilted law's longer tail.
        cgf, k = self._cumulants, np.arange(self.last + 1)
        size = fft.next_fast_len(2 * len(k), real=True)
        masses, least = np.zeros(len(k)), np.full(len(k), np.inf)
        for t in (0.0, _TILT * cgf.reach(1)[1], _TILT * cgf.reach(-1)[1]):
            log_scale = cgf(t) - t * k
            if (better := log_scale < least - 1).any():
                least[better] = log_scale[better]
                masses[better] = cgf.tilted(t, size)[: len(k)][better] * np.exp(least[better])
        return masses / masses.sum()

    @cached_property
    def default_count(self) -> "CreditRiskLaw":
        """The number of defaults, at the PDs as given: a sum of negative binomials."""
        return self if self._counts is None else CreditRiskLaw(self._counts, 1)

    def mean(self) -> float:
        return float((self._cumulants.rates @ self._cumulants.bands).sum() * self.unit)

    def var(self) -> float:
        return _variance(self._cumulants) * self.unit**2

    def _support(self) -> tuple[int, int]:
        return 0, self.last

    def _unbounded(self, values: Values, at_end: Array) -> Values:
        """A Poisson loan can default any number of times."""
        return result(np.where(at_end, np.inf, values)) if self.last and at_end.any() else values

    def ppf(self, q: Values, *, interpolate: bool = False) -> Values:
        """The smallest point with cdf ≥ q or, as in 1997, where the interpolated cdf is q."""
        q = reals("q", q, 0, 1)
        point = super().ppf(q)
        if interpolate:
            over = np.where(q < 0.5, self.cdf(point) - q, 1 - q - self.sf(point))
            share = np.clip(over / np.maximum(self.pmf(point), 1e-300), 0, 1)
            point = result(np.maximum(point - self.unit * share, 0))
        return self._unbounded(point, q == 1)

    def isf(self, q: Values) -> Values:
        """The smallest point with sf ≤ q."""
        q = reals("q", q, 0, 1)
        if ((q > 0) & (q < _SMALLEST_TAIL)).any():
            raise AccuracyError(f"the grid does not resolve tails below {_SMALLEST_TAIL:g}")
        return self._unbounded(super().isf(q), q == 0)


def _most_points(sectors: int) -> int:
    return min(MAX_POINTS, MAX_WORK // max(sectors, 1))


def _variance(cgf: _Cumulants) -> float:
    return float((cgf.rates @ cgf.bands**2).sum() + cgf.variances @ (cgf.rates @ cgf.bands) ** 2)


def _shares(weights: Any, sd: Array) -> tuple[Array, Array]:
    """Loans × sectors, and their variances. The last sector is the specific one."""
    if weights is None and sd.size != 1:
        raise InputError(f"{sd.size} sectors need weights, loans × sectors")
    shares = reals("weights", 1 if weights is None else weights, 0, 1 + _ROUNDED)
    if shares.ndim < 2:  # one weight a loan for one sector, or else one row for every loan
        shares = shares.reshape((-1, 1) if sd.size == 1 else (1, -1))
    if shares.ndim != 2 or sd.ndim > 1 or sd.size not in (1, shares.shape[1]):
        raise InputError(
            "weights must be loans × sectors, with a sector_sd for each sector; "
            f"got shapes {shares.shape} and {sd.shape}"
        )
    rest = 1 - shares.sum(axis=1)
    if (over := rest < -_ROUNDED).any():
        row = over.argmax()
        raise InputError(f"the weights at position {row} sum to {1 - rest[row]:.10g}, above 1")
    variances = np.append(np.broadcast_to(sd**2, shares.shape[1]), 0)
    return np.column_stack([shares, np.where(rest > 8 * _EPS, rest, 0)]), variances


def _unit(unbanded: _Cumulants) -> float:
    """The exposures' common divisor if its grid is small enough, or else a round number."""
    if not unbanded.bands.size:
        return 1.0
    extent = unbanded.extent()
    if not 1e-150 < extent < 1e150:
        raise InputError("the exposures are too large or too small; rescale them")
    finest = extent / min(_POINTS, _most_points(len(unbanded.variances)) // 4)
    for decimals in range(7):
        whole, fraction = lattice(unbanded.bands * 10**decimals)
        if not fraction.any() and whole[-1] < 2**53:
            divisor = float(np.gcd.reduce(whole.astype(np.int64)) / 10**decimals)
            if divisor >= finest / 2:
                return divisor
    power = math.floor(math.log10(finest))
    return next(u for digit in (1, 2, 5, 10) if (u := float(f"{digit}e{power}")) >= finest)


def creditrisk_plus(
    exposure: Values,
    pd: Values,
    *,
    weights: Any = None,
    sector_sd: Values,
    unit: Number | None = None,
) -> CreditRiskLaw:
    """The CreditRisk+ law of the loss. `exposure` is net of recovery.

    `weights` is loans × sectors, and what a row leaves of 1 is specific risk. `sector_sd` is each
    sector's standard deviation over its mean, and may be 0. Exposures are rounded up to multiples
    of `unit`, and PDs scaled down to keep each expected loss.

    >>> law = creditrisk_plus([100] * 50, 0.02, sector_sd=1)
    >>> law.ppf(0.99), round(law.default_count.pmf(0), 12)
    (600.0, 0.5)
    """
    labelled = next((v for v in (exposure, pd) if hasattr(v, "axes")), None)
    if hasattr(weights, "columns") and hasattr(sector_sd, "axes"):
        sector_sd = aligned("sector_sd", sector_sd, weights.T)
    sd = reals("sector_sd", sector_sd, 0, 1000)
    shares, variances = _shares(aligned("weights", weights, labelled), sd)
    exposure, pd, _ = together(
        exposure=reals("exposure", exposure, 0, 1e100),
        pd=reals("pd", aligned("pd", pd, labelled), 0, 1),
        weights=shares[:, 0],
    )
    if exposure.ndim != 1 or not exposure.size:
        raise InputError(f"exposure and pd must be lists of loans; got shape {exposure.shape}")
    rates = pd[:, None] * shares
    unbanded = _Cumulants(exposure, rates, variances)
    step = _unit(unbanded) if unit is None else float(exact("unit", unit, 1e-150, 1e150))
    whole, fraction = lattice(exposure / step)
    bands = whole + (fraction > 0)
    kept = exposure / step / np.maximum(bands, 1)
    law = CreditRiskLaw(
        _Cumulants(bands, rates * kept[:, None], variances),
        step,
        _Cumulants(np.ones(len(pd)), rates, variances),
    )
    law.coarse = unit is None and bool(np.any((fraction > 0) & (whole < 10) & (pd > 0)))
    if unit is None and law.std() > (1 + _WIDER) * (true := math.sqrt(_variance(unbanded))):
        warn(
            f"bands of {step:g} raise the standard deviation of the loss by "
            f"{law.std() / true - 1:.1%}; give a smaller unit"
        )
    return law
