"""evaluate against closed forms."""

import threading

import mpmath as mp
import pytest
import sympy as sp
from sympy import (
    Abs,
    E,
    EulerGamma,
    I,
    Integral,
    Product,
    Sum,
    besselj,
    binomial,
    cos,
    exp,
    factorial,
    gamma,
    log,
    oo,
    pi,
    sin,
    sqrt,
    zeta,
)
from sympy import Rational as R

import asymptotics as asy

t, x, y, z = sp.symbols("t x y z", real=True)
j, k = sp.symbols("j k", integer=True)
N = sp.Symbol("N", positive=True)
HALF, BIG = sp.S.Half, sp.Integer(10**8)


def positive(f):
    return Integral(f, (t, 0, oo))


def series(f, start=1):
    return Sum(f, (k, start, oo))


KNOWN = [
    (positive(sin(t) / t), pi / 2),
    (positive(sin(t) ** 2 / t**2), pi / 2),
    (positive(sin(t**2)), sqrt(pi / 8)),
    (positive(cos(t) / sqrt(t)), sqrt(pi / 2)),
    (positive(besselj(0, t)), 1),
    (positive(sin(t) * cos(sqrt(2) * t / 2) / t), pi / 2),
    (positive(sin(t) * log(t) / t), -pi * EulerGamma / 2),
    (positive(exp(-t / BIG) * sin(t)), 1 / (1 + BIG**-2)),
    (positive(exp(-((t - 1000) ** 2)) * cos(t)), sqrt(pi) * exp(-HALF / 2) * cos(1000)),
    (positive((1 / (exp(t) - 1) - 1 / t + HALF) * exp(-t) / t), 1 - log(2 * pi) / 2),
    (positive(t**I * exp(-t)), gamma(1 + I)),
    (positive(exp(-t) * sp.erf(BIG * t)), exp(1 / (4 * BIG**2)) * sp.erfc(1 / (2 * BIG))),
    (Integral(exp(I * t) / (1 + t**2), (t, -oo, oo)), pi / E),
    (Integral(sin(1 / t), (t, 0, 1)), sin(1) - sp.Ci(1)),
    (Integral(cos(BIG * t**2), (t, 0, 1)), sp.fresnelc(sqrt(2 * BIG / pi)) * sqrt(pi / 2 / BIG)),
    (Integral(cos(BIG * sin(t)), (t, 0, pi)), pi * besselj(0, BIG)),
    (Integral(sin(10**4 * t) ** 2, (t, 0, 1)), HALF - sin(20_000) / 40_000),
    (Integral(1 / (t * log(t) ** 2), (t, 2, oo)), 1 / log(2)),
    (Integral(sp.frac(t) / t**2, (t, 1, oo)), 1 - EulerGamma),
    (Integral(1 + sp.sech(BIG * (t - 3)), (t, 0, 7)), 7 + pi / BIG),
    (Integral(sqrt(t), (t, -1, 1)), R(2, 3) * (1 + I)),
    (Integral(1 / (t - I / BIG), (t, -1, 1)), 2 * I * sp.atan(BIG)),
    (series(k ** -R(101, 100)), zeta(R(101, 100))),
    (series((-1) ** k / sqrt(k)), (sqrt(2) - 1) * zeta(HALF)),
    (series((-1) ** k * log(k) / k), EulerGamma * log(2) - log(2) ** 2 / 2),
    (series(sin(k) / k), (pi - 1) / 2),
    (series(sin(k / 1000) / k), (pi - R(1, 1000)) / 2),
    (series(sin(k) ** 2 / k**2), (pi - 1) / 2),
    (series((-1) ** sp.floor(k / 2) / (k + 1), 0), pi / 4 + log(2) / 2),
    (series(1 / k - log(1 + 1 / k)), EulerGamma),
    (series(sp.harmonic(k) / k**2), 2 * zeta(3)),
    (series(binomial(2 * k, k) / 4**k / (2 * k + 1), 0), pi / 2),
    (series(binomial(HALF, k), 0), sqrt(2)),
    (series((-300) ** k / factorial(k), 0), exp(-300)),
    (series(BIG**k / factorial(k), 0), exp(BIG)),
    (series(exp(-((k - BIG) ** 2)) + 1 / k**2), pi**2 / 6 + sp.Float(mp.jtheta(3, 0, 1 / mp.e))),
    (series(1 / sp.fibonacci(k) / sp.fibonacci(k + 2)), 1),
    (Sum(1 / (k**2 + 1), (k, -oo, oo)), pi * sp.coth(pi)),
    (Sum(1 / k, (k, 1, 10**30)), log(10**30) + EulerGamma + R(1, 2 * 10**30)),
    (Product(1 - 1 / (4 * k**2), (k, 1, oo)), 2 / pi),
    (Product(1 + (-1) ** k / k, (k, 2, oo)), 1),
    (Product(k, (k, 1, 30)), factorial(30)),
    (Sum(j * k, (j, 1, k), (k, 1, 4)), 65),
    (Sum(Integral(t**k, (t, 0, 1)), (k, 0, 3)), R(25, 12)),
    (series(Integral(t**k, (t, 0, HALF)), 0), log(2)),
    (Integral(series(t**k / factorial(k), 0), (t, 0, 1)), E - 1),
    (log(positive(exp(-(t**2)))), log(sqrt(pi) / 2)),
]


