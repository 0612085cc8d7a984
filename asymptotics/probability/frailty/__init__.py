"""Sums of terms that are independent given a frailty (Marshall and Olkin mixtures)."""
