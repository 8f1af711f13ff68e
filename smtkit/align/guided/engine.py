"""The default aligner's engine, with an encoder, a rescorer or both on top of it."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine, AgreementInference
from smtkit.align.core.engine import DIRECTIONS, Engine, Inference, TranslationTable, WordLists
from smtkit.align.core.model import Arrays, Batch
from smtkit.align.core.pair_table import pair_keys, sum_by_key
from smtkit.align.core.shards import SentencePairs, slice_pairs
from smtkit.align.guided.cells import layout_of, one_way_cells
from smtkit.align.guided.encoder import THRESHOLD, Encoder, Votes
from smtkit.align.guided.features import Candidates, Posteriors, WordTraits, describe, reach_for
from smtkit.align.guided.network import Examples
from smtkit.align.guided.rescorer import Rescorer
from smtkit.align.guided.similarity import Evidence
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import BoolArray, Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.runtime.report import progress
from smtkit.text.vocabulary import Sentences


class GuidedEngine(Engine):
    scheme = None

    def __init__(
        self, corpus: AgreementEngine, words: WordLists, encoder: Encoder | None, rescorer: Rescorer | None
    ) -> None:
        self.corpus, self.encoder, self.rescorer = corpus, encoder, rescorer
        self._capitals = [_capitals_of(side) for side in words]
        if rescorer:
            self.threshold = rescorer.verdict.threshold
        elif encoder:
            self.threshold += encoder.trust * (THRESHOLD - self.threshold)

    @cached_property
    def traits(self) -> list[WordTraits]:
        return list(map(WordTraits, self.corpus.forms, self.corpus.counts.tallies))

    def infer(self, pairs: SentencePairs, unseen: WordLists) -> Iterator["GuidedInference"]:
        capitals = [np.append(known, _capitals_of(new)) for known, new in zip(self._capitals, unseen, strict=True)]
        bar = progress("encoding", 2 * (len(pairs.source.starts) - 1), "sentences", announce=False)
        with bar if self.encoder else nullcontext(int) as advance:
            stop = 0
            for batch in self.corpus.infer(pairs, unseen):
                first, stop = stop, stop + len(batch.pairs.source.starts) - 1
                own = slice_pairs(pairs, first, stop)
                encode = self.encoder and partial(self.encoder.evidence, own, unseen, advance)
                is_capital = [flags[side.words] for flags, side in zip(capitals, own, strict=True)]
                yield GuidedInference(self, batch, is_capital, encode)

    def share_out(self, resources: Resources) -> Resources:
        """An encoder spreads each batch over all the threads itself, and stays on this machine."""
        if not self.encoder:
            return resources
        self.encoder.words.jobs = resources.jobs
        return replace(resources, jobs=1, scheduler=None)

    def translation_table(self, words: WordLists, reverse: bool) -> TranslationTable:
        """Gold links have rows of their own in the counts, so two words may have several entries to add up."""
        table = self.corpus.translation_table(words, reverse)
        keys, sums = sum_by_key(pair_keys(table.sources, table.targets), table.probabilities)
        sources, targets = (keys >> 32).astype(np.int32), keys.astype(np.int32)
        return table._replace(sources=sources, targets=targets, probabilities=np.minimum(sums, np.float32(1)))

    def occurrences(self, side: int, sentences: Sentences, unseen: list[str], counts: Int64Array) -> Float64Array:
        return self.corpus.occurrences(side, sentences, unseen, counts)

    def arrays(self) -> Arrays:
        return self.corpus.arrays()

    def size(self) -> int:
        return self.corpus.size() + (sum(weights.nbytes for weights in self.rescorer.network) if self.rescorer else 0)


class GuidedInference(Inference):
    """Scores are the corpus's alone, so nothing is encoded for them."""

    def __init__(
        self,
        engine: GuidedEngine,
        corpus: AgreementInference,
        is_capital: list[BoolArray],
        encode: Callable[[], Evidence] | None,
    ) -> None:
        self.pairs, self.layout = corpus.pairs, layout_of(corpus.pairs)
        self._engine, self._corpus, self._is_capital, self._encode = engine, corpus, is_capital, encode
        self._heard: tuple[Evidence, Votes] | None = None
        self._voted = np.empty(0, np.float32)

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
        return corpus.link_probabilities() if self._heard is None else self._voted.copy()

    def examples(self, links: Float32Array) -> tuple[Candidates, Examples]:
        """`links` are the probabilities before rescoring."""
        corpus = self._with_prior()
        forward, reverse = (one_way_cells(self.layout, *self._posterior(reverse), reverse) for reverse in DIRECTIONS)
        mean = forward + reverse
        mean /= np.float32(2)
        tokens = [
            traits.tokens(self.pairs[side], corpus.words[side], corpus.habits[side].leaning, self._is_capital[side])
            for side, traits in enumerate(self._engine.traits)
        ]
        return describe(
            self.layout,
            Posteriors(forward, reverse, mean, links),
            tokens,
            reach_for(self._engine.corpus.forms),
            self._heard,
        )

    def _posterior(self, reverse: bool) -> tuple[Batch, Float32Array]:
        return self._with_prior()._posterior(reverse)

    def _with_prior(self) -> AgreementInference:
        if self._engine.encoder and self._encode and self._heard is None:
            evidence = self._encode()
            self._voted, votes = self._engine.encoder.weigh_in(self._corpus, self.layout, evidence)
            self._heard = evidence, votes
        return self._corpus


def _capitals_of(words: list[str]) -> BoolArray:
    return np.array([word[0].isupper() for word in words], np.bool_)
