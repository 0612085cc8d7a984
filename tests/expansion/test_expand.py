import json
from pathlib import Path

import pytest
import sympy as sp
from sympy import E, EulerGamma, I, Integral, cos, exp, gamma, log, oo, pi, sin, sqrt, zeta
from sympy import Rational as R

import asymptotics as asy

N, a, x = sp.symbols("N a x", positive=True)
t, c = sp.symbols("t c", real=True)
M = sp.Symbol("M", positive=True, integer=True)
ROWS = json.loads((Path(__file__).parents[1] / "data" / "formulas.json").read_text())
CLOSED = [
    row
    for row in ROWS
    if row["family"] in ("special", "small")
    and not any(word in row["truth"] for word in ("Sum", "Integral", "laguerre"))
]


def same(left, right):
    return sp.simplify(sp.expand(sp.expand_log(left - right))) == 0


@pytest.mark.parametrize("row", CLOSED, ids=lambda row: row["name"])
def test_standard_formulas(row):
    truth, claim, remainder = (
        sp.sympify(row[key], {row["variable"]: N}, rational=True)
        for key in ("truth", "claim", "remainder")
    )
    found = (asy.expand(truth, N, terms=k, to=sp.S(row["to"])) for k in range(1, 5))
    e = next(e for e in found if abs((e.expr / claim - 1).subs(N, R(7, 2)).evalf(40)) < 1e-35)
    assert abs((e.remainder / remainder).subs(N, 30).evalf()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("f", "known", "remainder"),
    [
        (sp.cosh(N) - exp(N) / 2, exp(-N) / 2, 0),
        (log(1 + exp(-N)), exp(-N) - exp(-2 * N) / 2, exp(-3 * N)),
        (1 / (1 + log(N)), 1 / log(N) - 1 / log(N) ** 2, log(N) ** -3),
        (log(log(N + 1)), log(log(N)) + 1 / (N * log(N)), 1 / (N**2 * log(N))),
        (N ** (1 / N), 1 + log(N) / N, log(N) ** 2 / N**2),
        (exp(N) * (exp(1 / N - exp(-N)) - exp(1 / N)), -1 - 1 / N, N**-2),
        (sin(1 / N) ** 2 + cos(1 / N) ** 2 - 1 + exp(-N), exp(-N), 0),
        (gamma(N + 1) - N * gamma(N), 0, 0),
        (sin(sqrt(N**2 + 1)), sin(N) + cos(N) / (2 * N), N**-2),
        (log(-1 - I / N), -I * pi + I / N, N**-2),
        (sp.erf(N), 1 - exp(-(N**2)) / (sqrt(pi) * N), exp(-(N**2)) / N**3),
        (sp.li(N + 1) - sp.li(N), 1 / log(N) - 1 / (2 * N * log(N) ** 2), 1 / (N * log(N)) ** 2),
        (sp.polylog(R(3, 2), exp(-1 / N)), zeta(R(3, 2)) - 2 * sqrt(pi / N), 1 / N),
        (sp.Max(log(N), N ** R(1, 100)) + sp.floor(-1 / N), N ** R(1, 100) - 1, 0),
        (Integral(exp(-N * t), (t, 0, 1)), 1 / N, exp(-N)),
        (log(Integral(exp(-N * t) / (1 + t), (t, 0, oo))), -log(N) - 1 / N, N**-2),
        (
            Integral(t**N * sp.polylog(R(3, 2), t), (t, 0, 1)),
            zeta(R(3, 2)) / N - pi / N ** R(3, 2),
            N**-2,
        ),
        (Integral(exp(N * t) * sp.acot(t), (t, -1, 0)), -pi / (2 * N) + N**-2, N**-4),
        (
            Integral(exp(-N * t) * zeta(t), (t, 0, R(1, 2))),
            -1 / (2 * N) - log(2 * pi) / (2 * N**2),
            N**-3,
        ),
    ],
    ids=str,
)
def test_two_terms_and_the_remainder(f, known, remainder):
    e = asy.expand(f, N, terms=2)
    assert same(e.expr, known)
    assert e.remainder == remainder


def test_a_whole_variable():
    assert asy.expand((-1) ** M / M + 1 / M**2, M).terms == ((-1) ** M / M, M**-2)
    assert asy.expand(sin(pi * sqrt(M**2 + 1)), M, terms=1).expr == (-1) ** M * pi / (2 * M)


