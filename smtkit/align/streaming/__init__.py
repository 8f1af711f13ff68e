"""A corpus of any length, block by block: drawing a sample, linking, and going on after a crash."""
