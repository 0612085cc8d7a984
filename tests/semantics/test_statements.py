import json
from pathlib import Path

import pytest
import sympy as sp

import asymptotics as asy

ROWS = json.loads((Path(__file__).parents[1] / "data" / "statements.json").read_text("utf-8"))
STIRLING = r"n! \sim \sqrt{2\pi n}\,(n/e)^n \left(1 + \frac{1}{6n}\right)"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_the_reference_statements(row):
    verdict = asy.check_statement(
        row["latex"], macros=row.get("macros", ""), assume=row.get("assume", ())
    )
    assert verdict.status == row["status"]
    if "right_minus_wrong" in row:
        change = verdict.right - verdict.wrong
        expected = sp.sympify(row["right_minus_wrong"], {s.name: s for s in change.free_symbols})
        assert sp.simplify(change - expected) == 0


def test_how_it_reads():
    assert repr(asy.check_statement(STIRLING)).splitlines()[:4] == [
        "Read as   n! ∼ √(2πn) (n/e)ⁿ (1 + 1/(6n))   as n → ∞",
        "Fails     the second term: 1/(6n) should be 1/(12n)",
        "Mended    n! ∼ √(2πn) (n/e)ⁿ (1 + 1/(12n))   as n → ∞",
        "Next      + 1/(288n²)",
    ]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("n! ~ sqrt(2 pi n) (n/e)^n", "holds"),
        ("H_n = ln n + γ + O(1/n²)", "fails"),
        (r"\binom n2 \sim n(n+1)/2", "holds"),
        (r"\ln n! = n \ln n - 2n + O(n)", "holds"),
        (r"\ln n! = n \ln n - 2n + o(n)", "fails"),
        (r"n! = n^{n(1 + o(1))}", "holds"),
        (r"n! = n^n e^{O(\sqrt n)}", "fails"),
        (r"\zeta(s) = \frac1{s-1} + \gamma + O(s - 1)", "holds"),
        (r"e^x - 1 - x = O(x^2)", "holds"),
        (r"(1 + x)^n \approx 1 + nx", "holds"),
        (r"\int_0^{2\pi} x \sin nx\,dx \sim -2\pi/n", "holds"),
        (r"(2n-1)!! \sim \sqrt2\,(2n/e)^n", "holds"),
        (r"|B_{2n}| \sim 4\sqrt{\pi n} \left(\frac n{\pi e}\right)^{2n}", "holds"),
        (r"\frac{\pi^2}6 = \sum_{k=1}^n k^{-2} + O(1/n)", "holds"),
        (r"\sum_{k=1}^n 1/k \sim \int_1^n dx/x", "holds"),
        (r"\sinh x^2 \sim \frac12 e^{\zeta}, \quad \zeta = x^2", "holds"),
        (r"H_n = \ln n + 0.5772\ldots + o(1)", "holds"),
        (r"H_n = \ln n + 0.5782\ldots + o(1)", "fails"),
        (r"x + x^2 \underset{0}{\sim} x^2", "fails"),
        (r"\ln(1 + 1/x) \sim 1/x \quad (1/x \to 0)", "holds"),
        (r"\sqrt{n + 1} \sim \sqrt n \qquad (n = 1, 2, \dots)", "holds"),
        (r"\sqrt{a^2 n^2 + 1} \sim an, \quad a \in \mathbb R^*", "fails"),
        (r"n^2 = O(n^a), \quad a \ge 1", "fails"),
        (r"n^2 = O(n^a), \quad a \ge 2", "holds"),
        (r"q^n = o(1) \quad (n \to \infty,\ 0 < q \le 1)", "fails"),
        (r"n^2 \sim C \sum_{k=1}^n k", "holds"),
        (r"\sqrt{n^2 + n} = n + C + o(1) = n + 2C + o(1)", "fails"),
        (r"(-1)^n n + n^2 = n + n^2 \sim n^2", "fails"),
        (r"\tanh m = m - 7m^3 + O(m^5)", "fails"),
        (r"\sqrt[3]{x^3 + x} \sim x \quad (x \to -\infty)", "holds"),
        (r"(1 + \frac i{2n})^n \sim 1", "fails"),
        (r"H_n = 2\ln n + C + o(1)", "fails"),
        (r"\sin x \sim 2x, \quad x \to 0, \quad x \star y", "undecided"),
    ],
)
def test_verdicts(text, status):
    assert asy.check_statement(text).status == status


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (r"H_n = \ln n + \gamma + a/n + b/n^2 + O(n^{-4})", {"a": "1/2", "b": "-1/12"}),
        (r"\binom{2n}n \sim c\,4^n n^\alpha", {"c": "1/sqrt(pi)", "alpha": "-1/2"}),
    ],
)
def test_constants_that_are_only_named(text, values):
    verdict = asy.check_statement(text)
    assert verdict and {c.name: str(v) for c, v in verdict.constants.items()} == values


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (r"n! \sim e^{n \log n}", "of the logarithms"),
        (r"n! \sim e^{2n \log n}", None),
        (r"\binom{2n}n \sim 0.564 \cdot 4^n/\sqrt n", "rounded decimal"),
        (r"\binom{2n}n \sim 0.566 \cdot 4^n/\sqrt n", None),
        (r"n! = \sqrt{2\pi n} (n/e)^n + O(1/n)", "relative"),
    ],
)
def test_the_sense_in_which_a_false_claim_is_true(text, remark):
    verdict = asy.check_statement(text)
    assert verdict.status == "fails"
    assert remark in verdict.remarks[0] if remark else not verdict.remarks


