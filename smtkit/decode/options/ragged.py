"""Runs, such as phrases, in an array that holds many of them end to end."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from smtkit.runtime.arrays import Int32Array, Int64Array, starts_from_lengths
from smtkit.text.vocabulary import Sentences


def as_sentences(runs: Sequence[Sequence[int]]) -> Sentences:
    words = np.array([word for run in runs for word in run], np.int32)
    return Sentences(words, np.array([0, *accumulate(map(len, runs))], np.int64))


def gather_runs(words: Int32Array, firsts: Int64Array, stops: Int64Array) -> Sentences:
    """Sentence k is words[firsts[k]:stops[k]]."""
    lengths = stops - firsts
    starts = starts_from_lengths(lengths)
    return Sentences(words[(firsts - starts[:-1]).repeat(lengths) + np.arange(starts[-1])], starts)
