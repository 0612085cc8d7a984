import math

import numpy as np
import pytest
from scipy.stats import kstest, kstwobign

from asymptotics.credit.counts.simulation import simulate
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.errors import InputError
from asymptotics.report import thesis_experiments, thesis_figures
from asymptotics.report.figures import check_figure_path, figure, save
from asymptotics.report.thesis_experiments import NOISE_MODEL, Experiments, simulated_sup_error


@pytest.mark.parametrize("theta", [-0.9, 0.9])  # the sup is after a jump, then before one
def test_simulated_sup_error_is_kolmogorovs_statistic(theta):
    model = Vasicek(rho=0.6, theta=theta)
    run = simulate(model, 7, trials=500, seed=1)
    statistic = kstest(run.counts / 7, model.limit.cdf).statistic
    assert simulated_sup_error(model, run) == pytest.approx(statistic, abs=1e-14)


def test_the_plateau_is_the_mean_of_kolmogorovs_law():
    errors = Experiments(1).errors(NOISE_MODEL, 4, 500)
    spread = kstwobign.std() / math.sqrt(thesis_experiments.PLATEAU_POINTS)
    assert errors.plateau() * math.sqrt(500) == pytest.approx(kstwobign.mean(), abs=2 * spread)
    assert errors.knee() * errors.plateau() == pytest.approx(errors.exact[-1] * 1e4, rel=0.1)
    assert Experiments(1).errors(NOISE_MODEL, 1, 500).knee() is None


def test_the_three_errors_of_figure_4_2_agree():
    simulated, exact, predicted = Experiments(1).normal_errors(NOISE_MODEL, 30, 10**6)
    assert simulated == pytest.approx(exact, abs=2e-3)  # four standard errors
    assert predicted == pytest.approx(exact, rel=1 / 30)


def test_a_simulation_depends_on_the_seed_and_not_on_earlier_ones():
    used = Experiments(1)
    used.run(NOISE_MODEL, 5, 100)
    a, b, c = (e.run(NOISE_MODEL, 9, 100) for e in (used, Experiments(1), Experiments(2)))
    assert np.array_equal(a.frequencies, b.frequencies)
    assert not np.array_equal(a.frequencies, c.frequencies)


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
