"""What must be so of every verdict, on seeded statements with and without a slip."""

import random

import pytest

import asymptotics as asy
from asymptotics.semantics.collecting import collected
from asymptotics.semantics.document import finding
from asymptotics.syntax.loading import from_text

SMALL, LARGE = r"x \to 0", r"n \to \infty"


def _families(a, b, slip):
    """Pairs of a relation and its limit or range. They are true if `slip` is 0."""
    return [
        (rf"\log(1 + {a}x) = {a}x - \frac{{{a * a + slip}}}{{2}} x^2 + O(x^3)", SMALL),
        (rf"\sin({a}x) \sim {a + slip}x", SMALL),
        (rf"(1 + x)^{{{a}/{b + 7}}} = 1 + \frac{{{a + slip}}}{{{b + 7}}} x + o(x)", SMALL),
        (rf"e^{{cx}} = 1 + cx + \frac{{c^2 x^2}}{{{2 + slip}}} + O(x^3)", SMALL),
        (rf"\frac{{1 - \cos({a}x)}}{{x^2}} \to \frac{{{a * a + slip}}}{{2}}", SMALL),
        (rf"\sqrt{{n^2 + {a}n}} = n + \frac{{{a + slip}}}{{2}} + O(1/n)", LARGE),
        (rf"\sum_{{k=1}}^n k^{a} \sim \frac{{n^{{{a + 1}}}}}{{{a + 1 + slip}}}", LARGE),
        (rf"\log \binom{{{a}n}}{{n}} = \Theta(n^{{{1 + slip}}})", LARGE),
        (
            rf"\int_0^1 e^{{-nt}} (1 + t)^{a} dt = \frac1n + \frac{{{a + slip}}}{{n^2}} + \cdots",
            LARGE,
        ),
        (rf"\int_0^\infty e^{{-{a}t}} \cos(xt) dt = \frac{{{a + slip}}}{{{a * a} + x^2}}", "x > 0"),
        (rf"\sum_{{k=1}}^n ({a}k + {b}) = \frac{{{a}n(n+1)}}{{2}} + {b + slip}n", r"n \ge 1"),
        (rf"e^{{{a}x}} \ge 1 + {a + slip}x", "x > 0"),
    ]


def _cases(slips):
    generator = random.Random(7)
    draws = [
        (generator.randint(2, 5), generator.randint(1, 6), generator.choice(slips))
        for _ in range(12)
    ]
    return [_families(*draw)[i] for i, draw in enumerate(draws)]


TRUE, SLIPS = _cases([0]), _cases([1, 2, 3])


@pytest.mark.parametrize(("relation", "clause"), [case for case in SLIPS if "to" in case[1]])
def test_removing_the_limit_never_makes_a_slip_hold(relation, clause):
    assert asy.check_statement(rf"{relation}, \quad {clause}").status == "fails"
    assert asy.check_statement(relation).status != "holds"


@pytest.mark.parametrize(("relation", "clause"), TRUE[::2] + SLIPS[1::2])
def test_each_clause_is_used_or_reported(relation, clause):
    extras = [r"\text{except rarely}", r"e^{1/7}", r"x \perp n", r"\text{in probability}", "7"]
    extra = random.Random(relation).choice(extras)
    verdict = asy.check_statement(rf"{relation}, \quad {clause}, \quad {extra}")
    assert verdict.status == "undecided" and "is not understood" in verdict.summary
    read_as = repr(asy.check_statement(rf"{relation}, \quad {clause}")).splitlines()[0]
    assert clause.replace(r"\to", "→").replace(r"\infty", "∞").replace(r"\ge", "≥") in read_as


@pytest.mark.parametrize(("relation", "clause"), TRUE + SLIPS)
def test_the_verdict_is_the_same_alone_and_in_a_document(relation, clause):
    alone = asy.check_statement(rf"{relation}, \quad {clause}")
    assert alone.status == ("holds" if (relation, clause) in TRUE else "fails")
    lead = "As" if "to" in clause else "For"
    for text in (rf"\[ {relation}, \quad {clause}. \]", rf"{lead} ${clause}$, \[ {relation}. \]"):
        [found] = map(finding, collected(from_text(text, "a.tex")))
        assert (found.status, found.verdict.summary) == (alone.status, alone.summary)


@pytest.mark.parametrize(("relation", "clause"), SLIPS[:-1])
def test_a_mended_statement_holds_when_it_is_read_afresh(relation, clause):
    verdict = asy.check_statement(rf"{relation}, \quad {clause}")
    for form in ("unicode", "ascii", "latex"):
        assert asy.check_statement(verdict.shown(verdict.statement, form)).status == "holds"
