import numpy as np
import pytest
from scipy import integrate, special, stats

from asymptotics.errors import AccuracyError, AccuracyWarning, InputError, UnsupportedError
from asymptotics.probability.frailty.sums import FrailtySum

THETA = np.array([1e-3, 0.4, 1, 7, 300])
FRAILTIES = [{"gamma": 1.5}, {"stable": 0.6}, {"values": [0.5, 3], "weights": [0.7, 0.3]}]


def close(value, truth, tolerance=1e-10):
    np.testing.assert_allclose(value, truth, rtol=tolerance)


def slope(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0]


def test_moments_have_their_closed_forms():
    model = FrailtySum(stats.uniform(), stable=1)  # given θ, Beta(θ, 1)
    close(model.conditional_mean(THETA), stats.beta(THETA, 1).mean())
    close(model.conditional_variance(THETA), stats.beta(THETA, 1).var())
    model = FrailtySum(stats.expon(), stable=1)  # the largest of θ exponentials
    close(model.conditional_mean(THETA), special.digamma(THETA + 1) + np.euler_gamma)
    close(model.conditional_variance(THETA), np.pi**2 / 6 - special.polygamma(1, THETA + 1))
    model = FrailtySum(stats.invweibull(3), stable=0.5)  # Fréchet stays Fréchet
    close(model.conditional_variance(THETA), stats.invweibull(6, scale=THETA ** (1 / 6)).var())
    p = -np.expm1(-THETA * (0.9**-0.5 - 1))
    close(
        FrailtySum(stats.bernoulli(0.1), gamma=2).conditional_variance(THETA[:4]), (p - p * p)[:4]
    )


@pytest.mark.parametrize(
    "law",
    [stats.lognorm(1), stats.pareto(2.5), stats.triang(0.3), stats.poisson(4), stats.geom(0.1, 2)],
    ids=lambda law: law.dist.name,
)
def test_total_mean_and_variance_are_the_marginals(law):
    theta, weights = np.array([0.2, 1, 9]), np.array([0.5, 0.3, 0.2])
    model = FrailtySum(law, values=theta, weights=weights)
    A, B = model.conditional_mean(theta), model.conditional_variance(theta)
    close([weights @ A, weights @ (B + A**2) - law.mean() ** 2], law.stats())


def test_the_limit_has_its_closed_forms():
    x = np.array([0.01, 0.3, 0.99])
    for frailty, law, inverse in [
        ({"gamma": 2}, stats.gamma(2), 0.8**-0.5 - 1),
        ({"stable": 0.5}, stats.levy(scale=0.5), np.log(0.8) ** 2),
    ]:
        limit = FrailtySum(stats.bernoulli(0.2), **frailty).limit
        close(limit.cdf(x), law.cdf(-np.log1p(-x) / inverse))
        close(limit.sf(x), law.sf(-np.log1p(-x) / inverse))
        close(limit.ppf(x), -np.expm1(-inverse * law.ppf(x)))
        assert [*limit.cdf([0, 1]), *limit.ppf([0, 1])] == [0, 1, 0, 1]
    limit = FrailtySum(stats.expon(), values=[3, 1], weights=[0.3, 0.7]).limit
    close(limit.cdf(limit.ppf([0.2, 0.7, 0.71])), [0.7, 0.7, 1])


@pytest.mark.parametrize("order", range(4))
def test_order_against_an_exact_convolution(order):
    model, sizes, errors = FrailtySum(stats.expon(), stable=1), [100, 400, 1600], []
    for n in sizes:
        s = n + np.sqrt(n) * np.linspace(-1.5, 1.5, 7)
        errors.append(abs(model.cdf(s, n, order=order) - stats.gamma(n).cdf(s)).max())
    assert slope(sizes, errors) == pytest.approx(-(order + 1) / 2, abs=0.05)


@pytest.mark.parametrize("order", range(4))
def test_order_on_a_lattice_against_mixed_binomials(order):
    model, sizes, errors = FrailtySum(stats.bernoulli(0.3), values=[1, 2]), [400, 1600, 6400], []
    p = model.conditional_mean([1, 2])
    for n in sizes:
        s = np.arange(int(n * p[0] - 0.6 * n**0.5), n * p[1] + 0.6 * n**0.5, 0.5)
        exact = stats.binom.sf(s[:, None], n, p).mean(axis=1)
        errors.append(abs(model.sf(s, n, order=order) - exact).max())
    assert slope(sizes, errors) == pytest.approx(-(order + 1) / 2, abs=0.05)


