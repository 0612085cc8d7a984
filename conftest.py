import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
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

    def hold(e, values=(), largest=10**300):
        parts = (e.formula, e.expr, e.terms[0], e.terms[-1], e.remainder)
        f, expr, *sizes = (part.subs(values) for part in parts)

        def at(n, exprs, digits):
            with mp.workdps(digits + 2 * len(str(n))):
                x = mp.mpmathify(e.limit.in_n.subs(e.limit.n, n).evalf(mp.mp.dps))
                return precise_functions([e.N], exprs)(x)

        for n in (n for n in (31, 401, 10007, 10**8 + 7, 10**30 + 1, 10**300) if n <= largest):
            first, last, rest = map(abs, at(n, sizes, 30))
            if rest < last / 10**4:
                break
        [error] = at(n, [f - expr], 40 + int(mp.log10(first / last)))
        assert abs(error) < last / 20, (e, n)

    return hold
