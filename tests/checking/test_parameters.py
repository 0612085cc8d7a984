"""A result in parameters is true wherever it says that it is."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import Integral, Rational, atan, cos, exp, log, oo, sqrt, tan

import asymptotics as asy

N, t, p, q = sp.symbols("N t p q", positive=True)
a = sp.Symbol("a", real=True)
STRUVE = r"\mathbf{H}_a(x) \sim \frac{(x/2)^{a-1}}{\sqrt\pi \Gamma(a+1/2)}, x\to\infty"


@pytest.mark.parametrize(
    ("statement", "true", "false"),
    [
        (STRUVE, "a > 1/2", "a > 0"),
        (r"\sqrt{1-\cos^2 a+x} = \sin a + O(x), x\to0", r"0 < a < \pi", "0 < a < 3.3"),
        (r"\arccos(\cos(a/3)+x) = a/3 + O(x), x\to0", "0 < a < 9", "0 < a < 20"),
        (r"\sqrt{a^2-18a+81+x} = 9-a + O(x), x\to0", "8 < a < 9", "0 < a < 20"),
    ],
)
def test_a_range_that_is_too_wide_fails(statement, true, false):
    assert asy.check_statement(f"{statement}, {true}").status == "holds"
    assert asy.check_statement(f"{statement}, {false}").status == "fails"


def test_a_zero_on_one_branch_is_stated_for_that_branch():
    e = asy.expand(1 / (N**p + N) + atan(tan(q / 100)) - q / 100, N)
    assert (q < 50 * sp.pi) in e.conditions


def test_a_range_is_not_repeated_as_conditions_on_its_waves():
    verdict = asy.check_statement(r"\sqrt{1-\cos^2 a+x} = \sin a + O(x), x\to0, 0 < a < \pi")
    assert not any(condition.has(cos) for condition in verdict.conditions)


@pytest.mark.parametrize(
    ("name", "others", "peer"),
    [
        ("legendre", "", mp.legendre),
        ("chebyshevt", "", mp.chebyt),
        ("chebyshevu", "", mp.chebyu),
        ("hermite", "", mp.hermite),
        ("laguerre", "", lambda v, x: mp.laguerre(v, 0, x)),
        ("assoc_laguerre", "2,", lambda v, x: mp.laguerre(v, 2, x)),
        ("gegenbauer", "2,", lambda v, x: mp.gegenbauer(v, 2, x)),
        ("jacobi", "1,2,", lambda v, x: mp.jacobi(v, 1, 2, x)),
    ],
)
def test_a_polynomial_of_a_degree_that_is_not_whole(name, others, peer):
    for degree in ("9/4", "v"):
        f = asy.parse(f"{name}({degree},{others}-3/8)")
        value = asy.evaluate(f, dict.fromkeys(f.free_symbols, Rational(9, 4)), digits=20)
        assert float(value) == pytest.approx(float(peer(2.25, -0.375)), rel=1e-12)


@pytest.mark.parametrize(
    "statement",
    [r"H_n(x) \sim (2x)^n, x\to\infty", "gegenbauer(v,2,x) ~ (v+1) (2x)^v, x->oo, v>=1/2"],
)
def test_a_degree_may_be_a_parameter(statement):
    verdict = asy.check_statement(statement)
    assert (verdict.status, verdict.proved) == ("holds", True)


@pytest.mark.parametrize(
    "statement",
    [
        r"H_n(x) \sim (2x)^n, x\to-\infty",
        r"L_n(x) \sim (-x)^n/n!, x\to\infty",
        r"P_n(x)^2 = 1 + O(1+x), x\to -1^+",
        r"P_l(x) = (-1)^l + O(1+x), x\to -1^+",
    ],
)
def test_a_degree_is_an_integer_and_not_negative_by_custom(statement):
    assert asy.check_statement(statement).status == "holds"


def test_a_natural_number_is_not_negative():
    verdict = asy.check_statement(r"|k+1| x \sim (k+1) x, x\to\infty, k \in \mathbb{N}")
    assert (verdict.status, verdict.conditions) == ("holds", ())


def test_a_series_that_ends_at_a_symbolic_index_is_not_cut_at_its_first_term():
    j = sp.Symbol("j", integer=True, nonnegative=True)
    verdict = asy.check(exp(2 * sqrt(N)), sp.hyper((-j,), (2, 3), N), N)
    [(_, degree)] = (condition.args for condition in verdict.conditions)
    assert sp.degree(verdict.right, N) == degree > 0


@pytest.mark.parametrize(
    "denominator",
    [
        1 + (100 - N) * t * exp(-N),
        abs(1 - t * exp(-N)),
        1 - 2 * t * exp(-N) + t**2 * exp(-2 * N),
        1 - 3 * t * exp(-N) + 2 * t**2 * exp(-2 * N),
        1 - exp(t / N - N),
        N - log(1 + t),
    ],
)
def test_a_remote_pole_is_refused(denominator):
    with pytest.raises(asy.InputError, match="diverges"):
        asy.expand(Integral(exp(-t) / denominator, (t, 0, oo)), N, verify=False)


@pytest.mark.parametrize(
    ("denominator", "conditions"),
    [
        (1 + a * t * exp(-N), (a > 0,)),
        (1 - a * t * exp(-N), (a < 0,)),
        (1 - t * exp(-N) + 2 * t**2 * exp(-2 * N), ()),
        (t**4 - t + exp(N), ()),
    ],
)
def test_a_remote_pole_is_kept_out_by_a_condition(denominator, conditions):
    e = asy.expand(Integral(exp(-t) / denominator, (t, 0, oo)), N, terms=2, verify=False)
    assert e.conditions == conditions
