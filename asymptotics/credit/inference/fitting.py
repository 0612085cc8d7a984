"""Fitting a mixing law to a history of default counts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from asymptotics.credit.exact.probabilities import log_pmf
from asymptotics.credit.inference.likelihood import FAMILIES
from asymptotics.credit.inference.mle import Estimate
from asymptotics.credit.laws.calibration import calibrate, family_name
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import InputError, UnsupportedError, warn
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    aligned,
    choice,
    exact,
    integer,
    integers,
    reals,
    result,
)

MAX_CELLS, MAX_GRADES = 20_000, 30
Limits = Callable[[float], list[float]]
Key = tuple[Any, str]  # the grade, or None for a coefficient, and the quantity's name


@dataclass(frozen=True, repr=False)
class Fit:
    """`models` has each grade's law, at the mean covariates. `notes` says what was unusual."""

    family: str
    method: str
    models: dict[Any, MixingLaw]
    loglik: float
    parameters: int
    notes: tuple[str, ...]
    _estimates: dict[Key, float]
    _limits: dict[Key, Limits]
    _counts: tuple[Array, Array] = field(compare=False)

    @property
    def model(self) -> MixingLaw:
        if len(self.models) > 1:
            raise InputError(f"there is one model for each grade; use .models{list(self.models)}")
        return next(iter(self.models.values()))

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.loglik)

    def joint_pd(self, k: int) -> Values:
        """The unbiased moment estimate of π_k from the data (QRM 129), for each grade."""
        return result(_moment(*self._counts, integer("k", k, 1)).squeeze())

    def _key(self, name: str, grade: Any) -> Key:
        keys = [key for key in self._estimates if key[1] == name and grade in (None, key[0])]
        if len(keys) != 1:
            names = ", ".join(dict.fromkeys(key[1] for key in self._estimates))
            raise InputError(f"name one of {names}, with a grade from {list(self.models)}")
        return keys[0]

    def estimate(self, name: str, *, grade: Any = None) -> float:
        """Of "pd", "default_correlation", the family's own parameter, or a covariate."""
        return self._estimates[self._key(name, grade)]

    def interval(
        self, name: str, *, level: Number = 0.95, grade: Any = None
    ) -> tuple[float, float]:
        """The profile-likelihood interval for the same."""
        key = self._key(name, grade)
        if key not in self._limits:
            raise UnsupportedError('intervals need the likelihood; fit with method="mle"')
        low, high = self._limits[key](float(exact("level", level, 0, 1, "()")))
        return low, high

    def table(self, *, level: Number | None = 0.95) -> pd.DataFrame:
        """Every estimate, with its interval unless `level` is None."""
        rows = []
        for (grade, name), value in self._estimates.items():
            rows.append({"grade": grade, "quantity": name, "estimate": value})
            if level is not None and self._limits:
                rows[-1]["low"], rows[-1]["high"] = self.interval(name, level=level, grade=grade)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        head = (
            f"{self.family} by {self.method}: log-likelihood {self.loglik:.4f}, AIC {self.aic:.2f}"
        )
        return "\n".join(
            [head, self.table(level=None).fillna("").to_string(index=False), *self.notes]
        )


def _moment(k: Array, n: Array, order: int) -> Array:
    """The mean over periods of the share of groups of this size in which all defaulted."""
    enough, shares = n >= order, np.ones(k.shape)
    if not enough.any(axis=0).all():
        raise InputError(f"π_{order} needs a period with at least {order} obligors")
    for j in range(min(order, int(k.max()) + 1)):
        shares *= np.maximum(k - j, 0) / np.maximum(n - j, 1)
    return (shares * enough).sum(axis=0) / enough.sum(axis=0)


