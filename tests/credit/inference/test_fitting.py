import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import asymptotics as asy

ROOT = Path(__file__).parents[3]
DEFAULTS = np.array([0, 3, 1, 0, 12, 4, 2, 0, 7, 1, 2, 19])
OBLIGORS = np.array([210, 230, 250, 240, 260, 300, 310, 305, 330, 350, 340, 360])
TRUE = {
    "vasicek": asy.Vasicek(pd=0.02, rho=0.15),
    "logit": asy.LogitNormal(mu=-4, sigma=0.8),
    "beta": asy.BetaMixture(a=1.2, b=50),
    "clayton": asy.Clayton(pd=0.02, theta=0.06),
}


def loglik(law):
    return sum(law.defaults(n).logpmf(k) for k, n in zip(DEFAULTS, OBLIGORS, strict=True))


@pytest.mark.parametrize("family", TRUE)
def test_the_likelihood_is_that_of_the_exact_law(family):
    found = asy.fit(DEFAULTS, OBLIGORS, family=family)
    assert found.loglik == pytest.approx(loglik(found.model), abs=1e-8)
    assert found.aic == 4 - 2 * found.loglik
    assert found.loglik > asy.fit(DEFAULTS, OBLIGORS, family=family, method="moments").loglik


@pytest.mark.parametrize("family", TRUE)
def test_known_parameters_are_recovered(family):
    law = TRUE[family]
    found = asy.fit(law.defaults(500).rvs(300, seed=2), 500, family=family)
    for name in ("pd", "default_correlation"):
        low, high = found.interval(name, level=0.999)
        assert 0.5 * getattr(law, name) < low < getattr(law, name) < high < 2 * getattr(law, name)


def test_the_profile_limits_against_brute_force():
    found = asy.fit(DEFAULTS, OBLIGORS, family="beta")

    def beta(pd, correlation):
        size = 1 / correlation - 1
        return -stats.betabinom.logpmf(DEFAULTS, OBLIGORS, pd * size, (1 - pd) * size).sum()

    for name, side in (("pd", 1), ("default_correlation", -1)):
        for limit in found.interval(name):
            best = optimize.minimize_scalar(
                lambda other, limit=limit, side=side: beta(*(limit, other)[::side]),
                bounds=(1e-4, 0.5),
                options={"xatol": 1e-9},
            )
            assert 2 * (found.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


@pytest.mark.parametrize("family", TRUE)
def test_an_optimum_at_independence(family):
    found = asy.fit([5, 5, 4, 6, 5, 5], 500, family=family)
    assert (found.model.pd, found.model.default_correlation) == pytest.approx((0.01, 0), abs=1e-7)
    assert found.loglik == pytest.approx(stats.binom.logpmf([5, 5, 4, 6, 5, 5], 500, 0.01).sum())
    assert "boundary" in found.notes[0]
    low, high = found.interval("default_correlation")
    assert low == 0 < high < 0.01


@pytest.mark.parametrize("family", TRUE)
def test_independence_among_millions(family):
    high = asy.fit([10000, 10010, 9990], 10**6, family=family).interval("default_correlation")[1]
    # The counts are nearly normal, with variance inflated by 1 + nρ and almost no scatter.
    assert high == pytest.approx(np.expm1(stats.chi2.ppf(0.95, 1) / 3) / 10**6, rel=0.02)


def test_no_default_at_all():
    found = asy.fit([0, 0, 0], 100)
    assert (found.model.pd, found.loglik) == (0, 0)
    assert "no obligors default" in found.notes[0]


def test_grades_that_share_a_factor_and_a_covariate():
    rng = np.random.default_rng(3)
    x, psi = rng.normal(2, 3, (2, 150, 1))
    psi = (psi - 2) / 3
    k = rng.binomial(400, special.ndtr([-2.4, -1.5] + 0.05 * (x - x.mean()) + [0.4, 0.2] * psi))
    found = asy.fit(pd.DataFrame(k, columns=["A", "B"]), 400, covariates={"growth": x[:, 0]})
    low, high = found.interval("growth", level=0.999)
    assert 0.02 < low < 0.05 < high < 0.08
    mu, sigma = np.array([(m.mu, m.sigma) for m in found.models.values()]).T
    assert [*mu, *sigma] == pytest.approx([-2.4, -1.5, 0.4, 0.2], abs=0.08)
    means = mu + found.estimate("growth") * (x - x.mean())
    grid = np.linspace(-8, 8, 801)
    each = stats.binom.pmf(
        k[..., None], 400, special.ndtr(means[..., None] + sigma[:, None] * grid)
    )
    direct = np.log(integrate.trapezoid(each.prod(axis=1) * stats.norm.pdf(grid), grid)).sum()
    assert found.loglik == pytest.approx(direct, abs=1e-7)


def test_a_covariate_of_sigma():
    rng = np.random.default_rng(4)
    x, psi = rng.normal(size=(2, 300))
    k = rng.binomial(1000, special.expit(-3 + 0.5 * np.exp(0.4 * x) * psi))
    found = asy.fit(k, 1000, family="logit", sigma_covariates={"x": x})
    assert found.estimate("sigma: x") == pytest.approx(0.4, abs=0.12)


def test_the_published_moment_estimates():
    folder = ROOT.parent / "shared" / "data"
    if not folder.exists():
        pytest.skip("the Standard & Poor's counts are not distributed with the project")
    history = asy.read_history(folder / "sp_defaults_1981_2000.csv")
    known = json.loads((ROOT / "tests" / "data" / "published.json").read_text())["sp_grade_b"]
    found = asy.fit(history.defaults["B"], history.obligors["B"], method="moments")
    assert found.joint_pd(1) == pytest.approx(known["pi"], abs=5e-8)
    assert found.joint_pd(2) == pytest.approx(known["pi2"], abs=5e-10)
    assert found.model.default_correlation == pytest.approx(known["rhoY"], abs=5e-7)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (([3, 9], [5, 5]), {}, "exceed obligors at position 1"),
        (([1, 2], [5, 5, 5]), {}, "same shape"),
        (([1], [50]), {}, "two periods"),
        (([1, 2.5], 9), {}, "integer"),
        (([1, 2, 3], 9), {"covariates": {"x": [1, 1, 1]}}, "constant"),
        (([1, 2, 3], 9), {"family": "gumbel"}, "family"),
    ],
)
def test_bad_input(arguments, options, words):
    with pytest.raises(asy.InputError, match=words):
        asy.fit(*arguments, **options)


