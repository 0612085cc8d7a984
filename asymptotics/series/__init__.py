"""The one asymptotic series type. Read `series.py` first, then `scale.py`."""
