"""Peaks that are distant, or far apart in scale, against closed forms."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import exp, log, oo, pi, sqrt

from asymptotics.reference.evaluate import reference_integral

t = sp.Symbol("t")
ROOT = sqrt(pi)


def bump(m, k=1, x=t):
    return exp(-k * (log(x) - m) ** 2) / x


PAIRS = [(30, 1), (70, 10**6), (50, 100), (100, 100), (300, 1), (-300, 1), (10**6, 1)]
CASES = {f"pair {m} {k}": (exp(-t) + bump(m, k), 0, oo, 1 + sqrt(pi / k)) for m, k in PAIRS} | {
    "product": ((t * exp(-t) + t * bump(100)) / t, 0, oo, 1 + ROOT),
    "power": ((exp(-t) + bump(100) * sqrt(t)) ** 2, 0, oo, sp.S.Half + sqrt(pi / 2)),
    "near 0": (1 + bump(-300), 0, 1, 1 + ROOT),
    "near 1": (1 + bump(-300, x=1 - t), 0, 1, 1 + ROOT),
    "negative": (exp(t) + bump(100, x=-t), -oo, 0, 1 + ROOT),
    "shifted": (exp(-((t - 10**20) ** 2)), 0, oo, ROOT),
    "whole line": (exp(-((t + 10**20) ** 2)) + exp(-(t**2)), -oo, oo, 2 * ROOT),
    "cancelling form": (t / (exp(t) - 1) + bump(100), 0, oo, pi**2 / 6 + ROOT),
    "oscillation": (exp(-t) * sp.cos(t) + bump(100), 0, oo, sp.S.Half + ROOT),
    "narrow": (bump(100, 10**6), 0, oo, ROOT / 1000),
}


@pytest.mark.parametrize("name", CASES)
def test_distant_peaks(name):
    f, a, b, truth = CASES[name]
    value = reference_integral(f, (t, a, b), digits=20)
    with mp.workdps(40):
        assert abs(value / mp.mpf(sp.N(truth, 40)) - 1) < 1e-20
