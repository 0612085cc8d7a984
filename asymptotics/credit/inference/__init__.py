"""Intervals, their coverage, and fitting."""
