"""The four estimators against exact laws and the table of Glasserman and Li (2005)."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import asymptotics as asy
from asymptotics.credit.portfolio.simulation import METHODS, simulate_portfolio

EQUAL = asy.Portfolio(exposure=1, pd=0.05, rho=0.05, count=100)


def agrees(estimate, truth):
    return np.all(np.abs(estimate.value - truth) <= 4 * estimate.error + 1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_example_11_9(method):
    run = simulate_portfolio(EQUAL, method=method, threshold=20, seed=1)
    assert agrees(run.tail(20), 0.00112117)
    assert run.sf(19) == run.tail(20)
    assert agrees(run.mean(), 5)


@pytest.mark.parametrize("method", METHODS)
def test_errors_match_the_scatter(method):
    runs = [
        simulate_portfolio(EQUAL, method=method, threshold=13, trials=4000, seed=seed).tail(13)
        for seed in range(40)
    ]
    values, errors = np.transpose(runs)
    assert 0.7 < values.std() / errors.mean() < 1.4


def test_glasserman_li():
    table = json.loads((Path(__file__).parents[2] / "data/published.json").read_text())
    table, k = table["glasserman_li"], np.arange(1000)
    loans = asy.Portfolio(
        exposure=np.linspace(1, 100, 1000),
        pd=0.01 * (1 + np.sin(16 * np.pi * (k + 1) / 1000)),
        rho=0.96,
        weights=np.c_[np.full(1000, 2), np.eye(10)[k // 100], np.eye(10)[k // 10 % 10]],
    )
    run = simulate_portfolio(loans, method="both", threshold=10_000, trials=10_000, seed=1)
    p, error = run.sf(table["y"])
    reduction = p * (1 - p) / (run.trials * error**2)
    # The table is simulated too, and rounded to four places.
    theirs = np.sqrt(p / np.array(table["variance_reduction"]) / 10_000)
    assert np.all(np.abs(p - table["tail"]) < 3 * np.hypot(error, theirs) + 5e-5)
    assert np.all(reduction >= table["variance_reduction"])


@pytest.mark.parametrize(("sectors", "x"), [(2, 70), (6, 70), (5, 130)])
def test_separate_modes(sectors, x):
    loans = asy.Portfolio(exposure=1, pd=0.01, rho=0.6, count=100, weights=np.eye(sectors))
    pmf = one = asy.Vasicek(pd=0.01, rho=0.6).defaults(100).pmf(np.arange(101))
    for _ in range(sectors - 1):
        pmf = np.convolve(pmf, one)
    tail = simulate_portfolio(loans, method="both", threshold=x, trials=20_000, seed=2).tail(x)
    assert agrees(tail, pmf[x:].sum())
    assert tail.error < 0.05 * tail.value


@pytest.mark.parametrize("df", [None, 4])
def test_level(df):
    loans = asy.Portfolio(exposure=1, pd=0.01, rho=0.2, count=1000, df=df)
    model = asy.StudentT(pd=0.01, rho=0.2, df=df) if df else asy.Vasicek(pd=0.01, rho=0.2)
    law = model.defaults(1000)
    run = simulate_portfolio(loans, method="both", q=0.9999, trials=20_000, seed=3)
    assert abs(run.ppf(0.9999).value - law.ppf(0.9999)) <= 4 * run.ppf(0.9999).error + 1
    assert agrees(run.expected_shortfall(0.9999), law.expected_shortfall(0.9999))
    assert run.expected_shortfall(0.9999).error < 0.005 * law.ppf(0.9999)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weights", [None, np.eye(5)])
def test_edges(method, weights):
    loans = asy.Portfolio(
        exposure=[7, 1, 0, 2, 4], pd=[0, 1, 0.5, 0.1, 0.05], rho=[0.2, 1, 0, 0, 1], weights=weights
    )
    run = simulate_portfolio(loans, method=method, threshold=7, trials=20_000, seed=4)
    assert agrees(run.tail([0, 1, 7, 8]), [1, 1, 0.005, 0])


def test_logit_with_a_varying_lgd():
    loans = asy.Portfolio.from_link(
        exposure=[1, 3], mu=-3, sigma=1, link="logit", lgd=stats.norm.cdf, count=20
    )
    run = simulate_portfolio(loans, method="both", q=0.99, trials=20_000, seed=5)
    assert agrees(run.mean(), loans.expected_loss)


def test_says_when_it_cannot():
    with pytest.warns(asy.AccuracyWarning, match="effective trials"):
        simulate_portfolio(EQUAL, trials=1000, seed=1).sf(30)
    for options in ({}, {"threshold": 101}, {"q": 1}, {"q": 0.9, "threshold": 3}):
        with pytest.raises(asy.InputError):
            simulate_portfolio(EQUAL, method="both", **options)


def test_a_ridge_without_a_mode():
    factors = asy.sector_factors(["a", "b"], global_share=0.25)
    loans = asy.Portfolio(exposure=[1, 2], pd=0.01, rho=0.2, count=1000, **factors)
    for seed in range(2):
        tail = simulate_portfolio(loans, method="both", threshold=330, seed=seed).tail(330)
        assert tail.error < 0.015 * tail.value
