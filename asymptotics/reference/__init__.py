"""Values to any precision, in ball arithmetic, sharing no code with the expansions."""
