import json
import os
import subprocess
import sys
from pathlib import Path

STIRLING = "sqrt(2 pi/N) e^(-N) (1 {} 1/(12N))"
LINE = 'check "t^N exp(-N t)" --from 0 --to oo --claim "{}"'


def test_a_right_claim_exits_with_zero(run):
    result = run(LINE.format(STIRLING.format("+")))
    assert result.status == 0
    assert result.out.startswith("Read as: ∫_0^∞ tᴺ e^(−N t) dt ∼ √(2π/N) e⁻ᴺ (1 + 1/(12N))")


def test_a_wrong_claim_exits_with_one_and_is_explained(run):
    result = run(LINE.format(STIRLING.format("−")) + " --format json")
    assert (result.status, json.loads(result.out)["cause"]) == (1, "wrong sign")


def test_the_truth_may_be_a_formula(run):
    assert run('check n! --claim "sqrt(2 pi n) (n/e)^n (1 + 1/(12n) + O(n^-2))"').status == 0
    assert run('check n! --claim "sqrt(2 pi n) (n/e)^n" --remainder n^-2').status == 1


def test_likely_slips_are_named(run):
    assert "EulerGamma" in run('check "digamma(N+1) - digamma(1)" --claim "ln N + gamma"').err
    assert run('check "digamma(N+1) - digamma(1)" --claim "ln N + γ"').status == 0
    assert "e^(i N t)" in run('laplace "exp(iNt)" --from 0 --to 1').out
    assert run('check "1/N+(-1)^N/N" --claim "2/N"').status == 1
    assert run("check -h").status == 0


def test_the_manuals_derivation_runs_from_any_folder(run, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "derivations.md").read_text()
    source = manual.split("```python\n")[1].split("```")[0]
    (tmp_path / "mine.py").write_text(source.replace("two terms", "<b>two</b>"))
    result = run("check . --out page.html")
    assert (result.status, result.out.count("correction holds")) == (0, 1)
    assert "&lt;b&gt;two" in (tmp_path / "page.html").read_text()
    (tmp_path / "mine.py").write_text(source.replace("0.5963", "0.5964"))
    assert run("check mine.py").status == 1


def test_a_broken_derivation_is_named_with_its_line(run, tmp_path):
    (tmp_path / "broken.py").write_text("x = 1\nSTEPS = [y]\n")
    result = run("check broken.py")
    assert result.status == 2
    assert "broken.py, line 2: NameError" in result.err
    assert "--claim" in run("check missing").err


def test_a_step_that_cannot_be_judged_is_undecided(run, tmp_path):
    (tmp_path / "slips.py").write_text(
        "from asymptotics import Step\n"
        "STEPS = [Step.number('a', '', 0.50, 0.54),"
        "Step.identity('b', '', 1, lambda: float('nan'))]"
    )
    result = run("check slips.py")
    assert (result.status, result.out.count("UNEXPECTED: undecided")) == (1, 2)


def test_a_statement(run):
    status, out, _ = run(r"check '\sqrt{n + 1} \sim 2 \root n' --macros '\def\root{\sqrt}'")
    assert status == 1 and "Mended    √(n + 1) ∼ √n" in out
    record = json.loads(run("check 'sin x ~ 2x' --as 'x->0' --format json").out)
    assert (record["status"], record["wrong"], record["right"]) == ("fails", "2*x", "x")
    status, _, err = run(r"check 'n \sim \foo'")
    assert status == 2 and err.endswith("  n \\sim \\foo\n         ^\n")


def test_a_document(run):
    Path("a.tex").write_text("$n + 1 \\sim n$\n$f(n) \\sim n$ $n \\sim 2 \\text{<b>}$\n")
    status, out, _ = run("check a.tex --out a.html")
    assert status == 0 and out.startswith("a.tex:1: holds: ") and "3 statements: 1 hold" in out
    assert "&lt;b&gt;" in Path("a.html").read_text("utf-8")
    Path("b.md").write_text("\n$n \\sim 2n$")
    status, out, _ = run("check a.tex b.md --format json --jobs 2")
    found = [(record["file"], record["line"], record["status"]) for record in json.loads(out)]
    assert status == 1 and found[::3] == [("a.tex", 1, "holds"), ("b.md", 2, "fails")]
    assert run("check none.tex").status == run("check a.tex --out a.tex").status == 2


def test_a_terminal_without_unicode():
    command = [sys.executable, "-m", "asymptotics", "check", "sqrt(n + 1) ~ 2 sqrt(n)"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 1 and b"sqrt(n + 1) ~ sqrt(n)" in done.stdout and not done.stderr
