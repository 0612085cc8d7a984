import json
from pathlib import Path

import pytest
import sympy as sp
from sympy import cos, exp, log, oo, pi, sqrt

import asymptotics as asy

t, N = sp.Symbol("t", real=True), sp.Symbol("N", positive=True)
a, b = sp.symbols("a b", positive=True)
CASES = json.loads((Path(__file__).parents[2] / "data" / "laplace_cases.json").read_text())


def same(left, right):
    return sp.simplify(sp.expand(sp.expand_func(left - right))) == 0


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    f, low, high, known = (
        sp.sympify(case[key], {"t": t, "N": N}) for key in ("integrand", "a", "b", "expansion")
    )
    terms = 3 if case["kind"] in ("log_singular", "vanishing_amplitude", "moving_peak") else 4
    assert same(asy.laplace(f, (t, low, high), N, terms=terms).expr, known)


def test_thirty_terms_of_stirling_against_the_bernoulli_numbers():
    found = asy.laplace(t**N * exp(-N * t), (t, 0, oo), N, terms=30).terms
    logs = [sp.bernoulli(k + 1) / (k * (k + 1)) * (k % 2) if k else 0 for k in range(30)]
    known = [sp.S.One]
    for k in range(1, 30):
        known.append(sum(j * logs[j] * known[k - j] for j in range(1, k + 1)) / k)
    assert [term / found[0] * N**k for k, term in enumerate(found)] == known


@pytest.mark.parametrize("k", range(4))
def test_general_coefficient_gives_stirling(k):
    coefficient = asy.laplace_coefficient(k)
    values = {f"tau_{j}": (t - log(t)).diff(t, j).subs(t, 1) for j in range(2 * k + 3)}
    values["alpha_0"] = 1
    value = coefficient.subs({s: values.get(s.name, 0) for s in coefficient.free_symbols})
    assert value == sp.Rational(["1", "1/12", "1/288", "-139/51840"][k])


@pytest.mark.parametrize(
    ("f", "limits"),
    [
        (exp(-N * t), (0, 1)),
        (exp(-N * a * t**2), (-1, 2)),
        (exp(-N * t) / (1 + t), (0, oo)),
        (sp.sin(t) ** N, (0, pi)),
        (sp.binomial(2 * N, N) * (t * (1 - t)) ** N, (0, 1)),
        (cos(N * t) / (1 + t), (0, 1)),
        (exp(-t) / t, (N, oo)),
    ],
    ids=str,
)
def test_laplace_is_expand(f, limits):
    e, general = asy.laplace(f, (t, *limits), N), asy.expand(sp.Integral(f, (t, *limits)), N)
    for name in ("terms", "remainder", "expr", "conditions", "method", "verified"):
        assert getattr(e, name) == getattr(general, name)
    assert e.integral == general.formula


def test_the_remainder_covers_the_far_end():
    e = asy.laplace(cos(1) * exp(-N * t), (t, 0, 1), N)
    assert (e.expr, e.remainder, e.alpha, e.tau) == (cos(1) / N, exp(-N), cos(1), t)


def test_a_peak_that_moves_exponentially_fast():
    e = asy.laplace(exp(N * t - t * log(t)), (t, 0, oo), N, terms=1)
    assert sp.simplify(e.expr / (sqrt(2 * pi * exp(N - 1)) * exp(exp(N - 1)))) == 1


def test_parameters_and_a_series_that_ends():
    e = asy.laplace(t**2 * exp(-N * a * (t - b) ** 2), (t, -oo, oo), N, terms=5)
    assert same(e.expr, sqrt(pi / (a * N)) * (b**2 + 1 / (2 * a * N)))
    assert e.remainder == 0
    assert e.lambdify()(2, 1, 1) == pytest.approx(1.25 * float(sqrt(pi / 2)))


def test_undefined_functions_give_the_general_coefficient():
    alpha, tau = sp.Function("alpha"), sp.Function("tau")
    e = asy.laplace(alpha(t) * exp(-N * tau(t)), (t, -oo, oo), N, terms=2, at=0)
    given = e.expr.replace(alpha, cos).replace(tau, sp.Lambda(t, t**2 + t**3 + t**4)).doit()
    explicit = asy.laplace(cos(t) * exp(-N * (t**2 + t**3 + t**4)), (t, -oo, oo), N, terms=2)
    assert same(given, explicit.expr)


@pytest.mark.parametrize(
    ("f", "limits", "error", "words"),
    [
        (exp(-N * (t**2 - t**3)), (-oo, oo), asy.InputError, "diverges"),
        (exp(-N * t) / t, (0, 1), asy.InputError, "diverges"),
        (exp(-N * t) / (t - 2), (0, oo), asy.InputError, "diverges"),
        (exp(-N * t + t * log(t)), (1, oo), asy.InputError, "diverges"),
        (exp(-N * t) * sp.zeta(t), (0, 2), asy.InputError, "diverges at t = 1"),
    ],
)
def test_refusals_name_their_cause(f, limits, error, words):
    with pytest.raises(error, match=words):
        asy.laplace(f, (t, *limits), N)


def test_truncation_of_a_divergent_series():
    best = asy.laplace(exp(-N * t) / (1 + t), (t, 0, oo), N).truncation(10)
    error = abs(best.value - float(exp(10) * sp.expint(1, 10)))
    assert best.terms in (9, 10)
    assert best.error / 10 < error < best.error


def test_the_vasicek_density_and_its_correction_from_the_integrand_as_printed():
    p = asy.Phi((-0.5 - sqrt(sp.Rational(3, 10)) * t) / sqrt(sp.Rational(7, 10)))
    variance = p * (1 - p)
    f = sqrt(N / (2 * pi * variance)) * asy.phi(t) * exp(-N * (0.2 - p) ** 2 / (2 * variance))
    found = [float(term.subs(N, 1)) for term in asy.laplace(f, (t, -5, 5), N, terms=2).terms]
    assert found == pytest.approx([2.030636862, -5.350480317], abs=1e-9)
