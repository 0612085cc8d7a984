import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from scipy.special import beta, log_ndtr, ndtr

from asymptotics.credit.counts.bounds import CAP, METHODS, error_bound
from asymptotics.credit.counts.uniform import noise_floor, smallest_n, sup_error, sup_error_rate
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import AccuracyError, InputError, UnsupportedError


class Power(MixingLaw):
    """G(x) = x^a, known only through its probit."""

    bulk = (0.0, 1.0)

    def __init__(self, a):
        self.a = a

    def probit_logpdf(self, z):
        return math.log(self.a) + (self.a - 1) * log_ndtr(z) + stats.norm.logpdf(z)

    def probit_logtail(self, z, upper):
        lower = self.a * log_ndtr(z)
        if not upper:
            return lower
        with np.errstate(divide="ignore"):
            return np.where(z > 30, math.log(self.a) + log_ndtr(-z), np.log(-np.expm1(lower)))


class Disguised(MixingLaw):
    """A Vasicek law that does not say so."""

    bulk = None

    def __init__(self, law):
        self.bulk = law.bulk
        self.probit_logpdf, self.probit_logtail = law.probit_logpdf, law.probit_logtail


def factor_grid(theta, rho, points):
    e = np.linspace(-8, 8, points)
    z = (theta - math.sqrt(rho) * e) / math.sqrt(1 - rho)
    return ndtr(z), ndtr(-z), stats.norm.pdf(e) * (e[1] - e[0])


@pytest.mark.parametrize("rho", [0.001, 0.3, 0.9])
def test_berry_esseen_is_the_capped_integral(rho):
    p, q, weight = factor_grid(-1, rho, 400_001)
    n = np.array([[1], [30], [10**6]])
    third = p * q**3 + q * p**3
    expected = np.minimum(CAP, 0.469 * third / (np.sqrt(n) * (p * q) ** 1.5)) @ weight
    assert error_bound(Vasicek(theta=-1, rho=rho), n)[:, 0] == pytest.approx(expected, rel=1e-7)


def test_the_cap_is_cantellis():
    t = np.linspace(0, 5, 100_001)
    assert CAP - 1e-4 < np.max(ndtr(t) - t**2 / (1 + t**2)) < CAP


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("theta", "rho"), [(-0.1, 0), (-2, 0.01), (-0.3, 0.6)])
def test_bounds_are_above_the_error(method, theta, rho):
    n, (p, q, weight) = 40, factor_grid(theta, rho, 2001)
    k = np.arange(n + 1)[:, None]
    normal = ndtr((k - n * p) / np.sqrt(n * p * q)) @ weight
    error = max(np.abs(stats.binom.cdf(k - j, n, p) @ weight - normal).max() for j in (0, 1))
    assert error < error_bound(Vasicek(theta=theta, rho=rho), n, method=method)


@pytest.mark.parametrize(("theta", "rho"), [("-0.1", "0.3"), ("-0.1", "0.6666"), ("0", "0.666666")])
def test_thesis_bound_up_to_divergence(theta, rho):
    with mp.workdps(25):
        t, r = mp.mpf(theta), mp.mpf(rho)

        def integrand(e):
            z = (t - mp.sqrt(r) * e) / mp.sqrt(1 - r)
            return mp.npdf(e) / mp.sqrt(mp.ncdf(z) * mp.ncdf(-z))

        edges = [2**j for j in range(14)]
        points = [*(-e for e in edges[::-1]), 0, *edges]
        expected = float(1.88 * mp.quad(integrand, points, method="gauss-legendre", maxdegree=4))
    bound = error_bound(Vasicek(theta=theta, rho=rho), 1, method="thesis")
    assert bound == pytest.approx(expected, rel=1e-8)


def test_bounds_in_closed_form():
    thesis = 1.88 * 0.51 * beta(0.01, 0.5)
    assert error_bound(Power(0.51), 4, method="thesis") == pytest.approx(thesis / 2, rel=1e-10)
    uniform = (3 * math.pi + 2) / (6 * math.sqrt(2 * math.pi))
    assert error_bound(Power(1), 1, method="bhattacharya-rao") == pytest.approx(uniform)
    assert error_bound(Vasicek(pd=0.1, rho=1), 5) == 0


