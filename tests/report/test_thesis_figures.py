import numpy as np
import pytest

from asymptotics.credit.studies import thesis_experiments
from asymptotics.credit.studies.thesis_experiments import Experiments
from asymptotics.errors import InputError
from asymptotics.report import thesis_figures
from asymptotics.report.figures import check_figure_path, figure, save


@pytest.mark.parametrize("name", thesis_figures.FIGURES)
def test_every_panel_is_labelled_and_has_both_curves(name, monkeypatch):
    for module in (thesis_experiments, thesis_figures):
        monkeypatch.setattr(module, "sizes", lambda decades: np.array([1, 4]))
    monkeypatch.setattr(thesis_figures, "STEPS_DRAWN", 5)
    for axes in thesis_figures.FIGURES[name](Experiments(1, 200)).axes:
        assert axes.get_xlabel() and axes.get_ylabel()
        assert {"simulated", "exact"} <= {line.get_label() for line in axes.lines}


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_decides_the_format(tmp_path, name, start):
    with figure(1, 1) as drawing:
        save(drawing, tmp_path / name)
    assert [file.read_bytes()[: len(start)] for file in tmp_path.iterdir()] == [start]


@pytest.mark.parametrize("name", ["a.gif", "a", "missing/a.png"])
def test_a_bad_path_is_refused_early(tmp_path, name):
    with pytest.raises(InputError):
        check_figure_path(tmp_path / name)
