"""Coefficients, recurrences and roots, against known numbers and by the size of the error."""

import pickle

import mpmath as mp
import pytest
import sympy as sp
from flint import fmpz
from sympy import LambertW, Product, cos, exp, factorial, log, oo, pi, sin, sqrt, tan
from sympy import Rational as R
from sympy.functions.combinatorial.numbers import partition

import asymptotics as asy

x, z = sp.symbols("x z")
k = sp.Symbol("k", integer=True)
n = sp.Symbol("n", positive=True, integer=True)
N, p, eps = sp.symbols("N p eps", positive=True)
a = sp.Function("a")
APERY = (n + 2) ** 3 * a(n + 2) - (2 * n + 3) * (17 * n**2 + 51 * n + 39) * a(n + 1)
APERY += (n + 1) ** 3 * a(n)


def of(gf):
    return asy.Coefficient(gf, z, n)


def by(equation, *initial):
    return asy.Recurrence(equation, a(n), list(initial))


def added(term):
    return lambda m: sum(term(m, i) for i in range(m + 1))


SEQUENCES = [
    (of((1 - sqrt(1 - 4 * z)) / (2 * z)), sp.catalan),
    (of(-log(1 - z) / (1 - z)), sp.harmonic),
    (of(1 / sqrt(1 - z**2) + 1 / (1 - z)),
     lambda m: 1 + (1 - m % 2) * sp.binomial(m, m // 2) / 2**m),
    (of(-LambertW(-z)), lambda m: sp.S(m) ** (m - 1) / factorial(m)),
    (of(exp(z / (1 - z))), added(lambda m, i: sp.binomial(m - 1, i - 1) / factorial(i))),
    (of(exp(z) * cos(z)), lambda m: sp.re(sp.expand((1 + sp.I) ** m)) / factorial(m)),
    (of(exp(exp(z) - 1)), lambda m: sp.S(int(fmpz.bell_number(m))) / factorial(m)),
    (of(Product(1 / (1 - z**k), (k, 1, oo))), partition),
    (of((1 + z + z**2) ** n), added(lambda m, i: sp.binomial(m, 2 * i) * sp.binomial(2 * i, i))),
    (by(APERY, 1, 5), added(lambda m, i: (sp.binomial(m, i) * sp.binomial(m + i, i)) ** 2)),
    (by(a(n + 1) - a(n) - 1 / (n + 1), 0), sp.harmonic),
    (by(a(n) - n * a(n - 1) - (-1) ** n, 1), sp.subfactorial),
    (by((n + 2) * a(n + 2) - (2 * n + 3) * a(n + 1) / 2 + (n + 1) * a(n), 1, R(1, 2)),
     lambda m: sp.legendre_poly(m, x).subs(x, R(1, 2))),
]  # fmt: skip


@pytest.mark.parametrize(
    ("f", "known"), SEQUENCES, ids=lambda f: str(f)[:60] * isinstance(f, sp.Expr)
)
def test_the_values_and_the_order_of_the_error(f, known):
    assert f.subs(n, 25).doit() == known(25)
    e = asy.expand(f, n, terms=2, verify=False)
    assert not e.expr.has(sp.I)

    def ratio(m):
        parts = (sp.S(known(m)), e.expr, e.remainder)
        true, expr, bound = (g.subs(n, m).evalf(40) for g in parts)
        return abs((true - expr) / bound)

    assert max(map(ratio, (400, 401, 402))) < 1.7 * max(map(ratio, (25, 26, 27)))


def test_values_far_out():
    with mp.workdps(40):
        assert mp.almosteq(asy.evaluate(SEQUENCES[7][0], {n: 3000}), int(partition(3000)))
        assert mp.almosteq(asy.evaluate(SEQUENCES[0][0], {n: 5000}), int(sp.catalan(5000)))
    assert asy.evaluate(of(Product(1 - z**k, (k, 1, oo))), {n: 99}) == 0
    with pytest.raises(asy.AccuracyError, match="too much work"):
        asy.evaluate(SEQUENCES[0][0], {n: 10**9})


def test_a_rational_function_is_exact():
    e = asy.expand(of(1 / ((1 - z) * (1 - z**2))), n)
    assert (sp.expand(e.expr), e.remainder) == (n / 2 + R(3, 4) + (-1) ** n / 4, 0)


def test_a_parameter_gives_a_condition():
    e = asy.expand(of(1 / ((1 - p * z) * sqrt(1 - z))), n, terms=1)
    assert e.conditions and not sp.And(*e.conditions).subs(p, R(1, 2))


def test_a_constant_is_marked_as_measured_even_when_recognised():
    catalan = by((n + 2) * a(n + 1) - (4 * n + 2) * a(n), 1)
    e = asy.expand(catalan, n, terms=1)
    assert e.measured and "measured" in repr(e)
    assert sp.simplify(e.expr * sqrt(pi * n**3) / 4**n) == 1
    verdict = asy.check(4**n / sqrt(pi * n**3) * (1 - R(9, 8) / n), catalan, n)
    assert verdict and not verdict.proved


def test_an_unknown_constant_has_thirty_digits_and_an_exact_series():
    e = asy.expand(by((n + R(1, 7)) * a(n + 1) - (n + R(2, 5)) * a(n), 1), n, terms=2)
    assert abs(e.terms[0].subs(n, 1) - sp.gamma(R(1, 7)) / sp.gamma(R(2, 5))).evalf(40) < 1e-28
    assert (e.expr / e.terms[0]).subs(n, 1).is_Number


def test_initial_values_that_pick_the_smaller_solution():
    zeta = sp.zeta(3)
    e = asy.expand(by(APERY, zeta, 5 * zeta - 6), n, terms=1)
    ratio = (e.expr.subs(n, 2 * 10**6) / e.expr.subs(n, 2 * 10**6 - 1)).evalf()
    assert e.verified and ratio == pytest.approx((2**0.5 - 1) ** 4, rel=1e-5)


@pytest.mark.parametrize(
    ("equation", "near", "variable", "to"),
    [
        (tan(x) - x, pi * n + pi / 2, n, oo),
        (sp.besselj(0, x), pi * n, n, oo),
        (x + log(x) - N, N, N, oo),
        (x**N - x - 1, 1, N, oo),
        (eps * x**3 + x - 1, sp.I / sqrt(eps), eps, 0),
        ((x - 1) ** 3 - eps * x, 1, eps, 0),
    ],
    ids=str,
)
def test_a_root(equation, near, variable, to):
    root = asy.Root(equation, x, near)
    e = asy.expand(root, variable, to=to, verify=False)

    def ratio(m):
        at = {variable: m if to else R(1, m)}
        start, bound = (mp.mpmathify(g.subs(at).evalf(50)) for g in (e.expr, e.remainder))
        true = mp.findroot(sp.lambdify(x, equation.subs(at), "mpmath"), start, solver="newton")
        assert mp.almosteq(asy.evaluate(root, at, digits=30), true, 1e-28)
        return abs((true - start) / bound)

    with mp.workdps(50):
        assert 0.3 < ratio(10**5) / ratio(10**3) < 2


def test_a_root_on_a_logarithmic_scale():
    e = asy.expand(asy.Root(x * exp(x) - N, x, log(N)), N)
    assert sp.expand(e.expr) == log(N) - log(log(N)) + log(log(N)) / log(N)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (asy.Root(x**2 - 1 / n, x, 0), "does not pick out one root"),
        (asy.Root((x**2 + 1 / n) * (x - 5), x, 0), "complex"),
        (of(1 / z + exp(z)), "singular at 0"),
        (of(log(z)), "singular at 0"),
        (by((n - 3) * a(n + 1) - a(n), 1), r"divides by zero in giving a\(4\)"),
        (by(a(n + 1) - 2 * a(n), 1, 3), "contradicts"),
    ],
    ids=str,
)
def test_bad_input_is_named(f, words):
    with pytest.raises(asy.InputError, match=words):
        asy.expand(f, n)
    with pytest.raises(asy.InputError, match=words):
        asy.evaluate(f, {n: 1000})


