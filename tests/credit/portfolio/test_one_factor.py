import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

import asymptotics as asy


def enumerated(exposure, pd_given, jumps=()):
    """The loss and the probability of every subset of loans."""
    subsets = np.array(list(itertools.product([0, 1], repeat=len(exposure))))

    def each(psi):
        weights = np.ones(1)
        for p in pd_given(psi):
            weights = np.outer(weights, [1 - p, p]).ravel()
        return weights * stats.norm.pdf(psi)

    return subsets @ exposure, integrate.quad_vec(
        each, -9, 9, epsabs=1e-14, epsrel=0, points=jumps, norm="max"
    )[0]


@pytest.mark.parametrize(
    ("seed", "loans", "top"), [(0, 15, 0.4), (1, 9, 0.99), (2, 1, 0.5), (3, 8, 1)]
)
def test_against_enumeration(seed, loans, top):
    rng = np.random.default_rng(seed)
    exposure, pd = rng.integers(1, 40, loans), 10 ** rng.uniform(-4, -0.05, loans)
    rho = np.linspace(top, 0, loans)
    own = np.sqrt(np.maximum(1 - rho, 1e-60))
    losses, weights = enumerated(
        exposure,
        lambda psi: special.ndtr((special.ndtri(pd) + np.sqrt(rho) * psi) / own),
        [-special.ndtri(pd[0])],
    )
    known = np.bincount(losses, weights)
    p = asy.Portfolio(exposure=exposure, pd=pd, lgd=0.45, rho=rho)
    law, points = asy.loss_distribution(p), 0.45 * np.arange(len(known))
    assert law.pmf(points) == pytest.approx(known, abs=1e-13)
    assert law.cdf(points) == pytest.approx(np.cumsum(known), abs=1e-12)
    assert law.masses.min() >= 0 == law.rounding_error
    assert asy.loss_transform(p, [0.3, -0.02]) == pytest.approx(
        [known @ np.exp(-t * points) for t in (0.3, -0.02)], rel=1e-8
    )


def test_the_logit_link_with_covariates():
    x, exposure = np.linspace(-1, 1, 6), np.arange(1, 7)
    p = asy.Portfolio.from_link(
        exposure=exposure, mu=-3, sigma=1.5, link="logit", covariates=x, beta=0.8, gamma=0.5
    )
    losses, weights = enumerated(
        exposure, lambda psi: special.expit(-3 + 0.8 * x + 1.5 * np.exp(0.5 * x) * psi)
    )
    assert asy.loss_distribution(p).masses == pytest.approx(np.bincount(losses, weights), abs=1e-13)
    assert p.expected_loss == pytest.approx(losses @ weights, rel=1e-12)


@pytest.mark.parametrize(
    ("n", "pd", "rho"), [(100, 0.05, 0.05), (20_000, 0.01, 0.2), (500, 0.6, 0.9)]
)
def test_equal_loans_give_the_default_count(n, pd, rho):
    law, k = (
        asy.loss_distribution(asy.Portfolio(exposure=np.ones(n), pd=pd, rho=rho)),
        np.arange(n + 1),
    )
    assert law.cdf(k) == pytest.approx(asy.Vasicek(pd=pd, rho=rho).defaults(n).cdf(k), abs=1e-12)
    if n == 100:
        assert law.sf(19) == pytest.approx(0.00112117, abs=5e-9)


def thousand():
    k = np.arange(1, 1001)
    pd = 0.01 * (1 + np.sin(16 * np.pi * k / 1000)) + 0.0001
    return asy.Portfolio(
        exposure=np.ceil(5 * k / 1000) ** 2, pd=pd, rho=np.linspace(0.1, 0.3, 1000)
    )


def test_a_thousand_unequal_loans_by_each_method():
    p = thousand()
    assert asy.portfolio_risk(p, 0.999) == 1734
    for measure in ("var", "es"):
        exact = asy.portfolio_risk(p, 0.999, measure=measure)
        errors = {
            m: abs(asy.portfolio_risk(p, 0.999, measure=measure, method=m) - exact)
            for m in ("limit", "adjusted", "normal", "saddlepoint")
        }
        assert errors.pop("limit") > 15
        assert max(errors.values()) < 1


def test_the_adjustment_for_equal_loans():
    p = asy.Portfolio(exposure=2, pd=0.01, rho=0.2, count=1000)
    for measure, known in (("var", 1.614677), ("es", 1.832519)):
        limit, adjusted = (
            asy.portfolio_risk(p, 0.999, measure=measure, method=m) for m in ("limit", "adjusted")
        )
        assert (adjusted - limit) / 2 == pytest.approx(known, abs=5e-7)
    assert limit / 2000 == pytest.approx(
        asy.Vasicek(pd=0.01, rho=0.2).limit.expected_shortfall(0.999)
    )


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize("method", ["limit", "adjusted", "normal"])
def test_contributions_are_derivatives_and_add_up(method, measure):
    def risk(scale, job=asy.portfolio_risk):
        p = asy.Portfolio(exposure=[scale, 3], pd=[0.02, 0.005], rho=[0.1, 0.25], count=[400, 150])
        return job(p, 0.99, measure=measure, method=method)

    parts = risk(1, asy.risk_contributions)
    assert parts.sum() == pytest.approx(risk(1), rel=1e-10)
    assert parts.iloc[0] == pytest.approx((risk(1.001) - risk(0.999)) / 0.002, rel=1e-5)


