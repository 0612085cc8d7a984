import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Integral, Product, Rational, Sum, binomial, exp, factorial, log, oo, pi, sin, sqrt

import asymptotics as asy

a, n, t, x, y, nu = sp.symbols("a n t x y nu", real=True)
j, k = sp.symbols("j k", integer=True)
READINGS = {
    r"\frac12\pi n": pi * n / 2,
    r"\tfrac 1{12n} + {a \over 2x}": 1 / (12 * n) + a / (2 * x),
    r"\sqrt{\pi/2x}": sqrt(pi / (2 * x)),
    r"e^{-x^2/2t}": exp(-(x**2) / (2 * t)),
    r"\sqrt2\pi \sqrt[3]x \sqrt\frac1a": sqrt(2) * pi * sp.cbrt(x) * sqrt(1 / a),
    r"x^2y^\frac12": x**2 * sqrt(y),
    r"2e-3\,": 2 * sp.E - 3,
    r"a\sin x\cos y": a * sin(x) * sp.cos(y),
    r"\ln 2\pi n + \ln n! + \log(2n)!": log(2 * pi * n) + log(factorial(n)) + log(factorial(2 * n)),
    r"\log n/n + n\log\log n": log(n) / n + n * log(log(n)),
    r"\sin\pi\sqrt n": sin(pi * sqrt(n)),
    r"\log_2 x \ln^2 x \tan^{-1}y": log(x, 2) * log(x) ** 2 * sp.atan(y),
    r"{2n \choose n}\Bigl[1+\left\{x-1\right\}^2\Bigr]": binomial(2 * n, n) * (1 + (x - 1) ** 2),
    r"\frac{1}{51,840} + 10\,000 + 0{,}5": Rational(1, 51840) + 10000 + Rational(1, 2),
    r"\Gamma(2,100x)": sp.uppergamma(2, 100 * x),
    r"\gamma(1+1/n) + \gamma(a,x)": sp.EulerGamma * (1 + 1 / n) + sp.lowergamma(a, x),
    r"J_\nu^2(x) K_0(x) H_n^{(2)}": sp.besselj(nu, x) ** 2 * sp.besselk(0, x) * sp.harmonic(n, 2),
    r"B_{2n}\,(2n-1) + B_1": sp.bernoulli(2 * n) * (2 * n - 1) - Rational(1, 2),
    r"\psi'(x) + \mathrm{Ai}'(x)": sp.polygamma(1, x) + sp.airyaiprime(x),
    r"\frac{d^2}{dx^2} x^3": 6 * x,
    r"e^{-nt}{\rm erfc}(x)": exp(-n * t) * sp.erfc(x),
    r"\int_0^1 t + 1\,\mathrm{d}t": Integral(t + 1, (t, 0, 1)),
    r"\int^\infty_a dt\, e^{-t} - 1": Integral(exp(-t), (t, a, oo)) - 1,
    r"\int_1^x \frac{dt}{t} e^t": Integral(exp(t) / t, (t, 1, x)),
    r"\int_0^1 t\,dt \cdot a": a * Integral(t, (t, 0, 1)),
    r"\int_0^1\int_0^x xy\,dy\,dx": Integral(x * y, (y, 0, x), (x, 0, 1)),
    r"\iint_{\mathbb R^2} xy\,dx\,dy": Integral(x * y, (x, -oo, oo), (y, -oo, oo)),
    r"\sum_{k>n} k^{-2} + 1": Sum(k**-2, (k, n + 1, oo)) + 1,
    r"\sum_{k>x} k^{-2} \sqrt[3]{-8}": Sum(-2 * k**-2, (k, sp.floor(x) + 1, oo)),
    r"\sum_{1\le j<k\le n} jk": Sum(j * k, (j, 1, k - 1), (k, 2, n)),
    r"1+\frac12+\dots+\frac1n": Sum(1 / k, (k, 1, n)),
    r"1\cdot3\cdots(2n-1)": Product(2 * k - 1, (k, 1, n)),
}


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert asy.parse(text) == READINGS[text]


