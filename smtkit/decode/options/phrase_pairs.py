"""The phrase pairs that one sentence can use: those of the table, and those that the sentence itself supplies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.decode.config.settings import Search
from smtkit.decode.features.scorer import (
    NGRAM_COLUMN,
    PHRASE_COLUMN,
    REORDERING_COLUMN,
    TABLE_COLUMN,
    UNKNOWN_COLUMN,
    WORD_COLUMN,
)
from smtkit.decode.input.sentence import Forced
from smtkit.decode.models import Models
from smtkit.decode.options.ragged import gather_runs
from smtkit.decode.search.hypotheses import NONE
from smtkit.decode.system import System
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.text.vocabulary import Sentences

UNKNOWN_VALUE = -100.0


class PhrasePairs(NamedTuple):
    """Pair k translates the source words from starts[k] to ends[k] as sentence k of `targets`.

    Those that the sentence supplies come first, and have NONE for their entry of the table; pair 0 is empty. Row m of
    `tokens` is `targets.words` for n-gram model m. `values` has a column for each feature.
    """

    starts: Int64Array
    ends: Int64Array
    entries: Int64Array
    targets: Sentences
    tokens: Int32Array
    values: Float32Array


class _Supplied(NamedTuple):
    start: int
    end: int
    words: Sequence[str]
    table_value: float = 0.0
    unknown_value: float = 0.0


def collect_pairs(system: System, source: Sequence[str], forced: Sequence[Forced]) -> tuple[PhrasePairs, list[str]]:
    """Returns the pairs, and the target words that are numbered on from the table's."""
    models, search = system.models, system.config.search
    phrases = models.table.find(source, search.max_phrase_length)
    supplied = [_Supplied(0, 0, ()), *_supply(phrases, search, source, forced)]
    starts, lengths = np.nonzero(phrases != NONE)
    entries, counts = system.table_limit.choose(phrases[starts, lengths])
    starts, ends = starts.repeat(counts), (starts + lengths + 1).repeat(counts)

    table = models.table.entries
    words, bounds = gather_runs(table.target_words, table.target_starts[entries], table.target_starts[entries + 1])
    supplied_words = [word for pair in supplied for word in pair.words]
    own_words, new_words = _number_own_words(models, supplied_words)
    tokens = np.empty((len(models.ngrams), len(own_words) + len(words)), np.int32)
    for row, model in enumerate(models.ngrams):
        tokens[row, len(own_words) :] = model.tokens[words]
        if supplied_words:
            tokens[row, : len(own_words)] = model.number_words(supplied_words)

    target_lengths = np.concatenate([[len(pair.words) for pair in supplied], np.diff(bounds)])
    pairs = PhrasePairs(
        np.concatenate([[pair.start for pair in supplied], starts]),
        np.concatenate([[pair.end for pair in supplied], ends]),
        np.concatenate([[NONE] * len(supplied), entries]),
        Sentences(np.concatenate([own_words, words]), starts_from_lengths(target_lengths)),
        tokens,
        _feature_values(models, supplied, entries, target_lengths, len(system.weights)),
    )
    return pairs, new_words


def _supply(phrases: Int32Array, search: Search, source: Sequence[str], forced: Sequence[Forced]) -> list[_Supplied]:
    """Forced translations and copies of unknown words. Clears the `phrases` that exclusive markup rules out."""
    translatable = phrases[:, 0] != NONE if phrases.size else np.zeros(len(source), np.bool_)
    supplied = [_Supplied(*translation[:4]) for translation in forced]
    for start, end, *_, mode in forced:
        if mode != "inclusive":
            translatable[start:end] = True
            for length in range(1, phrases.shape[1] + 1):
                phrases[max(start - length + 1, 0) : end, length - 1] = NONE
    for position in np.flatnonzero(~translatable).tolist():
        # As in Moses, numbers are never dropped.
        copied = not search.drop_unknown or any(character.isdigit() for character in source[position])
        supplied.append(_Supplied(position, position + 1, [source[position]] * copied, unknown_value=UNKNOWN_VALUE))
    return supplied


def _number_own_words(models: Models, words: list[str]) -> tuple[Int32Array, list[str]]:
    known, size = models.target_numbers, len(models.target_words)
    new: dict[str, int] = {}
    numbers = [known[word] if word in known else new.setdefault(word, size + len(new)) for word in words]
    return np.array(numbers, np.int32), list(new)


def _feature_values(
    models: Models, supplied: list[_Supplied], entries: Int64Array, target_lengths: Int64Array, columns: int
) -> Float32Array:
    """What is known of each feature before the search. A reordering model has all six of its scores here."""
    values = np.zeros((len(target_lengths), columns), np.float32)
    values[:, WORD_COLUMN], values[1:, PHRASE_COLUMN] = -target_lengths, 1
    own, from_table = values[: len(supplied)], values[len(supplied) :]
    own[:, UNKNOWN_COLUMN] = [pair.unknown_value for pair in supplied]
    own[:, TABLE_COLUMN:] = [[pair.table_value] for pair in supplied]
    if len(entries):
        from_table[:, TABLE_COLUMN:] = models.table.entries.scores.take(entries, axis=0)
    if reordering := models.reordering:
        from_table[:, REORDERING_COLUMN:NGRAM_COLUMN] = reordering.scores.take(reordering.row[entries], axis=0)
    return values