@pytest.mark.parametrize(("f", "known"), KNOWN, ids=[str(f) for f, _ in KNOWN])
def test_sums_products_and_integrals(f, known):
    digits = 14 if sp.S(known).has(sp.Float) or f.count(Sum) + f.count(Integral) > 1 else 30
    value = asy.evaluate(f, digits=digits)
    with mp.workdps(60):
        assert abs(value / mp.mpmathify(sp.N(known, 60)) - 1) < 10.0**-digits
    assert isinstance(value, mp.mpf) == (sp.im(known).evalf() == 0)


MULTIPLE = [
    (Integral(x * y, (y, 0, x), (x, 0, 1)), R(1, 8)),
    (Integral(1, (y, -sqrt(1 - x**2), sqrt(1 - x**2)), (x, -1, 1)), pi),
    (Integral(1 / (1 - x * y), (x, 0, 1), (y, 0, 1)), pi**2 / 6),
    (Integral(Abs(x - y), (x, 0, 1), (y, 0, 1)), R(1, 3)),
    (Integral(exp(I * x * y), (x, 0, 1), (y, 0, 1)), sp.Si(1) + I * (EulerGamma - sp.Ci(1))),
    (Integral(x * y * z, (z, 0, 1 - x - y), (y, 0, 1 - x), (x, 0, 1)), R(1, 720)),
    (Integral(exp(-(x**2) - x * y - y**2), (x, -oo, oo), (y, -oo, oo)), 2 * pi / sqrt(3)),
    (
        Integral(1 + exp(-(10**6) * ((x - y) ** 2 + (x + y - R(3, 5)) ** 2)), (x, 0, 1), (y, 0, 1)),
        1 + pi / (2 * 10**6),
    ),
]


@pytest.mark.parametrize(("f", "known"), MULTIPLE, ids=[str(f) for f, _ in MULTIPLE])
def test_multiple_integrals(f, known):
    assert abs(asy.evaluate(f, digits=10) / complex(known) - 1) < 1e-10


@pytest.mark.parametrize(
    ("f", "known"),
    [
        (Sum(k, (k, 5, 2)), 0),
        (Sum(1 / k, (k, N, -N)), 0),
        (Sum(k, (k, oo, 2)), 0),
        (Product(k, (k, 5, -2)), 1),
        (Sum(j, (j, 2 * k, 5), (k, 0, 5)), 38),
        (Sum(1, (j, 1, N - 2 * k), (k, 1, N)), 20),
        (Sum(Product(j, (j, k, 3)), (k, 1, N)), 22),
        (Product(1 + Sum(j, (j, k, 2)), (k, 1, N)), 12),
        (series(Sum(j, (j, k, N))), 385),
        (Integral(t + Sum(t**k, (k, N, 2)), (t, 0, 2)), 2),
        (asy.Coefficient(Product(1 + z**k, (k, 4, 1)) + Sum(z**k, (k, 3, -3)), z, 0), 1),
    ],
    ids=str,
)
def test_an_empty_sum_is_0_and_an_empty_product_1(f, known):
    assert abs(asy.evaluate(f, {N: 10}, digits=15) - known) <= 1e-15 * known


