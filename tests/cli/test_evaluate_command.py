import json

import pytest


def test_a_value(run):
    status, out, _ = run("evaluate 'cosh(x)^2 - sinh(x)^2 + pi' x=1000 --digits 20")
    assert (status, out.split()[-1]) == (0, "4.1415926535897932385")


def test_an_integral_as_json(run):
    out = run("evaluate 'exp(-N t)' --at N=8 --from 0 --to oo --digits 4 --format json").out
    assert json.loads(out)["value"] == "0.1250"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("'1/t' --from 0 --to 1", "diverges"),
        ("'x + y' x=1", "give a value for y"),
        ("x x=1 x=2", "two values"),
        ("x x=1 y=2", "does not hold y"),
        ("x + 1", "in quotes"),
    ],
)
def test_bad_input(run, line, cause):
    status, _, err = run(f"evaluate {line}")
    assert status == 2
    assert cause in err


def test_check_takes_a_limit(run):
    status, out, _ = run("check 'sin(x)' --claim 'x - x^3/3 + O(x^5)' --as 'x->0' --format json")
    assert (status, json.loads(out)["mended"]) == (1, "-x**3/6 + x")
