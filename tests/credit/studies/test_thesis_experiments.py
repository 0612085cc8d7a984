import math

import numpy as np
import pytest
from scipy.stats import kstest, kstwobign

from asymptotics.credit.counts.simulation import simulate
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.credit.studies import thesis_experiments
from asymptotics.credit.studies.thesis_experiments import (
    NOISE_MODEL,
    Experiments,
    simulated_sup_error,
)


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
