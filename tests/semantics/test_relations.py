"""Every kind of relation, from text."""

from pathlib import Path

import pytest
import sympy as sp

import asymptotics as asy

LINES = (Path(__file__).parents[1] / "data" / "relations.txt").read_text("utf-8").splitlines()
ROWS = [line.split(maxsplit=1) for line in LINES if not line.startswith("#")]


@pytest.mark.parametrize(("status", "text"), ROWS, ids=[text for _, text in ROWS])
def test_the_verdict(status, text):
    assert asy.check_statement(text).status == status


@pytest.mark.parametrize(
    ("text", "grade"),
    [
        (r"(a + b)^2 = a^2 + 2ab + b^2", "certified"),
        (r"\sum_{k=1}^n k^3 = n^2 (n + 1)^2/4", "certified"),
        (r"\Gamma(1/3) \approx 2.679", "certified"),
        (r"n! \sim \sqrt{2\pi n} (n/e)^n", "derived"),
        (r"\int_0^\infty x^3/(e^x - 1) dx = \pi^4/15", "measured"),
        (r"e^{-an} = O(1/n), n \to \infty, \text{ uniformly for } a \ge 1", "measured"),
    ],
)
def test_the_grade(text, grade):
    verdict = asy.check_statement(text)
    assert (verdict.status, verdict.grade, verdict.proved) == ("holds", grade, grade != "measured")


@pytest.mark.parametrize(
    ("text", "is_false"),
    [
        (r"2^n > n^3, \quad n \ge 9", lambda n: n >= 9 and 2**n <= n**3),
        (r"\cosh t \le e^{t^2/4}", lambda t: sp.cosh(t) > sp.exp(t**2 / 4)),
        (r"\sqrt{x^2} = x, \quad x \in \mathbb R", lambda x: x < 0),
        (
            r"a^2 + b^2 \ge 3ab, \quad a, b > 0",
            lambda a, b: min(a, b) > 0 and a**2 + b**2 < 3 * a * b,
        ),
        (r"1 + t + t^2 \ge e^{t/1000}, t > 0", lambda t: 1 + t + t**2 < sp.exp(t / 1000)),
    ],
)
def test_a_counterexample_is_one(text, is_false):
    point = asy.check_statement(text).counterexample
    assert is_false(**{symbol.name: value for symbol, value in point.items()})


@pytest.mark.parametrize(
    ("text", "summary"),
    [
        (r"J_0(x) \sim \sqrt{2/(\pi x)} \cos(x + \pi/4)", "should be √(2/(πx)) cos(x − π/4)"),
        (r"\int_0^\infty x^3/(e^x - 1) dx = \pi^4/90", "π⁴/90 should be π⁴/15"),
        (r"\lim_{x \to 0} (1 - \cos x)/x^2 = 1", "1 should be 1/2"),
        (r"\log n! = \Theta(n)", "n should be n log(n)"),
        (r"\sqrt2 \approx 1.441", "1.441 should be 1.414"),
        (r"n^a + n \sim n, \quad 0 < a \le 1", "where a = 1"),
        (r"\int_0^\infty e^{-ax} dx = 1/a", "provided that a > 0"),
    ],
)
def test_what_it_says(text, summary):
    assert summary in asy.check_statement(text).summary


def test_assume_takes_what_a_statement_takes():
    assert asy.check_statement(r"n^a + b n \sim b n", assume="0 < a < 1, b > 0")
    assert (
        asy.check_statement(r"n^a + b n \sim b n", assume=["0 < a <= 1", "b > 0"]).status == "fails"
    )
    with pytest.raises(asy.InputError, match="an assumption is a range"):
        asy.check_statement(r"n^a \sim n", assume="a is nice")
