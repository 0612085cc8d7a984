import sympy as sp
from flint import acb, fmpq

from asymptotics.symbolic.balls import ball, function
from asymptotics.symbolic.deciding import enclosure, is_zero
from asymptotics.symbolic.periodic import one_period

x = sp.Symbol("x")


def test_a_float_keeps_all_its_digits():
    assert abs(enclosure(sp.Float(sp.pi, 130) - sp.pi)) < 1e-129


def test_a_long_sum():
    f = sp.Add(*(x**k for k in range(3000)))
    assert ball(f, {x: fmpq(1)}) == 3000
    assert function(f, x, {})(acb(1)) == 3000


def test_one_period_of_an_odd_or_even_integer():
    odd, even = sp.Symbol("n", odd=True), sp.Symbol("n", even=True)
    assert one_period(sp.frac(odd / 2), odd) == [sp.S.Half]
    assert one_period(sp.frac(even / 4), even) == [0, sp.S.Half]
    assert one_period(sp.frac(odd / 3), odd) == [sp.Rational(1, 3), 0, sp.Rational(2, 3)]
    assert is_zero(sp.frac(odd / 2) - sp.S.Half)
    assert not is_zero(sp.frac(odd / 4) - sp.Rational(1, 4))
