import time
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pytest

import asymptotics as asy
from asymptotics.runtime import documents
from asymptotics.semantics import document

PAPER = Path(__file__).parents[2] / "examples" / "paper.tex"


@pytest.fixture
def statuses(tmp_path):
    def of(text, name="a.tex"):
        (tmp_path / name).write_text(text, "utf-8")
        return [finding.status for finding in asy.check_document(tmp_path / name)]

    return of


def test_the_example_has_two_slips():
    found = asy.check_document(PAPER)
    assert [f.line for f in found if f.status != "holds"] == [25, 37] and len(found) == 6
    assert found[1].verdict.summary == "the second term: −1/(6n) should be −1/(8n)"


@pytest.mark.parametrize(
    "text",
    [
        "% $n \\sim n^2$\n\\begin{verbatim}$n \\sim n^2$\\end{verbatim} \\verb|$n \\sim n^2$|",
        r"\iffalse $n \sim n^2$ \fi \newcommand{\bad}{$n \sim n^2$} \end{document} $n \sim n^2$",
        r"$X \sim N(0, 1)$, $Y_i \overset{iid}{\sim} F$, $Z \sim \chi^2_k$",
        r"$T \sim \mathrm{Exp}(1)$, $Q \sim \text{Beta}(a, b)$",
        r"$z \approx 1.96$, $f: A \to B$, $x > 0$",
        r"$S = a_1 + \dots + a_n$, $i = 1, \dots, n$, $O(n^2)$, \$3 or \$4",
    ],
)
def test_what_is_no_finding(statuses, text):
    assert statuses(text) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$\sin y \sim y$", "undecided"),
        (r"As $y \to \infty$, $\sin y \sim y$.", "fails"),
        (r"$\sin y \sim y^2$ for small $y$.", "fails"),
        (r"A balance gives $\sin y \sim y^2$", "undecided"),
        (r"$\frac1{1-x} = 1 + x + 2x^2 + O(x^3)$", "fails"),
        ("% asymptotics: y -> 0\n$\\sin y \\sim y^2$", "fails"),
        (r"$n \sim n^2$ % asymptotics: skip", "skipped"),
        (r"$n + 1 \sim n$ % asymptotics: sikp", "skipped"),
        (r"$T(n) \sim n$", "skipped"),
        (r"Solve $x^2 + 1 = 3x$.", "skipped"),
        (r"The roots have $x^2 + 1 = 3x$.", "undecided"),
        (r"Adding up, $\sum_{k=1}^n k = n(n+1)/3$.", "fails"),
        (r"For every real $t$, $\cosh t \le e^{t^2/4}$.", "fails"),
        (r"Let $0 < a < 1$. Then $a^2 < a$.", "holds"),
        (r"We do not have $e^{n+1} \sim e^n$.", "undecided"),
        (r"For large negative $x$, $\sqrt{x^2 + 1} \sim -x$.", "holds"),
        (r"Near the origin, $x + x^2 \sim x^2$.", "fails"),
        (r"Let $a$ be negative. Then $\sqrt{a^2 n^2 + 1} \sim -an$.", "holds"),
        (r"For even $n$, $(-1)^n n + 1 \sim n$.", "holds"),
        (r"Let $f(n) = n^2$. Setting $f(n) = 1$ is easy. So $f(n) + n \sim n^2$.", "holds"),
        (r"Let $a = 2$. Then $n^a + n \sim n^2$.", "holds"),
        (r"With $m \le n^2$ edges, $\log m = O(\log n)$.", "undecided"),
        (r"All logarithms are binary. Then $\log(2^n + 1) = n + o(1)$.", "undecided"),
        (r"It takes $2^n \approx 1000$ steps.", "undecided"),
        (r"\let\ifdraft\iffalse $n^2 \in O(n)$", "fails"),
        (r"\newcommand{\eq}[1]{\[#1\]} \eq{n + 1 \sim 2n}", "fails"),
        (r"\begin{unknown} n + 1 \sim 2n \end{unknown}", "skipped"),
        (r"$\psi(x) \sim x$ as $x \to \infty$", "undecided"),
        (r"Let $H_n$ be the height. Then $H_n \sim 4 \ln n$.", "skipped"),
        (r"Let $H_n = n^2$. Then $H_n \sim n^2$.", "holds"),
        (r"$\sqrt{1 + x} \approx 1 + 0.4x$", "undecided"),
        (r"$\sqrt{n + 1} \sim c \sqrt n$, where $c = 2$.", "fails"),
        (r"$c = 2$. \section{Next} $\sqrt{n + 1} \sim c \sqrt n$", "undecided"),
        (r"Put $I(x) = \int_0^1 e^{-xt} dt$. Then $I(x) \sim 2/x$ for large $x$.", "fails"),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}} \be n + 1 \sim 2n \ee", "fails"),
    ],
)
def test_no_alarm_rests_on_a_guess(statuses, text, expected):
    assert statuses(text) == [expected]


