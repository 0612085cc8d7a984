import json
import re
import shutil
import subprocess
from decimal import Decimal

import mpmath
import pytest

# At pd = rho = 1/2 the limit is uniform and so is the count: P(S <= k) = (k + 1)/(N + 1).
UNIFORM = "--pd 50% --rho 0.5"


def records(result):
    assert result.status == 0, result.err
    return json.loads(result.out, parse_float=Decimal)


def test_table_matches_the_uniform_closed_form(run):
    rows = records(run(f"table {UNIFORM} --x 0.1:0.3:0.1 --frac 0,0.25 --format json"))
    assert len(rows) == 6
    for row in rows:
        gap = 1 - row["x"] - row["frac"]
        assert [row[c] for c in ("G", "c_1", "c_2", "c_3")] == [row["x"], gap, -gap, gap]


def test_table_keeps_every_digit(run):
    (row,) = records(run("table --theta -0.5 --loading 0.6 --x 0.5 --digits 60 --format json"))
    with mpmath.workdps(80):
        assert str(row["G"]) == mpmath.nstr(mpmath.ncdf(mpmath.mpf(5) / 6), 60, strip_zeros=False)


def test_the_suffix_chooses_the_format(run, tmp_path):
    assert run(f"table {UNIFORM} --x 0.2 --order 1 --digits 2 --out t.csv") == (0, "", "")
    assert (tmp_path / "t.csv").read_text() == "rho,pd,x,G,c_1\n0.5,0.5,0.2,0.20,0.80\n"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(run, tmp_path):
    lines = ("table --pd 1% --rho 0.1,0.2", "table --symbolic", "table --explicit --order 1")
    results = [run(f"{line} --format latex") for line in lines]
    assert all(r"\toprule" in result.out for result in results)
    body = "\n".join(result.out for result in results)
    preamble = r"\documentclass{article}\usepackage{amsmath,booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + body + r"\end{document}")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "t.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout


def test_cdf_by_every_method(run):
    rows = {r["method"]: r for r in records(run(f"cdf {UNIFORM} -n 100 -x 0.29 --format json"))}
    found = {method: float(row["probability"]) for method, row in rows.items()}
    assert found["reference"] == pytest.approx(30 / 101, rel=1e-14)
    assert found["exact"] == pytest.approx(30 / 101, rel=1e-10)
    assert found["limit"] == 0.29
    assert found["expansion"] == 0.2971
    assert found["edgeworth"] == pytest.approx(30 / 101, abs=100**-2)
    assert rows["simulation"]["low"] < 30 / 101 < rows["simulation"]["high"]
    assert rows["limit"]["error"] == Decimal("-0.00703")


def test_a_method_that_refuses_is_blank_beside_others_and_an_error_alone(run):
    binomial = "cdf --pd 0.5 --rho 0 -n 4 -x 0.25 --format json --method"
    result = run(f"{binomial} exact,expansion")
    assert [row["probability"] for row in records(result)] == [Decimal(5) / 16, None]
    assert result.err.startswith("warning: expansion")
    assert run(f"{binomial} expansion").status == 2


def test_an_expansion_out_of_range_warns_in_one_line(run):
    status, _, err = run("cdf --pd 1% --rho 0.2 -n 5 -x 0.001 --method expansion --order 3")
    assert status == 0 and err.startswith("warning: ") and err.count("\n") == 1


def test_report_passes_and_its_page_is_self_contained(run, tmp_path):
    rows = records(run("report --format json"))
    assert [round(row["measured order"]) for row in rows[:7]] == [1, 2, 3, 4, 1, 2, 4]
    assert {row["check"] for row in rows} == {"holds", "in band"}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 3 and "<script" not in page
    links = set(re.findall(r'(?:src|href)="(?!data:)([^"]*)"', page))
    assert links == {f"#{glyph}" for glyph in re.findall(r'<symbol id="([^"]*)"', page)}


def test_report_exits_1_when_a_term_is_wrong(run, monkeypatch, tmp_path):
    from asymptotics.credit.studies import verification

    right = verification.precise_expansion_cdf

    def without_second_term(model, n, x, *, order, digits):
        return right(model, n, x, order=min(order, 1), digits=digits)

    monkeypatch.setattr(verification, "precise_expansion_cdf", without_second_term)
    status, out, _ = run("report --order 2")
    assert status == 1 and out.count("fails") == 1
    assert "1 of 8 checks failed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_cdf_says_when_x_is_too_near_one_for_a_float(run):
    result = run("cdf --pd .3 --rho .999 -n 1e12 -x 0.999999999999 --method limit")
    assert "1 - x is rounded by 2e-05" in result.err
