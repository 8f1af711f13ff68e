"""An encoder's part in the links: a prior for the HMM, then a vote beside its posteriors."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.attachment import attach
from smtkit.align.agreement.engine import AgreementInference
from smtkit.align.core.engine import WordLists
from smtkit.align.core.shards import SentencePairs, cut_points
from smtkit.align.guided.cells import Layout, weigh_emission
from smtkit.align.guided.similarity import Evidence, Space, evidence_of
from smtkit.align.guided.word_vectors import Sentence, WordEncoder
from smtkit.runtime.arrays import Float32Array

THRESHOLD = 0.42

_CHUNK_WORDS = 1 << 14
_PRIOR_GAIN, _LEAST_LOG_PRIOR = 4.0, -16.0
_VOTES = {"bias": -3.44, "hmm": 0.21, "either": 1.42, "similarity": 0.1, "leaning": 3.07, "mutual": 2.75}
"""The weights of a logistic regression. One set serves all languages."""
_SOFTENING, _LEAST_HMM, _LEAST_EITHER = 0.01, 0.01, 0.02


class Encoder(NamedTuple):
    words: WordEncoder
    space: Space
    trust: float
    """From 0 to 1."""

    def evidence(self, sentences: list[list[Sentence]], advance: Callable[[int], object]) -> Evidence:
        """For the source sentences, and the target sentences beside them."""
        return Evidence(*map(np.concatenate, zip(*self._pair_by_pair(sentences, advance), strict=True)))

    def set_prior(self, inference: AgreementInference, layout: Layout, evidence: Evidence) -> None:
        """t(f_j | e_i) is multiplied by (gain p(i | j) p(j | i)) ^ trust, and NULL's is left as it is."""
        log_prior = np.maximum(evidence.log_forward + evidence.log_reverse + _PRIOR_GAIN, _LEAST_LOG_PRIOR)
        factors = np.exp(self.trust * log_prior)
        inference.prior = lambda batch, reverse: weigh_emission(layout, factors, reverse, batch)

    def link_probabilities(self, inference: AgreementInference, evidence: Evidence) -> Float32Array:
        """The HMM gives a word one link at most, where the encoder also sees which phrase a spare word belongs to."""
        hmm, mutual = np.minimum(inference.link_probabilities(), 1), evidence.mutual()
        terms = {
            "bias": 1,
            "hmm": np.log((hmm + _SOFTENING) / (1 - hmm + _SOFTENING)),
            "either": np.exp(np.maximum(evidence.log_forward, evidence.log_reverse)),
            "similarity": evidence.similarity,
            "leaning": np.sqrt(np.maximum(attach(inference.pairs, inference.habits, mutual) - mutual, 0)),
            "mutual": mutual,
        }
        voted = 1 / (1 + np.exp(-sum(weight * terms[name] for name, weight in _VOTES.items())))
        voted = np.where((hmm > _LEAST_HMM) | (terms["either"] > _LEAST_EITHER), voted, hmm)
        return np.asarray(hmm + self.trust * (voted - hmm), np.float32)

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
