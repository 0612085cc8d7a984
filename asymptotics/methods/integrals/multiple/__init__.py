"""Laplace's method in several dimensions."""
