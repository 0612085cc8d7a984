"""Propositions, the ways to decide them, and verdicts. Nothing here reads text."""
