from pathlib import Path

import pytest
import sympy as sp

import asymptotics as asy
from asymptotics.checking.derivation import derivation_files, load, outcome_of

FILES = derivation_files([Path(__file__).parents[1] / "derivations"])


def sign_changes(step):
    """The formula that holds, with its sign changed, or that of one term of a sum in it."""
    formula = step.printed if step.correction is None else step.correction
    if step.kind == "number":
        return [f"-{formula}".replace("--", "")] if float(formula) else []
    formula = sp.sympify(formula)
    # A bound may stay true when a sign inside it changes.
    sums = [] if "bound" in step.kind else sorted(formula.atoms(sp.Add), key=sp.default_sort_key)
    inner = [formula.xreplace({s: s - 2 * term}) for s in sums for term in s.args]
    if step.kind in ("expansion", "limit"):
        inner = inner[:: len(inner) // 3 + 1]  # each costs a slope
    return [changed for changed in (-formula, *inner) if changed not in (formula, sp.nan)]


def holds(step, formula):
    try:
        return bool(step.verdict(formula))
    except asy.InputError:  # such as the root of a negative number; a crash fails the test
        return False


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_step_comes_out_as_expected_and_no_change_of_sign_survives(path):
    steps = load(path).steps
    assert [o for o in map(outcome_of, steps) if not o.as_expected] == []
    assert [(s.label, f) for s in steps for f in sign_changes(s) if holds(s, f)] == []
