import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import settings

from asymptotics.symbolic.compile import precise_functions

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "tests" / "data"


@pytest.fixture
def reference_rows():
    return lambda name: list(csv.DictReader((DATA / name).read_text().splitlines()))


@pytest.fixture
def slope():
    """The slope of log |error| against log n."""

    def fit(sizes, errors):
        return np.polyfit(
            np.log([float(n) for n in sizes]), np.log([abs(float(e)) for e in errors]), 1
        )[0]

    return fit


@pytest.fixture
def holds_to_its_last_term():
    """Assert that an expansion's error is far below its last term, by mpmath's own functions."""

    def size(expr, variable, value):
        return abs(expr.subs(variable, value).evalf(15))

    def hold(e, values=(), largest=10**3000):
        f, expr, first, last, rest = (
            x.subs(values) for x in (e.formula, e.expr, e.terms[0], e.terms[-1], e.remainder)
        )
        for n in (n for n in (31, 401, 10007, 10**8 + 7, 10**30 + 1, 10**3000) if n <= largest):
            x = e.limit.in_n.subs(e.limit.n, n)
            if size(rest, e.N, x) < size(last, e.N, x) / 10**4:
                break
        digits = 40 + len(str(n)) * 2 + int(sp.log(size(first, e.N, x) / size(last, e.N, x), 10))
        with mp.workdps(digits):
            true, ours = precise_functions([e.N], [f, expr])(mp.mpmathify(x.evalf(digits)))
            assert abs(true - ours) < size(last, e.N, x) / 20, (e, n)

    return hold
