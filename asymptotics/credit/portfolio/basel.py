"""The risk weights of the Basel II internal-ratings-based approach."""

import numpy as np
from scipy.special import ndtr, ndtri

from asymptotics.errors import UnsupportedError, warn
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    aligned,
    choice,
    exact,
    reals,
    result,
    together,
)

ASSET_CLASSES = ("corporate", "mortgage", "revolving", "other_retail")
_LEVEL = 0.999
_POLE = np.exp((0.11852 - np.sqrt(2 / 3)) / 0.05478)  # the PD at which 1 - 1.5 b = 0
_TURNING = 1e-5  # below about this PD the pole makes the weight rise as the PD falls


def _inputs(asset_class: Values, turnover: Values, **numbers: Values) -> list[Array]:
    """The class, the turnover, the PD and the other numbers, checked and of one shape."""
    given = {"asset_class": asset_class, "turnover": np.inf if turnover is None else turnover}
    given |= numbers
    labelled = next((v for v in (*numbers.values(), *given.values()) if hasattr(v, "axes")), None)
    given = {name: aligned(name, value, labelled) for name, value in given.items()}
    classes = np.asarray(given.pop("asset_class"), dtype=str)
    for name in np.unique(classes):
        choice("asset_class", str(name), ASSET_CLASSES)
    checked = {
        name: reals(name, value, 0, 1 if name in ("pd", "lgd") else np.inf)
        for name, value in given.items()
    }
    return together(asset_class=classes, **checked)


def _correlation(pd: Array, classes: Array, turnover: Array) -> Array:
    def between(safest: float, riskiest: float, decay: float) -> Array:
        return safest + (riskiest - safest) * np.expm1(-decay * pd) / np.expm1(-decay)

    small_firm = 0.04 * (1 - (np.clip(turnover, 5, 50) - 5) / 45)
    values = [between(0.24, 0.12, 50) - small_firm, 0.15, 0.04, between(0.16, 0.03, 35)]
    return np.select([classes == name for name in ASSET_CLASSES], values)


def irb_correlation(
    pd: Values, asset_class: Values = "corporate", turnover: Values = None
) -> Values:
    """The asset correlation that Basel prescribes. `turnover` is in millions of euros.

    >>> round(irb_correlation(0.01), 4), irb_correlation(0.01, "mortgage")
    (0.1928, 0.15)
    """
    classes, turnover, pd = _inputs(asset_class, turnover, pd=pd)
    return result(_correlation(pd, classes, turnover))


def _maturity_term(pd: Array, maturity: Array, corporate: Array) -> Array:
    """(1 + (M - 2.5) b) / (1 - 1.5 b), which is 1 at M = 1 whatever b is."""
    years = np.clip(maturity, 1, 5)
    if moved := np.count_nonzero(corporate & (years != maturity)):
        warn(f"Basel holds maturity between 1 and 5 years; {moved:,} moved to the nearer limit")
    applies = corporate & (pd > 0) & (years > 1)
    b = (0.11852 - 0.05478 * np.log(np.where(applies, pd, 1))) ** 2
    if (beyond := 1 - 1.5 * b <= 0).any():
        where = f" at position {beyond.argmax()}" if pd.size > 1 else ""
        raise UnsupportedError(
            f"Basel's maturity term has no meaning for a PD of {_POLE:.3g} or less; got "
            f"{pd[beyond].flat[0]:g}{where}. Basel II itself uses pd_floor=0.0003"
        )
    if (applies & (pd < _TURNING)).any():
        warn(
            f"below a PD of {_TURNING:g}, Basel's maturity term nears its pole and the risk "
            "weight rises as the PD falls; Basel II itself uses pd_floor=0.0003"
        )
    return np.where(applies, 1 + (years - 1) * b / (1 - 1.5 * b), 1.0)


def irb_risk_weight(
    pd: Values,
    lgd: Values,
    *,
    asset_class: Values = "corporate",
    maturity: Values = 2.5,
    turnover: Values = None,
    pd_floor: Number = 0,
    scaling: Number = 1,
) -> Values:
    """The Basel II risk weight; 0.9232 is 92.32%.

    12.5 · LGD · (Φ((Φ⁻¹(PD) + √ρ Φ⁻¹(0.999)) / √(1-ρ)) - PD) · the maturity term.

    `asset_class` is "corporate", "mortgage", "revolving" or "other_retail". Only corporate loans
    use `maturity`, in years, and `turnover`, in millions of euros. As in Annex 5 of Basel II,
    there is no PD floor and no scaling unless you give `pd_floor=0.0003` and `scaling=1.06`.

    >>> round(irb_risk_weight(0.01, 0.45), 4)
    0.9232
    """
    classes, turnover, pd, lgd, maturity = _inputs(
        asset_class, turnover, pd=pd, lgd=lgd, maturity=maturity
    )
    pd = np.maximum(pd, float(exact("pd_floor", pd_floor, 0, 1)))
    scale = 12.5 * float(exact("scaling", scaling, 0, 10, "(]"))
    rho = _correlation(pd, classes, turnover)
    stressed = ndtr((ndtri(pd) + np.sqrt(rho) * ndtri(_LEVEL)) / np.sqrt(1 - rho))
    capital = lgd * np.maximum(stressed - pd, 0)
    return result(scale * capital * _maturity_term(pd, maturity, classes == "corporate"))
