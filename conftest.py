import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import settings

import asymptotics as asy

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
    """Assert that an expansion's error is far below its last term."""

    def hold(e, values=(), largest=10**300):
        parts = (e.formula, e.expr, e.terms[0], e.terms[-1], e.remainder)
        f, expr, *sizes = (e.limit.inward(part).subs(values) for part in parts)

        def at(n, formula, digits=5):
            return asy.evaluate(formula, {e.limit.n: n}, digits=digits)

        for n in (n for n in (31, 401, 10007, 10**8 + 7, 10**30 + 1, 10**300) if n <= largest):
            n += sp.Rational(0 if e.N.is_integer else 1, 3)
            first, last, rest = (abs(at(n, size)) for size in sizes)
            if rest < last / 10**5 or first > last * mp.mpf(10) ** 100:
                break
        with mp.workdps(digits := 8 + int(mp.log10(first / last))):
            assert abs(at(n, f, digits) - at(n, expr, digits)) < last / 20, (e, n)

    return hold