@pytest.mark.parametrize("method", ["ols", "gls"])
def test_a_factor_model_is_recovered(method):
    rng = np.random.default_rng(5)
    weights, rho = np.repeat(np.eye(2), 300, axis=0), np.tile(np.linspace(0.15, 0.6, 300), 2)
    factors = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 4000)
    returns = np.sqrt(rho) * (factors @ weights.T) + np.sqrt(1 - rho) * rng.normal(size=(4000, 600))
    found = asy.estimate_factors(0.02 * returns + 0.001, weights, method=method)
    assert np.abs(found.rho - rho).mean() < 0.015
    assert found.factor_correlation.iloc[0, 1] == pytest.approx(0.5, abs=0.03)
    assert np.abs(found.asset_correlation() - np.corrcoef(returns.T)).mean().mean() < 0.012


def test_labelled_inputs_are_matched_by_label():
    defaults = pd.Series(DEFAULTS, range(2000, 2012))
    x = np.sqrt(defaults + np.arange(12))
    ordered, reversed_ = (asy.fit(defaults, 300, covariates={"x": c}) for c in (x, x[::-1]))
    assert ordered.estimate("x") == reversed_.estimate("x")
    with pytest.raises(asy.InputError, match="labels of x"):
        asy.fit(defaults, 300, covariates={"x": x.reset_index(drop=True)})
    high = asy.pd_interval(pd.Series({"A": 1, "B": 2}), pd.Series({"B": 1000, "A": 10}))[1]
    assert high[0] == pytest.approx(stats.beta.ppf(0.975, 2, 9))


def test_a_limit_past_the_searched_range_is_perfect_dependence():
    assert asy.fit([0, 0, 0, 90, 0], 100).interval("default_correlation")[1] == 1


@pytest.mark.parametrize(
    "header", ["C obligors,C defaults,D obligors,D defaults", "n_C,d_C,n_D,d_D"]
)
def test_a_grade_may_be_called_d(tmp_path, header):
    (tmp_path / "wide.csv").write_text(f"year,{header}\n2001,10,1,20,2\n")
    assert asy.read_history(tmp_path / "wide.csv").defaults.loc[2001].to_dict() == {"C": 1, "D": 2}