@pytest.mark.parametrize("method", METHODS[1:])
def test_infinite_bounds_say_so(method):
    for law in [*(Vasicek(pd=0.1, rho=r) for r in ("2/3", 2 / 3, 0.9, 1)), Power(0.5)]:
        with pytest.raises(UnsupportedError, match="infinite"):
            error_bound(law, 10, method=method)
    with pytest.raises(AccuracyError, match="too large"):
        error_bound(Vasicek(theta=-2, rho=0.666), 10, method=method)


@pytest.mark.parametrize("n", [1, 2, 10, 37])
@pytest.mark.parametrize(("pd", "rho"), [(0.3, 0), (0.9, 0), (0.3, 1), (0.01, 0.2), (0.8, 0.4)])
def test_sup_error_by_brute_force(pd, rho, n):
    model = Vasicek(pd=pd, rho=rho)
    x = np.add.outer([*np.arange(n + 1) / n, pd, *np.linspace(0, 1, 99)], [-1e-13, 0]).ravel()
    gaps = model.defaults(n).cdf(np.floor(n * x + 1e-14)) - model.limit.cdf(x)
    assert sup_error(model, n) == pytest.approx(np.abs(gaps).max(), abs=1e-10)


def test_sup_error_of_an_atom_next_to_an_end():
    assert sup_error(Vasicek(theta=9, rho=0), 10) == sup_error(Vasicek(theta=-9, rho=0), 10) == 1


@pytest.mark.parametrize(
    ("theta", "rho", "slope"), [(-0.1, 0.6, -0.660), (-0.873, 0.9058, -0.081), (-0.3, 0.5, -0.888)]
)
def test_measured_slopes(theta, rho, slope):
    model = Vasicek(theta=theta, rho=rho)
    assert round(math.log10(sup_error(model, 10**4) / sup_error(model, 10**3)), 3) == slope
    for law in (model, Disguised(model)):
        assert sup_error_rate(law) == (pytest.approx((1 - rho) / rho, abs=1e-6), None)


@pytest.mark.parametrize(
    "law", [Vasicek(theta=-0.1, rho=0.3), Vasicek(pd=0.05, rho=0.05), Power(1), Power(3)]
)
def test_the_constant_is_the_limit(law):
    assert sup_error_rate(law) == (1, pytest.approx(10**5 * sup_error(law, 10**5), rel=2e-3))


def test_rates_at_the_edges():
    assert round(sup_error_rate(Vasicek(theta=-0.1, rho=0.3)).constant, 4) == 1.2524
    assert sup_error_rate(Vasicek(theta=0, rho=0.5)) == (1, pytest.approx(1))
    assert sup_error_rate(Vasicek(pd=0.3, rho=0)) == (0, 0.5)
    assert sup_error_rate(Vasicek(pd=0.3, rho=1)) == (math.inf, 0)
    assert sup_error_rate(Power(0.3)) == (0.3, None)


@pytest.mark.parametrize(("pd", "rho"), [(0.3, 0), (0.3, 0.001), (0.2, 0.02), (0.1, 0.7)])
def test_smallest_n_by_brute_force(pd, rho):
    model = Vasicek(pd=pd, rho=rho)
    errors = np.array([sup_error(model, n) for n in range(1, 61)])
    for tolerance in np.quantile(errors, [0.01, 0.1, 0.3, 0.7]) + 1e-9:
        assert smallest_n(model, tolerance) == 1 + np.argmax(errors <= tolerance)


def test_smallest_n_far_out():
    uniform = Vasicek(theta=0, rho=0.5)  # the error is 1 / (n + 1)
    assert smallest_n(uniform, 1 / 30_000.5) == 30_000
    with pytest.raises(UnsupportedError, match="2,000,000"):
        smallest_n(uniform, 1e-7)


def test_noise_floor():
    assert noise_floor([500, 5_000]) == pytest.approx([22.3607, 70.7107], abs=1e-4)
    assert noise_floor(500, rate=0.5) == 500


def test_bad_input():
    model = Vasicek(pd=0.1, rho=0.2)
    for call in (
        lambda: error_bound(model, 0),
        lambda: error_bound(model, 5, method="best"),
        lambda: sup_error(model, 2_000_001),
        lambda: smallest_n(model, 0),
        lambda: noise_floor(100, rate=0),
        lambda: noise_floor(100, rate=1e-9),
    ):
        with pytest.raises(InputError):
            call()
