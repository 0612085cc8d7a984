"""Asymptotic expansions of integrals."""
