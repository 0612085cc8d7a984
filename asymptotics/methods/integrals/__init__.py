"""Integrals that hold N."""
