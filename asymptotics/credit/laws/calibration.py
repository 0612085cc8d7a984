"""Choosing a law's parameters to match a default probability and a default correlation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import logit

from asymptotics.credit.laws import clayton, gumbel, logit_normal
from asymptotics.credit.laws.beta import BetaMixture
from asymptotics.credit.laws.custom import Mixture
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.student import StudentT
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import AccuracyError, AsymptoticsError, InputError
from asymptotics.inputs import Number, choice, exact

FAMILIES: dict[str, Any] = {
    "vasicek": Vasicek,
    "beta": BetaMixture,
    "logit-normal": logit_normal.LogitNormal,
    "student-t": StudentT,
    "clayton": clayton.Clayton,
    "gumbel": gumbel.Gumbel,
}
_SYNONYMS = {
    "probit": "vasicek",
    "probit-normal": "vasicek",
    "logit": "logit-normal",
    "t": "student-t",
}
DEFAULT_DF = 5
_MATCHED = 1e-9  # relative, in both moments


def family_name(family: Any, argument: str = "family") -> str:
    """The key in FAMILIES for a class, a name or a usual synonym."""
    names = {law: name for name, law in FAMILIES.items()} | _SYNONYMS
    if isinstance(family, str):
        family = family.lower().replace("_", "-")
    known = isinstance(family, str | type) and family in names
    return choice(argument, names[family] if known else family, FAMILIES)


def _root(f: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(f, low, high, xtol=1e-300, rtol=1e-13))


def _logit_normal(pd: float, sigma: float) -> MixingLaw:
    def miss(mu: float) -> float:
        law = logit_normal.LogitNormal(mu=mu, sigma=sigma)
        return math.log(max(law.pd, 1e-320) / max(law.survival, 1e-320)) - float(logit(pd))

    # Noise in the logit moves the mean towards a half, by at most this much.
    far = math.copysign(min(abs(logit(pd)) + sigma**2 / 2 + 1, 700), pd - 0.5)
    mu = brentq(miss, far, -math.copysign(1, far), xtol=1e-13) if sigma else logit(pd)
    return logit_normal.LogitNormal(mu=mu, sigma=sigma)


def _own(start: Mixture, pd: float, correlation: float) -> Mixture:
    if len(start.parameters) != 2:
        raise InputError("a Mixture needs exactly two parameters to be calibrated")
    first = np.array([float(value) for value in start.parameters.values()])
    positive = np.array([bool(symbol.is_positive) for symbol in start.symbols])

    def law(steps: Any) -> Mixture:
        return start.with_parameters(*np.where(positive, first * np.exp(steps), first + steps))

    def misses(steps: Any) -> Any:
        try:
            found = law(steps)
        except AsymptoticsError:
            return np.full(2, 1e3)
        return logit([found.pd, found.default_correlation]) - logit([pd, correlation])

    best = least_squares(misses, np.zeros(2), xtol=1e-12, ftol=None, gtol=1e-11, max_nfev=40)
    if np.abs(best.fun).max() > _MATCHED:
        raise AccuracyError(
            f"no match was found from {start!r}; the nearest was {law(best.x)!r}. The moments may "
            "be out of this family's reach, or it may need other starting values"
        )
    return law(best.x)


def calibrate(
    family: Any, *, pd: Number, default_correlation: Number, df: Number | None = None
) -> MixingLaw:
    """The law of a family that has these two moments.

    `family` is a class, its name, or a `Mixture` whose two parameters are starting values.
    `df` is for the t copula, and is 5 unless given.

    >>> calibrate("beta", pd=0.01, default_correlation=0.005)
    BetaMixture(a=1.99, b=197.01)
    """
    level = exact("pd", pd, 0, 1, "()")
    target = exact("default_correlation", default_correlation, 0, 1)
    if isinstance(family, Mixture):
        return _own(family, float(level), float(target))
    name = family_name(family)
    if df is not None and name != "student-t":
        raise InputError(f"df is for student-t, not for {name}")
    # Each family as a function of one parameter that raises the correlation, and its range.
    members: dict[str, tuple[Callable[[Any], MixingLaw], Any, Any]] = {
        "vasicek": (lambda s: Vasicek(pd=level, rho=s), 0, 1),
        "beta": (
            lambda s: BetaMixture(a=level * (1 / s - 1), b=(1 - level) * (1 / s - 1)),
            1.01e-9,
            1 / (1 + 1.01e-6 / min(level, 1 - level)),
        ),
        "logit-normal": (lambda s: _logit_normal(float(level), s), 0, logit_normal.MAX_SIGMA),
        "student-t": (
            lambda s: StudentT(pd=level, rho=s, df=DEFAULT_DF if df is None else df),
            0,
            1,
        ),
        "clayton": (lambda s: clayton.Clayton(pd=level, theta=s), 0, clayton.MAX_THETA),
        "gumbel": (lambda s: gumbel.Gumbel(pd=level, theta=s), 1, gumbel.MAX_THETA),
    }
    member, low, high = members[name]
    least, most = (member(end).default_correlation for end in (low, high))
    if not least <= target <= most:
        raise InputError(
            f"at pd = {float(level):g}, {name} reaches default correlations from {least:.6g} to "
            f"{most:.6g}; got {float(target):g}"
        )
    if name == "beta":
        return member(target)
    return member(_root(lambda s: member(s).default_correlation - target, low, high))
