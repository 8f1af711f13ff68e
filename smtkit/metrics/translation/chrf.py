"""chrF (Popović 2015): an F-score over character n-grams. chrF++ (Popović 2017) adds word unigrams and bigrams.

    chrF = 100 · (1 + β²) · P · R / (β² · P + R)

P and R are the means of each order's precision and recall. A segment counts with the reference that it fits best.
"""

import string

import numpy as np

from smtkit.metrics.translation.metric import Metric, SegmentBatch, Words, best_rows, case_setting, lengths_of, ratio
from smtkit.metrics.translation.ngrams import count_matches, count_ngrams
from smtkit.metrics.translation.tokenizers import find_tokenizer
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import UsageError

CHARACTER_ORDER = 6
BETA = 2
_MAX_BETA = 100


class Chrf(Metric):
    """The statistics are three for each order: n-grams of the hypothesis, n-grams of the reference, matches."""

    name = "chrf"
    # A line has many characters, and sorting them is quickest while they fit in the processor's cache.
    batch_size = 200
    word_order = 0

    def __init__(self, *, lowercase: bool = False, beta: float = BETA) -> None:
        if not 0 <= beta <= _MAX_BETA:
            raise UsageError(f"chrF's beta must be from 0 to {_MAX_BETA}, not {beta}")
        self.lowercase, self.beta = lowercase, beta
        self._split = find_tokenizer("none", lowercase)

    def split(self, line: str) -> Words:
        return self._split(line)

    def compare(self, batch: SegmentBatch) -> Float64Array:
        counts = _count_for_each_reference(batch.recut("".join), CHARACTER_ORDER)
        if self.word_order:
            word_counts = _count_for_each_reference(batch.recut(_detach_punctuation), self.word_order)
            counts = np.concatenate([counts, word_counts], axis=-1)
        return best_rows(counts, self.score(counts))

    def score(self, totals: Float64Array) -> Float64Array:
        ngrams, reference_ngrams, matches = (totals[..., column::3] for column in range(3))
        orders = ((ngrams > 0) & (reference_ngrams > 0)).sum(axis=-1)
        # Summed strictly from left to right, as sacreBLEU does: the last bit decides between equally good references.
        precision = ratio(ratio(matches, ngrams).cumsum(axis=-1)[..., -1], orders)
        recall = ratio(ratio(matches, reference_ngrams).cumsum(axis=-1)[..., -1], orders)
        return 100 * ratio((1 + self.beta**2) * precision * recall, self.beta**2 * precision + recall)

    def settings(self) -> dict[str, object]:
        case = case_setting(self.lowercase)
        beta = {} if self.beta == BETA else {"beta": f"{self.beta:g}"}
        return {"case": case, "eff": "yes", "nc": CHARACTER_ORDER, "nw": self.word_order, "space": "no", **beta}


class ChrfPlusPlus(Chrf):
    name = "chrf++"
    word_order = 2


def tabulate_chrf(lengths: Int64Array, reference_lengths: Int64Array, matches: Float64Array) -> Float64Array:
    """The statistics of hypotheses with these lengths and matches, against one reference each."""
    max_order = matches.shape[1]
    ngrams, reference_ngrams = count_ngrams(lengths, max_order), count_ngrams(reference_lengths, max_order)
    # An order that the reference is too short for is not held against the hypothesis.
    columns = np.stack([ngrams * (reference_ngrams > 0), reference_ngrams, matches], axis=-1)
    return columns.reshape(len(lengths), 3 * max_order)


def _count_for_each_reference(batch: SegmentBatch, max_order: int) -> Float64Array:
    lengths, tables = lengths_of(batch.hypotheses), []
    for reference in batch.references:
        matches = count_matches(batch._replace(references=[reference]), max_order)
        tables.append(tabulate_chrf(lengths, lengths_of(reference)[batch.segments], matches))
    return np.array(tables)


def _detach_punctuation(words: Words) -> Words:
    """At most one ASCII mark leaves each word: its last character, or else its first."""
    pieces: list[str] = []
    for word in words:
        if len(word) > 1 and word[-1] in string.punctuation:
            pieces += word[:-1], word[-1]
        elif len(word) > 1 and word[0] in string.punctuation:
            pieces += word[0], word[1:]
        else:
            pieces.append(word)
    return pieces
