"""What formulas are made of: functions, signs and zeros, and compilation to balls and NumPy."""
