import random

import mpmath as mp
import pytest
import sympy as sp
from sympy import EulerGamma, acos, exp, gamma, log, pi, sqrt
from sympy import Rational as R

from asymptotics.symbolic.recognition import recognise


@pytest.mark.parametrize(
    "constant",
    [
        R(-139, 51840),
        R(1, 10**15),
        sqrt(2 * pi) / 3,
        (1 - sqrt(5)) / 2,
        EulerGamma - log(2) + 1,
        gamma(R(1, 3)) / 3 ** R(2, 3),
        sqrt(2 + sqrt(2)),
        log(1 + sqrt(2)),
        exp(sqrt(2)),
        2 * pi - acos(R(1, 3)),
    ],
    ids=str,
)
def test_a_constant_needs_digits_to_spare(constant):
    value = constant.evalf(50)
    assert abs((recognise(value, abs(value) * 1e-45) / constant - 1).evalf(90)) < 1e-80
    assert recognise(value, abs(value) * 1e-5) is None


@pytest.mark.parametrize("digits", [8, 12, 20, 40, 64])
def test_random_digits_are_no_constant(digits):
    pick = random.Random(digits)
    with mp.workdps(80):
        for _ in range(20):
            value = mp.mpf(pick.getrandbits(250)) / 2**247
            assert recognise(value, value / 10**digits) is None


def test_a_hint_zero_and_no_number():
    assert recognise((3 * sp.Catalan).evalf(20), 1e-15, [sp.Catalan]) == 3 * sp.Catalan
    assert recognise(1e-20, 1e-19) == 0
    assert recognise(mp.nan, 1) is None
