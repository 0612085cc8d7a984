import catalogue
import pytest
import sympy as sp
from sympy import exp, log, pi, sqrt

from asymptotics.printing.arranging import Towards
from asymptotics.printing.forms import FORMS
from asymptotics.printing.printer import show
from asymptotics.semantics.formulas.parser import read_formula

n, x, u = sp.symbols("n x u", positive=True)
G, gamma, e = sp.Function("G"), sp.Symbol("gamma", real=True), sp.Symbol("e", real=True)
WRITTEN = {
    "√(2πn) (n/e)ⁿ (1 + 1/(12n))": sqrt(2 * pi * n) * n**n * exp(-n) * (1 + 1 / (12 * n)),
    "4ⁿ/√(πn) · (1 − 1/(8n))": 2 ** (2 * n) / sqrt(pi * n) * (1 - 1 / (8 * n)),
    "n log(n) − n + log(n)/2 + γ": n * log(n) - n + log(n) / 2 + sp.EulerGamma,
    "1 − u − x": 1 - u - x,
    "1/√(2π)": sqrt(2) / (2 * sqrt(pi)),
    "c₁ G″(x)": sp.Symbol("c_1") * G(x).diff(x, 2),
    "γ + EulerGamma": gamma + sp.EulerGamma,
    "e^(i/2)/n": exp(sp.I / 2) / n,
    "(log(n))!": sp.factorial(log(n)),
    "Li₂(x)": sp.polylog(2, x),
    "e exp(x)": e * exp(x),
}


@pytest.mark.parametrize("text", WRITTEN)
def test_as_a_person_would_write_it(text):
    assert sorted(show(WRITTEN[text]).split(" + ")) == sorted(text.split(" + "))


def test_terms_fall_towards_the_limit():
    series = x**2 + 1 / x + x * log(x) + x
    assert show(series, towards=Towards(x, sp.S.Zero)) == "1/x + x log(x) + x + x²"
    assert show(series, "ascii", Towards(x)) == "x^2 + x*log(x) + x + 1/x"


@pytest.mark.parametrize("form", FORMS)
def test_what_is_printed_parses_back(form):
    cases = catalogue.cases("formulas")
    for formula in [*WRITTEN.values(), *(f for case in cases for f in (case.truth, case.claim))]:
        text = show(formula, form)
        back = read_formula(text, {s.name: s for s in formula.free_symbols})
        assert text.isascii() or form == "unicode"
        if str(back) != str(formula):
            nested = [sorted(f.atoms(sp.Integral, sp.Sum), key=str) for f in (back, formula)]
            ratio = nested[0][0].function / nested[1][0].function if nested[0] else back / formula
            value = ratio.subs({s: 3 + ord(s.name[0]) % 3 for s in ratio.free_symbols}).evalf(30)
            assert abs(value - 1) < 1e-25, text
