import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import asymptotics as asy
from asymptotics.symbolic.compile import stabilise

z, n = sp.symbols("z n")


@pytest.mark.parametrize(
    "expr",
    [
        asy.Phi(-z),
        1 - asy.Phi(z),
        (1 + sp.erf(-z / sp.sqrt(2))) / 2,
        1 - sp.erfc(-z / sp.sqrt(2)) / 2,
    ],
)
def test_the_tail_keeps_its_digits(expr):
    assert asy.lambdify(z, expr)(9) == pytest.approx(1.12858840595384e-19, rel=1e-13, abs=0)


def test_quantile_at_high_precision():
    value = asy.Phi_inv(sp.Rational(1, 10**400)).evalf(60)
    with mp.workdps(70):
        assert abs(mp.ncdf(mp.mpf(value)) * mp.mpf(10) ** 400 - 1) < 1e-55


def test_integers_constants_and_overflow():
    assert asy.lambdify(n, n**-2)(np.array([1, 2])).tolist() == [1, 0.25]
    assert asy.lambdify(n, sp.Integer(3))(np.zeros(2)).tolist() == [3, 3]
    assert asy.lambdify(n, n**n * sp.exp(-n))(160) == pytest.approx(np.exp(160 * np.log(160) - 160))


def test_precision_rises_until_two_runs_agree():
    def compute():
        return [(mp.pi + mp.mpf(10) ** 40) - mp.mpf(10) ** 40, mp.sin(mp.pi), mp.mpf(0)]

    pi, *zeros = stabilise(compute, 30)
    with mp.workdps(40):
        assert abs(pi - mp.pi) < 1e-31 and zeros == [0, 0]
    for erratic in (lambda: [mp.mpf(mp.mp.prec)], lambda: [mp.nan]):
        with pytest.raises(asy.AccuracyError):
            stabilise(erratic, 10)


def test_text_is_not_evaluated_and_nan_is_not_quiet():
    with pytest.raises(asy.InputError):
        asy.lambdify(z, "__import__('os').getcwd()")
    with pytest.raises(asy.InputError, match="no real value"):
        asy.lambdify(z, sp.log(z))(-1)
