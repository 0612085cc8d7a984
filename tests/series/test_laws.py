"""The laws of series, on random ones, against the numbers of the functions that they stand for."""

import random

import mpmath as mp
import pytest
import sympy as sp
from sympy import Rational as R

from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.series import calculus, elementary
from asymptotics.series.expander import Expander, context_for
from asymptotics.series.scale import InsufficientOrder, Scale, Size
from asymptotics.series.truncation import written_size

N, a = sp.symbols("N a", positive=True)
SEEDS = range(12)
CONSTANTS = [R(2), R(-1, 3), sp.sqrt(2), 1 + sp.sqrt(3), sp.pi, a, 1 / (1 + a)]


def reader(depth=4):
    return Expander(Scale(context_for(N, FUNCTION_METHODS), N, depth), FUNCTION_METHODS)


def small(rng, oscillations=True):
    """A function that tends to 0, and whose series does not end."""
    extras = [1, sp.log(N), *([sp.cos(N), sp.I] if oscillations else [])]
    power = rng.choice([R(1, 2), 1, R(3, 2)])
    first = rng.choice(CONSTANTS) * rng.choice(extras) / N**power
    return first + rng.choice(CONSTANTS) / (N**2 + rng.choice([1, N]))


def positive(rng):
    size = rng.choice([1, N, sp.sqrt(N), 1 / N, sp.exp(N), N**N, sp.log(N), N**a])
    return rng.choice([c for c in CONSTANTS if c.is_positive]) * size * (1 + small(rng))


def assert_stands_for(series, f):
    """The error is within the remainder, which is far below the first term."""
    scale = series.scale
    [bound] = (written_size(scale.in_x(scale.log_of(s))) for s in series.remainder().sizes())
    exprs = [e.subs(a, R(7, 5)) for e in (f, scale.context.in_n(series.expr()), bound)]
    with mp.workdps(900):
        n = mp.mpf(10) ** 60
        true, ours, size = sp.lambdify(N, exprs, "mpmath")(n)
        # Room for a constant and for (log N)^6, but not for the smallest step, √N = 10^30.
        assert abs(true - ours) < 1e20 * abs(size) < 1e-20 * abs(true)


@pytest.mark.parametrize("seed", SEEDS)
def test_arithmetic(seed):
    rng, expander = random.Random(seed), reader()
    f, g = positive(rng), positive(rng)
    h, p = f * small(rng), rng.choice([R(1, 2), R(-2, 3), a, sp.S(3), sp.I])
    assert_stands_for(expander(f) + expander(h), f + h)
    assert_stands_for(expander(f) * expander(g), f * g)
    assert_stands_for(elementary.quotient(expander(f), expander(g)), f / g)
    assert_stands_for(elementary.power(expander(f), p), f**p)


@pytest.mark.parametrize("seed", SEEDS)
def test_exp_and_log(seed):
    rng, expander = random.Random(seed), reader(6)
    f, g = positive(rng), rng.choice([N, sp.I * N, sp.log(N) ** 2, 0]) + small(rng)
    assert_stands_for(elementary.log(expander(f)), sp.log(f))
    assert_stands_for(elementary.exp(expander(g)), sp.exp(g))
    assert not (elementary.exp(elementary.log(expander(f))) - expander(f)).stripped().known().blocks


@pytest.mark.parametrize("seed", SEEDS)
def test_differentiation_and_composition(seed):
    rng, expander = random.Random(seed), reader(6)
    f, inner = positive(rng), N * (2 + small(rng, oscillations=False) / N)
    assert_stands_for(calculus.derivative(expander(f)), f.diff(N))
    assert_stands_for(
        calculus.substituted(expander(f), expander(inner), expander), f.subs(N, inner)
    )
    assert_stands_for(expander(w := small(rng)).composed(iter(lambda: 1, None)), 1 / (1 - w))


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_inversion(seed):
    rng, expander = random.Random(seed), reader()
    f = (N ** rng.choice([1, 2]) * (1 + small(rng, oscillations=False))).subs(a, 2)
    inverse = calculus.inverse(expander(f), expander)
    [bound] = inverse.remainder().sizes()
    with mp.workdps(500):
        n, forward = mp.mpf(10) ** 120, sp.lambdify(N, f, "mpmath")
        ours = sp.lambdify(N, expander.scale.in_x(inverse.expr()), "mpmath")(n)
        true = ours * mp.findroot(lambda y: forward(y * ours) / n - 1, (1, 1 + mp.mpf(1e-40)))
        assert abs(true - ours) < 1e20 * n ** -mp.mpf(float(bound.power)) < 1e-20 * true


def test_a_remainder_swallows_what_is_smaller_and_is_never_cancelled():
    expander = reader()
    series = expander(1 / (1 + 1 / N)) + expander(sp.exp(-N))
    assert list(series.blocks) == [0]
    assert (series - series).remainder().sizes() == [Size(0, 4)]
    with pytest.raises(InsufficientOrder):
        next((series - series).terms())


def test_exact_blocks_cancel_and_leave_the_next():
    [term] = reader()(sp.cosh(N) - sp.exp(N) / 2).terms()
    assert term == (R(1, 2), Size(-N, 0))
