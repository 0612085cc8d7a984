"""What a text asserts: its formulas, names, limits and conditions. All guessing is here."""
