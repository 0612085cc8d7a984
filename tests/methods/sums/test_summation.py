"""Each method for sums against the terms added up in mpmath, by the size of the error."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import EulerGamma, Product, Sum, binomial, cos, exp, factorial, log, oo, pi, sin, sqrt
from sympy import Rational as R

import asymptotics as asy

k, j = sp.symbols("k j", integer=True)
n = sp.Symbol("n", positive=True, integer=True)
N, a, eps = sp.symbols("N a eps", positive=True)

SUMS = [
    Sum(log(k) / sqrt(k + 2), (k, 1, n)),
    Sum((-1) ** k / (2 * k + 1), (k, 0, n)),
    Sum(cos(k) / k, (k, 1, n)),
    Sum(2**k / k, (k, 1, n)),
    Sum(factorial(k), (k, 0, n)),
    Sum(sp.harmonic(k), (k, 1, n)),
    Sum(1 / (k**3 + k + 1), (k, 0, n)),
    Sum(1 / (k - R(7, 2)), (k, n, 3 * n)),
    Sum(1 / sqrt(k * (n - k)), (k, 1, n - 1)),
    Sum(1 / sin(pi * k / n), (k, 1, n - 1)),
    Sum((-1) ** k / (n + k), (k, 0, n)),
    Sum(sqrt(abs(k - n)), (k, 0, 3 * n)),
    Sum((k / n) ** n, (k, 1, n)),
    Sum(binomial(n, k) ** 2 * binomial(n + k, k), (k, 0, n)),
    Sum(binomial(n - k, k) / (k + 1), (k, 0, sp.floor(n / 2))),
    Sum(binomial(3 * n, k), (k, 0, n)),
    Sum(1 / binomial(n, k), (k, 0, n)),
    Sum(n**k / factorial(k), (k, 0, n)),
    Product(1 + k / n**2, (k, 1, n)),
    Product(1 - 1 / (4 * k**2), (k, 1, n)),
]


@pytest.mark.parametrize("f", SUMS, ids=str)
def test_the_error_has_the_stated_order(f):
    e = asy.expand(f, n, terms=3, verify=False)
    assert len(e.terms) == 3 and not e.expr.has(sp.I)
    term = sp.lambdify([k, n], f.function, "mpmath")

    def ratio(m):
        first, last = (int(end.subs(n, m)) for end in f.limits[0][1:])
        terms = [term(mp.mpf(i), mp.mpf(m)) for i in range(first, last + 1)]
        total = mp.fsum(terms) if isinstance(f, Sum) else mp.fprod(terms)
        expr, bound = (asy.evaluate(g, {n: m}, digits=25) for g in (e.expr, e.remainder))
        return abs((total - expr) / bound)

    with mp.workdps(30):  # a wrong term would make the ratio grow at least as the root, by 4
        assert 0.3 < max(map(ratio, range(640, 644))) / max(map(ratio, range(40, 44))) < 2


@pytest.mark.parametrize(
    ("f", "constant"),
    [
        (Sum(1 / k, (k, 1, N)) - log(N), EulerGamma),
        (Sum(log(k) / k, (k, 1, N)) - log(N) ** 2 / 2, sp.stieltjes(1)),
        (Sum(log(k), (k, 1, N)) - (N + R(1, 2)) * log(N) + N, log(2 * pi) / 2),
        (Sum((-1) ** k / k, (k, 1, N)), -log(2)),
        (Product(1 + k**-2, (k, 1, N)), sp.sinh(pi) / pi),
    ],
    ids=str,
)
def test_a_known_constant_is_exact(f, constant):
    found = asy.expand(f, N, terms=1).expr
    assert not found.atoms(sp.Float) and "Sum" not in str(found)
    assert abs((found - constant).evalf(40)) < 1e-35


def test_any_other_constant_has_any_number_of_digits():
    found = asy.expand(Sum(1 / (k * log(k)), (k, 2, N)) - log(log(N)), N, terms=1).expr
    assert str(found.evalf(25)) == "0.7946786454528994022038980"


def test_harmonic_sums():
    e = asy.expand(Sum(exp(-eps * k**2) / k, (k, 1, oo)), eps, to=0, terms=2)
    assert sp.expand(e.expr) == -log(eps) / 2 + EulerGamma / 2 + eps / 12
    e = asy.expand(Sum(exp(-eps * k**2), (k, -oo, oo)), eps, to=0)
    assert e.expr == sqrt(pi / eps) and e.remainder != 0


def test_the_mean_of_a_smooth_function():
    g = sp.Function("g")
    f = Sum(binomial(n, k) * a**k * (1 - a) ** (n - k) * g(k / n), (k, 0, n))
    e = asy.expand(f, n, terms=2)
    assert sp.simplify(e.expr.replace(g, sp.exp).doit() - exp(a) * (1 + a * (1 - a) / (2 * n))) == 0
    assert not sp.And(*e.conditions).subs(a, 2)


def test_a_peak_at_lamberts_w():
    e = asy.expand(Sum(k**n / factorial(k), (k, 1, oo)), n, terms=2, verify=False)
    errors = [abs((e.expr.subs(n, m) / (sp.E * sp.bell(m)) - 1).evalf()) for m in (50, 200)]
    assert errors[1] < errors[0] / 8 < 1e-5


@pytest.mark.parametrize(
    ("f", "error", "words"),
    [
        (Sum(1 / (k + N), (k, 1, oo)), asy.InputError, "diverges"),
        (Sum((-1) ** k * k / (k + N), (k, 1, oo)), asy.InputError, "diverges"),
        (Sum(1 / (k - 5), (k, 1, N)), asy.InputError, "k = 5"),
        (Sum((-1) ** k * binomial(n, k) / (k + 1), (k, 0, n)), asy.UnsupportedError, "cancel"),
        (Sum(1 / (1 + 2**k / N), (k, 0, oo)), asy.UnsupportedError, "not as a power"),
        (Sum(cos(k**2 / n), (k, 0, n)), asy.UnsupportedError, "neither slow nor constant"),
    ],
    ids=str,
)
def test_a_refusal_names_the_cause(f, error, words):
    with pytest.raises(error, match=words):
        asy.expand(f, *f.free_symbols)


def test_a_finite_sum_of_oscillations_needs_a_frequency():
    e = asy.expand(Sum(sp.sin(a * k) ** 2, (k, 1, n)), n, terms=1)
    assert e.expr == n / 2 and not sp.And(*e.conditions).subs(a, sp.pi)


@pytest.mark.parametrize(
    "f",
    [
        sp.Product(sp.S.Half - k, (k, 1, n)),
        Sum(sp.log(k - sp.Rational(7, 2)), (k, 1, n)),
        Sum(sp.Heaviside(k - n), (k, 1, 3 * n)),
        Sum((-1) ** k * sp.harmonic(k), (k, 1, n)),
    ],
    ids=str,
)
def test_signs_imaginary_parts_and_the_term_at_a_jump(f):
    series = asy.expand(f, n, verify=False).expr
    assert complex((series.subs(n, 51) / f.subs(n, 51).doit()).evalf()) == pytest.approx(1, 1e-4)


@pytest.mark.parametrize(
    "f", [Sum(N**k / sp.rf(N, k), (k, 0, oo)), sp.hyper((1,), (N,), N)], ids=str
)
def test_the_width_of_terms_whose_growth_cancels(f):
    series = asy.expand(f, N, terms=2, verify=False).expr
    near, far = (abs(mp.hyp1f1(1, at, at) - float(series.subs(N, at))) for at in (400, 1600))
    assert near / far == pytest.approx(2, 0.05)
