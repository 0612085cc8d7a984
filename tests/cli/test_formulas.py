import json
import math

import pytest
import sympy as sp
from scipy import stats

from asymptotics import UnsupportedError
from asymptotics.cli.timeout import within
from asymptotics.semantics.formulas.assumptions import declared
from asymptotics.semantics.formulas.parser import read_formula as parse

STIRLING = 'laplace "t^N exp(-N t)" --from 0 --to oo'


def test_stirling(run):
    status, out, err = run(f"{STIRLING} --terms 4 --steps")
    assert (status, err) == (0, "")
    assert out.startswith("Read as: ∫_0^∞ tᴺ e^(−N t) dt, as N → ∞")
    assert "139/(51840N³)" in out and "The mass gathers" in out


def test_leading_minus_and_other_names(run):
    line = 'laplace "-cosh(0) e^(-a n x²)" --from -oo --to ∞ --assume "a>0" --format json'
    symbols = declared(["a,n>0"])
    found = parse(json.loads(run(line).out)["expansion"], symbols)
    assert sp.simplify(found - parse("-√(π/(a n))", symbols)) == 0


def test_truncation(run):
    rows = json.loads(run('laplace "e^(-Nt)/(1+t)" --from 0 --to oo --n 10 --format json').out)
    exact = float(sp.exp(10) * sp.E1(10))
    assert abs(float(rows["their sum"]) - exact) < float(rows["likely error"]) < 1e-4


@pytest.mark.parametrize("form", ["table", "csv", "json", "markdown", "latex"])
def test_formats(run, form):
    assert "288" in run(f"{STIRLING} --steps --format {form}").out
    assert "Phi" in run(f"edgeworth --cumulants 0,1,k3,k4 --format {form}").out


def test_edgeworth_numbers(run):
    [row] = json.loads(run('edgeworth --cgf "-log(1-u)" --n 50 --s 60 --format json').out)
    assert float(row["sf"]) == pytest.approx(stats.gamma(50).sf(60), abs=50**-1.5 / 10)
    assert float(row["saddlepoint_sf"]) == pytest.approx(stats.gamma(50).sf(60), rel=1e-4)
    [row] = json.loads(
        run("edgeworth --moments 1,2,5,15 --span 1 --n 50 --q 99% --format json").out
    )
    assert math.isclose(float(row["quantile"]), stats.poisson(50).ppf(0.99))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('laplace "sinn(t)^N" --from 0 --to 1', "did you mean sin"),
        ("laplace 9^9^9^9 --from 0 --to 1", "at most"),
        ("laplace e^-t --from 0 --to 1", "--large"),
        ('laplace "e^(-N x y)" --from 0 --to 1', "--var"),
        ('laplace "e^(-N t) dt" --from 0 --to 1', "leave dt out"),
        (f"{STIRLING} --terms 60 --timeout 0.01", "no answer within"),
        (f"{STIRLING} --timeout 0", "timeout must"),
        ("edgeworth", "exactly one"),
        ("edgeworth --cumulants 1,1", "needs 4"),
        ("edgeworth --cumulants 1,1,1,1 --n 5", "--s or --q"),
    ],
)
def test_bad_input(run, line, message):
    status, _, err = run(line)
    assert status == 2 and message in err and err.count("\n") == 1


def test_timeout_stops_a_long_call_into_c():
    def stubborn():
        return 7**7**12

    assert within(5, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        within(5, lambda: 1 / 0)
    with pytest.raises(UnsupportedError, match="--timeout"):
        within(0.05, stubborn)
