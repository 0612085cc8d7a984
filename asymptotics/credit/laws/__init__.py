"""Mixing laws: the laws of the conditional default probability."""
