"""Where a formula from elsewhere, or a careless argument, would give a wrong number."""

import pytest
import sympy as sp
from sympy import cosh, exp, log, sqrt, stats

import asymptotics as asy

u, n = sp.Symbol("u"), sp.Symbol("n", positive=True)


def test_moments_are_held_against_the_density():
    b = sp.pi / 8
    variance = (2 * b / sp.sin(2 * b) - (b / sp.sin(b)) ** 2) / 100
    found = asy.cumulants(2, variable=stats.LogLogistic("X", sp.Rational(1, 10), 8))
    assert abs(found[1] / variance - 1) < 1e-25
    assert asy.cumulants(1, variable=stats.LogNormal("X", 0, 1)) == [sqrt(sp.E)]
    with pytest.raises(asy.InputError, match="not finite"):
        asy.cumulants(1, variable=stats.Zeta("X", sp.Rational(3, 2)))


def test_the_sample_size_is_not_merged_with_a_symbol_of_that_name():
    with pytest.raises(asy.InputError, match="own symbol n"):
        asy.edgeworth([n, 2 * n, 8 * n], order=1)


def test_the_span_must_be_that_of_the_law():
    with pytest.raises(asy.InputError, match="its span is 1"):
        asy.saddlepoint(exp(u) - 1, u, span=2)
    with pytest.raises(asy.InputError, match="3 apart"):
        asy.saddlepoint(exp(3 * u) - 1, u, span=1)


def test_a_cgf_with_floats_or_with_complex_parts():
    coin = asy.saddlepoint(log(1 - 0.99 + 0.99 * exp(u)), u, span=1)
    assert coin.cdf(985, 1000) == pytest.approx(0.0824, rel=0.01)
    bridge = asy.saddlepoint(log(cosh(1)) - log(cosh(sqrt(1 - u / 2))), u)
    assert bridge.sf(4, 14) == pytest.approx(0.0161, rel=0.01)