def test_macros_of_every_kind():
    macros = r"""\newcommand{\p}[2][2]{#2^{#1}} \def\h#1{\frac{#1}2} \let\old\sqrt % \def\h{0}
        \renewcommand{\sqrt}[1]{\old{4#1}} \DeclareMathOperator{\sh}{sh}
        \DeclarePairedDelimiter\abs{\lvert}{\rvert}"""
    found = asy.parse(r"\p{x} + \p[3]y + \h a + \sqrt{n} + \abs*{t} + \sh\abs[\big]{x}", macros)
    assert found == x**2 + y**3 + a / 2 + 2 * sqrt(n) + abs(t) + sp.sinh(abs(x))


@pytest.mark.parametrize(
    "text",
    [
        *[
            r"1/2(n+1)\,",
            r"x^10\,",
            r"{a+x}y\,",
            r"\cos(n+1)x",
            r"\ln(1+x)^n",
            r"\{x\}",
            r"2\frac12",
            r"\sin{}x/2",
        ],
        *(r"x/2\,e^x", r"\sum_{k=1}^n 1/k + k", r"\int_0^1 t", r"\frac{dy}{dx}", r"1 \pm x"),
        *[
            r"[\frac{n}2]",
            r"\{\sqrt{n}\}",
            r"\pi(2x)",
            r"L_n^a(x)",
            r"C_n^\nu",
            r"3{,}141",
            r"\log^*n",
            r"\ln(1+x)^{-1}",
        ],
        *(r"\sum_{2 \le p \le x} 1/p", r"\frac{d}{dx_1} x_1^2", r"\frac{d^2}{dx\,dy} x^2 y"),
        *(
            r"\sin n\pi/L",
            r"\sin(2n+1)\frac\pi2",
            r"\int_{\mathbb R^3} x\,dx",
            r"\int_0^1 x\,dF(x)",
        ),
        *(r"1 + 2 - \cdots + n", r"\int_0^x e^x dx\, e^{-x}", r"\sum_{j<k}^n jk", r"\bar{x+y}"),
        *(r"\sum_{k=1}^n a_k", r"\prod_{k=1}^n (1+k) x", r"1 + 4 + \dots + n", r"2 pi \, x"),
    ],
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(asy.InputError):
        asy.parse(text)


def test_an_unknown_command_has_a_caret_under_it():
    with pytest.raises(asy.InputError, match=r"unknown command \\foo") as caught:
        asy.parse(r"\frac{1}{2} + \foo{x}")
    _, line, pointer = str(caught.value).split("\n")
    assert line[pointer.index("^") :].startswith(r"\foo")


@pytest.mark.parametrize(
    ("text", "macros"),
    [
        (r"\a", r"\def\a{\a}"),
        (r"\a x", r"\def\a#1{\a{#1#1}}"),
        (
            r"\a",
            "".join(
                rf"\def\{p}{{\{q}\{q}\{q}\{q}}}"
                for p, q in zip("abcdefgh", "bcdefghi", strict=True)
            ),
        ),
        (r"\frac1{" * 500 + "x" + "}" * 500, ""),
        (r"\pi" * 9000, ""),
    ],
    ids=range(5),
)
def test_limits(text, macros):
    with pytest.raises(asy.InputError, match="at most"):
        asy.parse(text, macros)


COMMANDS = "frac sqrt int sum prod over sin ln dots gamma psi mathrm text def begin hat ,"
PIECES = [*("\\" + name for name in COMMANDS.split()), *"{}()[]_^'!/+-|=,&#$dxnkeHJO12"]
PIECES += [r"\left(", r"\right)", r"\\", "_0^1", "_{k=1}^n", "dx", ".5"]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=10))
def test_any_text_is_read_or_refused(pieces):
    try:
        assert isinstance(asy.parse(r"\!" + " ".join(pieces)), sp.Expr)
    except asy.InputError as error:
        assert "position" in str(error)
