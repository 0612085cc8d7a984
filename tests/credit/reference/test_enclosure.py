"""Proved enclosures, against published digits, exact sums and the mpmath route."""

import csv
from fractions import Fraction
from math import comb
from pathlib import Path

import flint
import mpmath as mp
import pytest

import asymptotics as asy

TABLE = Path(__file__).parents[2] / "data" / "vasicek_exact.csv"


def assert_encloses(model, n, k, truth, digits=30):

    before = flint.ctx.prec
    low, high = asy.reference_cdf(model, n, Fraction(k, n), digits=digits, certified=True)
    assert flint.ctx.prec == before
    with mp.workdps(100):
        truth = mp.mpf(truth)
        assert low <= truth * (1 + mp.mpf("1e-50")) and truth * (1 - mp.mpf("1e-50")) <= high
        assert high - low <= truth * mp.mpf(10) ** -digits


def test_table():
    for row in csv.DictReader(TABLE.read_text().splitlines()):
        model = asy.Vasicek(theta=row["theta"], rho=row["rho"])
        assert_encloses(model, int(row["n"]), int(row["k"]), row["cdf"])


@pytest.mark.parametrize(
    ("pd", "rho", "n", "k"),
    [
        (0.01, 0.2, 10**12, 10**10),
        (0.9, 0.999, 1000, 999),
        (0.3, 1e-6, 100, 20),
        (0.3, 0.01, 10**4, 0),
        (0.01, 0, 10**9, 10**7),
        (0.3, 1, 10, 4),
        (0, 0.2, 10, 0),
        (1, 0.2, 10, 9),
        (0.3, 0.2, 10, 10),
        (0.3, 0.2, 10, -1),
    ],
)
def test_extremes(pd, rho, n, k):
    model = asy.Vasicek(pd=pd, rho=rho)
    assert_encloses(model, n, k, asy.reference_cdf(model, n, Fraction(k, n), digits=52))


@pytest.mark.parametrize("k", [0, 15, 49])
def test_independent(k):
    count = sum(comb(50, j) * 3**j * 7 ** (50 - j) for j in range(k + 1))
    assert_encloses(asy.Vasicek(pd=0.3, rho=0), 50, k, f"{count}e-50")
