"""The grammar of one formula, and the meaning of its names."""
