"""Formulas and steps, as Unicode, ASCII and LaTeX."""
