"""A portfolio of unequal loans, and the threshold or mixture model behind their defaults."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import expit, ndtr, ndtri

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import (
    Array,
    Number,
    Values,
    aligned,
    choice,
    exact,
    integers,
    one_of,
    reals,
    together,
)

MAX_ROWS, MAX_COUNT = 1_000_000, 10**9
_LINKS: dict[str, Callable[[Array], Array]] = {"probit": ndtr, "logit": expit}
_ROUNDED = 1e-8  # in a correlation matrix
_FACTOR_GRID = np.linspace(-9, 9, 721)  # for the means of smooth functions of the factor
_FACTOR_WEIGHTS = np.exp(-(_FACTOR_GRID**2) / 2) / np.exp(-(_FACTOR_GRID**2) / 2).sum()
_MAX_LOGIT_SIGMA = 20  # which that grid resolves


def _columns(**given: Array) -> list[Array]:
    columns = [np.array(np.atleast_1d(column)) for column in together(**given)]
    if columns[0].ndim != 1 or not 0 < len(columns[0]) <= MAX_ROWS:
        raise InputError(
            f"a portfolio is a list of 1 to {MAX_ROWS:,} loans; got shape {columns[0].shape}"
        )
    for column in columns:
        column.flags.writeable = False
    return columns


def _root(correlation: Any, factors: int) -> Array:
    """A matrix R with R R′ = the checked correlation matrix."""
    if correlation is None:
        return np.eye(factors)
    matrix = reals("factor_correlation", correlation, -1 - _ROUNDED, 1 + _ROUNDED)
    if matrix.shape != (factors, factors):
        raise InputError(f"factor_correlation must be {factors} × {factors}; got {matrix.shape}")
    if (
        bad := np.argwhere(
            np.abs(matrix - matrix.T) + np.diag(np.abs(np.diag(matrix) - 1)) > _ROUNDED
        )
    ).size:
        raise InputError(
            "factor_correlation must be symmetric with a diagonal of 1; "
            f"see row {bad[0, 0] + 1}, column {bad[0, 1] + 1}"
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_ROUNDED:
        raise InputError(
            f"factor_correlation is not positive semi-definite: an eigenvalue is {values[0]:.3g}"
        )
    return vectors * np.sqrt(np.maximum(values, 0))


class Portfolio:
    """A table of unequal loans, with the factor model behind their defaults.

    Loan i defaults if √ρ_i F_i + √(1-ρ_i) ε_i is below the threshold that its PD sets.

    F_i is the one factor or, with `weights` (loans × factors), that blend of factors with the given
    `factor_correlation`, scaled to variance 1. `df` makes it a t copula. `count` is the number of
    identical loans in a row. `lgd` may be a function of the factor ψ, which is large in bad years:
    given a column of values it returns a column, or one for each loan.

    >>> Portfolio(exposure=[100, 300], pd=0.02, lgd=0.5, rho=0.2).expected_loss
    4.0
    """

    link = "probit"

    def __init__(
        self,
        *,
        exposure: Values,
        pd: Values,
        lgd: Any = 1.0,
        rho: Values = None,
        loading: Values = None,
        count: Values = 1,
        weights: Any = None,
        factor_correlation: Any = None,
        df: Number | None = None,
        names: Any = None,
    ) -> None:
        given = {
            "exposure": exposure,
            "pd": pd,
            "lgd": lgd,
            "rho": rho,
            "loading": loading,
            "count": count,
        }
        labelled = next((v for v in given.values() if hasattr(v, "axes")), None)
        given = {name: aligned(name, value, labelled) for name, value in given.items()}
        kind = one_of(rho=rho, loading=loading)
        self.lgd_of = lgd if callable(lgd) else None
        if hasattr(weights, "axes") and hasattr(factor_correlation, "axes"):
            square = factor_correlation.iloc[:0].reindex(
                index=weights.columns, columns=weights.columns
            )
            factor_correlation = aligned("factor_correlation", factor_correlation, square)
        blend = (
            None
            if weights is None
            else reals("weights", aligned("weights", weights, labelled), ends="()")
        )
        if blend is None and factor_correlation is not None:
            raise InputError("factor_correlation needs weights, one column for each factor")
        if blend is not None and blend.ndim != 2:
            raise InputError(f"weights must be loans × factors; got shape {blend.shape}")
        self.exposure, self.pd, self.lgd, self.rho, self.count, _ = _columns(
            exposure=reals("exposure", given["exposure"], 0, ends="[)"),
            pd=reals("pd", given["pd"], 0, 1),
            lgd=reals("lgd", 1.0 if self.lgd_of else given["lgd"], 0, 1),
            rho=reals(kind, given[kind], 0, 1) ** (1 if kind == "rho" else 2),
            count=integers("count", given["count"], 0, MAX_COUNT),
            weights=np.ones(() if blend is None else len(blend)),
        )
        self.df = None if df is None else float(exact("df", df, 1, 1e6))
        names = getattr(labelled, "index", range(1, len(self) + 1)) if names is None else names
        self.names = list(names)
        if len(self.names) != len(self):
            raise InputError(f"names must have one entry for each of the {len(self)} rows")
        directions = (
            np.ones((1, 1)) if blend is None else blend @ _root(factor_correlation, blend.shape[1])
        )
        sizes = np.linalg.norm(directions, axis=1, keepdims=True)
        if (empty := (sizes[:, 0] == 0) & (self.rho > 0)).any():
            raise InputError(
                f"the loan at position {empty.argmax()} has rho above 0 but no weights"
            )
        self.loadings = np.sqrt(self.rho)[:, None] * directions / np.where(sizes > 0, sizes, 1)
        # Given the factor ψ, the PD is link(mu + sigma ψ); at ρ = 1 it is a step.
        with np.errstate(all="ignore"):
            self.mu, self.sigma = (
                v / np.sqrt(1 - self.rho) for v in (ndtri(self.pd), np.sqrt(self.rho))
            )
        if self.lgd_of:
            self.require_one_factor("an LGD that depends on the factor")
            self.lgd = _FACTOR_WEIGHTS @ self.lgd_given(_FACTOR_GRID)

    @classmethod
    def from_link(
        cls,
        *,
        exposure: Values,
        mu: Values,
        sigma: Values,
        link: str = "probit",
        covariates: Any = None,
        beta: Any = None,
        gamma: Any = None,
        lgd: Any = 1.0,
        count: Values = 1,
        names: Any = None,
    ) -> Self:
        """PDs link(μ + β′x + σ exp(γ′x) ψ), for "probit" or "logit" and covariates x (QRM 114)."""
        shifts = []
        for name, given in (("beta", beta), ("gamma", gamma)):
            if given is not None and covariates is None:
                raise InputError(f"{name} needs covariates, loans × covariates")
            x = reals("covariates", [[]] if given is None else covariates, ends="()")
            slopes = np.atleast_1d(reals(name, [] if given is None else given, ends="()"))
            x = x.reshape(len(x), -1)
            if x.shape[1:] != slopes.shape:
                raise InputError(f"{name} needs one value for each of the {x.shape[1]} covariates")
            shifts.append(x @ slopes)
        mu, sigma, by_beta, by_gamma = _columns(
            mu=reals("mu", mu, ends="()"),
            sigma=reals("sigma", sigma, 0, ends="[)"),
            covariates=shifts[0],
            scales=shifts[1],
        )
        mu, sigma = mu + by_beta, sigma * np.exp(by_gamma)
        pd = ndtr(mu / np.hypot(1, sigma))
        if choice("link", link, _LINKS) == "logit":
            reals("sigma", sigma, 0, _MAX_LOGIT_SIGMA)
            pd = sum(
                w * expit(mu + sigma * psi)
                for psi, w in zip(_FACTOR_GRID, _FACTOR_WEIGHTS, strict=True)
            )
        # A logistic variable has variance π²/3, which gives the logit model its asset correlation.
        rho = sigma**2 / (sigma**2 + (1 if link == "probit" else np.pi**2 / 3))
        portfolio = cls(
            exposure=exposure, pd=np.minimum(pd, 1), lgd=lgd, rho=rho, count=count, names=names
        )
        portfolio.link = link
        portfolio.mu, portfolio.sigma = (np.broadcast_to(v, len(portfolio)) for v in (mu, sigma))
        return portfolio

    def __len__(self) -> int:
        return len(self.pd)

    def __repr__(self) -> str:
        return (
            f"Portfolio({self.count.sum():,.0f} loans, exposure {self.count @ self.exposure:,.6g}, "
            f"{self.loadings.shape[1]} factor{'s' * (self.loadings.shape[1] > 1)})"
        )

    @property
    def loss(self) -> Array:
        """What one loan of each row loses if it defaults; the mean, if that varies."""
        return self.exposure * self.lgd

    @cached_property
    def expected_loss(self) -> float:
        if self.lgd_of is None:
            return float(self.count @ (self.loss * self.pd))
        return float(
            _FACTOR_WEIGHTS @ self.relative_loss(_FACTOR_GRID) * (self.count @ self.exposure)
        )

    @cached_property
    def one_factor(self) -> bool:
        """Whether defaults are independent given one normal factor, which harms every loan."""
        directions = self.loadings[self.rho > 0] / np.sqrt(self.rho[self.rho > 0, None])
        return self.df is None and bool(np.all(np.abs(directions - directions[:1]) < 1e-7))

    def require_one_factor(self, job: str) -> None:
        if not self.one_factor:
            raise UnsupportedError(
                f"{job} needs one normal factor that harms all loans; use simulate_portfolio"
            )

    def pd_given(self, psi: Array, rows: Any = slice(None), survive: bool = False) -> Array:
        """For one factor: the conditional PDs, or 1 less them, by value of ψ and row."""
        psi, steps = np.reshape(psi, (-1, 1)), np.isinf(self.sigma[rows])
        with np.errstate(invalid="ignore"):
            index = self.mu[rows] + self.sigma[rows] * psi
        p = _LINKS[self.link](-index if survive else index)
        if steps.any():
            p[:, steps] = (psi > -ndtri(self.pd[rows][steps])) != survive
        return p

    def lgd_given(self, psi: Array) -> Array:
        """The LGDs, values of ψ × rows."""
        shape = (np.size(psi), len(self))
        if self.lgd_of is None:
            return np.broadcast_to(self.lgd, shape)
        values = reals("lgd(psi)", self.lgd_of(np.reshape(psi, (-1, 1))), 0, 1)
        if values.shape not in ((), shape, (shape[0], 1)):
            raise InputError(
                f"lgd(psi) must have shape {(shape[0], 1)} or {shape}; got {values.shape}"
            )
        return np.broadcast_to(values, shape)

    def relative_loss(self, psi: Values) -> Values:
        """The asymptotic relative loss function: E(loss | ψ) over the total exposure (QRM 120)."""
        self.require_one_factor("the relative loss function")
        psi, total = reals("psi", psi, ends="()"), self.count @ self.exposure or 1.0
        losses = [
            (self.lgd_given(x) * self.pd_given(x))[0] @ (self.count * self.exposure)
            for x in psi.flat
        ]
        return (np.reshape(losses, psi.shape) / total)[()]


def checked_portfolio(portfolio: object) -> Portfolio:
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio must be a Portfolio; got {portfolio!r:.40}")
    return portfolio
