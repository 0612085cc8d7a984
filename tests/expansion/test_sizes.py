import pytest
import sympy as sp

from asymptotics.errors import TooMuchWork
from asymptotics.expansion.sizes import written_terms
from asymptotics.symbolic.budget import Budget, budgeted

n = sp.Symbol("n", positive=True)


def test_a_short_product_keeps_its_terms_as_written():
    assert len(written_terms((1 + 1 / n) * (1 + 2 / n), n)) == 4


def test_a_long_product_has_its_like_terms_collected():
    terms = written_terms(sp.Mul(*(1 + j / n for j in range(1, 31))), n)
    assert len(terms) < 100
    assert sp.Add(*terms).subs(n, 1) == sp.factorial(31)


def test_a_product_with_no_like_terms_is_counted():
    with pytest.raises(TooMuchWork), budgeted(Budget(1e7)):
        written_terms(sp.Mul(*(1 + a / n for a in sp.symbols("a:30"))), n)
