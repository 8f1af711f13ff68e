"""A trained word aligner: it links and scores any sentence pair, and needs no training text."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

from smtkit.align.core.blocks import PairBlock, PairRules, arriving_blocks
from smtkit.align.core.budget import bytes_for_raw_text, bytes_needed, with_jobs_that_fit
from smtkit.align.core.engine import TranslationTable, WordLists
from smtkit.align.core.linked_words import LinkedWords
from smtkit.align.core.model import Arrays
from smtkit.align.core.shards import MAX_SHARD_CELLS, long_pair_warnings
from smtkit.align.links.linking import Linking, PairScore
from smtkit.align.links.shard_links import Request, ShardLinks, Statistics
from smtkit.align.links.symmetrize import DEFAULT_METHOD
from smtkit.align.matrices import LinkMatrices, link_matrices
from smtkit.align.misfits import warn_of_misfit, warning_of_misfits
from smtkit.align.output.formats import check_format
from smtkit.align.output.spans import between_words
from smtkit.align.streaming.linker import Linker, link_block
from smtkit.parallel.resources import Resources, map_shards, require_memory
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.errors import DataError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus
from smtkit.text.link_records import words_of
from smtkit.text.links import pairs_of
from smtkit.text.reading import Lines
from smtkit.text.vocabulary import Vocabulary
from smtkit.tokens.blocks import cutter_for

if TYPE_CHECKING:
    from smtkit.tokens import prepared

Sentence: TypeAlias = str | Sequence[str]

_SCORES_ONLY = Request(None, scores=True)


class Aligner:
    """Get one from `train_aligner` or `load_aligner`. Threads may share it.

    One that was trained on raw text takes raw text. Positions always count the words between spaces.
    """

    def __init__(
        self,
        source_vocabulary: Vocabulary,
        target_vocabulary: Vocabulary,
        statistics: Statistics,
        rules: PairRules = None,
        linked_words: LinkedWords | None = None,
    ) -> None:
        self._vocabularies = (source_vocabulary, target_vocabulary)
        self._statistics, self._rules, self._linked_words = statistics, rules, linked_words

    @property
    def scheme(self) -> str | None:
        """None for the default aligner."""
        return self._statistics.engine.scheme

    @property
    def languages(self) -> tuple[str, str] | None:
        """Of the source and the target. None if it was trained on tokenised text."""
        return None if self._rules is None else (self._rules[0].language, self._rules[1].language)

    def align(
        self, source: Sentence, target: Sentence, *, threshold: float | None = None, method: str | None = None
    ) -> list[tuple[int, int]]:
        """The links of one pair, as source and target positions from 0. A sentence is a line or a list of words."""
        return pairs_of(self._link_pair(source, target, Request(self._linking(threshold, method))).links[0], 0)

    def link_probabilities(
        self, source: Sentence, target: Sentence, *, threshold: float | None = None, method: str | None = None
    ) -> dict[tuple[int, int], float]:
        """The links of `align`, each with its posterior probability."""
        linked = self._link_pair(source, target, Request(self._linking(threshold, method), probabilities=True))
        return dict(zip(pairs_of(linked.links[0], 0), linked.probabilities.tolist(), strict=True))

    def score(self, source: Sentence, target: Sentence) -> PairScore:
        return PairScore(*self._link_pair(source, target, _SCORES_ONLY).scores[0].tolist())

    def align_corpus(
        self,
        corpus: Corpus,
        *,
        threshold: float | None = None,
        method: str | None = None,
        format: str = "links",
        probabilities: bool = False,
        scores: bool = False,
        resources: Resources | None = None,
    ) -> Lines:
        """A line for each pair, as soon as the pair arrives. The `format` is "links", "words", "jsonl" or "a3"."""
        request = Request(self._linking(threshold, method), probabilities=probabilities, scores=scores)
        check_format(format, request)
        linker, room = self._linker(), self._fitted(resources)

        def chunks() -> Iterator[bytes]:
            blocks = warning_of_misfits(arriving_blocks(corpus), linker, corpus.name)
            for linked in map_shards(link_block, blocks, linker, request, format, False, resources=room):
                linked.report_warnings()
                yield linked.final

        return Lines(chunks())

    def score_corpus(self, corpus: Corpus, *, resources: Resources | None = None) -> Iterator[PairScore]:
        blocks, room = arriving_blocks(corpus), self._fitted(resources)
        for scores, warnings in map_shards(_score_block, blocks, self._linker(), resources=room):
            _report(warnings)
            yield from map(PairScore._make, scores)

    def translation_table(self, *, reverse: bool = False) -> TranslationTable:
        """t(target word | source word), or the reverse, as training estimated it."""
        words = WordLists(*(vocabulary.words() for vocabulary in self._vocabularies))
        return self._statistics.engine.translation_table(words, reverse)

    def _word_counts(self, *, target: bool = False) -> dict[str, int]:
        """How often training saw each token."""
        counts = self._statistics.target_counts if target else self._statistics.source_counts
        return dict(zip(self._vocabularies[target].words(), counts.tolist(), strict=True))

    def _prepare(self, line: str, *, target: bool = False) -> "prepared.PreparedSentence":
        """A line's tokens as this model sees them, with their spans."""
        from smtkit.tokens import prepared

        if self._rules is None:
            return prepared.PreparedSentence(
                line, [prepared.Token(line[start:end], start, end) for start, end in words_of(line)]
            )
        return prepared.prepare(line, cutter_for(self._rules[target]))

    def _warn_of_misfit(self, pairs: Sequence[tuple[str, str]], name: str) -> None:
        """If the first pairs have their sides swapped, or are raw where this model takes tokens."""
        warn_of_misfit(pairs, self._linker(), name)

    def _for_tokens(self) -> "Aligner":
        """The same aligner, for text that has been cut into its tokens already."""
        return Aligner(*self._vocabularies, self._statistics)

    def _link_matrices(self, corpus: Corpus, resources: Resources | None = None) -> Iterator[LinkMatrices]:
        """The posteriors of every cell, for each pair of a corpus that is already cut into this model's tokens."""
        linker, jobs = self._for_tokens()._linker(), self._fitted(resources).jobs
        for matrices, warnings in map_on_threads(_matrices_of_block, arriving_blocks(corpus), linker, jobs=jobs):
            _report(warnings)
            yield from matrices

    def _parameters(self, reverse: bool) -> Arrays:
        return self._statistics.engine.parameters(reverse)

    def _linker(self) -> Linker:
        return Linker(self._vocabularies, self._statistics, self._rules)

    def _bytes_needed(self) -> int:
        words = sum(map(len, self._vocabularies))
        tables = self._statistics.engine.size() + (bytes_for_raw_text(words) if self._rules else 0)
        return bytes_needed(tables, words, MAX_SHARD_CELLS)

    def _fitted(self, resources: Resources | None) -> Resources:
        resources = resources or Resources()
        require_memory(resources, self._bytes_needed(), "aligning with this model")
        return with_jobs_that_fit(self._statistics.engine.share_out(resources), self._bytes_needed(), MAX_SHARD_CELLS)

    def _linking(self, threshold: float | None, method: str | None) -> Linking:
        if threshold is None and method is None:
            engine = self._statistics.engine
            return Linking(threshold=engine.threshold) if self.scheme is None else Linking(method=DEFAULT_METHOD)
        return Linking(threshold, method)

    def _link_pair(self, source: Sentence, target: Sentence, request: Request) -> ShardLinks:
        linker = self._linker()
        block = linker.number(PairBlock.of(_as_line(source), _as_line(target)))
        _report(long_pair_warnings(block.lines, 1))
        linked = linker.link(block, request)
        if request.linking is None:
            return linked
        links, probabilities = between_words(block, linked.links[0], linked.probabilities)
        return ShardLinks([links], probabilities, linked.scores)


def word_counts(aligner: Aligner, *, target: bool) -> dict[str, int]:
    return aligner._word_counts(target=target)


def model_tokens(aligner: Aligner, line: str, *, target: bool) -> list[str]:
    return [token.text for token in aligner._prepare(line, target=target).tokens]


def for_tokens(aligner: Aligner) -> Aligner:
    return aligner._for_tokens()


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


def _report(warnings: list[str]) -> None:
    for warning in warnings:
        log.warning(warning)


def _score_block(text: PairBlock, linker: Linker) -> tuple[list[list[float]], list[str]]:
    block = linker.number(text)
    return linker.link(block, _SCORES_ONLY).scores.tolist(), long_pair_warnings(block.lines, text.first_line)


def _matrices_of_block(text: PairBlock, linker: Linker) -> tuple[list[LinkMatrices], list[str]]:
    block, matrices = linker.number(text), []
    for pairs, kept in linker.shards(block):
        matrices += link_matrices(linker.statistics.engine.infer(pairs, block.unseen) if kept.any() else (), kept)
    return matrices, long_pair_warnings(block.lines, text.first_line)