def test_a_malformed_recurrence_is_refused_at_once():
    with pytest.raises(asy.InputError, match="too few initial values"):
        by(APERY, 1)
    with pytest.raises(asy.InputError, match="linear"):
        by(a(n + 1) - a(n) ** 2, 2)


def test_they_print_parse_and_nest():
    texts = ["coeff(1/(1 - p z), z, n)", "root(sin x = p, x, 0)", "rec(a(n+1) = p a(n), a(n), 1)"]
    names = {"Coefficient": asy.Coefficient, "Root": asy.Root, "Recurrence": asy.Recurrence}
    for f in map(asy.parse, texts):
        assert str(sp.sympify(str(f), names)) == str(f) and "p" in sp.latex(f)
        assert pickle.loads(pickle.dumps(f)) == f
    nested = sp.Sum(
        asy.Coefficient(1 / (1 - z * asy.Root(sin(x) - R(1, 2), x, 0)), z, k), (k, 0, 9)
    )
    assert float(asy.evaluate(nested)) == pytest.approx(sum((mp.pi / 6) ** i for i in range(10)))


@pytest.mark.parametrize(
    ("equation", "near", "root"),
    [
        (sp.gamma(x) - 1, sp.Rational(-299, 10), -30),
        (x - 3 + sp.Rational(1, 10**20) / (x - 2), sp.Rational(21, 10), 2),
        (sp.tan(x) - sp.exp(x), sp.Rational(799, 10), 51 * sp.pi / 2),
    ],
)
def test_a_root_beside_a_pole(equation, near, root):
    assert abs(asy.evaluate(asy.Root(equation, x, near), {}, digits=15) - float(root)) < 1e-12


