"""From a saved Model 4 and a language model to translations."""

import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.classical.fertility.training import tables_of
from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.core.model import MIN_PROBABILITY, NULL
from smtkit.align.model_file import load_aligner
from smtkit.decode.config.settings import Search
from smtkit.decode.words.greedy import greedy_search
from smtkit.decode.words.problem import MAX_INPUT, Problem
from smtkit.decode.words.stack import stack_search
from smtkit.lm.model import load_language_model
from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Int32Array, starts_from_lengths
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.reading import Text, read_lines, split_tokens
from smtkit.text.vocabulary import Sentences

_SEARCHES = {"beam": stack_search, "greedy": greedy_search}
_INFERTILE_WORDS = 16
_LEAST_MERIT = 1e-3  # Of a candidate, relative to the best one for its input word.


class WordTranslation(NamedTuple):
    """`score` is log P(e) + log P(f, a | e), and `links` pairs positions of the input with those of the output."""

    text: str
    score: float
    links: tuple[tuple[int, int], ...]


class WordDecoder:
    """Translates from the source language of a saved aligner into its target language. Threads may share it."""

    def __init__(
        self,
        model: str | os.PathLike[str],
        lm: Text,
        search: Search | None = None,
        *,
        resources: Resources | None = None,
    ) -> None:
        self._search, self._resources = search or Search(), resources or Resources()
        if self._search.algorithm not in _SEARCHES:
            raise UsageError(f"a word model is searched by {' or '.join(_SEARCHES)}, not by {self._search.algorithm}")
        aligner = load_aligner(model)
        if not aligner.scheme or parse_scheme(aligner.scheme)[-1].model.name not in ("Model 4", "Model 5", "Model 6"):
            raise DataError(f'{model} holds no Model 4; train one with smtkit align-train --scheme "1^5 H^5 3^3 4^3"')
        self._lm = load_language_model(lm, resources=resources)
        # A scheme's two directions share one `PairTable`, so these have the same entries, sorted by source and target.
        self._direct, self._channel = aligner.translation_table(), aligner.translation_table(reverse=True)
        self._numbers = {word: number for number, word in enumerate(self._direct.source_words)}
        self._rows = starts_from_lengths(np.bincount(self._direct.sources, minlength=len(self._numbers)))
        parameters = aligner._parameters(reverse=True)
        self._tables = tables_of(parameters, 4)
        dropped = parameters["zero_fertility_counts"]
        self._infertile = np.argsort(-dropped, kind="stable")[: min(_INFERTILE_WORDS, np.count_nonzero(dropped))]

    def translate(self, sentence: str) -> WordTranslation:
        """A very long sentence is translated in equal pieces."""
        tokens = split_tokens(sentence)
        pieces = -(-len(tokens) // MAX_INPUT)
        output: list[str] = []
        links: list[tuple[int, int]] = []
        score = 0.0
        for piece in range(pieces):
            start, stop = (len(tokens) * end // pieces for end in (piece, piece + 1))
            problem, spellings = self._pose(tokens[start:stop])
            found = _SEARCHES[self._search.algorithm](problem, self._search)
            links += [(j, len(output) + i - 1) for j, i in enumerate(found.links.tolist(), start) if i != NULL]
            output += [spellings[word] for word in found.words.tolist()]
            score += found.score
        return WordTranslation(" ".join(output), score, tuple(links))

    def translate_lines(self, text: Text) -> Iterator[WordTranslation]:
        """In order, each as soon as it is ready."""
        return map_on_threads(self.translate, read_lines(text), jobs=self._resources.jobs)

    def _pose(self, tokens: list[str]) -> tuple[Problem, list[str]]:
        """The problem, and how its output words are spelled. A word with no translation can only be copied."""
        inputs = np.array([self._numbers.get(token, self._numbers[""]) for token in tokens])
        choices = [self._translations_of(word) for word in inputs]
        known = np.unique(np.concatenate([self._infertile, *choices]))
        copied = [j for j, choice in enumerate(choices) if not len(choice)]
        spellings = [self._direct.target_words[word] for word in known.tolist()] + [tokens[j] for j in copied]
        outputs = np.concatenate([known, np.full(len(copied), len(self._direct.target_words) - 1)])
        translation, null = np.zeros((len(tokens), len(outputs)), np.float32), self._channel.null[inputs]
        candidates = [known.searchsorted(choice) for choice in choices]
        for j, word in enumerate(inputs):
            if len(choices[j]):
                row = slice(self._rows[word], self._rows[word + 1])
                listed = self._direct.targets[row]
                entries = np.minimum(listed.searchsorted(known), len(listed) - 1)
                probabilities = np.where(listed[entries] == known, self._channel.probabilities[row][entries], 0)
                translation[j, : len(known)] = np.maximum(probabilities, MIN_PROBABILITY)
        for copy, j in enumerate(copied, len(known)):
            candidates[j], translation[j, copy], null[j] = np.array([copy]), 1, 0
        tables = self._tables._replace(
            source_classes=self._tables.source_classes[outputs],
            target_classes=self._tables.target_classes[inputs],
            fertility=self._tables.fertility[outputs],
        )
        problem = Problem(
            tables=tables,
            lm=self._lm.tables,
            lm_words=self._lm.number_words(spellings),
            translation=translation,
            null=null,
            candidates=Sentences(
                np.concatenate(candidates).astype(np.int32), starts_from_lengths(np.array(list(map(len, candidates))))
            ),
            infertile=known.searchsorted(self._infertile).astype(np.int32),
        )
        return problem, spellings

    def _translations_of(self, word: int) -> Int32Array:
        """Best first by t(e | f) t(f | e). The second factor alone favours rare words, which claim all they met."""
        row = slice(self._rows[word], self._rows[word + 1])
        merits = self._direct.probabilities[row] * self._channel.probabilities[row]
        order = np.argsort(-merits, kind="stable")
        if self._search.table_limit:
            order = order[: min(self._search.table_limit, np.sum(merits >= _LEAST_MERIT * merits.max(initial=0)))]
        return self._direct.targets[row][order]
