import pytest
import sympy as sp

import asymptotics as asy
from asymptotics.errors import TooMuchWork
from asymptotics.symbolic.budget import Budget, budgeted, share, spend

t, k, j = sp.Symbol("t", real=True), *sp.symbols("k j", integer=True)
a, b, N = sp.symbols("a b N", positive=True)
STIELTJES = sp.Integral(sp.exp(-N * t) / (1 + t), (t, 0, sp.oo))
RATIO = sp.gamma(N + a) / sp.gamma(N + b)


def test_a_share_fails_alone_and_what_it_refuses_is_free():
    with budgeted(call := Budget(100)):
        with pytest.raises(TooMuchWork), share(10):
            spend(6)
            spend(1000)
        spend(50)
    assert call.spent == 56


def test_a_share_does_not_hide_the_end_of_the_call():
    with pytest.raises(TooMuchWork), budgeted(Budget(10)):
        try:
            with share(100):
                spend(50)
        except TooMuchWork:
            pytest.fail("the share has caught what was the call's")


@pytest.mark.parametrize(
    "call",
    [
        lambda: asy.expand(RATIO * sp.exp(a / N), N, terms=60),
        lambda: asy.laplace(sp.exp(-N * (t + a * t**2)) * sp.cos(b * t), (t, 0, 1), N, terms=60),
        lambda: asy.evaluate(sp.Sum(1 / (k**2 + 2 + sp.sin(j * k)), (k, 1, 3000), (j, 1, 3000))),
        lambda: asy.expand(RATIO, N).table(at={a: list(range(1, 60)), b: list(range(1, 60))}),
    ],
    ids=["expand", "laplace", "evaluate", "table"],
)
def test_long_work_is_counted(call):
    with pytest.raises(TooMuchWork), budgeted(Budget(1e7)):
        call()


@pytest.mark.parametrize(
    "call",
    [lambda e: e.table([10, 20]), lambda e: e.truncation(10), lambda e: e.plot()],
    ids=["table", "truncation", "plot"],
)
def test_each_method_of_an_expansion_has_a_budget(call, monkeypatch):
    e = asy.expand(STIELTJES, N)
    monkeypatch.setattr(Budget.__init__, "__defaults__", (1e4, 0, None))
    with pytest.raises(TooMuchWork):
        call(e)


def test_zeta_far_up_the_strip_is_refused_before_it_starts():
    with pytest.raises(TooMuchWork):
        asy.evaluate(sp.zeta(sp.S.Half + sp.I * N), {N: 10**24})
