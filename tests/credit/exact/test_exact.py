from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import asymptotics as asy
from asymptotics.credit.exact import counts

thetas = st.floats(-4, 4).map(lambda v: round(v, 3))
rhos = st.floats(0.001, 0.999).map(lambda v: round(v, 4))


def test_proved_values(reference_rows):
    for row in reference_rows("vasicek_exact.csv"):
        model, n, k = asy.Vasicek(rho=row["rho"], theta=row["theta"]), int(row["n"]), int(row["k"])
        law = model.defaults(n)
        for name in ("pmf", "cdf", "sf"):
            assert getattr(law, name)(k) == pytest.approx(float(row[name]), rel=1e-11, abs=0)
        with mp.workdps(60):
            assert abs(asy.reference_cdf(model, n, k / n) / mp.mpf(row["cdf"]) - 1) < 1e-50


@pytest.mark.parametrize("rho", [0.001, 0.5, 0.999])
def test_a_million_obligors_against_the_reference(rho):
    n, model = 10**6, asy.Vasicek(theta=-2, rho=rho)
    law, mirror = model.defaults(n), asy.Vasicek(theta=2, rho=rho)
    points = np.flatnonzero(law.pmf(np.arange(n + 1)) > 1e-100)
    for k in points[[1, 70, len(points) // 3, -2]].tolist():
        with mp.workdps(40):
            cdf = [asy.reference_cdf(model, n, Fraction(j, n), digits=25) for j in (k - 1, k)]
            sf = [
                asy.reference_cdf(mirror, n, Fraction(n - j - 1, n), digits=25) for j in (k - 1, k)
            ]
            pmf = cdf[1] - cdf[0] if cdf[1] < 0.5 else sf[0] - sf[1]
        expected = [float(v) for v in (pmf, cdf[1], sf[1])]
        assert [law.pmf(k), law.cdf(k), law.sf(k)] == pytest.approx(expected, rel=1e-11, abs=0)


def test_logpmf_past_underflow():
    expected = mp.log(asy.reference_cdf(asy.Vasicek(theta=3, rho=0.001), 5000, 0, digits=20))
    assert expected < -5000
    law = asy.Vasicek(theta=-3, rho=0.001).defaults(5000)
    assert law.logpmf(5000) == pytest.approx(float(expected), rel=1e-13)


@given(thetas, rhos, st.integers(1, 3000))
def test_laws_of_a_distribution(theta, rho, n):
    model, k = asy.Vasicek(theta=theta, rho=rho), np.arange(n + 1)
    law = model.defaults(n)
    pmf, cdf = law.pmf(k), law.cdf(k)
    assert pmf.sum() == pytest.approx(1, abs=1e-12)
    assert pmf @ k == pytest.approx(n * model.pd, rel=1e-11)
    assert pmf @ (k - law.mean()) ** 2 == pytest.approx(law.var(), rel=1e-10)
    assert (np.diff(cdf) >= 0).all()
    assert cdf + law.sf(k) == pytest.approx(1, abs=1e-14)
    mirrored = asy.Vasicek(theta=-theta, rho=rho).defaults(n).pmf(n - k)
    assert mirrored == pytest.approx(pmf, rel=1e-11, abs=1e-100)
    rising = (np.diff(cdf, prepend=0) > 0) & (cdf < 1)
    assert (law.ppf(cdf[rising]) == k[rising]).all()


def test_figures_that_other_tools_get_wrong():
    model = asy.Vasicek(pd=0.01, rho=0.2)
    assert model.defaults(100).pmf(0) == pytest.approx(0.568093, abs=5e-7)
    assert model.defaults(100).expected_shortfall(0.99) == pytest.approx(11.7976, abs=5e-5)
    assert model.defaults(10_000).ppf(0.999) == 1457


@pytest.mark.parametrize("rho", [0, 0.2, 1])
def test_the_untabulated_law_agrees_with_the_table(monkeypatch, rho):
    def values():
        law, k = asy.Vasicek(pd=0.02, rho=rho).defaults(400), [0, 7, 90, 399]
        q = [0.3, 0.999]
        return np.r_[law.pmf(k), law.cdf(k), law.sf(k), law.ppf(q), law.expected_shortfall(q)]

    tabulated = values()
    monkeypatch.setattr(counts, "TABLE_LIMIT", 0)
    assert values() == pytest.approx(tabulated, rel=1e-11, abs=0)


def test_independent_and_comonotone_ends():
    independent, k = asy.Vasicek(pd=0.3, rho=0), np.arange(51)
    assert independent.defaults(50).pmf(k) == pytest.approx(stats.binom.pmf(k, 50, 0.3), rel=1e-12)
    for j in (3, 30):
        exact = sum(
            Fraction(special.comb(50, i, exact=True) * 3**i * 7 ** (50 - i), 10**50)
            for i in range(j + 1)
        )
        with mp.workdps(60):
            ratio = asy.reference_cdf(independent, 50, j / 50) * exact.denominator / exact.numerator
            assert abs(ratio - 1) < 1e-50
    together = asy.Vasicek(pd=0.3, rho=1)
    assert together.defaults(5).pmf(range(6)) == pytest.approx([0.7, 0, 0, 0, 0, 0.3])
    for model in (independent, together):
        with pytest.raises(asy.UnsupportedError, match="density"):
            asy.expansion_cdf(model, 100, 0.2)


def test_limit_and_moments_against_closed_forms():
    model = asy.Vasicek(pd=0.01, rho=0.2)
    joint = model.pd - 2 * special.owens_t(model.theta, np.sqrt(0.8 / 1.2))
    assert model.joint_pd([0, 1, 2]) == pytest.approx([1, 0.01, joint], rel=1e-12)
    assert model.default_correlation == pytest.approx((joint - 1e-4) / 0.0099, rel=1e-11)
    assert model.limit.cdf(model.limit.ppf(0.999)) == pytest.approx(0.999, rel=1e-14)
    tail_mean = mp.quad(
        lambda e: mp.ncdf((model.theta + 0.2**0.5 * e) / 0.8**0.5) * mp.npdf(e),
        [special.ndtri(0.99), 5, 12],
    )
    assert model.limit.expected_shortfall(0.99) == pytest.approx(float(tail_mean) / 0.01, rel=1e-11)


def test_a_parameter_means_its_decimal():
    values = {
        asy.reference_cdf(asy.Vasicek(pd=v, rho=v), 100, 0.29)
        for v in (0.3, "0.3", Fraction(3, 10))
    }
    assert values == {asy.reference_cdf(asy.Vasicek(pd=0.3, rho=0.3), 100, 0.295)}


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"pd": 0.1, "rho": 1.2}, "rho"),
        ({"pd": float("nan"), "rho": 0.2}, "pd"),
        ({"pd": 0.1, "theta": -1, "rho": 0.2}, "pd or theta"),
        ({"pd": 0.1}, "rho or loading"),
    ],
)
def test_bad_parameters_are_named(arguments, name):
    with pytest.raises(asy.InputError, match=name):
        asy.Vasicek(**arguments)


def test_logpmf_is_smooth_where_the_peak_is_far_from_the_guess():
    logs = asy.Vasicek(pd=0.5, rho=0.001).defaults(10**6).logpmf(np.arange(200))
    assert logs[:3] == pytest.approx([-5768.09, -5761.27, -5755.14], abs=0.01)
    assert np.abs(np.diff(logs, 2)).max() < 1


def test_a_level_at_the_height_of_a_step():
    assert asy.Vasicek(pd=0.07, rho=1).defaults(10).ppf(0.93) == 0
    for rho in (0, 0.3):
        law = asy.Vasicek(pd=0.5, rho=rho).defaults(5)
        assert law.ppf(0.5) == law.isf(0.5) == 2
