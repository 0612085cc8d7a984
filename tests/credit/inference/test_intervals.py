import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom, chi2, norm

import asymptotics as asy
from asymptotics.credit.inference.intervals import METHODS

PUBLISHED = json.loads((Path(__file__).parents[2] / "data/published.json").read_text("utf-8"))
SIMPLE = [name for name in METHODS if name not in ("exact", "expansion")]


@pytest.mark.parametrize("row", PUBLISHED["pluto_tasche"]["rows"])
def test_pluto_tasche(row):
    levels = PUBLISHED["pluto_tasche"]["confidence"]
    low, high = asy.pd_interval(
        row["defaults"], row["n"], rho=row["rho"], level=levels, side="upper"
    )
    assert not low.any()
    assert 100 * high == pytest.approx(row["bounds"], abs=0.011)


def test_pooling_adds_all_worse_grades():
    pooled = asy.pd_interval([0, 2, 0, 1], [100, 400, 0, 300], rho=0.12, pooled=True)
    assert np.array_equal(pooled, asy.pd_interval([3, 3, 1, 1], [800, 700, 300, 300], rho=0.12))


@pytest.mark.parametrize("rho", [1e-9, 0.04, 0.5, 0.99])
@pytest.mark.parametrize(("d", "n"), [(1, 2), (3, 800), (1, 10**7), (4 * 10**6, 10**7)])
def test_exact_bounds_solve_their_equations(d, n, rho):
    low, high = asy.pd_interval(d, n, rho=rho)
    at_low = asy.Vasicek(pd=low, rho=rho).defaults(n).sf(d - 1)
    at_high = asy.Vasicek(pd=high, rho=rho).defaults(n).cdf(d)
    assert [at_low, at_high] == pytest.approx([0.025, 0.025], rel=1e-9)


def test_exact_against_the_reference_at_an_extreme_level():
    _, high = asy.pd_interval(0, 800, rho=0.01, level=1 - 2.0**-40, side="upper")
    tail = asy.reference_cdf(asy.Vasicek(pd=high, rho=0.01), 800, 0, digits=15)
    assert float(tail) * 2**40 == pytest.approx(1, rel=1e-9)


def test_ends():
    for rho in (0, 0.3):
        assert asy.pd_interval(0, 1, rho=rho) == pytest.approx((0, 0.975))
        assert asy.pd_interval(1, 1, rho=rho, side="lower", level=0.2) == pytest.approx((0.8, 1))
    assert asy.pd_interval(4, 9, rho=1) == pytest.approx((0.025, 0.975))
    low, _ = asy.pd_interval(1000, 10**9)  # where SciPy's Beta quantile fails
    assert binom.sf(999, 10**9, low) == pytest.approx(0.025, rel=1e-8)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("exact", "beta"), ("clopper-pearson", "beta"), ("jeffreys", "jeffreys")]
    + [
        (ours + variant, theirs)
        for ours, theirs in [
            ("wald", "normal"),
            ("agresti-coull", "agresti_coull"),
            ("score", "wilson"),
        ]
        for variant in ("", "2")
    ],
)
def test_statsmodels_without_correlation(ours, theirs):
    proportion = pytest.importorskip("statsmodels.stats.proportion")
    d = np.arange(1, 60) if ours == "jeffreys" else np.arange(61)
    expected = proportion.proportion_confint(d, 60, alpha=0.1, method=theirs)
    np.testing.assert_allclose(
        asy.pd_interval(d, 60, level=0.9, method=ours), expected, atol=1e-12, rtol=0
    )


def test_modified_intervals_near_the_ends():
    low, _ = asy.pd_interval([1, 2, 3], 60, method="modified-score")
    assert low == pytest.approx(chi2.ppf(0.05, [2, 4, 6]) / 120)
    assert asy.pd_interval(3, 50, method="modified-score") == asy.pd_interval(3, 50, method="score")
    assert asy.pd_interval(0, 60, method="modified-jeffreys") == pytest.approx(
        asy.pd_interval(0, 60)
    )
    assert asy.pd_interval(1, 60, method="modified-jeffreys")[0] == 0


