"""Each reduction turns a proposition into simpler ones, and combines their verdicts.

It is given `decide`, which starts afresh, and `proceed`, which goes on to the reductions after it.
"""
