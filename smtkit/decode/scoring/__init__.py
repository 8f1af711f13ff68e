"""The three kinds of feature at work: before the search, in it, and after it."""
