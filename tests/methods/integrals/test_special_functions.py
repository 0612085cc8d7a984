"""Each expansion against mpmath's own value of the special function."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import Rational as R
from sympy import cos, cosh, exp, log, oo, pi, sin, sinh, sqrt

import asymptotics as asy

t, N = sp.Symbol("t", real=True), sp.Symbol("N", positive=True)


def third():
    return mp.mpf(1) / 3


def root():
    return mp.sqrt(mp.pi)


CASES = {
    "gamma": (t ** (N - 1) * exp(-t), 0, oo, mp.gamma),
    "gamma_half": (t**N * exp(-(t**2)), 0, oo, lambda n: mp.gamma((n + 1) / 2) / 2),
    "gamma_by_logs": (exp(N * t - exp(t)), -oo, oo, mp.gamma),
    "gamma_derivative": (
        t ** (N - 1) * log(t / N) * exp(-t),
        0,
        oo,
        lambda n: mp.gamma(n) * (mp.digamma(n) - mp.log(n)),
    ),
    "lower_gamma": (t ** (N - 1) * exp(-t), 0, 2, lambda n: mp.gammainc(n, 0, 2)),
    "upper_gamma": (t ** R(1, 3) * exp(-t), N, oo, lambda n: mp.gammainc(1 + third(), n)),
    "gamma_transition": (t ** (N - 1) * exp(-t), 0, N, lambda n: mp.gammainc(n, 0, n)),
    "trigamma": (t * exp(-N * t) / (1 - exp(-t)), 0, oo, lambda n: mp.psi(1, n)),
    "beta_central": ((t * (1 - t)) ** N, 0, 1, lambda n: mp.beta(n + 1, n + 1)),
    "beta_skew": (t**N * (1 - t) ** (2 * N), 0, 1, lambda n: mp.beta(n + 1, 2 * n + 1)),
    "beta_end": (t**N * (1 - t) ** R(-2, 3), 0, 1, lambda n: mp.beta(n + 1, third())),
    "beta_incomplete": (
        t**N / sqrt(1 - t),
        0,
        R(1, 2),
        lambda n: mp.betainc(n + 1, 0.5, 0, 0.5),
    ),
    "wallis": (sin(t) ** N, 0, pi, lambda n: mp.beta((n + 1) / 2, 0.5)),
    "student": ((1 + t**2) ** -N, -oo, oo, lambda n: mp.beta(n - 0.5, 0.5)),
    "sech": (cosh(t) ** -N, -oo, oo, lambda n: mp.beta(n / 2, 0.5)),
    "bessel_i0": (exp(N * cos(t)) / pi, 0, pi, lambda n: mp.besseli(0, n)),
    "bessel_i3": (exp(N * cos(t)) * cos(3 * t) / pi, 0, pi, lambda n: mp.besseli(3, n)),
    "bessel_i1": (exp(N * t) * sqrt(1 - t**2) * N / pi, -1, 1, lambda n: mp.besseli(1, n)),
    "bessel_k0": (exp(-N * t) / sqrt(t**2 - 1), 1, oo, lambda n: mp.besselk(0, n)),
    "bessel_k_third": (exp(-N * cosh(t)) * cosh(t / 3), 0, oo, lambda n: mp.besselk(third(), n)),
    "bessel_k_order": (exp(-cosh(t) * N) * cosh(N * t), 0, oo, lambda n: mp.besselk(n, n)),
    "bessel_k_moving": (
        exp(-N * t - 1 / t),
        0,
        oo,
        lambda n: 2 * mp.besselk(1, 2 * mp.sqrt(n)) / mp.sqrt(n),
    ),
    "struve": (
        exp(-N * sinh(t)),
        0,
        oo,
        lambda n: mp.pi / 2 * (mp.struveh(0, n) - mp.bessely(0, n)),
    ),
    "erfc": (exp(-(t**2)), N, oo, lambda n: root() / 2 * mp.erfc(n)),
    "erfc_scaled": (
        exp(-N * t - t**2),
        0,
        oo,
        lambda n: root() / 2 * mp.exp(n**2 / 4) * mp.erfc(n / 2),
    ),
    "erfi": (exp(t**2), 0, N, lambda n: root() / 2 * mp.erfi(n)),
    "erfc_stieltjes": (
        exp(-N * t**2) / (1 + t**2),
        0,
        oo,
        lambda n: mp.pi / 2 * mp.exp(n) * mp.erfc(mp.sqrt(n)),
    ),
    "e1": (exp(-t) / t, N, oo, mp.e1),
    "e3": (exp(-N * t) / t**3, 1, oo, lambda n: mp.expint(3, n)),
    "ei": (exp(N * t) / t, 1, 2, lambda n: mp.ei(2 * n) - mp.ei(n)),
    "e1_by_parts": (log(1 + t) * exp(-N * t), 0, oo, lambda n: mp.exp(n) * mp.e1(n) / n),
    "legendre_p": ((R(5, 4) + R(3, 4) * cos(t)) ** N / pi, 0, pi, lambda n: mp.legendre(n, 1.25)),
    "legendre_q": (
        (R(5, 4) + R(3, 4) * cosh(t)) ** (-N - 1),
        0,
        oo,
        lambda n: mp.legenq(n, 0, 1.25, type=3).real,
    ),
    "parabolic_cylinder": (
        t**N * exp(-(t**2) / 2 - t),
        0,
        oo,
        lambda n: mp.gamma(n + 1) * mp.exp(0.25) * mp.pcfd(-n - 1, 1),
    ),
    "airy": (
        exp(-N * t**2) * cos(t**3 / 3),
        0,
        oo,
        lambda n: mp.pi * mp.exp(2 * n**3 / 3) * mp.airyai(n**2),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_error_has_the_stated_order(name, slope):
    f, low, high, known = CASES[name]
    e, sizes = asy.laplace(f, (t, low, high), N, terms=4), (R(801, 4), R(3201, 4))
    with mp.workdps(80):
        ratios = [
            (known(mp.mpf(float(n))) - mp.mpf(e.expr.subs(N, n).evalf(80)))
            / mp.mpf(e.remainder.subs(N, n).evalf(80))
            for n in sizes
        ]
    # A wrong term would make this at least a half.
    assert abs(slope(sizes, ratios)) < 0.1


@pytest.mark.parametrize("side", [1, -1])
def test_a_jacobi_polynomial_among_its_last_zeros(side):
    f = sp.jacobi(N, R(1, 3), R(-1, 4), 1 + side * 3 / N**2 + 1 / N**3) / N ** R(1, 3)
    value = sp.lambdify(N, asy.expand(f, N, terms=7, verify=False).expr, "mpmath")
    with mp.workdps(60):
        errors = [
            mp.jacobi(n, third(), -0.25, 1 + side * 3 / n**2 + 1 / n**3) / mp.cbrt(n) - value(n)
            for n in map(mp.mpf, (2000, 4000))
        ]
        assert mp.log(errors[0] / errors[1], 2) == pytest.approx(7, abs=0.02)
