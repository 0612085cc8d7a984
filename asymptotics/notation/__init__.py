"""Formulas as text, in and out."""
