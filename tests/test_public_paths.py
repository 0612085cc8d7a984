import pkgutil

import pytest


@pytest.mark.parametrize(
    "path",
    [
        "asymptotics.files.history.read_history",
        "asymptotics.files.portfolio.read_loans",
        "asymptotics.portfolio.basel.irb_correlation",
    ],
)
def test_the_paths_that_the_manual_names_stay(path):
    assert callable(pkgutil.resolve_name(path))
