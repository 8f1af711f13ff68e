"""Guesses at an unknown word: the table's translations of known words that are like it, or that make it up.

They are options like any other, beside the table's phrases and the plain copy.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from smtkit.decode.options.offers import Link, Offers, OptionRequest
from smtkit.decode.options.ragged import as_sentences
from smtkit.decode.options.tables import TableSource
from smtkit.lm.model import LanguageModel
from smtkit.lm.tables import UNKNOWN_WORD
from smtkit.phrases.core.key_index import ABSENT

# In unknown words: more than a phrase that has the word, and less than its copy.
_COST = 0.5
# For the parts of a compound from last to first, as Romance languages have them.
_COST_BACKWARDS = 0.52
_MAX_COMBINATIONS = 64


class GuessSource:
    def __init__(self, source: TableSource, target_models: Sequence[LanguageModel]) -> None:
        self._source, self._target_models = source, target_models

    def offer(self, request: OptionRequest) -> Iterator[Offers]:
        sentence, table = request.sentence, self._source.table
        for position in np.flatnonzero(request.unknown).tolist():
            if position in sentence.kept or position in sentence.unguessed:
                continue
            token = sentence.tokens[position]
            if self._are_target_words([token]):
                continue
            parts = table.guesser.stand_ins(token, split_only=position in sentence.split_only)
            if not parts or ("-" in token and self._are_target_words(token.split("-"))):
                continue
            yield self._in_phrases(sentence.tokens, position, parts)
            if len(parts) > 1:
                yield from self._part_by_part(request, position, parts)

    def _are_target_words(self, words: list[str]) -> bool:
        """Names are often in the target text as they are."""
        return any((model.number_words(words) != UNKNOWN_WORD).all() for model in self._target_models)

    def _in_phrases(self, tokens: Sequence[str], position: int, parts: list[str]) -> Offers:
        """The phrases that hold all the parts, with or without the words round them."""
        reach = self._source.table.longest_source
        before, after = tokens[max(position - reach, 0) : position], tokens[position + 1 : position + reach]
        phrases = self._source.find([*before, *parts, *after])
        starts, lengths = np.indices(phrases.shape)
        phrases[(starts > len(before)) | (starts + lengths + 1 < len(before) + len(parts))] = ABSENT
        found, shift, extra = self._source.translate(phrases), position - len(before), len(parts) - 1

        def links(offer: int) -> list[Link]:
            first = len(before) - int(found.starts[offer])
            return sorted({(min(i, max(first, i - extra)), j) for i, j in found.links_of(offer)})

        unknown = np.full(len(found.starts), _COST)
        return replace(
            found, starts=found.starts + shift, ends=found.ends + shift - extra, links=links, unknown=unknown
        )

    def _part_by_part(self, request: OptionRequest, position: int, parts: list[str]) -> Iterator[Offers]:
        """Combinations of the best translations of each part. A part that the table lacks is copied."""
        source = self._source
        known = [part for part in parts if part in source.table.guesser.known]
        each = int(_MAX_COMBINATIONS ** (1 / len(known)) + 1e-9)
        choices = [source.best_for_word(part, each) or [(ABSENT, [request.words.number(part)])] for part in parts]
        for cost, in_order in ((_COST, choices), (_COST_BACKWARDS, choices[::-1])):
            ways = list(itertools.product(*in_order))
            entries = np.array([[entry for entry, _ in way if entry != ABSENT] for way in ways], np.int64)
            targets = as_sentences([[word for _, words in way for word in words] for way in ways])
            starts, unknown = np.full(len(ways), position, np.int64), np.full(len(ways), cost)
            yield Offers(starts, starts + 1, targets, table=source.table, entries=list(entries.T), unknown=unknown)
