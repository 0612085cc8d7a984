"""Expansions for sums of random variables. Nothing here knows of credit."""