def test_each_limit_and_side():
    assert asy.expand(sp.acot(t), t, terms=2, to=0, dir="-").expr == -pi / 2 - t
    assert asy.expand(sp.acot(t), t, terms=2, to=0).expr == pi / 2 - t
    assert asy.expand(sqrt(t**2 + 1), t, terms=2, to=-oo).terms == (-t, -1 / (2 * t))
    assert asy.expand(zeta(x), x, terms=2, to=1, dir="+-").terms == (1 / (x - 1), EulerGamma)
    assert asy.expand(exp(t), t, terms=2, to=c).terms == (exp(c), (t - c) * exp(c))
    assert same(asy.expand(sp.acos(x), x, terms=1, to=1, dir="-").expr, sqrt(2) * sqrt(1 - x))


def test_conditions():
    assert asy.expand(c * N / (c * N + 1), N).conditions == (sp.Ne(c, 0),)
    assert asy.expand(1 / (N**a + N), N).conditions == (a > 1,)
    assert asy.expand(Integral(exp(-N * t), (t, a, 4)), N).conditions == (a < 4,)
    far_end = Integral(exp(-N * t) * (1 - t) ** (10 - a), (t, 0, 1))
    assert asy.expand(far_end, N).conditions == (a < 11,)
    assert asy.expand(gamma(N + a) / gamma(N), N).conditions == ()


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (sp.tan(N), "may vanish"),
        (sp.besselk(I * N, N), "more than one of its arguments varies; an integral"),
        (sp.polygamma(R(5, 2), N), "must be an integer"),
        (sp.Ei(-N + I), "real argument"),
        (sp.mathieuc(1, 1, N), "no expansion of mathieuc"),
        (gamma(3 * sin(N) + 1 / N), "oscillates"),
    ],
    ids=str,
)
def test_a_refusal_says_what_each_method_lacked(f, words):
    with pytest.raises(asy.UnsupportedError, match=words):
        asy.expand(f, N)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (("__import__('os')", N), {}, "f must be"),
        ((1 / N, "N"), {}, "symbol"),
        ((1 / N, N), {"terms": 0}, "terms"),
        ((1 / N, N), {"to": 0, "dir": "-"}, "not possible"),
        ((1 / M, M), {"to": 0}, "not possible"),
        ((1 / t, t), {"dir": "left"}, "dir"),
        ((abs(t), t), {"to": 0, "dir": "+-"}, "sides differ"),
        ((Integral(exp(-N * t) * zeta(t), (t, 0, 2)), N), {}, "diverges"),
    ],
)
def test_bad_input(arguments, options, words):
    with pytest.raises(asy.InputError, match=words):
        asy.expand(*arguments, **options)


def test_the_steps_reach_the_coefficients():
    assert "e/3 + e/8 = 11e/24" in repr(asy.expand((1 + 1 / N) ** N, N).steps)
    e = asy.expand(Integral(t**N * exp(-t), (t, 0, oo)), N)
    assert e.method == "Laplace's method"
    for shown in ("N u", "at u = 1", "w = −2s/3 + s²/2", "8/5 − 4 + 64/27 = −4/135"):
        assert shown in repr(e.steps)
    assert r"\frac{11 e}{24}" in asy.expand((1 + 1 / N) ** N, N).steps.latex()


def test_compiling_and_truncating():
    e = asy.expand((1 + x) ** (1 / x), x, terms=2, to=0)
    assert e.lambdify()(0.1) == pytest.approx(float(E) * 0.95)
    best = asy.laplace(t**5 * exp(-N * t), (t, 0, 1), N).truncation(10)
    assert best.error == pytest.approx(float(sp.uppergamma(6, 10)) / 1e6)


def test_mass_at_an_end_that_moves_is_not_lost():
    s, n = sp.Symbol("s", real=True), sp.Symbol("n", positive=True)
    try:
        found = asy.expand(sp.Integral(sp.exp(-s * (n - s)), (s, 0, n)), n, terms=1, verify=False)
    except asy.UnsupportedError:
        return
    assert found.expr == 2 / n


def test_a_zero_in_disguise_is_not_divided_by():
    n = sp.Symbol("n", positive=True)
    with pytest.raises(asy.InputError):
        asy.expand(n / (sp.log(6) - sp.log(2) - sp.log(3)), n)
