import time

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import asymptotics as asy
from asymptotics import InputError, Phi, phi
from asymptotics.semantics.formulas.assumptions import declared
from asymptotics.semantics.formulas.parser import read_formula as parse

t, N, E, S, beta, lam, gamma, k3 = sp.symbols("t N E S beta lambda gamma k3", real=True)
i = sp.Symbol("i", integer=True)
READINGS = {
    "t^N exp(-N t)": t**N * sp.exp(-N * t),
    "t**N*e^(−Nt)": t**N * sp.exp(-N * t),
    "t^N(1-t)^N": t**N * (1 - t) ** N,
    "t^Ne^-t": t**N * sp.exp(-t),
    "e^-t^2": sp.exp(-(t**2)),
    "-t^2/2": -(t**2) / 2,
    "2^3^2": 512,
    "2piN": 2 * sp.pi * N,
    "N(t-1) + Nt(1-t)": N * (t - 1) + N * t * (1 - t),
    "1/2 N": N / 2,
    "sin 2t cos t": sp.sin(2 * t) * sp.cos(t),
    "sin^2(t) + cos²t": sp.sin(t) ** 2 + sp.cos(t) ** 2,
    "sin^N t": sp.sin(t) ** N,
    "Nsin(t)^2": N * sp.sin(t) ** 2,
    "ln N/N + ln2": sp.log(N) / N + sp.log(2),
    "-∞": -sp.oo,
    "√(2π)·N⁻¹×λβ": sp.sqrt(2 * sp.pi) / N * lam * beta,
    "||t|-1| N|t|": abs(abs(t) - 1) * N * abs(t),
    "{N!}/[2N]!!": sp.factorial(N) / sp.factorial2(2 * N),
    "0.1 + 1e-3": sp.Rational(101, 1000),
    "E S gamma lambda k3": E * S * gamma * lam * k3,
    "Γ(N) beta(t, beta)": sp.gamma(N) * sp.beta(t, beta),
    "Φ(t) phi(t) EulerGamma": Phi(t) * phi(t) * sp.EulerGamma,
    "besselk(0, N) log10(t)": sp.besselk(0, N) * sp.log(t, 10),
    "exp(iNt) + i_1": sp.exp(sp.I * N * t) + sp.Symbol("i_1", real=True),
    "2int(t^N, t, 0, 1)": 2 * sp.Integral(t**N, (t, 0, 1)),
    "N int(int(E|t|, t, 0, E), E, 0, oo)": N * sp.Integral(E * abs(t), (t, 0, E), (E, 0, sp.oo)),
    "i sum(1/i, i, 1, N)": sp.I * sp.Sum(1 / i, (i, 1, N)),
    "prod(beta(i, t), i, 1, 3)^2": sp.Product(sp.beta(i, t), (i, 1, 3)) ** 2,
    "sum + int": sp.Mul(*sp.symbols("s u m", real=True)) + sp.I * sp.Symbol("n", real=True) * t,
    "1/N + O(N^-3)": 1 / N + sp.Order(N**-3, (N, sp.oo)),
}


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert parse(text) == READINGS[text]


@pytest.mark.parametrize(
    "text", ["1/12N", "1 / 2 N", "e^-Nt", "t^2N", "√2π", "sin N t", "sin t/2", "sin^-1(t)"]
)
def test_ambiguity_is_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1+sinn(t)", "position 3.*did you mean sin"),
        ("lamda t", "did you mean lambda"),
        ("f(t)", "no known function"),
        ("(t]", r"position 3: expected \)"),
        ("2 3", "two numbers"),
        ("1/0", "undefined"),
        ("", "expected a number"),
        ("t.real", "not allowed"),
        ("int(t, t, 0)", "formula, variable, from, to"),
        ("int(t^2)", "formula, variable, from, to"),
        ("sum(t, 2, 0, 1)", "formula, variable, from, to"),
        ("beta(t)", "takes 2"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


HUGE = "9^9^9^9 (10^9)! gamma(10^9) 1e999999999 (2t)^(10^9) exp(10^9*ln(9)) 9^(t+10^9)"
HUGE += " (9^(9999t))^(9999/t) exp(exp(exp(99))) zeta(10^9) legendre(10^9,t) 12^0.999999999"


@pytest.mark.parametrize("text", [*HUGE.split(), "(" * 99 + "t", "t+" * 2000, "√" * 999 + "t"])
def test_huge_input_is_refused_at_once(text):
    start = time.process_time()
    with pytest.raises(InputError, match=r"at most|too many"):
        parse(text)
    assert time.process_time() - start < 1


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([*"tNe29.+-*/^!|(),√²∞O_ ", "sin", "int(", "gamma(", "ln"]), max_size=9
    )
)
def test_any_text_is_read_or_refused(pieces):
    try:
        assert isinstance(parse("".join(pieces)), sp.Expr)
    except InputError as error:
        assert "position" in str(error)


def test_declared():
    symbols = declared(["0<a", "λ ≥ 0", "k positive integer", "rate<0"])
    a, lam, k, rate = symbols.values()
    assert a.is_positive and lam.is_nonnegative and k.is_integer and rate.is_negative
    assert parse("rate λ ak", symbols) == rate * lam * a * k
    for bad in (["a>1"], ["a>0", "a<0"], ["a large"]):
        with pytest.raises(InputError):
            declared(bad)


def test_a_power_of_a_function_with_a_greek_name():
    t = sp.Symbol("t", real=True)
    assert asy.parse("Φ⁻¹(t)") == asy.parse("Phi^-1(t)") == asy.Phi_inv(t)
    assert asy.parse("Γ²(t)") == sp.gamma(t) ** 2
    for text in ("log 1/t", "Γ⁻¹(t)"):
        with pytest.raises(asy.InputError, match="ambiguous"):
            asy.parse(text)
