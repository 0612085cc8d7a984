"""An asymptotic claim against its truth: the two checkers, and the correction of a slip."""
