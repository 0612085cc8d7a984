"""High-precision values for the default count, sharing no code with the expansions."""
