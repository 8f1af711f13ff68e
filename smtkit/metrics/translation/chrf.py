"""chrF (Popović 2015): an F-score over character n-grams. chrF++ (Popović 2017) adds word unigrams and bigrams.

    chrF = 100 · (1 + β²) · P · R / (β² · P + R)

P and R are the means of each order's precision and recall. A segment counts with the reference that it fits best.
"""

import string

import numpy as np

from smtkit.metrics.translation.metric import Batch, Metric, Words, best_rows, case_setting, lengths_of, ratio
from smtkit.metrics.translation.ngrams import count_matches, count_ngrams
from smtkit.metrics.translation.tokenizers import find_tokenizer
from smtkit.runtime.arrays import Float64Array

_CHARACTER_ORDER = 6
_BETA = 2


class Chrf(Metric):
    """The statistics are three for each order: n-grams of the hypothesis, n-grams of the reference, matches."""

    name = "chrf"
    # A line has many characters, and sorting them is quickest while they fit in the processor's cache.
    batch_size = 200
    word_order = 0

    def __init__(self, *, lowercase: bool = False) -> None:
        self.lowercase = lowercase
        self._split = find_tokenizer("none", lowercase)

    def split(self, line: str) -> Words:
        return self._split(line)

    def compare(self, batch: Batch) -> Float64Array:
        counts = _count_for_each_reference(batch.recut("".join), _CHARACTER_ORDER)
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
        return 100 * ratio((1 + _BETA**2) * precision * recall, _BETA**2 * precision + recall)

    def settings(self) -> dict[str, object]:
        case = case_setting(self.lowercase)
        return {"case": case, "eff": "yes", "nc": _CHARACTER_ORDER, "nw": self.word_order, "space": "no"}


class ChrfPlusPlus(Chrf):
    name = "chrf++"
    word_order = 2


def _count_for_each_reference(batch: Batch, max_order: int) -> Float64Array:
    ngrams = count_ngrams(lengths_of(batch.hypotheses), max_order)
    tables = []
    for reference in batch.references:
        reference_ngrams = count_ngrams(lengths_of(reference)[batch.segments], max_order)
        matches = count_matches(batch._replace(references=[reference]), max_order)
        # An order that the reference is too short for is not held against the hypothesis.
        columns = np.stack([ngrams * (reference_ngrams > 0), reference_ngrams, matches], axis=-1)
        tables.append(columns.reshape(len(ngrams), 3 * max_order))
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
