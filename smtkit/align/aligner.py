"""A trained word aligner: it links and scores any sentence pair, and needs no training text."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from smtkit.align.core.budget import bytes_needed, with_jobs_that_fit
from smtkit.align.core.engine import TranslationTable, WordLists
from smtkit.align.core.model import Arrays
from smtkit.align.core.shards import MAX_SHARD_CELLS, SentencePairs, Shard, cut_shards, make_shard
from smtkit.align.links.linking import Linking, PairScore
from smtkit.align.links.shard_links import Request, ShardLinks, Statistics, format_shard_links, link_shard
from smtkit.align.links.symmetrize import DEFAULT_METHOD
from smtkit.align.matrices import LinkMatrices, link_matrices
from smtkit.parallel.resources import Resources, map_shards, require_memory
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus, corpus_blocks
from smtkit.text.links import pairs_of
from smtkit.text.reading import Lines
from smtkit.text.vocabulary import UNKNOWN, Sentences, Vocabulary, find_tokens

Sentence: TypeAlias = str | Sequence[str]

DEFAULT_THRESHOLD = 0.5

_SHARD_CELLS = MAX_SHARD_CELLS // 4


class Aligner:
    """Get one from `train_aligner` or `load_aligner`. Threads may share it."""

    def __init__(self, source_vocabulary: Vocabulary, target_vocabulary: Vocabulary, statistics: Statistics) -> None:
        self._vocabularies = (source_vocabulary, target_vocabulary)
        self._statistics = statistics

    @property
    def scheme(self) -> str | None:
        """None for the default aligner."""
        return self._statistics.engine.scheme

    def align(
        self, source: Sentence, target: Sentence, *, threshold: float | None = None, method: str | None = None
    ) -> list[tuple[int, int]]:
        """The links of one pair, as source and target positions from 0. A sentence is a line or a list of tokens."""
        return pairs_of(self._link_pair(source, target, Request(self._linking(threshold, method))).links[0], 0)

    def link_probabilities(
        self, source: Sentence, target: Sentence, *, threshold: float | None = None, method: str | None = None
    ) -> dict[tuple[int, int], float]:
        """The links of `align`, each with its posterior probability."""
        linked = self._link_pair(source, target, Request(self._linking(threshold, method), probabilities=True))
        return dict(zip(pairs_of(linked.links[0], 0), linked.probabilities.tolist(), strict=True))

    def score(self, source: Sentence, target: Sentence) -> PairScore:
        return PairScore(*self._link_pair(source, target, Request(None, scores=True)).scores[0].tolist())

    def align_corpus(
        self,
        corpus: Corpus,
        *,
        threshold: float | None = None,
        method: str | None = None,
        probabilities: bool = False,
        scores: bool = False,
        resources: Resources | None = None,
    ) -> Lines:
        """A line of links for each pair, as soon as the pair arrives."""
        request = Request(self._linking(threshold, method), probabilities=probabilities, scores=scores)
        shards = self._shards(corpus)
        return Lines(map_shards(_print_shard, shards, self._statistics, request, resources=self._fitted(resources)))

    def score_corpus(self, corpus: Corpus, *, resources: Resources | None = None) -> Iterator[PairScore]:
        shards, request = self._shards(corpus), Request(None, scores=True)
        for linked in map_shards(_link_new_shard, shards, self._statistics, request, resources=self._fitted(resources)):
            yield from (PairScore(*scores) for scores in linked.scores.tolist())

    def translation_table(self, *, reverse: bool = False) -> TranslationTable:
        """t(target word | source word), or the reverse."""
        words = WordLists(*(vocabulary.words() for vocabulary in self._vocabularies))
        return self._statistics.engine.translation_table(words, reverse)

    def _link_matrices(self, corpus: Corpus, resources: Resources | None = None) -> Iterator[LinkMatrices]:
        """The posteriors of every cell, for each pair of a corpus that is already cut into this model's tokens."""
        shards, jobs = self._shards(corpus), self._fitted(resources).jobs
        for matrices in map_on_threads(_matrices_of_shard, shards, self._statistics, jobs=jobs):
            yield from matrices

    def _parameters(self, reverse: bool) -> Arrays:
        return self._statistics.engine.parameters(reverse)

    def _fitted(self, resources: Resources | None) -> Resources:
        resources = resources or Resources()
        needed = bytes_needed(self._statistics.engine.size(), sum(map(len, self._vocabularies)), _SHARD_CELLS)
        require_memory(resources, needed, "aligning with this model")
        return with_jobs_that_fit(resources, needed, _SHARD_CELLS)

    def _linking(self, threshold: float | None, method: str | None) -> Linking:
        if threshold is None and method is None:
            return Linking(threshold=DEFAULT_THRESHOLD) if self.scheme is None else Linking(method=DEFAULT_METHOD)
        return Linking(threshold, method)

    def _link_pair(self, source: Sentence, target: Sentence, request: Request) -> ShardLinks:
        lines, unseen = self._encode(_as_line(source), _as_line(target))
        return link_shard(make_shard(lines, 1), unseen, self._statistics, request)

    def _shards(self, corpus: Corpus) -> Iterator[tuple[Shard, WordLists]]:
        for source, target in corpus_blocks(corpus):
            lines, unseen = self._encode(source.data, target.data)
            yield from ((shard, unseen) for shard in cut_shards(lines, source.first_line, _SHARD_CELLS))

    def _encode(self, source: bytes, target: bytes) -> tuple[SentencePairs, WordLists]:
        sentences, unseen = zip(*map(_encode_side, self._vocabularies, (source, target)), strict=True)
        return SentencePairs(*sentences), WordLists(*unseen)


def _encode_side(vocabulary: Vocabulary, lines: bytes) -> tuple[Sentences, list[str]]:
    """Words that the vocabulary lacks get the numbers after its last."""
    tokens = find_tokens(lines)
    words = vocabulary.number(tokens.data, tokens.starts, tokens.ends, add=False)
    unseen: dict[bytes, int] = {}
    for k in (words == UNKNOWN).nonzero()[0].tolist():
        words[k] = unseen.setdefault(lines[tokens.starts[k] : tokens.ends[k]], len(vocabulary) + len(unseen))
    return Sentences(words, tokens.line_starts), [word.decode() for word in unseen]


def _as_line(sentence: Sentence) -> bytes:
    if isinstance(sentence, str):
        line = sentence.removesuffix("\n").removesuffix("\r")
    else:
        line = " ".join(sentence)
        if "\t" in line or not all(sentence) or line.count(" ") > max(len(sentence) - 1, 0):
            raise DataError("a token is empty or holds a space or tab, which would shift the positions after it")
    if "\n" in line:
        raise DataError("a sentence holds a line break; align one pair at a time, or use align_corpus")
    return f"{line}\n".encode()


def _link_new_shard(work: tuple[Shard, WordLists], statistics: Statistics, request: Request) -> ShardLinks:
    return link_shard(*work, statistics, request)


def _matrices_of_shard(work: tuple[Shard, WordLists], statistics: Statistics) -> list[LinkMatrices]:
    shard, unseen = work
    return link_matrices(statistics.engine.infer(shard.pairs, unseen) if shard.kept.any() else (), shard.kept)


def _print_shard(work: tuple[Shard, WordLists], statistics: Statistics, request: Request) -> bytes:
    return format_shard_links(link_shard(*work, statistics, request), request)
