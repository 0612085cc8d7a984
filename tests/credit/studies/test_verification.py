import pytest

from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.credit.studies import verification
from asymptotics.credit.studies.verification import Convergence, verify


@pytest.mark.parametrize(("pd", "rho"), [(1e-4, 0.01), (1e-4, 0.95), (0.5, 0.01), (0.5, 0.5)])
def test_the_asymptotic_range_is_found_for_extreme_models(pd, rho):
    study = verify(Vasicek(pd=pd, rho=rho), order=4)
    assert study.passed
    assert [run.measured for run in study.expansions] == pytest.approx([1, 2, 3, 4, 5], abs=0.02)


def test_a_simulation_of_the_wrong_model_leaves_its_band(monkeypatch):
    simulate, wrong = verification.simulate, Vasicek(pd=0.1, rho=0.33)
    monkeypatch.setattr(verification, "simulate", lambda _, n, **kw: simulate(wrong, n, **kw))
    study = verify(Vasicek(pd=0.1, rho=0.3), order=1)
    assert not study.in_band and not study.passed


@pytest.mark.parametrize(
    ("errors", "status"),
    [
        ({10: 1e-2, 100: 1e-4, 1000: 1e-9}, "holds"),
        ({10: 1e-2, 100: 1e-3}, "fails"),
        ({10: 1e-2, 100: 1e-4, 1000: float("nan")}, "fails"),
        ({10: 1e-2, 100: 1e-9}, "undecided"),
        ({n: (1 - 9 / n) / n**2 for n in (10, 20, 40)}, "undecided"),
    ],
)
def test_status(errors, status):
    assert Convergence("second order", 2, errors, floor=1e-8).status == status
