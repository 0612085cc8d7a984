"""reference_integral against closed forms."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import Abs, Rational, besseli, besselk, cos, exp, gamma, log, oo, pi, sin, sqrt

import asymptotics as asy
from asymptotics.reference.evaluate import reference_integral

t = sp.Symbol("t")
N, HALF = sp.Integer(10**6), sp.S.Half


def log_gamma(x):
    return sp.loggamma(x, evaluate=False)


def gamma_ratio(x, y):
    return exp(log_gamma(x) - log_gamma(y), evaluate=False)


CASES = {
    "long range": (exp(-(t**2)), -oo, 38, sqrt(pi)),
    "narrow": (2 * t, pi, pi + exp(-200), 2 * pi * exp(-200) + exp(-400)),
    "narrow and singular": (1 / sqrt(t - 1), 1, 1 + N**-10, 2 / N**5),
    "sheer cliff": (1 / (1 + t ** (N**2)), 0, oo, pi / N**2 / sin(pi / N**2)),
    "far peak": (t * asy.phi(t - 800), -oo, oo, 800),
    "barely integrable": (t**-0.99999999, 0, 1, 10**8),
    "tiny": (exp(-1000 * (t - log(t))), 0, oo, gamma(1001) / sp.Integer(1000) ** 1001),
    "1e-5000": (exp(-11513 * sp.cosh(t)), -oo, oo, 2 * besselk(0, 11513)),
    "needle": (exp(-1e12 * (t - 1234.567) ** 2), -oo, oo, sqrt(pi) / 10**6),
    "two peaks": (exp(-((t + N) ** 2)) + exp(-N * (t - 77) ** 2), -oo, oo, sqrt(pi) * 1001 / 1000),
    "spike": (1 / (1 + t**2) + exp(-(N**4) * (t - 3) ** 2), -oo, oo, pi + sqrt(pi) / N**2),
    "periodic": (
        (1 + t) * exp(-N * sin(t) ** 2),
        0,
        2 * pi,
        (1 + pi) * 2 * pi * exp(-N / 2) * besseli(0, N / 2),
    ),
    "moving": (t**N * exp(-t), 0, oo, gamma_ratio(N + 1, 1)),
    "power": ((1 + t**2) ** -N, -oo, oo, sqrt(pi) * gamma_ratio(N - HALF, N)),
    "wallis": (sin(t) ** N, 0, pi, sqrt(pi) * gamma_ratio(N / 2 + HALF, N / 2 + 1)),
    "watson": (t ** Rational(-2, 3) * exp(-N * t), 0, oo, gamma(Rational(1, 3)) / 100),
    "log": (log(t) * exp(-N * t), 0, oo, -(log(N) + sp.EulerGamma) / N),
    "upper end": ((1 - t) ** -0.9, 0, 1, 10),
    "irrational end": (1 / sqrt(2 - t**2), 0, sqrt(2), pi / 2),
    "log sine": (log(sin(t)), 0, pi, -pi * log(2)),
    "kink": (Abs(t**2 - 2), 0, 2, (8 * sqrt(2) - 4) / 3),
    "inner pole": (Abs(t - pi) ** -HALF, 0, 4, 2 * sqrt(pi) + 2 * sqrt(4 - pi)),
    "box": (sp.Piecewise((1, Abs(t - 500) < 1 / N), (0, True)), 0, oo, 2 / N),
    "slow tail": (t**-1.01, 1, oo, 100),
    "reversed": (exp(-t), oo, 0, -1),
    "cancelling": (exp(-(t**2)) * cos(8 * t), -oo, oo, sqrt(pi) * exp(-16)),
    "cancelling form": ((1 - cos(t)) / t**2, 0, 1, sp.Si(1) + cos(1) - 1),
    "bose": (t / (exp(t) - 1), 0, oo, pi**2 / 6),
    "step": (asy.Phi(N * (t - 1)) * asy.phi(t), -oo, oo, asy.Phi(-N / sqrt(1 + N**2))),
    "cliff": (1 / (1 + t**1000), 0, oo, pi / 1000 / sin(pi / 1000)),
    "special": (sp.erfc(t), 0, oo, 1 / sqrt(pi)),
    "gumbel": (exp(t - exp(t)), -oo, oo, 1),
    "constant": (3, 1, 2, 3),
    "damped": (exp(-t) * sin(t), 0, oo, HALF),
    "stairs": (sp.floor(t), 0, 3.5, Rational(9, 2)),
    "no fixed peak": (exp(-N * t - 1 / t), 0, oo, besselk(1, 2000) / 500),
}


@pytest.mark.parametrize("name", CASES)
def test_closed_forms(name):
    f, a, b, truth = CASES[name]
    value = reference_integral(f, (t, a, b), digits=40)
    assert isinstance(value, mp.mpf) and mp.mp.dps == 15
    with mp.workdps(80):
        assert abs(value / mp.mpf(sp.N(truth, 80)) - 1) < 1e-40


def test_many_digits():
    value = reference_integral(4 / (1 + t**2), (t, 0, 1), digits=200)
    with mp.workdps(220):
        assert abs(value - mp.pi) < 1e-200


@pytest.mark.parametrize(
    ("f", "a", "b"),
    [
        (exp(-100 * (t**2 - t**3)), -oo, oo),
        (1 / t, 0, 1),
        (1 / t, -1, 1),
        (1 / (t - 1) ** 2, 0, 3),
        (1 / t, 1, oo),
        (t, -oo, oo),
        (exp(-t) + 1e-60 / t, 1, oo),
        (sp.Symbol("c") * t, 0, 1),
        (sqrt(t), -1, 1),
    ],
)
def test_divergent_or_ill_posed(f, a, b):
    with pytest.raises(asy.InputError):
        reference_integral(f, (t, a, b), digits=20)
    assert mp.mp.dps == 15


def test_zero_needs_symmetry():
    assert reference_integral(t * exp(-(t**2)), (t, -oo, oo), digits=20) == 0
    assert reference_integral(cos(t), (t, 0, pi), digits=20) == 0
    with pytest.raises(asy.AccuracyError, match="zero"):
        reference_integral(3 * t**2 - 1, (t, 0, 1), digits=20)


@pytest.mark.parametrize(
    "f", [cos(1000 * t**2) / (1 + t), sp.tanh(40 * t - 9) * sp.erf(t), 2**t / (t - 3) ** 12]
)
def test_the_proved_quadrature_agrees_with_the_estimated_one(f, monkeypatch):
    from asymptotics.reference import integral

    found, proved = [], integral.enclosure
    monkeypatch.setattr(integral, "enclosure", lambda *a: found.append(proved(*a)) or found[-1])
    value = reference_integral(f, (t, 0, 1), digits=40)
    monkeypatch.setattr(integral, "enclosure", lambda *_: None)
    with mp.workdps(60):
        assert abs(value / reference_integral(f, (t, 0, 1), digits=40) - 1) < 1e-40
    assert found and None not in found


def test_a_pole_too_far_out_to_be_reached_is_an_error():
    with pytest.raises(asy.AsymptoticsError):
        reference_integral(exp(-t) / (1 - t * exp(-(10**10))), (t, 0, oo), digits=10)
