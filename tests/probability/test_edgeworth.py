import numpy as np
import pytest
import sympy as sp
from scipy import stats

import asymptotics as asy

SIZES = np.array([100, 400, 1600])
EXPONENTIAL = [1, 1, 2, 6, 24, 120, 720]


@pytest.mark.parametrize("order", range(5))
def test_slopes_for_a_gamma_sum(order, slope):
    w, z = asy.edgeworth(EXPONENTIAL, order=order), np.linspace(-2, 2, 41)[:, None]
    s, exact = SIZES + z * np.sqrt(SIZES), stats.gamma(SIZES)
    q = stats.norm.cdf(z)
    for error in (
        w.cdf(s, SIZES) - exact.cdf(s),
        (w.pdf(s, SIZES) - exact.pdf(s)) * np.sqrt(SIZES),
        (w.ppf(q, SIZES) - exact.ppf(q)) / np.sqrt(SIZES),
    ):
        assert slope(SIZES, np.abs(error).max(axis=0)) == pytest.approx(-(order + 1) / 2, abs=0.06)


@pytest.mark.parametrize("order", range(5))
def test_slopes_for_a_poisson_sum_on_and_off_the_lattice(order, slope):
    w = asy.edgeworth([1] * 6, order=order, span=1)
    s = [np.arange(n - 2 * n**0.5, n + 2 * n**0.5, 0.25) for n in SIZES]
    errors = [
        np.abs(w.cdf(v, n) - stats.poisson.cdf(v, n)).max() for v, n in zip(s, SIZES, strict=True)
    ]
    assert slope(SIZES, errors) == pytest.approx(-(order + 1) / 2, abs=0.06)


def test_a_shifted_lattice_and_its_quantiles():
    coin = asy.edgeworth([0, 1, 0, -2, 0, 16], order=4, span=2, offset=1)
    assert coin.cdf(3, 101) == pytest.approx(stats.binom.cdf(52, 101, 0.5), abs=1e-7)
    assert coin.pmf([3, 4], 101) == pytest.approx([stats.binom.pmf(52, 101, 0.5), 0], abs=1e-7)
    q = np.linspace(0.01, 0.99, 40)
    assert (coin.ppf(q, 101) == 2 * stats.binom.ppf(q, 101, 0.5) - 101).all()


def test_integer_cumulants_are_not_truncated():
    assert asy.edgeworth([12, 24, 96, 576]).cdf(12, 1) == pytest.approx(0.55429, abs=5e-6)


def test_warnings_outside_the_range():
    chi_square = asy.edgeworth([1, 2, 8, 48])
    with pytest.warns(asy.AccuracyWarning, match="not monotone"):
        chi_square.ppf(0.01, 1)
    with pytest.warns(asy.AccuracyWarning, match="negative"):
        chi_square.pdf(np.linspace(-4, 4, 30), 1)


def test_symbolic_cumulants():
    mu = sp.Symbol("mu", positive=True)
    symbolic = asy.edgeworth([mu] * 4)
    assert sp.simplify(symbolic.expr.subs(mu, 3) - asy.edgeworth([3] * 4).expr) == 0
    with pytest.raises(asy.InputError, match="mu"):
        symbolic.cdf(1, 2)
