from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import asymptotics as asy
from asymptotics.credit.counts import paper_route
from asymptotics.credit.counts.beta_identity import explicit_formula
from asymptotics.credit.counts.coefficients import precise_coefficients
from asymptotics.credit.counts.expansion import precise_expansion_cdf
from asymptotics.credit.laws.form import X
from asymptotics.credit.laws.vasicek import RHO, THETA
from asymptotics.probability.edgeworth_terms import U

MODEL = asy.Vasicek(theta=-0.5, rho=0.3)


def test_reference_coefficients(reference_rows):
    for row in reference_rows("vasicek_coefficients.csv"):
        model, x = asy.Vasicek(rho=row["rho"], theta=row["theta"]), float(row["x"])
        found = asy.error_coefficients(model, x, order=5, frac=float(row["frac"]))
        assert found == pytest.approx([float(row[f"c{j}"]) for j in range(1, 6)], rel=1e-9, abs=0)
        assert model.limit.cdf(x) == pytest.approx(float(row["limit_cdf"]), rel=1e-13)


@pytest.mark.parametrize("order", range(5))
@pytest.mark.parametrize("extra", [0, 2], ids=["on the lattice", "off the lattice"])
def test_error_slope(order, extra, slope):
    sizes, x = [10**4 + extra, 10**5 + extra, 10**6 + extra], Fraction(1, 5)
    with mp.workdps(60):
        errors = [
            asy.reference_cdf(MODEL, n, x) - precise_expansion_cdf(MODEL, n, x, order=order)
            for n in sizes
        ]
    assert slope(sizes, errors) == pytest.approx(-(order + 1), abs=0.01)
    precise = float(precise_expansion_cdf(MODEL, 52, x, order=order))
    assert asy.expansion_cdf(MODEL, 52, 0.2, order=order) == pytest.approx(precise, rel=1e-14)


@pytest.mark.parametrize("order", range(3))
def test_conditional_expansion_slope(order, slope):
    # The leading error is a multiple of the Bernoulli polynomial B_(order+1)(u): avoid its roots.
    sizes = [n + (order == 2) for n in (800, 1600, 3200)]
    errors = [
        asy.edgeworth_cdf(MODEL, n, 0.2, order=order) - asy.reference_cdf(MODEL, n, 0.2)
        for n in sizes
    ]
    assert slope(sizes, errors) == pytest.approx(-(order + 1), abs=0.1)


@pytest.mark.parametrize("j", [1, 2])
def test_both_routes_give_the_same_coefficient_symbolically(j):
    difference = (paper_route.coefficient(j) - explicit_formula(MODEL.form, j)) / MODEL.form.density
    plain = difference.replace(asy.phi, lambda y: asy.phi(sp.expand(y)))
    assert sp.simplify(plain) == 0


def test_laplace_route_gives_the_density_and_its_correction():
    point = {X: sp.Rational(1, 5), RHO: sp.Rational(3, 10), THETA: -sp.S.Half, U: 0}
    density, correction = (float(a.subs(point)) for a in paper_route.density_series(1))
    assert density == pytest.approx(2.030636862, abs=1e-9)
    assert correction == pytest.approx(-5.350480317, abs=1e-9)


def test_error_parts_have_their_leading_terms():
    n = 10**5
    parts = asy.error_parts(MODEL, n, 0.2)
    assert n * parts.laplace == pytest.approx(0.4512024247, rel=1e-4)
    assert n * parts.lattice == pytest.approx(2.030636862 / 2, rel=1e-4)
    assert n**2 * parts.skewness == pytest.approx(1.67, rel=1e-2)
    assert abs(parts.rest) < 1 / n**2


@pytest.mark.parametrize("rho", [0.01, 0.5, 0.95])
@pytest.mark.parametrize("x", [1e-12, 0.4, 1 - 2.0**-40])
def test_coefficients_stay_accurate_at_the_ends(rho, x):
    model = asy.Vasicek(theta=0, rho=rho)
    precise = precise_coefficients(model, Fraction(x), order=6, frac=0.25)[1:]
    found = asy.error_coefficients(model, x, order=6, frac=0.25)
    assert found == pytest.approx([float(c) for c in precise], rel=1e-9, abs=1e-300)


def test_a_small_portfolio_is_warned_of():
    with pytest.warns(asy.AccuracyWarning, match="too small"):
        asy.expansion_cdf(MODEL, 10, 0.001)


@pytest.mark.parametrize("method", ["binomial", "assets"])
def test_simulation_lies_in_its_band_and_repeats(method):
    run = asy.simulate(MODEL, 30, trials=150_000, seed=1, method=method)
    low, high = run.band(0.999)
    exact = MODEL.defaults(30).cdf(np.arange(31))
    assert ((low <= exact) & (exact <= high)).all()
    assert (high - low).max() < 0.011
    assert run.cdf(0.2) == np.mean(run.counts <= 6)
    again = asy.simulate(MODEL, 30, trials=150_000, seed=1, method=method, keep_counts=False)
    assert (again.frequencies == run.frequencies).all()


def test_the_conditional_expansion_warns_where_it_misses_the_tail():
    with pytest.warns(asy.AccuracyWarning, match="too small"):
        asy.edgeworth_cdf(asy.Vasicek(pd=0.01, rho=0.01), 20, 0.05, order=3)
