import json

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import asymptotics as asy
from asymptotics.cli import main
from asymptotics.printing.display import Marked

N, a, t, x = sp.symbols("N a t x", positive=True)
WATSON = sp.Integral(sp.exp(-N * t) / (1 + t), (t, 0, sp.oo))


def test_coefficients_times_their_shapes_are_the_terms():
    for e in (asy.expand(sp.factorial(N), N), asy.expand(sp.besselk(0, x), x, to=0)):
        table = e.table()
        assert sp.simplify(sum(table.coefficient * table.multiplies) - e.expr) == 0
        assert list(map(float, table.decimal)) == pytest.approx(list(map(float, table.coefficient)))


def test_errors_against_the_closed_form():
    table = asy.expand(WATSON, N, terms=2).table([10, 1000])
    with mp.workdps(40):
        for row in table.itertuples():
            n, k = mp.mpf(int(row.N)), row.terms
            terms = [(-1) ** j * mp.factorial(j) / n ** (j + 1) for j in range(k + 1)]
            error = mp.exp(n) * mp.e1(n) - mp.fsum(terms[:k])
            assert float(row.error) == pytest.approx(float(error), rel=1e-3)
            assert float(row.ratio) == pytest.approx(float(error / terms[k]), rel=1e-3)
            assert row.order == pytest.approx(k + 1, abs=0.1)
    assert list(table.best) == ["9", "9", "29+", "29+"]


def test_over_a_parameter():
    e = asy.expand(sp.besselk(a, N), N, terms=2)
    assert list(map(float, e.table(at={a: [1, 2]}).c_2)) == [3 / 8, 15 / 8]
    assert float(e.table(50, at={"a": 2}).value[0]) == pytest.approx(float(mp.besselk(2, 50)))
    for options in ({"n": 50}, {"at": {a: -1}}, {"at": {"b": 1}}, {"n": [], "at": {a: 1}}):
        with pytest.raises(asy.InputError):
            e.table(**options)


def slopes(axes):
    return [np.polyfit(*np.log(line.get_xydata()[-3:].T), 1)[0] for line in axes.lines]


def test_the_picture_of_an_expansion_shows_slopes_and_divergence():
    _, errors, by_terms = asy.expand(WATSON, N).plot().axes
    assert (errors.get_xscale(), errors.get_yscale()) == ("log", "log")
    assert slopes(errors) == pytest.approx([-2, -3, -4], abs=0.05)
    assert 1 + np.argmin(by_terms.lines[-1].get_ydata()) == 8  # at N = 8


def test_the_picture_of_a_slip_has_both_residuals():
    errors = asy.check(x - x**3 / 3, sp.sin(x), x, to=0).plot().axes[1]
    assert slopes(errors) == pytest.approx([2, 4], abs=0.01)


def test_the_command(capsys, tmp_path):
    picture = tmp_path / "a.png"
    line = ["expand", "gamma(x), x -> 0", "--table", "--n", "0.1,0.01", "--format", "json"]
    assert main([*line, "--plot", str(picture)]) == 0 and picture.read_bytes()[1:4] == b"PNG"
    rows = json.loads(capsys.readouterr().out)
    assert [row["x"] for row in rows[::3]] == [0.1, 0.01]
    assert rows[0]["value"] == pytest.approx(float(mp.gamma(0.1)))
    assert main(["check", "n! ~ n^n", "--plot", str(tmp_path / "a.txt")]) == 2


def test_terms_that_vanish_are_not_the_smallest():
    table = asy.expand((1 + 1 / N) ** a + N**-3, N, terms=4).table(10, at={a: sp.Integer(1)})
    assert set(table.best) == {"4"}
    assert asy.expand(sp.exp(20 / N), N).table(1).best[0].endswith("+")


def test_terms_whose_conditions_fail_are_not_used():
    k, n = sp.symbols("k n", positive=True, integer=True)
    table = asy.expand(sp.Sum(k**a, (k, 1, n)), n, terms=2).table(100, at={a: 7})
    assert table.best[0] is None


def test_awkward_sizes_and_names():
    c = sp.Symbol("c_1")
    assert list(asy.expand(c / N, N).table(at={c: [2]})) == ["at c_1", "c_1"]
    error = asy.expand(1 + sp.exp(-N), N, terms=1).table(200).error[0]
    assert float(error) == pytest.approx(np.exp(-200), rel=1e-3)
    assert str(asy.expand(1 / (N + 1), N).table(10, digits=50).value[0]) == "0.0" + "90" * 24 + "91"
    for f, sizes in [
        (sp.erfc(N), 10**10),
        (1 / (N + 1), [10**18, 10**18 + 1]),
        (1 / (N - 21), 10),
        (sp.factorial(N), 10**5),
        (sp.log(N) * sp.sqrt(1 + 1 / N), [1, 10]),
    ]:
        assert len(asy.expand(f, N).table(sizes)) >= 3
    assert len(asy.expand(sp.gamma(x), x, to=0, terms=1).table(0.1)) == 1


def test_the_order_of_a_wave_is_that_of_its_envelope():
    e = asy.expand(sp.besselj(0, N), N, terms=1)
    orders = [r for r in e.table(range(100, 900, 77)).order if r is not None]
    assert len(orders) > 3 and orders == pytest.approx([1] * len(orders), abs=0.15)
    assert float(
        e.plot().axes[1].get_legend().get_texts()[0].get_text().split("−")[1]
    ) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("text", "boxed"),
    [
        (r"1 = (1+1/N)\sqrt{1+1/N+1/N^2}+O(1/N^2)", 1 + 1 / N),
        (r"\frac{N}{N+1} = \frac{1+1/N}{1+1/N+1/N^2} + O(1/N^2)", 1 + 1 / N),
        (r"(1+1/N)^N = e^{1+1/N}(1+1/N)+O(1/N^2)", 1 + 1 / N),
    ],
)
def test_of_equal_terms_the_wrong_one_is_marked(text, boxed):
    claim = asy.check_statement(text).marked.members[1]
    [total] = [
        e
        for e in sp.preorder_traversal(claim)
        if e.is_Add and any(isinstance(t, Marked) for t in e.args)
    ]
    assert str(total.replace(Marked, lambda e: e)) == str(boxed)
    assert not any(e.has(Marked) for e in claim.atoms(sp.exp))


def test_a_picture_shows_itself_in_jupyter_without_pyplot():
    x = sp.Symbol("x", positive=True)
    assert asy.expand(sp.atan(x), x).plot()._repr_png_().startswith(b"\x89PNG")