@pytest.mark.parametrize(
    "equation", [sp.cbrt(x) - 1 / n, sp.sqrt(x) + 1 / n, sp.sin(x) / x - 1 / n]
)
def test_a_singular_point_is_not_taken_for_the_root(equation):
    with pytest.raises(asy.UnsupportedError):
        asy.expand(asy.Root(equation, x, sp.S.Half), n, terms=1, verify=False)


def test_a_solution_that_is_smaller_only_by_a_power():
    y = sp.Function("y")
    f = asy.Recurrence(y(n + 1) - y(n) - (n + 1) ** 19 + n**19, y(n), [1])
    assert asy.expand(f, n).expr == n**19 + 1


@pytest.mark.parametrize(
    ("gf", "index", "value"),
    [
        (sp.Sum(z ** (2 * k) / (z - z**2) ** k, (k, 0, sp.oo)), 30, 2**29),
        (sp.Sum(z ** (k * (k - 20) ** 2 + 1), (k, 0, sp.oo)), 1, 2),
        (sp.Sum(z ** (k * (k + 1) / 2), (k, -sp.oo, sp.oo)), 3, 2),
        (sp.Product(z + k, (k, 0, 5)), 3, 225),
        (z / (sp.sqrt(2 + z) - sp.sqrt(2)), 2, -(2**0.5) / 32),
    ],
)
def test_awkward_generating_functions(gf, index, value):
    assert float(asy.evaluate(asy.Coefficient(gf, z, index), {})) == pytest.approx(value, rel=1e-14)


def test_an_oscillation_with_another_angle_is_the_same():
    angle = sp.acos(sp.Rational(3, 5))
    truth = asy.Coefficient(1 / (1 - 6 * z + 25 * z**2), z, n)
    assert asy.check(5 ** (n + 1) * sp.sin((n + 1) * angle) / 4, truth, n)


@pytest.mark.parametrize(
    "f",
    [
        by(a(n + 1) - a(n) - 2**n * sp.exp(-3000), 1),
        by(a(n + 2) - 3 * a(n + 1) + 2 * a(n), 1, 1 + sp.Rational(1, 10**2000)),
        by(a(n + 2) - a(n + 1) - a(n), 1, (1 - sp.sqrt(5)) / 2 + sp.Rational(1, 10**700)),
        by(a(n + 1) - (n + 1) * a(n) + 1, sp.E - 1 + sp.Rational(1, 10**900)),
        by(a(n + 1) - a(n) - sp.factorial(n) / 10 ** (5 * n + 900), 1),
    ],
    ids=range(5),
)
def test_a_faster_solution_with_a_tiny_share_is_kept(f):
    first = asy.expand(f, n, terms=1, verify=False).expr
    assert abs(first.subs(n, sp.Float(10**6, 30)).evalf()) > 10**100


@pytest.mark.parametrize(
    ("degree", "angle"), [(5, 2 * sp.pi / 5), (7, 2 * sp.pi / 7), (16, sp.pi / 8)]
)
def test_a_root_near_a_compound_complex_number(degree, angle):
    u, near = sp.Symbol("u"), sp.cos(angle) + sp.I * sp.sin(angle)
    e = asy.expand(asy.Root(u ** (degree + 1) / n + u**degree - 1, u, near), n, terms=2)
    assert abs(((e.expr - near) * n + near**2 / degree).subs(n, 3).evalf(30)) < 1e-25
