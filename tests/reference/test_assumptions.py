import pytest
import sympy as sp
from sympy import Integral, Sum, exp, oo

import asymptotics as asy

p, N = sp.symbols("p N", positive=True)
m, k = sp.Symbol("m", negative=True), sp.Symbol("k", integer=True)
even, x = sp.Symbol("j", even=True), sp.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("f", "values"),
    [
        (Integral(0**p + 1, (p, -1, 1)), {}),
        (Integral(abs(p), (p, x, 1)), {x: -1}),
        (Integral(abs(m), (m, -1, 1)), {}),
        (Sum(abs(m), (m, -3, 3)), {}),
        (Integral(sp.sin(sp.pi * k) + k, (k, 0, 1)), {}),
        (Sum((-1) ** even * even, (even, 0, 3)), {}),
        (abs(y := sp.Symbol("y", nonpositive=True)), {y: 1}),
    ],
    ids=str,
)
def test_a_range_or_a_value_against_the_assumptions_is_refused(f, values):
    with pytest.raises(asy.InputError, match="is assumed to be"):
        asy.evaluate(f, values)


def test_ranges_that_the_assumptions_allow():
    assert asy.evaluate(Integral(p, (p, x, 2)), {x: 0}) == 2
    assert asy.evaluate(Sum(p, (p, 1, k)), {k: -1}) == 0


def test_expansions_refuse_it_too():
    f = abs(p) * exp(-N * p**2)
    with pytest.raises(asy.InputError, match="real=True"):
        asy.expand(Integral(f, (p, -oo, oo)), N)
    with pytest.raises(asy.InputError, match="real=True"):
        asy.laplace(f, (p, -oo, oo), N)
