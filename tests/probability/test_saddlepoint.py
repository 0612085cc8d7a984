import numpy as np
import pytest
import sympy as sp
from scipy import stats
from sympy import stats as random

from asymptotics import AccuracyWarning, InputError
from asymptotics.probability.cumulants import cumulants
from asymptotics.probability.saddlepoint import saddlepoint

u = sp.Symbol("u")
GAMMA = saddlepoint(-sp.log(1 - u), u)
POISSON = saddlepoint(sp.exp(u) - 1, u, span=1)
BINOMIAL = saddlepoint(sp.log(0.7 + 0.3 * sp.exp(u)), u, span=1)
LAWS = [
    (GAMMA, stats.gamma, 0.5, 2),
    (POISSON, stats.poisson, 0.5, 2),
    (BINOMIAL, lambda n: stats.binom(n, 0.3), 0.1, 0.6),
]


@pytest.mark.parametrize(("law", "exact", "left", "right"), LAWS)
def test_relative_error_falls_as_one_over_n(law, exact, left, right):
    n = np.array([400, 800])
    density = exact(n).pmf if law.span else exact(n).pdf
    pairs = [(law.cdf, exact(n).cdf, left), (law.sf, exact(n).sf, right), (law.pdf, density, right)]
    for ours, truth, x in pairs:
        error = abs(ours(x * n, n) / truth(x * n) - 1)
        assert error[1] < 1e-3
        assert np.log2(error[1] / error[0]) == pytest.approx(-1, abs=0.15)


def test_at_and_near_the_mean():
    gaps = np.array([0, *(sign * 10.0**-k for k in range(15) for sign in (1, -1))])
    for n in (100, 10**4):
        assert abs(GAMMA.sf(n + gaps, n) - stats.gamma(n).sf(n + gaps)).max() < 1e-3 * n**-1.5
    assert BINOMIAL.cdf(4, 15) == pytest.approx(stats.binom(15, 0.3).cdf(4), abs=2e-3)


def test_normal_is_exact():
    s = np.linspace(-60, 68, 33)
    law = saddlepoint(u + u**2 / 2, u)
    np.testing.assert_allclose(law.sf(s, 4), stats.norm(4, 2).sf(s), rtol=1e-11)
    np.testing.assert_allclose(law.cdf(s, 4), stats.norm(4, 2).cdf(s), rtol=1e-11)


def test_ends_of_the_support():
    s, exact = [-np.inf, -1, 0, 0.5, 9, 10, 11, np.inf], stats.binom(10, 0.3)
    np.testing.assert_allclose(BINOMIAL.cdf(s, 10), exact.cdf(s), rtol=1e-12)
    np.testing.assert_allclose(BINOMIAL.sf(s, 10), exact.sf(s), rtol=1e-12)
    np.testing.assert_allclose(BINOMIAL.pmf([0, 0.5, 10, 11], 10), exact.pmf([0, 0.5, 10, 11]))
    assert GAMMA.sf([-1, 0, 1e5, 1e200, np.inf], 3).tolist() == [1, 1, 0, 0, 0]
    compound = saddlepoint(u / (1 - u), u)
    assert compound.cdf(0, 3) == pytest.approx(np.exp(-3))


def test_removable_singularity_and_offset():
    uniform, s = saddlepoint(sp.log((sp.exp(u) - 1) / u), u), [0.5, 5, 6, 6.001, 11]
    assert uniform.support == (0, 1)
    np.testing.assert_allclose(uniform.cdf(s, 12), stats.irwinhall(12).cdf(s), rtol=0.01)
    walk = saddlepoint(sp.log(sp.cosh(u)), u, span=2, offset=1)
    assert walk.sf(11, 41) == pytest.approx(stats.binom(41, 0.5).sf(26), rel=2e-3)


def test_slowly_growing_slope():
    gumbel, s = saddlepoint(sp.loggamma(1 - u), u), [-2, 0.5, 9]
    np.testing.assert_allclose(gumbel.cdf(s, 1), stats.gumbel_r.cdf(s), rtol=0.02)


def test_misuse():
    for cgf, span in [(1 / (1 - u), None), (-(u**2), None), (-sp.log(1 - u), 1), (abs(u), None)]:
        with pytest.raises(InputError):
            saddlepoint(cgf, u, span=span)
    with pytest.warns(AccuracyWarning, match="span"):
        saddlepoint(sp.exp(u) - 1, u)
    with pytest.warns(AccuracyWarning, match="leaves"):
        GAMMA.sf(0.001, 0.001)


def test_cumulants():
    a = sp.Symbol("a", positive=True)
    assert cumulants(moments=[1, 2, 5, 15, 52]) == [1] * 5  # Bell numbers
    assert cumulants(3, cgf=-a * sp.log(1 - u), u=u) == [a, a, 2 * a]
    assert cumulants(variable=random.Poisson("X", a)) == [a] * 4
    assert cumulants(variable=random.Exponential("X", 1)) == [1, 1, 2, 6]
    assert cumulants(2, variable=random.Die("X")) == [sp.Rational(7, 2), sp.Rational(35, 12)]
    assert cumulants(cgf=sp.log((sp.exp(u) - 1) / u)) == [sp.bernoulli(r) / r for r in (1, 2, 3, 4)]
    assert cumulants(1, variable=random.Beta("X", 2, 3)) == [sp.Rational(2, 5)]
    for bad in ({}, {"moments": [2, 1]}, {"variable": 3}, {"cgf": a * u}):
        with pytest.raises(InputError):
            cumulants(**bad)
