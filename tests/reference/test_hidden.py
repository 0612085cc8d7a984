"""What lies beyond the first terms, behind an inner integral, or in a cusp."""

import random

import mpmath as mp
import pytest
import sympy as sp
from flint import arb
from sympy import Abs, Integral, Product, Sum, exp, factorial, log, oo, pi, sin, sqrt
from sympy import Rational as R

import asymptotics as asy
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.line import Divergence, Line, Point
from asymptotics.symbolic.balls import closed_forms_only

s, t, u = sp.symbols("s t u", real=True)
k = sp.Symbol("k", integer=True)
HALF = sp.S.Half
GAUSS, TOP = Integral(exp(-(s**2)), (s, 0, t)), sqrt(pi) / 2 * sp.erf(3)


def series(f):
    return Sum(f, (k, 3, oo))


def assert_value(f, known, digits=12):
    assert abs(asy.evaluate(f, digits=digits) / complex(known) - 1) < 10.0**-digits


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_that_rises_late_diverges(seed):
    p = random.Random(seed).randint(100, 500)
    terms = [
        log(k) ** -p,
        exp(-k) + sp.harmonic(k) ** -p / sqrt(k),
        1 / (k * log(log(k)) ** (p // 2)),
        (sqrt(k + 1) - sqrt(k)) / log(k) ** p,
        sp.binomial(2 * k, k) / 4**k / log(k) ** p,
        (-1) ** k / k + log(k) ** -p,
        factorial(k) * exp(-(p**5) * k),
        (-1) ** k * factorial(k) * exp(-p * k),
        factorial(k) / sp.cosh(p * k),
        exp(k ** (1 + R(1, p**3)) - p * k),
    ]
    others = [
        Product(1 + log(k) ** -p, (k, 3, oo)),
        Sum(log(-k) ** -p, (k, -oo, -3)),
        Integral(log(t) ** (-10 * p), (t, 3, oo)),
        Integral(log(t) ** (-10 * p) / t**2, (t, 0, R(1, 3))),
    ]
    for f in (*map(series, terms), *others):
        with pytest.raises(Divergence):
            asy.evaluate(f, digits=10)


@pytest.mark.parametrize(
    "f",
    [
        series(1 / (k * log(k) * log(log(log(k))) ** 100)),
        series(sin(k) ** 2 / log(k) ** 100),
        series(sp.zeta(k) / log(k) ** 100),
        Integral(1 / ((1 - t) ** 2 * log(1 - t) ** 1000), (t, R(2, 3), 1)),
    ],
    ids=str,
)
def test_a_tail_that_may_rise_is_refused(f):
    with pytest.raises(asy.AccuracyError, match="diverge"):
        asy.evaluate(f, digits=10)


@pytest.mark.parametrize(
    ("f", "known"),
    [
        (series((-1) ** k / log(k) ** 100), sum((-1) ** j / mp.log(j) ** 100 for j in range(3, 9))),
        (series(k * sp.binomial(HALF, k)), (sqrt(2) - 1) / 4),
        (series(sp.catalan(k) / 4**k), R(5, 8)),
        (
            Integral(sp.catalan(t) / sqrt(t), (t, 0, 1)),
            mp.quad(lambda v: 2 * mp.binomial(2 * v * v, v * v) / (v * v + 1), [0, 1]),
        ),
        (Integral(1 / (1 + exp(-300) - t), (t, 0, 1)), 300),
        (Integral(1 + exp(-(10**8) * (GAUSS - HALF) ** 2), (t, 0, 3)), 3.000240129797487884),
        (Integral(1 + exp(-(t**2)) * sp.sech(10**5 * (GAUSS - HALF)), (t, 0, 3)), 3 + pi / 10**5),
        (Integral(exp(-(t**2)) * sp.Heaviside(R(1, 10**5) - Abs(GAUSS - HALF)), (t, 0, 3)), 2e-5),
        (
            Integral(exp(-(t**2)) / sqrt(Abs(GAUSS - HALF)), (t, 0, 3)),
            sqrt(2) + 2 * sqrt(TOP - HALF),
        ),
    ],
    ids=str,
)
def test_values(f, known):
    assert_value(f, known)


@pytest.mark.parametrize(
    "f",
    [
        Integral(exp(-100 * t) / (GAUSS - R(4, 5)), (t, 0, 3)),
        Integral(exp(-100 * t) / (Integral(exp(-t * s**2), (s, 0, 1)) - R(3, 5)) ** 2, (t, 0, 3)),
    ],
    ids=str,
)
def test_a_pole_behind_an_inner_integral_diverges(f):
    with pytest.raises(Divergence):
        asy.evaluate(f, digits=8)


def test_a_pole_beside_a_step_diverges():
    with pytest.raises(Divergence):
        asy.evaluate(Integral(exp(-100 * t) / (t + sp.sign(t - 1) - 5), (t, 0, 9)), digits=8)


def test_a_zero_that_cannot_be_settled_is_refused():
    survey = LineSurvey(Line(t, {}, closed_forms_only), 4)
    square = ((sp.digamma(t) - 1) ** 2).expand()  # its slope is too expensive to be taken
    with pytest.raises(asy.AccuracyError, match=r"vanishes near 3\.2"):
        survey.cuts([square], *(Point.exactly(arb(end), 64) for end in (1, 9)))


@pytest.mark.parametrize("seed", range(3))
def test_a_cusp_is_a_root(seed):
    rng = random.Random(seed)
    c, power = R(rng.randint(8, 13), 7), R(1, rng.randint(5, 30))
    assert_value(asy.Root(Abs(u - c) ** power * (u - 9), u, 2), c)
    assert_value(asy.Root(sp.sign(u**2 - c) * Abs(u**2 - c) ** power * (u - 9), u, 2), sqrt(c))
    assert_value(asy.Root((Abs(u - c) ** power + R(1, 100)) * (u - 9), u, 2), 9)


@pytest.mark.parametrize("g", [1 / log(Abs(u - 1) / 100), (u - 1) ** 2 + R(1, 10**100)], ids=str)
def test_what_only_looks_like_a_root_is_refused(g):
    with pytest.raises(asy.InputError, match="does not pick out one root"):
        asy.evaluate(asy.Root(g * (u - 9), u, 2), digits=12)


def near_poles(gap):
    return [
        Integral(1 / (1 + gap - t), (t, 0, 1)),
        Integral(1 / (exp(gap) - t), (t, 0, 1)),
        Integral(1 / (1 - t), (t, 0, 1 - gap)),
    ]


@pytest.mark.parametrize("f", near_poles(exp(-3000)), ids=str)
def test_a_pole_just_beyond_an_end(f):
    assert abs(asy.evaluate(f, digits=20) - 3000) < 1e-16


@pytest.mark.parametrize("f", near_poles(exp(-(10**6))), ids=str)
def test_a_pole_too_near_to_be_seen_is_not_called_a_divergence(f):
    with pytest.raises(asy.AccuracyError):
        asy.evaluate(f, digits=20)


@pytest.mark.parametrize("f", near_poles(-exp(-3000)), ids=str)
def test_a_pole_just_within_an_end_is_a_divergence(f):
    with pytest.raises(Divergence):
        asy.evaluate(f, digits=20)
