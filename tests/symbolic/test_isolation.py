"""The interval routine: its cells cover the range, and no zero lies in a cell with a sign."""

import random
from itertools import pairwise

import pytest
import sympy as sp
from flint import acb, arb, ctx

from asymptotics.symbolic.isolation import enclosure_of, highest, isolate, unsettled

x = sp.Symbol("x", real=True)
INF = arb.pos_inf()


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(128):
        yield


@pytest.mark.parametrize("seed", range(8))
def test_every_root_is_in_a_narrow_cell_and_every_sign_is_right(seed):
    rng = random.Random(seed)
    roots = {sp.Rational(rng.randint(-999, 999), 7) * sp.S(10) ** rng.randint(-9, 9) for _ in "abc"}
    f = sp.Mul(*((x - root) ** rng.randint(1, 2) for root in roots))
    cells = isolate(enclosure_of(f, x), arb(-(2**50)), arb(2**50))
    assert (cells[0].low, cells[-1].high) == (-(2**50), 2**50)
    assert all(a.high == b.low for a, b in pairwise(cells))
    gaps = unsettled(cells)
    assert all(gap.is_narrow for gap in gaps)
    assert [float(gap.low) for gap in gaps] == pytest.approx(sorted(map(float, roots)), rel=1e-12)
    for cell in cells[::5]:
        assert cell.sign in (None, sp.sign(f.subs(x, sp.Rational(str(cell.low.fmpq())))))


def test_a_pole_is_left_narrow():
    [gap] = unsettled(isolate(enclosure_of(1 / (3 * x - 1), x), arb(0), arb(1)))
    assert gap.is_narrow and gap.changes_sign and gap.low < arb(1) / 3 < gap.high


def test_what_the_budget_does_not_reach_is_left_wide():
    gaps = unsettled(isolate(enclosure_of(sp.sin(x), x), arb(1), arb(1000), most=50))
    assert not all(gap.is_narrow for gap in gaps)
    assert all(any(g.low < k * arb.pi() < g.high for g in gaps) for k in range(1, 319))


def test_an_infinite_end_is_never_settled():
    last = isolate(enclosure_of(x + 1, x), arb(0), INF)[-1]
    assert last.high == INF and last.sign is None and not last.is_narrow


def test_what_is_not_real_has_no_sign():
    cells = isolate(enclosure_of(sp.sqrt(x) + 1, x), arb(-2), arb(-1), most=20)
    assert {cell.sign for cell in cells} == {None}


def test_taylor_forms_settle_what_cancels():
    f = enclosure_of(sp.exp(x) - 1 - x - x**2 / 2, x)
    assert {cell.sign for cell in isolate(f, arb(2) ** -10, arb(1), most=100)} == {1}


def test_cells_may_end_at_integers():
    [gap] = unsettled(isolate(lambda k: 2 * k - 2001, arb(0), arb(10**6), is_integer=True))
    assert (gap.low, gap.high, gap.is_narrow) == (1000, 1001, True)


def test_the_search_stops_at_a_wanted_sign():
    cells = isolate(lambda y: (y - 5) * (y - 5) - 0.01, arb(0), arb(100), until=-1)
    assert any(-1 in cell.ends for cell in cells) and len(cells) < 40


def test_given_points_are_cuts_and_a_spared_cell_is_not_halved():
    points = [arb(9), arb(2), arb(1)]
    cells = isolate(lambda y: y * y - 2, arb(0), arb(3), points=points, spare=lambda c: c.low == 1)
    found = [(cell.low, cell.sign, cell.is_spared) for cell in cells]
    assert found == [(0, -1, False), (1, None, True), (2, 1, False)]


def test_a_bound_is_finite_only_without_a_pole():
    assert 1 <= highest(lambda y: 1 / acb(1 + y.cos() * y.cos()), arb(10**20, 4)) < INF
    assert highest(lambda y: 1 / acb(y.cos()), arb(10**20, 4)) == INF
    assert highest(lambda y: 1 / acb(y), arb(0, 1)) == INF
