"""Pykhtin's adjustment, default correlations, sectors, firm values and migration."""

import numpy as np
import pytest
from scipy import stats

import asymptotics as asy
from asymptotics.credit.portfolio import pykhtin
from asymptotics.credit.portfolio.pykhtin import multi_factor_contributions, multi_factor_parts


def sectors(exposure=(1, 2, 3, 1)):
    factors = asy.sector_factors(list("abca"), global_share=0.5)
    pd, rho = [0.01, 0.02, 0.005, 0.03], [0.2, 0.15, 0.3, 0.1]
    return asy.Portfolio(exposure=exposure, pd=pd, rho=rho, count=200, **factors)


@pytest.mark.parametrize("measure", ["var", "es"])
def test_pykhtin_with_one_factor(measure):
    loans = asy.Portfolio(exposure=1, pd=0.01, rho=0.2, count=500, weights=[[1, 2]])
    model = asy.Vasicek(pd=0.01, rho=0.2)
    limit = (model.limit.ppf if measure == "var" else model.limit.expected_shortfall)(0.999)
    adjustment = asy.granularity_adjustment(model, 500, 0.999, measure=measure)
    expected = 500 * limit, 0, 500 * adjustment
    assert multi_factor_parts(loans, 0.999, measure) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("measure", ["var", "es"])
def test_pykhtin_against_simulation(measure):
    run = asy.simulate_portfolio(sectors(), method="both", q=0.999, seed=1)
    truth = (run.ppf if measure == "var" else run.expected_shortfall)(0.999).value
    parts = multi_factor_parts(sectors(), 0.999, measure)
    assert abs(sum(parts) - truth) < 0.01 * truth < abs(parts[0] - truth) / 3
    shares = multi_factor_contributions(sectors(), 0.999, measure, True)
    assert shares.sum() == pytest.approx(sum(parts))


def test_series_and_points_agree(monkeypatch):
    series = multi_factor_parts(sectors(), 0.999, "var")
    monkeypatch.setattr(pykhtin, "_MAX_SECTORS", 0)
    assert multi_factor_parts(sectors(), 0.999, "var") == pytest.approx(series, rel=0.01)


@pytest.mark.parametrize("pd", [1e-6, 0.02, 0.9])
@pytest.mark.parametrize("rho", [0.05, 0.95])
@pytest.mark.parametrize("df", [None, 4])
def test_correlation_of_equal_loans(pd, rho, df):
    model = asy.StudentT(pd=pd, rho=rho, df=df) if df else asy.Vasicek(pd=pd, rho=rho)
    matrix = asy.default_correlations(asy.Portfolio(exposure=1, pd=[pd, 0], rho=rho, df=df))
    assert matrix.ravel() == pytest.approx([model.default_correlation, 0, 0, 0], rel=1e-8)


def test_logit_correlation():
    loans = asy.Portfolio.from_link(exposure=1, mu=-3, sigma=2, link="logit")
    expected = asy.LogitNormal(mu=-3, sigma=2).default_correlation
    assert asy.default_correlations(loans)[0, 0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("df", [None, 3])
def test_migration(df):
    rows = np.array([[0.1, 0.9, 0], [0.3, 0.5, 0.2]])
    loans = asy.Portfolio(exposure=1, pd=[0.3, 0.1], rho=0.6, weights=[[1, 0], [-1, 1]], df=df)
    ratings = asy.simulate_migration(loans, rows, ratings=[1, 0], trials=200_000, seed=1).ratings
    shares = (ratings[..., None] == np.arange(3)).mean(axis=0)
    assert shares == pytest.approx(rows[::-1], abs=0.004)
    expected = asy.default_correlations(loans)[0, 1]
    assert np.corrcoef(ratings.T == 0)[0, 1] == pytest.approx(expected, abs=0.008)
    with pytest.raises(asy.InputError, match="adds up"):
        asy.simulate_migration(loans, [0.5, 0.4])


def test_merton():
    law = stats.lognorm(0.3 * np.sqrt(2), scale=100 * np.exp((0.05 - 0.045) * 2))
    pd = asy.merton_pd(100, [0, 70], 0.3, drift=0.05, horizon=2)
    assert pd == pytest.approx(law.cdf([0, 70]))
