"""The exact law of the default count, and its limit, in double precision."""