def test_rounding_keeps_the_mean_and_adds_the_stated_noise():
    rng = np.random.default_rng(4)
    p = asy.Portfolio(exposure=rng.integers(1, 200, 300), pd=rng.uniform(0.001, 0.2, 300), rho=0.3)
    exact, rounded = asy.loss_distribution(p), asy.loss_distribution(p, unit=30)
    assert rounded.mean() == pytest.approx(p.expected_loss, rel=1e-11)
    assert rounded.var() - exact.var() == pytest.approx(rounded.rounding_error**2, rel=1e-6)


def test_an_lgd_that_rises_with_the_factor():
    def lgd(psi):
        return special.ndtr(0.3 * psi)

    p = asy.Portfolio(exposure=1, pd=0.02, rho=0.15, lgd=lgd, count=2000)
    psi = np.random.default_rng(0).normal(size=400_000)
    defaults = np.random.default_rng(1).binomial(2000, p.pd_given(psi)[:, 0])
    law = asy.loss_distribution(p, unit=0.2)
    assert law.mean() == pytest.approx(p.expected_loss, rel=1e-9)
    assert law.sf(100) == pytest.approx(np.mean(lgd(psi) * defaults > 100.1), abs=1e-3)
    for measure in ("var", "es"):
        figure = law.ppf(0.99) if measure == "var" else law.expected_shortfall(0.99)
        assert asy.portfolio_risk(p, 0.99, measure=measure, method="adjusted") == pytest.approx(
            figure, abs=0.2
        )


def test_sure_and_empty_loans():
    law = asy.loss_distribution(asy.Portfolio(exposure=[5, 7, 0, 2], pd=[1, 0, 0.5, 0.25], rho=0.3))
    assert law.pmf([5, 7]) == pytest.approx([0.75, 0.25], abs=1e-13)
    assert law.support() == (5, 7)
    assert asy.loss_distribution(asy.Portfolio(exposure=0, pd=0.1, rho=0.2)).ppf(0.999) == 0


@pytest.mark.parametrize("method", ["limit", "adjusted", "normal", "saddlepoint"])
def test_a_dominant_loan_is_warned_of(method):
    p = asy.Portfolio(exposure=[1, 400], pd=0.01, rho=0.2, count=[1000, 1])
    with pytest.warns(asy.AccuracyWarning, match="dominate"):
        asy.portfolio_risk(p, 0.99, method=method)


def test_bad_input():
    with pytest.raises(asy.InputError, match=r"pd .* 1\.2 at position 1"):
        asy.Portfolio(exposure=1, pd=[0.1, 1.2], rho=0.2)
    with pytest.raises(asy.InputError, match="exposure"):
        asy.Portfolio(exposure=-1, pd=0.1, rho=0.2)
    with pytest.raises(asy.InputError, match="semi-definite"):
        asy.Portfolio(
            exposure=1, pd=0.1, rho=0.2, weights=np.eye(3), factor_correlation=1.9 * np.eye(3) - 0.9
        )
    with pytest.raises(asy.InputError, match="the limit is 16,777,216"):
        asy.loss_distribution(thousand(), unit=1e-6)


def test_the_saddlepoint_where_the_loss_is_certain_given_the_factor():
    p = asy.Portfolio(exposure=[1, 2, 5], pd=[0.1, 0.02, 0.0003], rho=1, count=100)
    found = [asy.portfolio_risk(p, 0.999, measure=m, method="saddlepoint") for m in ("var", "es")]
    assert found == pytest.approx([300, 450])
    assert asy.risk_contributions(p, 0.999, method="normal").tolist() == pytest.approx(
        [100, 200, 0]
    )


def test_a_unit_forced_by_one_huge_loan_is_warned_of():
    p = asy.Portfolio(exposure=[1e9, 1], pd=[1e-4, 0.02], rho=0.2, count=[1, 1000])
    with pytest.warns(asy.AccuracyWarning, match="smaller unit"):
        asy.portfolio_risk(p, 0.999)
    law = asy.creditrisk_plus([1e9] + [1] * 1000, [1e-4] + [0.02] * 1000, sector_sd=0.5)
    with pytest.warns(asy.AccuracyWarning, match="smaller unit"):
        law.ppf(0.99)


def test_loans_that_move_against_each_other_are_warned_of():
    p = asy.Portfolio(exposure=1, pd=[0.01, 0.012], count=300, rho=0.3, weights=[[1], [-1]])
    with pytest.warns(asy.AccuracyWarning, match="against"):
        asy.portfolio_risk(p, 0.999, method="adjusted")
