import random

import pytest
import sympy as sp
from sympy import Interval, Rational, cos, exp, log, oo, pi, sin, sqrt

from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.deciding import is_zero, sign
from asymptotics.symbolic.domain import Constraint, Domain
from asymptotics.symbolic.zeros import real_zeros

a, b = sp.symbols("a b", real=True)
p = sp.Symbol("p", positive=True)
n = sp.Symbol("n", integer=True)


def domain(*relations):
    return Domain().assume(*map(Constraint.of, relations))


@pytest.mark.parametrize(
    ("relations", "intervals"),
    [
        ([a > 0, a <= 1], [Interval.Lopen(0, 1)]),
        ([abs(a - 1) < 2], [Interval.open(-1, 3)]),
        ([a**2 >= 4], [Interval(-oo, -2), Interval(2, oo)]),
        ([a > 0, sp.Ne(a, 1)], [Interval.open(0, 1), Interval.open(1, oo)]),
        ([a > 0, a < 3, cos(a) > 0], [Interval.open(0, pi / 2)]),
        ([a >= 1, a <= 1], [sp.FiniteSet(1)]),
    ],
)
def test_intervals(relations, intervals):
    assert domain(*relations).intervals(a) == intervals


@pytest.mark.parametrize(
    ("relations", "is_empty"),
    [
        ([a > 2, a < 1], True),
        ([a > b, b > a], True),
        ([n > 0, n < 1], True),
        ([a > 1000, a < Rational(10**9 + 1, 10**6)], False),
        ([a > b, b > 500], False),
    ],
)
def test_emptiness(relations, is_empty):
    assert domain(*relations).is_empty() is is_empty


@pytest.mark.parametrize(
    ("relations", "expr", "expected"),
    [
        ([a > 1], log(a), 1),
        ([a >= 1], log(a), None),
        ([a > 0, a < 1], a**2 - a, -1),
        ([a > 0, b > a], b**2 - a**2, 1),
        ([a > 0, a < pi], sin(a), 1),
        ([a > 0, a < 4], sin(a), None),
        ([a > 0], 200 - a, None),
        ([a > 1], cos(a / 9000), None),
    ],
)
def test_a_sign_is_that_of_all_the_domain(relations, expr, expected):
    assert domain(*relations).sign(expr) == expected


def test_implication_and_zero():
    assert domain(a > 2).implies(Constraint(a**2 - 4))
    assert not domain(a >= 2).implies(Constraint(a**2 - 4))
    assert domain(a > 1).is_zero(abs(a - 1) - a + 1)
    assert not domain(a > 0).is_zero(abs(a - 1) - a + 1)


def test_substitution_keeps_to_the_domain():
    within = domain(a > 0, b > a)
    assert within.subs({a: sp.S(-1)}) is None
    assert within.subs({a: sp.S(2)}).intervals(b) == [Interval.open(2, oo)]


@pytest.mark.parametrize("seed", range(8))
def test_samples_lie_in_the_domain_and_near_its_ends(seed):
    generator = random.Random(seed)
    low = Rational(generator.randint(-5000, 5000), 7)
    width = Rational(10) ** generator.randint(-3, 3)
    rows = domain(a > low, a < low + width, b > a).samples([a, b])
    assert rows and all(low < row[a] < low + width and row[b] > row[a] for row in rows)
    shares = [(row[a] - low) / width for row in rows]
    assert min(shares) < 0.1 and max(shares) > 0.9


def test_zeros_are_exact_or_said_to_be_incomplete():
    assert real_zeros(exp(a) - 2, a, -oo, oo) == ((log(2),), True)
    assert real_zeros((a - 1) ** 2 + Rational(1, 10**40), a, -oo, oo) == ((), True)
    assert not real_zeros(sin(a), a, sp.S.Zero, oo).is_complete
    assert not real_zeros(cos(a) - a, a, sp.S.Zero, sp.S.One).are_known


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6)), True),
        (sin(a) ** 2 + cos(a) ** 2 - 1, True),
        (sp.gamma(p + 1) - p * sp.gamma(p), True),
        (exp(pi * sqrt(163)) - 640320**3 - 744, False),
        (exp(-sp.Integer(1000)), False),
        (sqrt(a**2) - a, False),
    ],
)
def test_the_zero_test(expr, expected):
    assert is_zero(expr) is expected


def test_the_zero_test_does_not_trust_samples_across_a_branch():
    try:
        assert not is_zero(sqrt((p - 10**6) ** 2) + p - 10**6)
    except UnsupportedError as error:
        assert "cannot decide" in str(error)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (exp(pi) - pi**sp.E, 1),
        (exp(pi * sqrt(163)) - 640320**3 - 744, -1),
        (sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6)), 0),
        (p / (1 + p) - 1, -1),
        (p - 1, None),
    ],
)
def test_the_sign_test(expr, expected):
    assert sign(expr) == expected
