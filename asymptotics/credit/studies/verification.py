"""Each approximation held against the reference: does its error fall as fast as it claims?"""

import math
import warnings
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from asymptotics.credit.counts.coefficients import MAX_ORDER, precise_coefficients
from asymptotics.credit.counts.conditional import edgeworth_cdf
from asymptotics.credit.counts.expansion import precise_expansion_cdf
from asymptotics.credit.counts.reference import reference_cdf
from asymptotics.credit.counts.simulation import simulate
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import AccuracyWarning, UnsupportedError
from asymptotics.inputs import MAX_COUNT, Number, integer
from asymptotics.numeric.rounding import significant

# Once N is REACH times the largest ratio of successive coefficients, the next term moves a
# measured order by about 1/REACH. A wrong coefficient moves it by a whole 1.
REACH = 200
ORDER_TOLERANCE = 0.15
MIN_DOUBLINGS = 8
SPARE_DIGITS = 15
# The Edgeworth integral is in double precision: a smaller error than this is partly rounding,
# and beyond the second order the error gets there before its slope has settled.
ROUNDING_FLOOR = 1e-13
MAX_EDGEWORTH_ORDER = 2
TRIALS, SEED, LEVEL = 200_000, 0, 0.999


def exact_digits(model: MixingLaw) -> int:
    """The correct digits that the double-precision routines promise."""
    return 11 if isinstance(model, Vasicek) else 9


@dataclass(frozen=True)
class Convergence:
    """The errors of one approximation as N doubles, and the power of 1/N that it claims."""

    name: str
    claimed: int
    errors: dict[int, Any]
    floor: float = 0.0

    @property
    def resolved(self) -> dict[int, Any]:
        """The sizes of the errors that stand clear of rounding."""
        return {n: abs(error) for n, error in self.errors.items() if abs(error) > self.floor}

    @property
    def orders(self) -> list[float]:
        """Minus the slope of log error against log N, from each resolved error to the next."""
        return [
            float(mpmath.log(error / next_error)) / math.log(next_n / n)
            for (n, error), (next_n, next_error) in pairwise(self.resolved.items())
        ]

    @property
    def measured(self) -> float | None:
        return self.orders[-1] if self.orders else None

    @property
    def status(self) -> str:
        """O(N^-claimed) is an upper bound, so an error that falls faster meets it."""
        if not all(map(mpmath.isfinite, self.errors.values())):
            return "fails"
        if self.measured is None:
            return "undecided"
        if self.measured >= self.claimed - ORDER_TOLERANCE:
            return "holds"
        # An error that has just changed sign is too flat for a few doublings. The sizes are
        # chosen to avoid that for the series, but not for the methods that have a floor.
        unsettled = np.ptp(self.orders[-2:]) > ORDER_TOLERANCE
        return "undecided" if self.floor and unsettled else "fails"


@dataclass(frozen=True)
class Study:
    """What `verify` found. Errors are approximation minus reference, at n and x."""

    model: MixingLaw
    order: int
    x: Fraction
    n: int
    digits: int
    reference: Any
    expansions: list[Convergence]
    edgeworths: list[Convergence]
    exact_error: Any
    sample_error: Any
    in_band: bool

    @property
    def exact_tolerance(self) -> float:
        return float(f"1e-{exact_digits(self.model)}")

    def table(self) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = []
        for c in self.expansions + self.edgeworths:
            measured = None if c.measured is None else Decimal(f"{c.measured:.2f}")
            rows.append((c.name, c.errors[self.n], c.claimed, measured, c.status))
        accurate = abs(self.exact_error) <= self.exact_tolerance * self.reference
        rows.append(("exact law", self.exact_error, None, None, "holds" if accurate else "fails"))
        band = "in band" if self.in_band else "fails"
        rows.append(("Monte Carlo", self.sample_error, None, None, band))
        return pd.DataFrame(
            [(name, significant(error, 3), *rest) for name, error, *rest in rows],
            columns=["approximation", "error", "claimed order", "measured order", "check"],
            dtype=object,
        )

    @property
    def passed(self) -> bool:
        return "fails" not in set(self.table()["check"])

    @property
    def verdict(self) -> str:
        checks = list(self.table()["check"])
        if "fails" in checks:
            return f"{checks.count('fails')} of {len(checks)} checks failed."
        if "undecided" in checks:
            return f"No check failed; {checks.count('undecided')} could not be decided."
        return f"All {len(checks)} checks hold."