def _counts(defaults: Any, obligors: Any) -> tuple[Array, Array, list[Any]]:
    obligors = aligned("obligors", obligors, defaults)
    k, n = integers("defaults", defaults), integers("obligors", obligors)
    if not k.size:
        raise InputError("defaults is empty")
    if k.ndim not in (1, 2) or (n.ndim and n.shape != k.shape):
        raise InputError(
            f"defaults must be a list by period, or periods × grades, and obligors one number or "
            f"of the same shape; got shapes {k.shape} and {n.shape}"
        )
    k, n = (np.broadcast_to(a, k.shape).reshape(len(k), -1) for a in (k, n))
    if k.size > MAX_CELLS or k.shape[1] > MAX_GRADES:
        raise InputError(f"a fit takes up to {MAX_GRADES} grades and {MAX_CELLS:,} counts")
    if (k > n).any():
        t, r = np.argwhere(k > n)[0]
        raise InputError(
            f"defaults exceed obligors at position {t}: {k[t, r]:.0f} of {n[t, r]:.0f}"
        )
    if ((n > 1).sum(axis=0) < 2).any():
        raise InputError("each grade needs at least two periods with two or more obligors")
    return k, n, list(defaults.columns if isinstance(defaults, pd.DataFrame) else range(k.shape[1]))


def _standardised(covariates: Any, seen: Array) -> tuple[dict[str, float], Array]:
    """Each covariate's standard deviation, and its standardised values by period and grade."""
    if covariates is not None and not isinstance(covariates, Mapping | pd.DataFrame):
        raise InputError("covariates must be a dict or a DataFrame, from names to values")
    scales, columns = {}, [np.empty((*seen.shape, 0))]
    for name, given in () if covariates is None else covariates.items():
        x = np.asarray(given)
        if x.shape not in (seen.shape, seen.shape[:1], (len(seen), 1)):
            raise InputError(f"{name} needs a value for each period, or each period and grade")
        x = reals(str(name), np.where(seen, x.reshape(len(seen), -1), 0), ends="()")
        scales[str(name)] = float(x[seen].std()) or 1.0
        columns.append(((x - x[seen].mean()) / scales[str(name)] * seen)[..., None])
    return scales, np.concatenate(columns, axis=2)


def _by_moments(name: str, k: Array, n: Array, grades: list[Any]) -> Fit:
    models: dict[Any, MixingLaw] = {}
    estimates: dict[Key, float] = {}
    notes, loglik = [], 0.0
    for r, (grade, one, two) in enumerate(
        zip(grades, _moment(k, n, 1), _moment(k, n, 2), strict=True)
    ):
        correlation = (two - one**2) / (one - one**2) if 0 < one < 1 else 0.0
        estimates |= {
            (grade, "pd"): one,
            (grade, "pi_2"): two,
            (grade, "default_correlation"): correlation,
        }
        models[grade] = Vasicek(pd=one, rho=0)
        if correlation > 0:
            models[grade] = calibrate(name, pd=one, default_correlation=min(correlation, 1))
        else:
            notes.append(
                f"{_named(grade, grades)}no correlation is seen: the model is independence."
            )
        loglik += log_pmf(models[grade], k[:, r], (n - k)[:, r]).sum()
    return Fit(
        name, "moments", models, float(loglik), 2 * len(grades), tuple(notes), estimates, {}, (k, n)
    )


def _named(grade: Any, grades: list[Any]) -> str:
    return f"In grade {grade}, " if len(grades) > 1 else "In these data "


def _one_outcome(periods: int, share: float, level: float) -> list[float]:
    """With no default at all, the profile is (1 - pd)^periods, reached at perfect correlation."""
    reach = -math.expm1(-chdtri(1, 1 - level) / (2 * periods))
    return [1 - reach, 1.0] if share else [0.0, reach]


