"""The path that the manual gives for `irb_correlation`."""

from asymptotics.credit.portfolio.basel import irb_correlation

__all__ = ["irb_correlation"]
