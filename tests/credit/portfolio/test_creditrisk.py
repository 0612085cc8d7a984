import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom, poisson

import asymptotics as asy

TESTS = Path(__file__).parents[2]
INPUTS = TESTS.parents[1] / "shared/data/creditriskplus_1997.csv"
PUBLISHED = json.loads((TESTS / "data/published.json").read_text())["creditrisk_plus"]["examples"]


@pytest.mark.skipif(not INPUTS.exists(), reason="the 1997 inputs belong to others")
@pytest.mark.parametrize("name", ["1A", "3"])
def test_the_1997_examples(name):
    loans, example = pd.read_csv(INPUTS), PUBLISHED[name]
    weights, sd = (loans.filter(like="ex3"), [0, 0.5, 0.5, 0.5]) if name == "3" else (None, 0.5)
    law = asy.creditrisk_plus(
        loans["exposure"], loans["pd"], weights=weights, sector_sd=sd, unit=example["unit"]
    )
    levels = [float(percent) / 100 for percent in example["percentiles"]]
    expected = list(example["percentiles"].values())
    assert law.ppf(levels, interpolate=True) == pytest.approx(expected, abs=1)
    assert law.mean() == pytest.approx(example["mean"], abs=1)


@pytest.mark.parametrize("sd", [0, 1e-9, 0.02, 0.5, 3])
@pytest.mark.parametrize(("n", "p"), [(1, 1e-9), (40, 0.03), (100_000, 0.05)])
def test_equal_loans_are_negative_binomial(n, p, sd):
    law = asy.creditrisk_plus(np.full(n, 2.5), p, sector_sd=sd, unit=2.5)
    k = np.arange(0, law.last, law.last // 2000 + 1)
    if n == 1 or sd < 1e-6:  # SciPy's nbinom loses the digits of 1 - θ here
        true, within = poisson(n * p), 1e-12 + (n * p * sd) ** 2 * 2
    else:
        true, within = nbinom(sd**-2, 1 / (1 + sd**2 * n * p)), 1e-12
        far = k[true.sf(k) > 1e-15]
        assert law.sf(2.5 * far) == pytest.approx(true.sf(far), rel=1e-6, abs=0)
    assert law.masses.min() >= 0
    assert law.cdf(2.5 * k) == pytest.approx(true.cdf(k), abs=within)
    assert law.ppf(0.999) == 2.5 * true.ppf(0.999)


def test_sectors_against_direct_convolution():
    bands, p = np.array([2, 4, 7]), np.array([0.2, 0.1, 0.3])
    weights, sds, size = np.array([[1, 0], [0.3, 0.5], [0.2, 0.2]]), [0.5, 1.2], 200
    rates = p[:, None] * np.column_stack([weights, 1 - weights.sum(axis=1)])
    means = rates.sum(axis=0)
    counts = [nbinom(s**-2, 1 / (1 + s * s * m)) for s, m in zip(sds, means, strict=False)]
    loss = number = np.eye(size)[0]
    for count, rate in zip([*counts, poisson(means[2])], rates.T, strict=True):
        sector, power = np.zeros(size), np.eye(size)[0]
        for mass in count.pmf(range(size)):
            sector += mass * power
            power = np.convolve(power, np.bincount(bands, rate / rate.sum()))[:size]
        loss = np.convolve(loss, sector)[:size]
        number = np.convolve(number, count.pmf(range(size)))[:size]
    law, k = asy.creditrisk_plus(bands, p, weights=weights, sector_sd=sds), np.arange(size)
    assert law.pmf(k) == pytest.approx(loss, abs=1e-15)
    assert law.default_count.pmf(k) == pytest.approx(number, abs=1e-15)
    assert law.pmf([1, 3, 5]).tolist() == [0, 0, 0]
    var = law.ppf(0.99)
    assert law.expected_shortfall(0.99) == pytest.approx(var + loss @ np.maximum(k - var, 0) / 0.01)


def test_many_unequal_loans_where_no_loss_underflows():
    rng = np.random.default_rng(1)
    exposure, p = rng.lognormal(10, 1, 100_000), rng.uniform(0, 0.06, 100_000)
    weights = rng.dirichlet(np.ones(4), 100_000)
    law = asy.creditrisk_plus(exposure, p, weights=weights, sector_sd=[0, 0.1, 0.3, 0.6])
    x = np.arange(law.last + 1) * law.unit
    assert law.pmf(0) == 0 == law.masses.min()
    assert law.masses @ x == pytest.approx(exposure @ p, rel=1e-11)
    assert law.masses @ (x - exposure @ p) ** 2 == pytest.approx(law.var(), rel=1e-10)


def test_edges():
    for exposure, p in ((0, 0.5), (5, 0)):
        law = asy.creditrisk_plus(exposure, p, sector_sd=1)
        assert (law.pmf(0), law.ppf(1), law.expected_shortfall(0.9), law.mean()) == (1, 0, 0, 0)
    law = asy.creditrisk_plus([0.07, 0.3], 1, sector_sd=0)
    assert (law.unit, law.support()) == (0.01, (0, np.inf))
    assert law.pmf(0.07) == pytest.approx(np.exp(-2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": 1e-9}, "limit is 5,000,000"),
        ({"weights": [[0.5, 0.5], [0.7, 0.7]]}, "position 1 sum to 1.4"),
        ({"sector_sd": [1, 1]}, "need weights"),
        ({"sector_sd": -1}, "sector_sd"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(asy.InputError, match=message):
        asy.creditrisk_plus([1, 2], 0.1, **{"sector_sd": 1} | options)
