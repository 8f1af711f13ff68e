"""An encoder's part in the links: a prior for the HMM, then a vote beside its posteriors."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.attachment import attach
from smtkit.align.agreement.engine import AgreementInference
from smtkit.align.core.engine import WordLists
from smtkit.align.core.shards import SentencePairs, cut_points
from smtkit.align.guided.cells import CellLayout, weigh_emission
from smtkit.align.guided.similarity import Evidence, Space, evidence_of
from smtkit.align.guided.word_vectors import Sentence, WordEncoder
from smtkit.runtime.arrays import Float32Array

THRESHOLD = 0.42

_CHUNK_WORDS = 1 << 14
_PRIOR_GAIN, _LEAST_LOG_PRIOR = 4.0, -16.0
_VOTE_BIAS = -3.24
_VOTE_WEIGHTS = {"hmm": 0.35, "mutual": 1.27, "either": 1.8, "similarity": 0.13, "leaning": 2.24, "corpus": 3.96}
"""Of a logistic regression. One set serves all languages."""
_SOFTENING, _LEAST_CHANCE = 0.01, 0.02
_POOR_MATCH, _POOR_MATCH_SPREAD = 6.0, 1.5


class Votes(NamedTuple):
    """What speaks for a link, in each cell."""

    hmm: Float32Array
    """The log-odds of the HMM with its prior."""
    mutual: Float32Array
    either: Float32Array
    """The geometric mean of the encoder's two probabilities, and the higher of them."""
    similarity: Float32Array
    leaning: Float32Array
    """What a function word gets of the encoder's link beside it."""
    corpus: Float32Array
    """The corpus's own probability, where the encoder finds no good match for a word and so may not know it."""


class Encoder(NamedTuple):
    words: WordEncoder
    vocabulary: WordLists
    space: Space
    trust: float
    """From 0 to 1."""

    def evidence(self, pairs: SentencePairs, unseen: WordLists, advance: Callable[[int], object]) -> Evidence:
        sentences = spelled(pairs, self.vocabulary, unseen)
        return Evidence(*map(np.concatenate, zip(*self._pair_by_pair(sentences, advance), strict=True)))

    def weigh_in(
        self, inference: AgreementInference, layout: CellLayout, evidence: Evidence
    ) -> tuple[Float32Array, Votes]:
        """Leaves the HMM with its prior. Returns the links' probabilities, and the votes behind them.

        The prior multiplies t(f_j | e_i) by (gain p(i | j) p(j | i)) ^ trust, and leaves NULL's as it is. The vote
        follows because the HMM gives a word one link, where the encoder also sees what phrase a spare word is part of.
        """
        alone = np.minimum(inference.link_probabilities(), 1)
        log_prior = np.maximum(evidence.log_forward + evidence.log_reverse + _PRIOR_GAIN, _LEAST_LOG_PRIOR)
        inference.prior = partial(weigh_emission, layout, np.exp(self.trust * log_prior))
        inference._known.clear()
        hmm, mutual = np.minimum(inference.link_probabilities(), 1), evidence.mutual()
        votes = Votes(
            hmm=np.log((hmm + _SOFTENING) / (1 - hmm + _SOFTENING)),
            mutual=mutual,
            either=np.exp(np.maximum(evidence.log_forward, evidence.log_reverse)),
            similarity=evidence.similarity,
            leaning=np.sqrt(np.maximum(attach(inference.pairs, inference.habits, mutual) - mutual, 0)),
            corpus=alone / (1 + np.exp((evidence.best - _POOR_MATCH) / _POOR_MATCH_SPREAD)),
        )
        margins = _VOTE_BIAS + sum(weight * getattr(votes, name) for name, weight in _VOTE_WEIGHTS.items())
        has_chance = np.maximum.reduce([hmm, votes.either, alone]) > _LEAST_CHANCE
        voted = np.where(has_chance, 1 / (1 + np.exp(-margins)), hmm)
        return np.asarray(alone + self.trust * (voted - alone), np.float32), votes

    def _pair_by_pair(self, sentences: list[list[Sentence]], advance: Callable[[int], object]) -> Iterator[Evidence]:
        """Only one chunk's vectors are held at a time."""
        sources, targets = sentences
        sizes = np.cumsum([0, *(len(source) + len(target) for source, target in zip(sources, targets, strict=True))])
        for first, stop in cut_points(sizes, _CHUNK_WORDS):
            vectors = self.words.vectors(sources[first:stop] + targets[first:stop], advance)
            for source, target in zip(vectors[: stop - first], vectors[stop - first :], strict=True):
                yield evidence_of(source, target, self.space)


def spelled(pairs: SentencePairs, words: WordLists, unseen: WordLists) -> list[list[Sentence]]:
    """The source sentences and the target sentences, as text."""
    sides = []
    for (numbers, starts), known, new in zip(pairs, words, unseen, strict=True):
        tokens = [known[word] if word < len(known) else new[word - len(known)] for word in numbers.tolist()]
        sides.append([tuple(tokens[start:stop]) for start, stop in itertools.pairwise(starts)])
    return sides
