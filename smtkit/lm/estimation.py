"""From shards of sorted windows to the lines of an ARPA file, one order after the other.

All that an n-gram needs lies in its own shard, except the probability of its suffix. So each n-gram hands its
probability to every word that it follows. Grouped by that word, these are in the order of the next order's n-grams.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.lm import arpa_writer
from smtkit.lm.counts import count_ngrams
from smtkit.lm.kneser_ney import (
    FALLBACK_DISCOUNTS,
    Smoothing,
    counts_of_counts,
    discount,
    estimate_discounts,
    interpolate,
    kept_words,
    unigram_probabilities,
)
from smtkit.lm.row_store import Groups, RowStore
from smtkit.lm.tables import SENTENCE_END, UNKNOWN_WORD
from smtkit.lm.windows import FIRST, WindowReader
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array
from smtkit.runtime.report import log, progress
from smtkit.text.vocabulary import Spellings

# The columns of what is handed to the next order. A probability travels as its 32 bits.
_WORD, _PROBABILITY = 0, 1


class WindowShard(NamedTuple):
    words: range
    windows: Callable[[], Int32Array]


class _Survey(NamedTuple):
    """A shard's adjusted count for each word, and for each order its counts of counts and n-grams kept."""

    unigrams: Int64Array
    counts_of_counts: Int64Array
    kept: Int64Array


class _Model(NamedTuple):
    """What is the same for all shards."""

    smoothing: list[Smoothing]
    unigrams: Float32Array
    spellings: Spellings


def estimate(
    shards: list[WindowShard], reader: WindowReader, thresholds: Sequence[int], store: RowStore, jobs: int
) -> Iterator[bytes]:
    """There is a pruning threshold for each order."""
    with progress("counting n-grams"):
        surveys = list(map_on_threads(_survey, shards, thresholds, jobs=jobs))
    smoothing = _choose_smoothing(np.sum([survey.counts_of_counts for survey in surveys], axis=0), thresholds)
    adjusted = np.concatenate([survey.unigrams for survey in surveys])
    unigrams = unigram_probabilities(reader.frequencies, adjusted, smoothing[0])
    model = _Model(smoothing, unigrams, arpa_writer.arpa_spellings(reader.vocabulary))
    sizes = np.sum([survey.kept for survey in surveys], axis=0)
    sizes[0] = kept_words(reader.frequencies, thresholds[0]).sum()

    yield arpa_writer.header(sizes.tolist())
    lower: Groups | None = None
    with progress("estimating the language model", int(sizes.sum()), "n-grams") as advance:
        for order in range(1, len(thresholds) + 1):
            yield arpa_writer.heading(order)
            handed_up = []
            for chunks, rows in map_on_threads(_estimate_shard, shards, order, lower, model, jobs=jobs):
                yield from chunks
                handed_up.append(store.keep(rows))
            advance(int(sizes[order - 1]))
            if order < len(thresholds):
                lower = store.group((fetch() for fetch in handed_up), _WORD)
    yield arpa_writer.END


def _survey(shard: WindowShard, thresholds: Sequence[int]) -> _Survey:
    windows, orders = shard.windows(), len(thresholds)
    survey = _Survey(np.zeros(len(shard.words), np.int64), np.zeros((orders, 4), np.int64), np.zeros(orders, np.int64))
    for index, threshold in enumerate(thresholds):
        counts, _ = count_ngrams(windows, index + 1)
        survey.counts_of_counts[index] = counts_of_counts(counts.adjusted)
        survey.kept[index] = np.count_nonzero(counts.raw > threshold)
        if index == 0:
            survey.unigrams[windows[counts.rows, FIRST] - shard.words.start] = counts.adjusted
    return survey


def _choose_smoothing(counts_by_order: Int64Array, thresholds: Sequence[int]) -> list[Smoothing]:
    estimates = [estimate_discounts(counts) for counts in counts_by_order]
    if failed := [f"{order}-grams" for order, discounts in enumerate(estimates, 1) if discounts is None]:
        if estimates[-1]:
            report, cause = log.info, "as is usual for word classes, too few short n-grams are rare to"
        else:
            report, cause = log.warning, "the text is too small or too regular to"
        report("%s estimate discounts for %s; using %g, %g and %g", cause, ", ".join(failed), *FALLBACK_DISCOUNTS)
    return [
        Smoothing(np.array([0, *(discounts or FALLBACK_DISCOUNTS)]), threshold)
        for discounts, threshold in zip(estimates, thresholds, strict=True)
    ]


def _estimate_shard(
    shard: WindowShard, order: int, lower: Groups | None, model: _Model
) -> tuple[list[bytes], Int32Array]:
    """The lines of the shard's n-grams, and the rows for the next order."""
    windows, smoothing = shard.windows(), model.smoothing[order - 1]
    counts, extensions = count_ngrams(windows, order)
    words = windows.take(counts.rows, axis=0)[:, FIRST : FIRST + order]
    kept = counts.raw > smoothing.threshold
    if lower is None:
        probabilities = model.unigrams[words[:, 0]]
        kept |= words[:, 0] <= SENTENCE_END
    else:
        probabilities = interpolate(counts, smoothing, lower(shard.words)[:, _PROBABILITY].view(np.float32))
    handed_up = np.column_stack([extensions.words, probabilities[extensions.suffixes].view(np.int32)])

    backoffs = np.empty(0, np.float32)
    if order < len(model.smoothing):
        # Every n-gram but those that end a sentence is a context of the next order.
        backoffs = np.ones(len(words), np.float32)
        longer, _ = count_ngrams(windows, order + 1)
        backoffs[words[:, -1] != SENTENCE_END] = discount(longer, model.smoothing[order])[1]
        backoffs = backoffs[kept]
    entries = arpa_writer.NgramLines(words.compress(kept, axis=0), probabilities[kept], backoffs)
    chunks = arpa_writer.format_entries(entries, model.spellings)
    if order == 1 and UNKNOWN_WORD in shard.words:
        chunks[:0] = arpa_writer.format_entries(_unknown_word(model), model.spellings)
    return chunks, handed_up


def _unknown_word(model: _Model) -> arpa_writer.NgramLines:
    """The one n-gram that starts no window."""
    backoffs = np.ones(1 if len(model.smoothing) > 1 else 0, np.float32)
    return arpa_writer.NgramLines(np.array([[UNKNOWN_WORD]], np.int32), model.unigrams[[UNKNOWN_WORD]], backoffs)
