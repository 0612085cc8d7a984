import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import asymptotics as asy
from asymptotics.credit.counts.granularity import precise_adjustments
from asymptotics.credit.counts.inversion import MAX_ORDER

MODEL = asy.Vasicek(pd=0.01, rho=0.2)
UNIFORM = asy.Vasicek(pd=0.5, rho=0.5)  # the count is uniform on 0, ..., n


def test_first_order():
    for measure, c in (("var", 1.614677), ("es", 1.832519)):
        found = asy.granularity_adjustment(MODEL, [100, 1000], 0.999, measure=measure)
        assert found * [100, 1000] == pytest.approx(c, abs=5e-7)


@pytest.mark.parametrize("method", ["exact", "adjusted"])
def test_quantiles_on_the_lattice(method):
    n = np.array([100, 1000, 10_000])
    assert list(asy.risk_measure(MODEL, n, 0.999, method=method)) == list([16, 147, 1457] / n)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_var_curve_meets_the_middles_of_the_steps(order):
    law, n = asy.BetaMixture(a=2, b=5), np.array([100, 200])
    k = n // 2
    q = stats.betabinom.cdf(k, n, 2, 5)
    y = law.limit.ppf(q) + asy.granularity_adjustment(law, n, q, order=order)
    errors = np.abs(y - (k + 0.5) / n)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.15)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("up", [0.1, 0.7])
def test_es_error_falls_at_its_order_wherever_the_level_falls(order, up):
    law, errors = asy.BetaMixture(a=2, b=5), []
    for n in (200, 400):
        counts, k = stats.betabinom(n, 2, 5), n // 2
        q = counts.cdf(k - 1) + up * counts.pmf(k)
        true = (k + counts.pmf(np.arange(k, n + 1)) @ np.arange(n - k + 1) / (1 - q)) / n
        assert asy.risk_measure(law, n, q, measure="es") == pytest.approx(true, rel=1e-10)
        errors.append(
            asy.risk_measure(law, n, q, measure="es", method="adjusted", order=order) - true
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.15)


def test_the_highest_order_on_the_uniform_law():
    # H(y) = (ny + 1/2)/(n + 1), so y = q + (q - 1/2)/n exactly.
    x, first, *rest = precise_adjustments(UNIFORM, 0.9, order=MAX_ORDER, digits=25)
    with mp.workdps(30):
        assert abs(x - mp.mpf("0.9")) + abs(first - mp.mpf("0.4")) < 1e-25
    assert not any(rest)


def test_broadcasting_and_scalars():
    grid = asy.granularity_adjustment(MODEL, [[500], [900]], [0.99, 0.999], measure="es", order=2)
    one = asy.granularity_adjustment(MODEL, 900, 0.99, measure="es", order=2)
    assert grid.shape == (2, 2) and isinstance(one, float) and grid[1, 0] == pytest.approx(one)
    assert asy.risk_measure(MODEL, [5, 6], 0.99, method="limit") == pytest.approx(
        [MODEL.limit.ppf(0.99)] * 2
    )


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize(("pd", "rho", "n"), [(0.01, 0.2, 5), (0.3, 1e-4, 1000), (0.3, 0.99, 100)])
def test_a_small_portfolio_warns(measure, pd, rho, n):
    with pytest.warns(asy.AccuracyWarning, match="too small"):
        asy.granularity_adjustment(asy.Vasicek(pd=pd, rho=rho), n, 0.999, measure=measure)


def test_refusals():
    independent = asy.Vasicek(pd=0.1, rho=0)
    assert asy.risk_measure(independent, 50, 0.99) == stats.binom.ppf(0.99, 50, 0.1) / 50
    with pytest.raises(asy.UnsupportedError, match="density"):
        asy.granularity_adjustment(independent, 50, 0.99)
    for bad in ({"q": 1}, {"n": 0}, {"measure": "cvar"}, {"order": MAX_ORDER + 1}):
        with pytest.raises(asy.InputError, match=next(iter(bad))):
            asy.granularity_adjustment(MODEL, **{"n": 100, "q": 0.99} | bad)
