"""Poles that no region comes upon, in integrals and in sums."""

import random

import mpmath as mp
import pytest
import sympy as sp
from sympy import I, Integral, Product, Sum, cos, exp, gamma, log, oo, pi, sin, sqrt, tan
from sympy import Rational as R

import asymptotics as asy
from asymptotics.errors import Erratic

t, a = sp.symbols("t a", real=True)
N = sp.Symbol("N", positive=True)
k, n = sp.Symbol("k", integer=True), sp.Symbol("n", positive=True, integer=True)


def over(denominator):
    return asy.expand(Integral(exp(-t) / denominator, (t, 0, oo)), N, terms=2, verify=False)


@pytest.mark.parametrize(
    "denominator",
    [
        1 - t * exp(-20 * N),
        t - exp(-(N**3)),
        t - gamma(N) ** 9,
        t - sp.cosh(N),
        1 - 2 * sqrt(t) * exp(-N) + t * exp(-2 * N),
        sqrt(1 - 2 * t / N + t**2 / N**2),
        (N - log(1 + t)) ** 2,
        1 + (t - t**7) * exp(-N),
        1 + (10**13 - N) * t / N**3,
        exp(N * t) * (1000 - log(1 + t)),
    ],
    ids=str,
)
def test_an_integral_over_a_pole_diverges(denominator):
    with pytest.raises(asy.InputError, match="diverges"):
        over(denominator)


@pytest.mark.parametrize(
    ("denominator", "condition"),
    [
        (1 + a * sqrt(t) * exp(-N), a > 0),
        (1 - a * t**3 / N, a < 0),
        (1 + a * log(1 + t) / N, a > 0),
    ],
    ids=str,
)
def test_a_condition_keeps_a_pole_out(denominator, condition):
    assert over(denominator).conditions == (condition,)


@pytest.mark.parametrize(
    "denominator", [N + t * log(t), 1 + I * t / N, N + t**3 / 9 - t, N + t + sin(t) ** 2], ids=str
)
def test_a_denominator_with_no_zero(denominator):
    e, f = over(denominator), sp.lambdify(t, exp(-t) / denominator.subs(N, 1000), "mpmath")
    error = mp.quad(f, [0, 1, 10, mp.inf]) - complex(e.expr.subs(N, 1000))
    assert abs(error) < 1000 * e.remainder.subs(N, 1000)


@pytest.mark.parametrize("seed", range(8))
def test_a_cubic_is_refused_just_if_it_has_a_positive_root(seed):
    pick = random.Random(seed)
    cubic = 1 + sum(pick.randint(-4, 5) * t**j for j in (1, 2)) + pick.randint(1, 3) * t**3
    if any(root > 0 for root in sp.real_roots(cubic)):
        with pytest.raises(asy.InputError, match="diverges"):
            over(cubic.subs(t, t * exp(-N)))
    else:
        assert over(cubic.subs(t, t * exp(-N))).terms[0] == 1


@pytest.mark.parametrize(
    "f",
    [
        Integral(exp(-t) * tan(t / N), (t, 0, oo)),
        Integral(exp(-(t**2)) * gamma(N - t), (t, 0, oo)),
        Integral(exp(-t) / (t**2 + sin(N)), (t, 0, oo)),
        Integral(exp(-N * t) / ((t - R(33, 10)) ** 2 - exp(-t) / 10**9), (t, 0, oo)),
        Integral(exp(-t - a) / (1 - t * a * exp(-N)), (t, 0, oo), (a, 0, oo)),
        Sum(2**-k / (N - k), (k, 1, oo)),
        Sum(2**-k / (N - log(k)), (k, 1, oo)),
        Sum(2**-k * log(abs(N - k)), (k, 1, oo)),
        Sum(2**-k / (k - 3 - sin(N) / N), (k, 1, oo)),
        Sum(2**-k / (sqrt(2) * n - k), (k, 1, oo)),
        Sum(1 / cos(pi * k / n) ** 2, (k, 1, n - 1)),
        Product(1 - N**2 / k**2, (k, 1, oo)),
    ],
    ids=str,
)
def test_poles_that_may_recur_are_erratic(f):
    with pytest.raises(Erratic):
        asy.expand(f, *f.free_symbols, verify=False)


def test_a_pole_of_the_terms_at_an_index_or_between_two():
    with pytest.raises(asy.InputError, match="k = n"):
        asy.expand(Sum(2**-k / (n - k), (k, 1, oo)), n)
    e = asy.expand(Sum(2**-k / (n - k + R(1, 2)), (k, 1, oo)), n, terms=2)
    assert e.terms == (1 / n, 3 / (2 * n**2))


def test_a_removable_singularity():
    e = asy.expand(Integral((1 - t) / (1 - t**N), (t, 0, 2)), N, terms=2)
    assert e.terms == (R(1, 2), pi**2 / (3 * N**2))


@pytest.mark.parametrize(
    "f",
    [
        Integral(1 / (t + sin(t)), (t, 1, N)),
        Integral(exp(-t) / (N + sp.besselj(0, t)), (t, 0, oo)),
        Integral(1 / sp.besselk(0, N + t), (t, 0, 1)),
        Sum(1 / sp.fibonacci(k), (k, 1, n)),
    ],
    ids=str,
)
def test_a_transcendental_denominator_is_cleared(f):
    assert asy.expand(f, *f.free_symbols, terms=1, verify=False).terms
