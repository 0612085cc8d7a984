import csv
import io
import json
from decimal import Decimal
from fractions import Fraction

import mpmath
import pandas as pd
import pytest

from asymptotics.numeric.rounding import significant
from asymptotics.report.tables import FORMATS, plain, render

TEXTS = ["=1+1", "-x", "@a", "007", 'a,"b"\nc', r"50% | <b> \x_"]
FRAME = pd.DataFrame({"name": TEXTS, "value": [-1.5, 2, None, 1e-30, 0, 1]})


@pytest.mark.parametrize("form", FORMATS)
def test_digits_survive(form):
    with mpmath.workdps(60):
        third = mpmath.mpf(1) / 3
    text = render(pd.DataFrame({"a": [significant(third, 50)], "b": [third]}), form)
    assert text.count("0." + "3" * 50) == 2


def test_csv_disarms_formulas_but_not_negative_numbers():
    _, *rows = csv.reader(io.StringIO(render(FRAME, "csv")))
    assert [row[0] for row in rows] == ["'=1+1", "'-x", "'@a", *TEXTS[3:]]
    assert [row[1] for row in rows[:3]] == ["-1.5", "2.0", ""]


def test_json_round_trip():
    rows = json.loads(render(FRAME, "json"))
    assert [row["name"] for row in rows] == TEXTS
    assert [row["value"] for row in rows] == [-1.5, 2, None, 1e-30, 0, 1]


def test_markup_is_escaped():
    assert r"50% \| \<b\> \\x\_" in render(FRAME, "markdown")
    latex = render(FRAME, "latex")
    assert r"50\% \textbar{} \textless{}b\textgreater{} \textbackslash{}x\_" in latex
    assert r"$1 \times 10^{-30}$" in latex
    assert len(render(FRAME).splitlines()) == 2 + len(TEXTS)


def test_numbers():
    assert plain(Fraction(-9, 10)) == "-0.9"
    assert plain(Fraction(100)) == "100"
    assert plain(1 - Fraction(1, 10**40)) == "0." + "9" * 40
    assert significant(mpmath.mpf("1.23456e-5000"), 3) == Decimal("1.23e-5000")
    assert plain(significant(123456.0, 3)) == "1.23e+5"
