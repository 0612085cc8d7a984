import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import asymptotics as asy
from asymptotics.credit.portfolio.basel import ASSET_CLASSES

TABLE = json.loads((Path(__file__).parents[2] / "data/published.json").read_text())["basel"]


def test_annex_5_in_one_call():
    names, lgd = zip(*TABLE["columns"], strict=True)
    classes = [{"sme_turnover_5m": "corporate", "qrre": "revolving"}.get(n, n) for n in names]
    turnover = [5 if "sme" in name else 50 for name in names]
    pds = [[float(percent) / 100] for percent in TABLE["rows"]]
    weights = asy.irb_risk_weight(pds, lgd, asset_class=classes, turnover=turnover)
    assert 100 * weights == pytest.approx(np.array(list(TABLE["rows"].values())), abs=0.01)


def test_ends_floor_and_scaling():
    assert not asy.irb_risk_weight([[0], [1]], 0.45, asset_class=ASSET_CLASSES).any()
    floored = asy.irb_risk_weight(1e-9, 0.45, pd_floor=0.0003, scaling=1.06)
    assert floored == pytest.approx(1.06 * 0.1444, abs=1e-4)


def test_maturity():
    one, five = asy.irb_risk_weight(0.01, 0.45, maturity=[1, 5])
    b = (0.11852 - 0.05478 * np.log(0.01)) ** 2
    assert five / one == pytest.approx((1 + 2.5 * b) / (1 - 1.5 * b))
    with pytest.warns(asy.AccuracyWarning, match="between 1 and 5"):
        assert asy.irb_risk_weight(0.01, 0.45, maturity=30) == pytest.approx(five)


def test_the_pole_is_reported():
    with pytest.raises(asy.UnsupportedError, match="position 1"):
        asy.irb_risk_weight([0.01, 2.9e-6], 0.45)
    with pytest.warns(asy.AccuracyWarning, match="pole"):
        asy.irb_risk_weight(3e-6, 0.45)
    assert asy.irb_risk_weight(1e-7, 0.45, maturity=1) > 0
    assert (np.diff(asy.irb_risk_weight(np.geomspace(1e-5, 0.1, 999), 1, maturity=5)) > 0).all()


def test_labels_are_aligned_and_classes_checked():
    pds, lgd = pd.Series({"a": 0.01, "b": 0.1}), pd.Series({"b": 0, "a": 0.45})
    assert asy.irb_risk_weight(pds, lgd) == pytest.approx([0.9232, 0], abs=1e-4)
    with pytest.raises(asy.InputError, match="equity"):
        asy.irb_risk_weight(0.01, 0.45, asset_class=["corporate", "equity"])