def test_a_rival_limit_never_makes_a_statement_hold():
    verdict = asy.check_statement(r"\sin x \sim x")
    assert verdict.status == "undecided" and "holds as x → 0" in verdict.summary


def test_options_override_the_text():
    text = r"\arctan x \sim x \quad (x \to \infty)"
    assert asy.check_statement(text, to=0) and not asy.check_statement(text)
    assert asy.check_statement(r"\frac{a}{a + n} \sim 1", variable="a")
    assert asy.check_statement(r"|x - 1| \sim 1 - x", to="1-")


def test_a_general_term_is_checked_as_far_as_asked():
    text = r"\frac{x^3}{x^4 - 1} + x^{-9} \sim \sum_{k \ge 0} x^{-4k-1}"
    assert asy.check_statement(text, terms=2) and not asy.check_statement(text, terms=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"u_n \sim 1/n", "u_n is never defined"),
        (r"f(x) \sim x", "f is never defined"),
        ("n!", "needs a relation"),
        (r"\pi \sim 3", "no variable"),
        ("y = x^2", "only defines"),
        (r"\int e^{-x^2} dx = \sqrt\pi", "needs its limits"),
        (r"\sum_{k=1}^n \varphi(k) \sim 3n^2/\pi^2", "totient"),
        (r"n^a \sim n, \quad a > 2, a < 1", "no values"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(asy.InputError, match=message):
        asy.check_statement(text)


STRANGERS = json.loads((Path(__file__).parents[1] / "data" / "strangers.json").read_text("utf-8"))
ONCE_MISSED = (
    "sine-integral polygamma-any-order upper-gamma-ray struve parabolic-cylinder kummer-m kummer-u "
    "confluent-negative gauss-large-c stretched-tail mehler-heine legendre-outside"
)


@pytest.mark.parametrize("name", ONCE_MISSED.split())
def test_a_handbooks_slip_is_mended_for_all_its_parameters(name):
    [row] = [row for row in STRANGERS if row["name"] == name]
    verdict = asy.check_statement(row["latex"].replace(*row["slip"], 1))
    assert (verdict.status, verdict.proved) == ("fails", True)
    true = asy.check_statement(row["latex"])
    claim = true.problem.limit.outward(true.problem.formulas[0])
    point = {s: len(s.name) + ord(s.name[0]) % 7 + 2 for s in (claim + verdict.mended).free_symbols}
    assert true
    assert abs((verdict.mended / claim).subs(point).evalf(30) - 1) < 1e-20


@pytest.mark.parametrize(
    ("given", "limit"), [("0 < a < 1", r"\frac{e^{-a^2n}}{2an}"), ("a < 0", r"\sqrt{\pi/n}")]
)
def test_an_integral_is_expanded_in_the_case_that_the_text_gives(given, limit):
    verdict = asy.check_statement(rf"\int_a^\infty e^{{-nt^2}} dt \sim {limit}, \quad {given}")
    assert (verdict.status, verdict.proved) == ("holds", True)


def test_a_sampled_verdict_says_why_and_passes_no_sample_off_as_general():
    verdict = asy.check_statement(r"\int_0^\infty e^{-n(t + a \sin^2 t e^{-t})} dt \sim 1/n, a > 0")
    assert (verdict.status, verdict.proved, verdict.following) == ("holds", False, None)
    assert "none could be derived" in verdict.evidence[0] and "only sampled" in verdict.cause


@pytest.mark.parametrize(
    "call", [r"{}_0F_1(;2;x)", r"{}_0F_1(-;2;x)", r"{}_1F_2(3;2,3;x)", "F(1,2;4;x)"]
)
def test_semicolons_group_the_parameters(call):
    assert asy.check_statement(rf"{call} = 1 + x/2 + O(x^2), x \to 0")


@pytest.mark.parametrize("call", ["F(1;2,3;x)", r"{}_1F_2(1,2;3;x)"])
def test_semicolons_that_contradict_the_name_are_refused(call):
    with pytest.raises(asy.InputError, match="semicolons"):
        asy.check_statement(rf"{call} = 1 + x/6 + O(x^2), x \to 0")


def test_a_measured_constant_that_is_exactly_right_holds():
    assert asy.check_statement("rec(a(n+1) = 2 a(n), a(n), 1) ~ 2^n")


def test_a_polynomial_within_its_last_zeros_is_a_power_series():
    assert asy.check_statement(r"P_n(1 - e^{-n}) = 1 - n(n+1)e^{-n}/2 + O(n^4 e^{-2n})").proved
