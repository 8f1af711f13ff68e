"""Sentence pairs as text, a few thousand at a time: the unit that is stored, sent to a worker and printed."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from smtkit.align.core.engine import WordLists
from smtkit.align.core.shards import SentencePairs
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.errors import UsageError
from smtkit.text.corpus import Corpus, corpus_blocks
from smtkit.text.vocabulary import NEWLINE, UNKNOWN, Sentences, Tokens, Vocabulary, find_tokens
from smtkit.tokens.blocks import Rules, TokenBlock, prepare_block, rules_for

PAIRS_PER_BLOCK = 1 << 12

PairRules: TypeAlias = tuple[Rules, Rules] | None
"""How raw source and target text is cut into tokens. None for text that is tokenised already."""


class BlockSide(NamedTuple):
    lines: bytes
    """As the user gave them."""
    cut: TokenBlock | None = None
    """Of raw text, once it has been cut."""

    def tokenized(self) -> bytes:
        return self.lines if self.cut is None else self.cut.data


class PairBlock(NamedTuple):
    source: BlockSide
    target: BlockSide
    first_line: int

    @classmethod
    def of(cls, source: bytes, target: bytes, first_line: int = 1) -> "PairBlock":
        return cls(BlockSide(source), BlockSide(target), first_line)


class NumberedBlock(NamedTuple):
    """Words that a vocabulary lacks have the numbers after its last, in the order of `unseen`."""

    text: PairBlock
    tokens: tuple[Tokens, Tokens]
    lines: SentencePairs
    unseen: WordLists


def rules_of(source_language: str | None, target_language: str | None) -> PairRules:
    if source_language is None and target_language is None:
        return None
    if source_language is None or target_language is None:
        raise UsageError("raw text needs both --source-lang and --target-lang")
    return rules_for(source_language), rules_for(target_language)


def arriving_blocks(corpus: Corpus) -> Iterator[PairBlock]:
    """As the lines arrive, so no result may depend on where the blocks are cut."""
    for source, target in corpus_blocks(corpus):
        source_starts, target_starts = line_starts(source.data), line_starts(target.data)
        count = len(source_starts) - 1
        for first in range(0, count, PAIRS_PER_BLOCK):
            stop = min(first + PAIRS_PER_BLOCK, count)
            yield PairBlock.of(
                source.data[source_starts[first] : source_starts[stop]],
                target.data[target_starts[first] : target_starts[stop]],
                source.first_line + first,
            )


def line_starts(lines: bytes) -> Int64Array:
    """Where each line starts, and then where the last one ends."""
    return np.concatenate([[0], np.flatnonzero(np.frombuffer(lines, np.uint8) == NEWLINE) + 1])


def cut_block(block: PairBlock, rules: PairRules) -> PairBlock:
    if rules is None or block.source.cut is not None:
        return block
    source, target = (
        BlockSide(side.lines, prepare_block(side.lines, own)) for side, own in zip(block[:2], rules, strict=True)
    )
    return PairBlock(source, target, block.first_line)


def number_block(block: PairBlock, vocabularies: tuple[Vocabulary, Vocabulary]) -> NumberedBlock:
    tokens = find_tokens(block.source.tokenized()), find_tokens(block.target.tokenized())
    sentences, unseen = zip(*map(_number_side, vocabularies, tokens), strict=True)
    return NumberedBlock(block, tokens, SentencePairs(*sentences), WordLists(*unseen))


def _number_side(vocabulary: Vocabulary, tokens: Tokens) -> tuple[Sentences, list[str]]:
    words = vocabulary.number(tokens.data, tokens.starts, tokens.ends, add=False)
    new = (words == UNKNOWN).nonzero()[0]
    if not len(new):
        return Sentences(words, tokens.line_starts), []
    unseen = Vocabulary()
    words[new] = len(vocabulary) + unseen.number(tokens.data, tokens.starts[new], tokens.ends[new], add=True)
    return Sentences(words, tokens.line_starts), unseen.words()
