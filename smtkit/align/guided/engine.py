"""The default aligner's engine, with an encoder, a rescorer or both on top of it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine, AgreementInference
from smtkit.align.core.engine import DIRECTIONS, Engine, Inference, TranslationTable, WordLists
from smtkit.align.core.model import Arrays, Batch
from smtkit.align.core.shards import SentencePairs, slice_pairs
from smtkit.align.guided.cells import layout_of, one_way_cells
from smtkit.align.guided.encoder import THRESHOLD, Encoder, spelled
from smtkit.align.guided.features import Candidates, Posteriors, WordTraits, describe
from smtkit.align.guided.network import Examples
from smtkit.align.guided.rescorer import Rescorer
from smtkit.align.guided.similarity import Evidence
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.runtime.report import progress
from smtkit.text.vocabulary import Sentences


class GuidedEngine(Engine):
    scheme = None

    def __init__(
        self, corpus: AgreementEngine, words: WordLists, encoder: Encoder | None, rescorer: Rescorer | None
    ) -> None:
        self.corpus, self.encoder, self.rescorer = corpus, encoder, rescorer
        self._words = words if encoder else None
        if rescorer:
            self.threshold = rescorer.verdict.threshold
        elif encoder:
            self.threshold += encoder.trust * (THRESHOLD - self.threshold)

    @cached_property
    def traits(self) -> list[WordTraits]:
        return list(map(WordTraits, self.corpus.forms, self.corpus.counts.tallies))

    def infer(self, pairs: SentencePairs, unseen: WordLists) -> Iterator["GuidedInference"]:
        if not (self.encoder and self._words):
            yield from (GuidedInference(self, batch, None) for batch in self.corpus.infer(pairs, unseen))
            return
        encoder, words, stop = self.encoder, self._words, 0
        with progress("encoding", 2 * (len(pairs.source.starts) - 1), "sentences", announce=False) as advance:

            def encode(first: int, stop: int) -> Evidence:
                return encoder.evidence(spelled(slice_pairs(pairs, first, stop), words, unseen), advance)

            for batch in self.corpus.infer(pairs, unseen):
                first, stop = stop, stop + len(batch.pairs.source.starts) - 1
                yield GuidedInference(self, batch, partial(encode, first, stop))

    def share_out(self, resources: Resources) -> Resources:
        """An encoder spreads each batch over all the threads itself, and stays on this machine."""
        if not self.encoder:
            return resources
        self.encoder.words.jobs = resources.jobs
        return replace(resources, jobs=1, scheduler=None)

    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable:
        return self.corpus.translation_table(words, reverse)

    def occurrences(self, side: int, sentences: Sentences, unseen: list[str], counts: Int64Array) -> Float64Array:
        return self.corpus.occurrences(side, sentences, unseen, counts)

    def arrays(self) -> Arrays:
        return self.corpus.arrays()

    def size(self) -> int:
        return self.corpus.size() + (sum(weights.nbytes for weights in self.rescorer.network) if self.rescorer else 0)


class GuidedInference(Inference):
    """Scores are the corpus's alone, so nothing is encoded for them."""

    def __init__(self, engine: GuidedEngine, corpus: AgreementInference, encode: Callable[[], Evidence] | None) -> None:
        self.pairs, self.layout = corpus.pairs, layout_of(corpus.pairs)
        self._engine, self._corpus, self._encode = engine, corpus, encode
        self._evidence: Evidence | None = None

    def alignment(self, reverse: bool) -> Int32Array:
        return self._with_prior().alignment(reverse)

    def log_likelihoods(self, reverse: bool) -> Float64Array:
        return self._corpus.log_likelihoods(reverse)

    def link_probabilities(self) -> Float32Array:
        links = self.before_rescoring()
        if self._engine.rescorer:
            candidates, examples = self.examples(links)
            links[candidates.cells] = self._engine.rescorer.probabilities(examples)
        return links

    def before_rescoring(self) -> Float32Array:
        corpus = self._with_prior()
        if self._engine.encoder and self._evidence:
            return self._engine.encoder.link_probabilities(corpus, self._evidence)
        return corpus.link_probabilities()

    def examples(self, links: Float32Array) -> tuple[Candidates, Examples]:
        """`links` are the probabilities before rescoring."""
        corpus = self._with_prior()
        forward, reverse = (one_way_cells(self.layout, *self._posterior(reverse), reverse) for reverse in DIRECTIONS)
        mean = forward + reverse
        mean /= np.float32(2)
        sides = zip(self._engine.traits, self.pairs, corpus.words, corpus.habits, strict=True)
        tokens = [traits.tokens(sentences, words, habits.leaning) for traits, sentences, words, habits in sides]
        return describe(self.layout, Posteriors(forward, reverse, mean, links), tokens, self._evidence)

    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        return self._with_prior()._posterior(reverse)

    def _with_prior(self) -> AgreementInference:
        if self._engine.encoder and self._encode and self._evidence is None:
            self._evidence = self._encode()
            self._engine.encoder.set_prior(self._corpus, self.layout, self._evidence)
        return self._corpus
