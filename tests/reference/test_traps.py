"""What falls between samples: each case has the right value, or a refusal of the right kind."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import (
    Heaviside,
    I,
    Integral,
    KroneckerDelta,
    Mod,
    Product,
    Sum,
    cos,
    exp,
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
j, k, n, N = sp.symbols("j k n N", integer=True)
VALUES = {n: 3, N: 10**18}
HALF, TINY, NEEDLE = sp.S.Half, R(1, 10**60), sqrt(pi) / 10**4


def series(f, start=1):
    return Sum(f, (k, start, oo))


def onwards(f, start=0):
    return Integral(f, (t, start, oo))


def square(f, low=0, high=1):
    return Integral(f, (x, low, high), (y, low, high))


def needle(centre):
    return exp(-(10**8) * (t - centre) ** 2)


def over_squares(f, period):
    """Σ f(k)/k² for a periodic f, by Hurwitz's zeta function."""
    terms = (f.subs(k, r).n(30) * zeta(2, R(r, period)).n(30) for r in range(1, period + 1))
    return sum(terms) / period**2


def first_terms(f):
    return sum(f.subs(k, r).n(30) for r in range(1, 90))


COSINE_LAYER = sp.EulerGamma - sp.Ci(1)  # ∫ (1 - cos u) du/u from 0 to 1
KNOWN = [
    # Layers and bumps in the argument of a function that hardly changes.
    (onwards(exp(-(t**10**6))), sp.gamma(1 + R(1, 10**6))),
    (Integral(cos(exp(-(10**6) * t)), (t, 0, 1)), 1 - COSINE_LAYER / 10**6),
    (square(cos(exp(-(10**6) * ((x - R(1, 3)) ** 2 + y**2))), -1), 4 - pi * COSINE_LAYER / 10**6),
    # A phase that stands still without turning back.
    (
        Integral(cos(10**6 * (t**3 - sqrt(3) * t**2 + t - sqrt(3) / 9)), (t, -oo, oo)),
        sp.gamma(R(1, 3)) / (100 * sqrt(3)),
    ),
    # Oscillations under a steep denominator.
    (onwards(cos(t) / sp.cosh(t)), pi / 2 / sp.cosh(pi / 2)),
    (onwards(sin(t) / (exp(t) - 1)), (pi * sp.coth(pi) - 1) / 2),
    (onwards(sin(t) / (exp(100 * t) + 1)), (1 - pi / 100 / sp.sinh(pi / 100)) / 2),
    (onwards(sp.besselk(1, t) * t), pi / 2),
    # Sparse terms.
    (series(KroneckerDelta(Mod(k, 7), 0) / k**2), pi**2 / 294),
    (series(sp.Piecewise((k**-2, sp.Eq(Mod(k, 50), 0)), (0, True))), pi**2 / 15_000),
    (series(cos(pi * k / 100) ** 2000 / k**2), over_squares(cos(pi * k / 100) ** 2000, 100)),
    (series((-1) ** sp.floor(2 * k / 3) / k**2), over_squares((-1) ** sp.floor(2 * k / 3), 3)),
    # Denominators that oscillate but do not vanish.
    (series(2**-k / (1 + cos(k) ** 2)), first_terms(2**-k / (1 + cos(k) ** 2))),
    (
        onwards(exp(-t) / (1 + cos(t) ** 2)),
        mp.quad(lambda u: mp.exp(-u) / (1 + mp.cos(u) ** 2), [0, 1, 2, mp.pi]) / (1 - exp(-pi)),
    ),
    # Branch cuts and close steps.
    (Integral(log(exp(I * t), evaluate=False), (t, 0, 4)), I * (8 - 2 * pi * (4 - pi))),
    (Integral(sqrt(exp(I * t)), (t, 0, 4)), 4 + 2 * I * (exp(2 * I) + 1)),
    (Integral(Heaviside(R(1, 10**6) - (t - R(1, 3)) ** 2), (t, 0, 1)), R(2, 1000)),
    (Integral(Heaviside(R(1, 10**24) - ((t - R(1, 3)) ** 4).expand()), (t, 0, 1)), R(2, 10**6)),
    (Integral(Heaviside(sin(t) - R(999, 1000)), (t, 0, 100)), 32 * sp.acos(R(999, 1000))),
    # Layers beside a face, and what doubles round away.
    (square(sp.tanh(10**4 * x * (1 + y))), 1 - log(2) ** 2 / 10**4),
    (square(Heaviside(x + y - R(1, 1000))), 1 - R(1, 2 * 10**6)),
    (square((1 + x * y / N) ** N), sp.Ei(1) - sp.EulerGamma),
    (square(x * y, N, N + R(1, 3)), (R(10**18, 3) + R(1, 18)) ** 2),
    (square(x + y - 2 * N, N, N + R(1, 3)), R(1, 27)),
    # Zeros of a base or a denominator that do no harm.
    (square(1 / sqrt(x**2 + y**2), -1, 1), 8 * sp.asinh(1)),
    (square(x * y / (exp(x + y) - 1), 0, oo), zeta(4)),
    (square((cos(x) + cos(y)) ** (n + 1), -pi, pi), 9 * pi**2),
    # Features of the terms of an inner sum, and of the whole of it.
    (Integral(1 + Sum(needle(k), (k, 1, 4)), (t, 0, 5)), 5 + 4 * NEEDLE),
    (Integral(1 + Sum(needle(k), (k, 1, 15 * n)), (t, 0, 50)), 50 + 45 * NEEDLE),
    (Integral(1 + Sum(needle(k + j / 7), (j, 0, n), (k, 1, 2)), (t, 0, 4)), 4 + 8 * NEEDLE),
    (Integral(1 + Sum(needle(1) ** (k**2), (k, n, n + 1)), (t, 0, 4)), 4 + 7 * NEEDLE / 12),
    (
        Integral(1 + exp(-(10**8) * (Sum((t - k) ** 2, (k, 1, n)) - 2)), (t, 0, 7)),
        7 + NEEDLE / sqrt(3),
    ),
    # Harmonics, and a mean that sinks beneath the oscillations.
    (series(sin(2 * k) ** 3 / k), pi / 4),
    (series(sin(k) ** 7 / k), 9 * pi / 64),
    (series((-1) ** k * sp.binomial(HALF, k)), -1),
    (
        onwards(sin(t) ** 3 / sqrt(t) + (1 + t) ** -R(11, 10)),
        10 + (3 - 1 / sqrt(3)) / 4 * sqrt(pi / 2),
    ),
    (Sum(sp.floor(n * 1000 / k), (k, 1, n * 1000)), sum(3000 // r for r in range(1, 3001))),
    (Product(1 - R(25, 4) / k**2, (k, 1, oo)), 2 / (5 * pi)),
]


@pytest.mark.parametrize(("f", "known"), KNOWN, ids=[str(f) for f, _ in KNOWN])
def test_values(f, known):
    digits = 10 if f.has(x) else 13
    value = asy.evaluate(f, VALUES, digits=digits)
    with mp.workdps(30):
        assert abs(value / mp.mpmathify(sp.N(known, 30)) - 1) < 10.0**-digits


@pytest.mark.parametrize(
    "f",
    [
        series(sp.Piecewise((1 / k, sp.Eq(Mod(k, 50), 0)), (0, True))),
        onwards(exp(-t) / (t**2 - 201 * t + 10100)),
        onwards(exp(-t) / (Sum(t / k, (k, 1, n)) - 300)),
        onwards(exp(-t) / (t - 5000 + sin(t))),
        onwards(exp(-t) / (cos(t) + R(1001, 1000) - t / 10**6)),
        onwards(abs(sin(t)) / t, 1),
        square(exp(-100 * (x + y)) / (1 - 4 * x * y) ** 2),
        square(exp(-100 * (x + y)) / (1 - x + x * y - y)),
        square(exp(-x - y) + TINY / (1 + x + y), 0, oo),
        series((-1) ** k * (R(1, 50) + 1 / log(k)), 2),
        onwards(sin(t) * (R(1, 100) + 1 / log(t)), 2),
        series(exp(-k) + TINY / k),
        series(k**-2 + TINY * (-1) ** k),
        series((-1) ** k / sqrt(k) + TINY / k),
        series(sin(k) / sqrt(k) + TINY / k),
        onwards(exp(-t) + TINY * sin(t)),
        onwards(sin(t) ** 3 / sqrt(t) + TINY / (1 + t)),
        series((-1) ** k / (sqrt(k) + (-1) ** k), 2),
        Product(1 + (-1) ** k / sqrt(k), (k, 2, oo)),
    ],
    ids=str,
)
def test_what_diverges_says_so(f):
    with pytest.raises(asy.InputError, match="diverges"):
        asy.evaluate(f, VALUES, digits=10)


@pytest.mark.parametrize(
    "f",
    [
        # These converge, so they must not be said to diverge.
        onwards((sp.frac(t) - HALF) / t, 1),
        onwards(sin(t) * sin(t**2)),
        Integral((t - 1) ** (R(1, 10**6) - 1), (t, 1, 2)),
        series((-1) ** k / sqrt(k) + k ** -R(10_001, 10_000)),
        # Samples would miss a part of these.
        series(k**-3 + KroneckerDelta(Mod(k, 10**12), 0) / k**2),
        series(exp(-(10**8) * sin(k) ** 2) / k**2),
        Integral(Heaviside(sin(t) - 1 + R(1, 10**8)), (t, 0, 10**4)),
        # And these diverge.
        series(sin(k) / (sqrt(k) + sin(k)), 2),
        onwards(sin(t) / (sqrt(t) + sin(t)), 2),
        *(
            Integral(exp(-100 * (x + y + z)) / g, (x, 0, 1), (y, 0, 1), (z, 0, 1))
            for g in ((3 - x - y - z) ** 3, ((1 - 4 * x * y * z) ** 2).expand())
        ),
    ],
    ids=str,
)
def test_what_cannot_be_shown_is_refused(f):
    with pytest.raises(asy.AccuracyError):
        asy.evaluate(f, digits=10)


@pytest.mark.parametrize(
    ("f", "error", "words"),
    [
        (series(2**-k / sin(pi * k / 300)), asy.InputError, "k = 300"),
        (series(2**-k / (sp.floor(k / 2) - 5000)), asy.InputError, "k = 10000"),
        (Product((k - 5) / (k - 7), (k, 1, oo)), asy.InputError, "k = 7"),
        (Integral(exp(-t), (t, 0, oo * I)), asy.InputError, "not a real number"),
        (Sum(sp.floor(N / k), (k, 1, N)), asy.AccuracyError, "too many terms"),
        (series(Sum(j**-2, (j, 1, k)) / k**2), asy.AccuracyError, "have k as a limit"),
        (Integral(1 + series(needle(k)), (t, 0, 9)), asy.UnsupportedError, "each term in k"),
        (sp.bernoulli(n, N), asy.UnsupportedError, "bernoulli"),
        (sp.fibonacci(n, N), asy.UnsupportedError, "fibonacci"),
        (sp.dirichlet_eta(n, N), asy.UnsupportedError, "dirichlet_eta"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(f, error, words):
    with pytest.raises(error, match=words):
        asy.evaluate(f, VALUES, digits=10)


def test_a_product_with_a_zero_factor_is_zero():
    assert asy.evaluate(Product(1 - 25 / k**2, (k, 1, oo))) == 0
    assert asy.evaluate(Product(1 - 10**8 / k**2, (k, 1, N)), VALUES) == 0
