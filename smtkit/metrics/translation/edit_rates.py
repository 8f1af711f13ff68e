"""Edits per hundred reference words. WER inserts, deletes and replaces words; TER may also move a run of them."""

import numpy as np

from smtkit.metrics.translation.metric import SegmentBatch, WordMetric, Words, best_rows, ratio, reference_lengths
from smtkit.runtime.arrays import Float64Array


class _EditRate(WordMetric):
    """The statistics are the edits and the reference's length."""

    higher_is_better = False
    tokenize_flag = "--edit-tokenize"
    # Comparing two lines takes memory in proportion to the product of their lengths.
    max_words = 10_000

    def score(self, totals: Float64Array) -> Float64Array:
        edits, length = totals[..., 0], totals[..., 1]
        return 100 * np.where(length > 0, ratio(edits, length), edits > 0)


class Wer(_EditRate):
    """Word error rate. A segment counts with the reference that is the fewest edits away (Nießen et al. 2000)."""

    name = "wer"

    def __init__(self, *, tokenize: str = "none", lowercase: bool = False) -> None:
        super().__init__(tokenize, lowercase)

    def compare(self, batch: SegmentBatch) -> Float64Array:
        edits = batch.each_pair(edit_distance)
        return best_rows(np.stack([edits, reference_lengths(batch)], axis=-1), -edits)


class Ter(_EditRate):
    """Translation edit rate (Snover et al. 2006): the fewest edits to any reference, over their mean length."""

    name = "ter"

    def __init__(self, *, tokenize: str = "none", lowercase: bool = True) -> None:
        super().__init__(tokenize, lowercase)

    def compare(self, batch: SegmentBatch) -> Float64Array:
        # Imported here, so that no other metric waits for Numba.
        from smtkit.metrics.translation.shifts import count_edits

        return np.column_stack([count_edits(batch).min(axis=0), reference_lengths(batch).mean(axis=0)])


def edit_distance(hypothesis: Words, reference: Words) -> int:
    """Levenshtein distance, a whole column of its table at a time (Myers 1999; Hyyrö 2001).

    Neighbouring cells differ by at most 1, so a column is two sets of bits: where it rises and where it falls.
    """
    places: dict[str, int] = {}
    for position, word in enumerate(reference):
        places[word] = places.get(word, 0) | 1 << position
    everywhere = (1 << len(reference)) - 1
    rises, falls = everywhere, 0
    for word in hypothesis:
        equal = places.get(word, 0)
        same_as_diagonal = (((equal & rises) + rises) ^ rises) | equal | falls
        rises_across = (falls | ~(same_as_diagonal | rises)) << 1 | 1
        falls_across = (rises & same_as_diagonal) << 1
        rises = (falls_across | ~(same_as_diagonal | rises_across)) & everywhere
        falls = rises_across & same_as_diagonal & everywhere
    return len(hypothesis) + rises.bit_count() - falls.bit_count()
