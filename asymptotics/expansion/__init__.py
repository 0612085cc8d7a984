"""`expand`, its result, and the values that verify it."""