def test_zhou_li_corrects_the_skewness():
    # Jeffreys' bounds are right to second order too; without g the gap here is 1%.
    ours = asy.pd_interval(50, 1000, method="zhou-li")
    assert ours == pytest.approx(asy.pd_interval(50, 1000, method="jeffreys"), rel=2e-3)


@pytest.mark.parametrize("method", SIMPLE)
def test_simple_intervals_warn_and_mirror(method):
    with pytest.warns(asy.AccuracyWarning, match="under-covers"):
        low, high = asy.pd_interval(np.arange(31), 30, loading=0.3, method=method)
    assert low == pytest.approx(1 - high[::-1], abs=1e-12)


def test_both_variants_average_over_the_factor():
    def average(x):
        return norm.expect(lambda m: norm.cdf(0.8 * norm.ppf(x) + 0.6 * m))

    with pytest.warns(asy.AccuracyWarning):
        first, second = (asy.pd_interval(9, 90, loading=0.6, method=m) for m in ("wald", "wald2"))
    assert first[1] == pytest.approx(average(0.1 + norm.isf(0.025) * 0.001**0.5))
    assert np.mean(second) == pytest.approx(average(0.1))


def test_expansion_converges_and_warns_where_rough():
    n = np.array([100, 1000, 10000])
    exact, fast = (asy.pd_interval(n / 10, n, method=m)[1] for m in ("exact", "expansion"))
    assert np.diff(np.log10(abs(fast - exact))) == pytest.approx([-2, -2], abs=0.25)
    assert asy.pd_interval(20, 500, rho=0.2, method="expansion") == pytest.approx(
        asy.pd_interval(20, 500, rho=0.2), rel=1e-3
    )
    with pytest.warns(asy.AccuracyWarning, match="rough"):
        asy.pd_interval(0, 500, method="expansion")


@pytest.mark.parametrize(
    "bad",
    [{"defaults": 11}, {"defaults": 0.5}, {"n": 0}, {"rho": 2}, {"rho": 0.1, "loading": 0.1},
     {"level": 95}, {"side": "left"}, {"method": "best"}, {"defaults": [1, 2], "n": [3, 4, 5]}],
)  # fmt: skip
def test_bad_input(bad):
    with pytest.raises(asy.InputError):
        asy.pd_interval(**{"defaults": 1, "n": 10} | bad)


@pytest.mark.parametrize("side", ["two-sided", "upper", "lower"])
@pytest.mark.parametrize("rho", [0, 0.04, 0.6, 1])
def test_exact_coverage_is_never_below_its_level(rho, side):
    # Coverage is lowest just outside a bound.
    ends = np.ravel(asy.pd_interval(np.arange(16), 15, rho=rho, side=side))
    pds = np.unique(np.clip([ends * (1 - 1e-7), ends * (1 + 1e-7)], 0, 1))
    assert asy.coverage(15, pds, rho=rho, side=side).coverage.min() >= 0.95


def test_coverage_against_simulation():
    rng = np.random.default_rng(1)
    d = rng.binomial(50, norm.cdf((norm.ppf(0.1) - 0.6 * rng.standard_normal(200_000)) / 0.8))
    with pytest.warns(asy.AccuracyWarning):
        low, high = asy.pd_interval(d, 50, loading=0.6, method="score")
    row = asy.coverage(50, 0.1, loading=0.6, method=["exact", "score"]).iloc[1]
    assert row.coverage == pytest.approx(np.mean((low <= 0.1) & (high >= 0.1)), abs=0.005)
    assert row.expected_length == pytest.approx(np.mean(high - low), abs=0.001)


def test_coverage_refuses_a_large_n():
    with pytest.raises(asy.UnsupportedError, match="20,000"):
        asy.coverage(10**7, 0.1)
