"""A translation table in which each entry also has its number of links."""

from typing import NamedTuple

import numpy as np

from smtkit.align.aligner import Aligner
from smtkit.align.core.engine import TranslationTable
from smtkit.align.core.linked_words import LinkedWords
from smtkit.align.core.model import MIN_PROBABILITY
from smtkit.align.core.pair_table import pair_keys
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.errors import DataError
from smtkit.text.vocabulary import Spellings, words_of


class CountedTable(NamedTuple):
    table: TranslationTable
    counts: Int64Array

    def take(self, entries: Int64Array) -> "CountedTable":
        table = self.table
        taken = table._replace(
            sources=table.sources[entries], targets=table.targets[entries], probabilities=table.probabilities[entries]
        )
        return CountedTable(taken, self.counts[entries])


def counted_table(aligner: Aligner, reverse: bool) -> CountedTable:
    """The trained table. If that knows only a sample, then the relative frequencies of the whole corpus's links."""
    table, linked = aligner.translation_table(reverse=reverse), aligner._linked_words
    if linked is None:
        return CountedTable(table, _estimated_counts(aligner, table, reverse))
    if linked.sampled:
        return _of_whole_corpus(table, linked, reverse)
    keys = np.append(pair_keys(linked.sources, linked.targets), np.iinfo(np.int64).max)
    wanted = pair_keys(table.targets, table.sources) if reverse else pair_keys(table.sources, table.targets)
    places = keys.searchsorted(wanted)
    return CountedTable(table, np.append(linked.counts, 0).astype(np.int64)[places] * (keys[places] == wanted))


def _of_whole_corpus(trained: TranslationTable, linked: LinkedWords, reverse: bool) -> CountedTable:
    sides = [(linked.sources, linked.more_sources), (linked.targets, linked.more_targets)]
    (sources, more_sources), (targets, more_targets) = sides[reverse], sides[not reverse]
    target_words = _with_more(trained.target_words, more_targets)
    null = np.full(len(target_words), MIN_PROBABILITY, np.float32)
    null[: len(trained.null) - 1] = trained.null[:-1]
    probabilities = (linked.counts / np.bincount(sources, linked.counts)[sources]).astype(np.float32)
    source_words = _with_more(trained.source_words, more_sources)
    table = TranslationTable(source_words, target_words, sources, targets, probabilities, null)
    return CountedTable(table, linked.counts.astype(np.int64))


def _with_more(words: list[str], more: Spellings) -> list[str]:
    try:
        return [*words[:-1], *words_of(more), ""]
    except UnicodeDecodeError:
        raise DataError("the model is damaged: its words are not UTF-8; train it again") from None


def _estimated_counts(aligner: Aligner, table: TranslationTable, reverse: bool) -> Int64Array:
    """A model of format 1 has no counts of links, so each word is taken to have one link each time that it stands."""
    occurrences = aligner._statistics.target_counts if reverse else aligner._statistics.source_counts
    return np.asarray(np.rint(table.probabilities * np.append(occurrences, 0)[table.sources]), np.int64)