def central_fraction(model: MixingLaw, shift: float) -> Fraction:
    """A short decimal about `shift` standard deviations from the mean default fraction."""
    # Measured in the Vasicek law that has the same mean, and the same width in the probit.
    sigma = float(np.ptp(model.probit_quantile(ndtr(np.array([-1.0, 1.0]))))) / 2
    rho = sigma**2 / (1 + sigma**2)
    theta = ndtri(model.pd) if model.pd < 0.5 else -ndtri(model.survival)
    z = theta + shift * math.sqrt(rho * (1 - rho))
    tail = float(ndtr(-abs(z)))
    spread = min(tail, math.sqrt(rho / math.tau) * math.exp(-(z**2) / 2))
    unit = Fraction(10) ** math.floor(math.log10(max(spread / 2, 1 / MAX_COUNT)))
    rounded = max(1, round(tail / unit)) * unit
    return rounded if z < 0 else 1 - rounded


def _onset(coefficients: list[Any]) -> Any:
    """The N beyond which each term is smaller than the last; large if one nearly vanishes."""
    return max(abs(b / a) if a else mpmath.inf for a, b in pairwise(coefficients[1:]))


def _design(model: MixingLaw, order: int) -> tuple[Fraction, list[int], int, int]:
    """Choose x, the sizes N, the size to tabulate, and the digits that resolve every error."""
    # Where a law has a latent variable, each candidate costs a second.
    shifts = (0, -0.6) if model.form.latent else (0, -0.3, 0.3, -0.6, 0.6, -1, 1)
    candidates = {
        x: precise_coefficients(model, x, order=order + 2, digits=SPARE_DIGITS)
        for x in dict.fromkeys(central_fraction(model, s) for s in shifts)
    }
    x = min(candidates, key=lambda x: max(_onset(candidates[x]), x.denominator / 10))
    onset = _onset(candidates[x])
    # Multiples of x's denominator keep Nx whole, so that the coefficients do not change with N.
    sizes = [x.denominator]
    while len(sizes) <= MIN_DOUBLINGS or sizes[-1] < REACH * onset:
        sizes.append(2 * sizes[-1])
        if sizes[-1] > MAX_COUNT:
            raise UnsupportedError(
                f"the error of {model!r} settles only beyond N = {MAX_COUNT:.0e}, where there is "
                "no reference; try a pd further from 0 and 1, or a larger correlation"
            )
    smallest = abs(candidates[x][order + 1]) / mpmath.mpf(sizes[-1]) ** (order + 1)
    least = 50 if isinstance(model, Vasicek) else 20  # digits cost far more for the other laws
    digits = max(least, SPARE_DIGITS - int(mpmath.log10(smallest)))
    return x, sizes, next(n for n in sizes if n >= 10 * onset), digits


def verify(model: MixingLaw, *, order: Number = 3) -> Study:
    """Measure the order of each approximation, and check the exact law and a simulation."""
    order = integer("order", order, 1, MAX_ORDER - 2)  # two more coefficients place the sizes
    model.require_density("the expansion in 1/n")
    x, sizes, n, digits = _design(model, order)
    truth = {size: reference_cdf(model, size, x, digits=digits) for size in sizes}

    def errors(cdf: Any, at: Any, **options: int) -> dict[int, Any]:
        return {size: mpmath.fsub(cdf(model, size, at, **options), truth[size]) for size in sizes}

    with warnings.catch_warnings():
        # The sizes start too small on purpose, to show the expansions coming into their range.
        warnings.simplefilter("ignore", AccuracyWarning)
        expansions = [
            Convergence(
                f"expansion, order {r}" if r else "limit",
                r + 1,
                errors(precise_expansion_cdf, x, order=r, digits=digits),
            )
            for r in range(order + 1)
        ]
        edgeworths = [
            Convergence(
                f"Edgeworth, order {r}" if r else "conditional normal",
                r + 1,
                errors(edgeworth_cdf, float(x), order=r),
                ROUNDING_FLOOR,
            )
            for r in range(min(order, MAX_EDGEWORTH_ORDER) + 1)
        ]

    law, k = model.defaults(n), int(n * x)
    sample = simulate(model, n, trials=TRIALS, seed=SEED)
    # The band is simultaneous, so it may be tried at each percentile of the sample as well as at x.
    percentiles = np.quantile(sample.counts, np.linspace(0, 1, 101), method="lower")
    counts = np.unique([k, *percentiles])
    low, high = sample.band(LEVEL, x=counts / n)
    exact = law.cdf(counts)
    return Study(
        model=model,
        order=order,
        x=x,
        n=n,
        digits=digits,
        reference=truth[n],
        expansions=expansions,
        edgeworths=edgeworths,
        exact_error=mpmath.fsub(law.cdf(k), truth[n]),
        sample_error=mpmath.fsub(sample.cdf(float(x)), truth[n]),
        in_band=bool(np.all((low <= exact) & (exact <= high))),
    )
