"""Dependent defaults: the toolkit applied to credit risk."""
