"""Picking runs, such as phrases, out of an array that holds many of them end to end."""

import numpy as np

from smtkit.runtime.arrays import Int32Array, Int64Array, starts_from_lengths
from smtkit.text.vocabulary import Sentences


def gather_runs(words: Int32Array, firsts: Int64Array, stops: Int64Array) -> Sentences:
    """Sentence k is words[firsts[k]:stops[k]]."""
    lengths = stops - firsts
    starts = starts_from_lengths(lengths)
    return Sentences(words[(firsts - starts[:-1]).repeat(lengths) + np.arange(starts[-1])], starts)
