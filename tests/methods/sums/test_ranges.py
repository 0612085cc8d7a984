"""Empty ranges, against the terms added up one by one."""

import random

import pytest
import sympy as sp
from sympy import Product, Sum, binomial, floor, oo

import asymptotics as asy

i, j, k = sp.symbols("i j k", integer=True)
n, odd = sp.Symbol("n", positive=True, integer=True), sp.Symbol("n", positive=True, odd=True)


def added(f):
    if not isinstance(f, Sum | Product):
        return f.func(*map(added, f.args)) if f.has(Sum, Product) else f
    *inner, (index, a, b) = f.limits
    term = f.func(f.function, *inner) if inner else f.function
    terms = (added(term.xreplace({index: sp.Integer(m)})) for m in range(a, b + 1))
    return (sp.Add if isinstance(f, Sum) else sp.Mul)(*terms)


def random_sum(seed):
    pick = random.Random(seed)
    low = pick.randint(0, 3) * i + pick.randint(-3, 3)
    high = pick.randint(1, 2) * n + pick.choice([-3, -2, -1]) * i + pick.randint(-3, 3)
    return Sum(pick.choice([1, j, i * j]), (j, low, high), (i, 1, 3 * n))


@pytest.mark.parametrize(
    "f",
    [
        Sum(1, (j, 1, n - 2 * i), (i, 1, n)),
        Sum(1, (j, n, 3 * i), (i, 1, n)),
        Sum(1, (j, 1, i**2 - i), (i, 1, n)),
        Sum(1 + Sum(1, (j, 1, n - i - 2)), (i, 1, n)),
        Sum(Product(2, (j, 1, 3 - i)), (i, 1, n)),
        Sum(1, (k, 1, n - i - j), (j, 1, n - i), (i, 1, n)),
        Sum(1, (j, n, (i - 2) * n), (i, 1, 4)),
        Sum(k, (k, n, 5)),
        Sum(1 / (n + k), (k, 5, 1)),
        Product(k, (k, 2 * n, n)),
        *map(random_sum, range(6)),
    ],
    ids=str,
)
def test_an_empty_range_has_no_terms(f):
    e = asy.expand(f, n, terms=6, verify=False)
    for m in map(sp.Integer, (13, 14)):
        assert added(e.expr.subs(n, m).doit()) == added(f.xreplace({n: m}))


def test_an_infinite_range_with_finitely_many_terms():
    assert asy.expand(Sum(1, (j, 1, n - 2 * i), (i, 1, oo)), n, verify=False).terms[0] == n**2 / 4


@pytest.mark.parametrize(
    "f",
    [Sum(1, (j, 1, n - i**2), (i, 1, n)), Sum(1, (k, 1, n - i - j), (j, 1, n), (i, 1, n))],
    ids=str,
)
def test_a_cut_that_cannot_be_placed_is_refused(f):
    with pytest.raises(asy.UnsupportedError, match="is empty"):
        asy.expand(f, n, verify=False)


def test_half_of_an_odd_number():
    assert asy.expand(Sum(binomial(odd, k), (k, 0, floor(odd / 2))), odd).expr == 2**odd / 2
    e = asy.expand(Sum((2 * k - odd) ** -2, (k, 1, odd)), odd, terms=2)
    assert e.terms == (sp.pi**2 / 4, -1 / odd)
