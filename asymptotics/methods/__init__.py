"""The methods that derive expansions."""
