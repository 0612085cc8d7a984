"""Unequal loans: one factor or several, CreditRisk+, and Basel."""
