"""Computations that set several methods or laws side by side, for the reports to show."""