@pytest.mark.parametrize(("order", "expected"), [(0, -1), (1, -2), (2, -4)])
def test_order_under_a_continuous_frailty(order, expected):
    # With shape 1 and p = 0.2, the conditional probability of a 1 is Beta(1, 4).
    model, n = FrailtySum(stats.bernoulli(0.2), gamma=1), np.array([800, 1600, 3200])
    # The beta-binomial tail in closed form; SciPy's sum of masses is off by 6e-12.
    tail = np.prod([(7 * n // 10 + j) / (n + 1 + j) for j in range(4)], axis=0)
    errors = model.sf(0.3 * n, n, order=order) - tail
    assert slope(n, errors) == pytest.approx(expected, abs=0.05)


def test_corollary_under_a_stable_frailty_against_levys_density():
    def f(theta):
        given = stats.invweibull(6, scale=theta ** (1 / 6))
        return special.ndtr((60 - 50 * given.mean()) / (50 * given.var()) ** 0.5) * levy(theta)

    levy = stats.levy(scale=0.5).pdf
    truth = integrate.quad(f, 0, 200, points=[0.5, 1, 2, 4, 9], epsabs=1e-11)[0]
    close(FrailtySum(stats.invweibull(3), stable=0.5).cdf(60, 50), truth, 1e-9)


@pytest.mark.parametrize("frailty", FRAILTIES, ids=str)
@pytest.mark.parametrize("law", [stats.expon(), stats.poisson(2)], ids=["expon", "poisson"])
def test_monte_carlo(law, frailty):
    model, trials = FrailtySum(law, **frailty), 20_000
    band = np.sqrt(np.log(2 / 1e-4) / (2 * trials))  # Dvoretzky, Kiefer and Wolfowitz
    terms = model.sample(40, trials=trials, seed=1, terms=True)
    x, s = np.array([0.5, 1, 3]), 40 * law.mean() * np.array([0.7, 1, 1.3])
    assert abs((terms[:, :1] <= x).mean(axis=0) - law.cdf(x)).max() < band
    assert (
        abs((terms.sum(axis=1)[:, None] <= s).mean(axis=0) - model.cdf(s, 40, order=2)).max() < band
    )
    close(model.sample(3, trials=9, seed=2), model.sample(3, trials=9, seed=2, terms=True).sum(1))


def test_the_rate_is_set_by_the_largest_variance():
    model = FrailtySum(stats.bernoulli(0.275), values=-np.log([0.95, 0.5]))
    close(model.conditional_mean(-np.log([0.95, 0.5])), [0.05, 0.5])
    close(model.moderate_deviation_rate([1, 3]), [2, 18])
    for frailty in FRAILTIES[:2]:
        close(FrailtySum(stats.bernoulli(0.01), **frailty).moderate_deviation_rate(1), 2)
    for law in (stats.gamma(0.5), stats.poisson(3), stats.nbinom(2, 0.3), stats.halfnorm()):
        close(FrailtySum(law, stable=1).moderate_deviation_rate(1), 0.5 / law.var())


def test_refusals_name_the_condition():
    for law in (stats.lognorm(0.1), stats.pareto(40), stats.weibull_min(0.99)):
        with pytest.raises(UnsupportedError, match="Cramér"):
            FrailtySum(law, values=[1, 2]).moderate_deviation_rate(1)
    with pytest.raises(UnsupportedError, match="unbounded"):
        FrailtySum(stats.expon(), gamma=2).moderate_deviation_rate(1)
    for index, order in [(0.9, 0), (1.5, 0), (2.5, 1)]:
        with pytest.raises(UnsupportedError, match="infinite"):
            FrailtySum(stats.pareto(index), gamma=2).cdf(20, 10, order=order)
    with pytest.raises(AccuracyError, match="infinite"):
        FrailtySum(stats.pareto(4.5), gamma=2).cdf(20, 10, order=3)
    with pytest.warns(AccuracyWarning, match="too small"):
        FrailtySum(stats.expon(), stable=1).cdf(0.5, 10, order=1)


@pytest.mark.parametrize(
    ("law", "options"),
    [
        (stats.norm(), {"gamma": 1}),
        (stats.gamma, {"gamma": 1}),
        (stats.gamma(-1), {"gamma": 1}),
        (stats.expon(), {}),
        (stats.expon(), {"gamma": 1, "stable": 0.5}),
        (stats.expon(), {"gamma": 1, "weights": [1]}),
        (stats.expon(), {"stable": 1.5}),
        (stats.expon(), {"values": [0, 1]}),
        (stats.expon(), {"values": [1, 2], "weights": [0.5, 0.6]}),
    ],
)
def test_bad_input(law, options):
    with pytest.raises(InputError):
        FrailtySum(law, **options)