def _by_likelihood(
    name: str, k: Array, n: Array, grades: list[Any], of_mean: Any, of_spread: Any, shared: bool
) -> Fit:
    family = FAMILIES[choice("for maximum likelihood, family", name, FAMILIES)]
    if family.link is None and len(grades) > 1:
        raise UnsupportedError("the beta family has no factor for grades to share; fit them singly")
    if family.one_spread and of_spread is not None:
        raise UnsupportedError(f"{name} has one θ for all, so it takes no sigma_covariates")
    (mean_scales, mean), (spread_scales, spread) = (
        _standardised(c, n > 0) for c in (of_mean, of_spread)
    )
    shares = k.sum(axis=0) / n.sum(axis=0)
    live, shared = (shares > 0) & (shares < 1), shared or family.one_spread
    found = None
    if live.any():
        found = Estimate(
            family, k[:, live], (n - k)[:, live], mean[:, live], spread[:, live], shared
        )
    models: dict[Any, MixingLaw] = {}
    rows: dict[Key, tuple[float, Limits]] = {}
    notes = []
    for r, grade in enumerate(grades):
        if found is None or not live[r]:
            models[grade] = Vasicek(pd=shares[r], rho=0)
            rows[grade, "pd"] = shares[r], partial(_one_outcome, (n[:, r] > 0).sum(), shares[r])
            rows[grade, "default_correlation"] = 0.0, lambda _: [0.0, 1.0]
            notes.append(
                f"{_named(grade, grades)}{'all' if shares[r] else 'no'} obligors default, so the "
                f"PD is {shares[r]:g} and nothing is known of the correlation; see pd_interval."
            )
            continue
        i = int(live[:r].sum())
        s = float(found.spreads(found.x)[i])
        models[grade] = law = family.law(float(found.x[i]), s)
        rows[grade, "pd"] = law.pd, partial(found.pd_limits, i)
        rows[grade, "default_correlation"] = (
            law.default_correlation,
            partial(found.correlation_limits, i),
        )
        if family.parameter:
            limits = partial(_mapped, family.value, partial(found.spread_limits, i))
            rows[grade, family.parameter] = family.value(s), limits
        if s == 0:
            notes.append(f"{_named(grade, grades)}the optimum is at independence, on the boundary.")
        elif s > 0.98 * family.max_spread:
            notes.append(f"{_named(grade, grades)}the likelihood rises towards perfect dependence.")
            warn(notes[-1] + " The estimate is only where the search stopped")
    if found is not None:
        labels = mean_scales | {f"sigma: {label}": sd for label, sd in spread_scales.items()}
        places = [*range(live.sum(), found.roots.start), *range(found.roots.stop, found.size)]
        for (label, sd), i in zip(labels.items(), places, strict=True):
            limits = partial(
                _mapped, partial(np.multiply, 1 / sd), partial(found.coefficient_limits, i)
            )
            rows[None, label] = found.x[i] / sd, limits
    observed = n.sum(axis=1) > 0
    if empty := int((observed & (k.sum(axis=1) == 0)).sum()):
        notes.append(
            f"{empty} of the {observed.sum()} periods have no default; they count as any other."
        )
    size = len(grades) + (1 if shared else len(grades)) + mean.shape[2] + spread.shape[2]
    estimates, intervals = ({key: row[j] for key, row in rows.items()} for j in (0, 1))
    loglik = 0.0 if found is None else found.loglik
    return Fit(name, "mle", models, loglik, size, tuple(notes), estimates, intervals, (k, n))  # type: ignore[arg-type]


def _mapped(f: Callable[[float], float], limits: Limits, level: float) -> list[float]:
    return [float(f(limit)) for limit in limits(level)]


def fit(
    defaults: Any,
    obligors: Any,
    *,
    family: Any = "vasicek",
    method: str = "mle",
    covariates: Any = None,
    sigma_covariates: Any = None,
    shared_sigma: bool = False,
) -> Fit:
    """Fit a mixing law to yearly counts, by "mle" on the exact law or by "moments".

    Counts by period and grade make the grades share one factor, each with its own σ unless
    `shared_sigma`. `covariates` shift the link's argument and `sigma_covariates` log σ; each maps
    names to values by period, or by period and grade.

    >>> round(fit([1, 0, 9, 2, 4], 200).estimate("rho"), 3)
    0.1...
    """
    name, (k, n, grades) = family_name(family), _counts(defaults, obligors)
    covariates, sigma_covariates = (
        {label: aligned(str(label), x, defaults) for label, x in given.items()}
        if isinstance(given, Mapping | pd.DataFrame)
        else given
        for given in (covariates, sigma_covariates)
    )
    if choice("method", method, ("mle", "moments")) == "mle":
        return _by_likelihood(name, k, n, grades, covariates, sigma_covariates, shared_sigma)
    if covariates is not None or sigma_covariates is not None or shared_sigma:
        raise InputError('covariates and a shared sigma need method="mle"')
    return _by_moments(name, k, n, grades)