def test_a_multiple_integral_says_how_many_digits_it_has():
    with pytest.raises(asy.AccuracyError, match="ask for 10"):
        asy.evaluate(Integral(exp(x * y * z), (x, 0, 1), (y, 0, 1), (z, 0, 1)))


def test_closed_forms_however_much_cancels():
    assert asy.evaluate(sp.cosh(N) ** 2 - sp.sinh(N) ** 2, {N: 10**4}) == 1
    with mp.workdps(60):
        assert abs(asy.evaluate(log(1 + exp(-N)), {N: BIG}) / mp.exp(-(10**8)) - 1) < 1e-50
        assert abs(asy.evaluate(exp(N) * (1 - sp.tanh(N / 2)), {N: 3000}) - 2) < 1e-49
        assert abs(asy.evaluate(N**N / factorial(N) / exp(N), {N: 10**60}) * 1e30 - 0.3989) < 1e-4
    assert asy.evaluate(sp.floor(N / 3) + sin(pi * N), {N: 21}) == 7
    assert asy.evaluate(sin(N) ** 2 + cos(N) ** 2 - 1, {N: pi / 7}) == 0


@pytest.mark.parametrize(
    "f",
    [
        Integral(exp(-100 * t) / (t - 1), (t, 0, 2)),
        Integral(exp(-t) * gamma(1 - t), (t, 0, R(3, 2))),
        Integral(sp.tan(t), (t, 0, 2)),
        Integral(1 / (t * log(t)), (t, 2, oo)),
        positive(sin(t)),
        positive(t * cos(t)),
        positive(sin(t) ** 2 / t),
        series(1 / k),
        series((-1) ** k),
        series((-1) ** k * k / (k + 1)),
        series(sin(k) ** 2 / k),
        series(factorial(k) / 100**k),
        series(1 / k**2 + R(1, 10**60)),
        Product(1 + 1 / k, (k, 1, oo)),
        Integral(1 / (x + y) ** 2, (x, 0, 1), (y, 0, 1)),
    ],
    ids=str,
)
def test_what_diverges_says_so(f):
    with pytest.raises(asy.InputError, match="diverges"):
        asy.evaluate(f, digits=10)


@pytest.mark.parametrize(
    ("f", "values", "error", "words"),
    [
        (1 / N, {}, asy.InputError, "give a value for N"),
        (1 / N, {"N": 1}, asy.InputError, "symbols as keys"),
        (sqrt(N**2), {N: -1}, asy.InputError, "assumed to be"),
        (gamma(t), {t: -2}, asy.InputError, "no finite value"),
        (Sum(1 / k, (k, -2, 2)), {}, asy.InputError, "k = 0"),
        (Sum(1 / k, (k, 1, N)), {N: 2.5}, asy.InputError, "integer"),
        (Integral(t, t), {t: 1}, asy.InputError, "limit"),
        (sp.mathieuc(1, 1, N), {N: 1}, asy.UnsupportedError, "mathieuc"),
        (sp.polygamma(R(5, 2), N), {N: 1}, asy.UnsupportedError, "integer"),
        (sp.Function("f")(N), {N: 1}, asy.InputError, "undefined function f"),
        (Integral(3 * t**2 - 1, (t, 0, 1)), {}, asy.AccuracyError, "may be exactly zero"),
    ],
    ids=str,
)
def test_refusals(f, values, error, words):
    with pytest.raises(error, match=words):
        asy.evaluate(f, values)


def test_threads_at_different_precisions_get_the_serial_results():
    model, found = asy.Vasicek(theta=-0.5, rho=0.3), {}

    def work(digits):
        values = (asy.reference_cdf(model, 1000, 0.1, digits=digits) for _ in range(4))
        found[digits] = {*values, asy.evaluate(positive(exp(-(t**3))), digits=digits)}

    threads = [threading.Thread(target=work, args=(digits,)) for digits in (50, 10)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    together = dict(found)
    work(50), work(10)
    assert together == found
    assert mp.mp.dps == 15


def test_panels_meet_exactly_beside_a_limit_that_is_no_binary_fraction():
    s, low = sp.Symbol("s"), sp.Rational(101, 10**14 + 39)
    ratio = sp.Integral(sp.exp(-s) / s, (s, low, sp.oo)) / sp.expint(1, low)
    assert abs(asy.evaluate(ratio, digits=45) - 1) < 1e-44