def notes(*rows):
    return r"\begin{align*}" + r" \\ ".join(rows) + r"\end{align*}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (notes(r"\int_0^1 e^x dx &= e - e^0 && \text{since $e^0 = 1$}", "&= e - 1"), ["holds"]),
        (notes(r"S &= \frac38+\frac18 && \text{by Steps 3 and 4}", r"&= \frac12"), ["holds"]),
        (notes(r"(x+1)^2 &= x^2+x+x+1 && \text{expand}", r"&= x^2+3x+1 && \text{add}"), ["fails"]),
        (notes(r"2+3 &= 4+1 && \text{as $7 = 7$}", "&= 7"), ["fails"]),
        (notes(r"|x| + x &= x + x && \text{for $x > 0$}", "&= 2x"), ["holds"]),
        (r"$E(X)=\frac{n+1}{2}$ $$E(X^2)-(E(X))^2=\frac{n^2-1}{12}$$", ["skipped"]),
        (r"$P(A)=0.3$, $P(B)=0.5$. So $$P(A)+P(B)=1.$$", ["skipped"]),
        (r"For a prime $p$, $\phi(p)=p-1$. So $$\phi(p^k)=p^k-p^{k-1}.$$", ["undecided"]),
        (r"Let $B$ be an event. $P(B)=0.39$. Thus $P(B^{c})\approx 0$.", ["skipped"]),
        (r"Take $y_n=1/n$. \section{A} Let $(y_n)$ be any sequence. $y_n^2 = 1/n^2$.", ["skipped"]),
        (r"Let $a_n = n$. Then $a_{mn} - mn = 0$.", ["undecided"]),
        (r"The $i$-th term is $$a_i=(i+1)^2-1=2i-1.$$", ["undecided"]),
        ("We seek the least group.\n\n" r"$$1-e^{-n/365}\ge 0.5$$", ["undecided"]),
        (r"Taking logarithms, $$\ln n=\Theta(\ln k).$$", ["undecided"]),
        ("% asymptotics: assume x > 0\nClearly $\\log(1 + x) \\ge x$.", ["fails"]),
        ("% asymptotics: assume 0 < x < 1\nClearly $x^2 + x < 2x$.", ["holds"]),
        (r"Let $x > 0$. Then $\log(1 + x) \ge x$.", ["fails"]),
        (r"We expand about $t = \pi$: $$\cos t \approx -1 + (t - \pi)^2$$", ["fails"]),
    ],
)
def test_side_notes_and_what_only_looks_like_a_definition(statuses, text, expected):
    assert statuses(text) == expected


def test_two_columns_and_limits_in_front(statuses):
    rows = r"x \ll 1 &\Rightarrow \tanh x \approx x \\ n + 1 &\sim n & \sqrt{n + 1} &\sim 2\sqrt n"
    assert statuses(rf"\begin{{align}} {rows} \end{{align}}") == ["holds", "holds", "fails"]


def test_markdown(statuses):
    text = "It is $5 or $6. `$n \\sim 1$`\n\n```\n$n \\sim 1$\n```\n"
    text += "As x → 0,\n\n$$\nx + 1 \\sim x\n$$\n"
    assert statuses(text, "a.md") == ["fails"]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_inputs_encodings_and_lines(tmp_path, encoding):
    folder = tmp_path / "paper"
    folder.mkdir()
    (tmp_path / "secret.tex").write_text(r"$n \sim n^3$")
    (folder / "link.tex").symlink_to(tmp_path / "secret.tex")
    (folder / "part.tex").write_bytes("é\r\n$$ \\twice n\r\n\\sim n $$".encode(encoding))
    inputs = ("part", "../secret", "link", "main", "none")
    (folder / "main.tex").write_text(
        "\\def\\twice{2}\n" + "\n".join(rf"\input{{{name}}}" for name in inputs)
    )
    found = [(Path(f.file).name, f.line, f.status) for f in asy.check_document(folder / "main.tex")]
    assert found == [("part.tex", 3, "fails"), *(("main.tex", i, "skipped") for i in (3, 4, 5, 6))]


def test_one_bad_formula_does_not_stop_the_rest(tmp_path, monkeypatch):
    def troubled(task):
        """It runs in the worker, which is put back as it was."""
        if "7" in task.text:
            time.sleep(600)
        with (
            mock.patch.object(document, "verdict_on_links", side_effect=ZeroDivisionError)
            if "8" in task.text
            else nullcontext()
        ):
            return document.finding(task)

    monkeypatch.setattr(documents, "finding", troubled)
    (path := tmp_path / "a.tex").write_text(
        r"\def\a{\a} $\a \sim 1$ $7n \sim n$ $8n \sim n$ $n+1 \sim n$"
    )
    found = asy.check_document(path, timeout=4)
    assert [f.status for f in found] == ["skipped", "undecided", "undecided", "holds"]
