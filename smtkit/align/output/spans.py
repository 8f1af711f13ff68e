"""Where the tokens of a block stand in the lines that the user gave."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.blocks import BlockSide, NumberedBlock, line_starts
from smtkit.runtime.arrays import Float32Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.text.links import Links, line_of_each
from smtkit.text.vocabulary import Tokens, find_tokens
from smtkit.tokens.blocks import byte_for_each_character


class TokenSpans(NamedTuple):
    """For each token of a block, where it starts and ends in its line, in code points."""

    starts: Int32Array
    ends: Int32Array


def spans_of(side: BlockSide) -> TokenSpans:
    if side.cut is not None:
        return TokenSpans(side.cut.starts, side.cut.ends)
    characters = byte_for_each_character(side.lines)
    words = find_tokens(characters)
    offsets = line_starts(characters)[:-1].astype(np.int32).repeat(np.diff(words.line_starts))
    return TokenSpans(words.starts - offsets, words.ends - offsets)


def tokens_of_links(block: NumberedBlock, links: Links) -> tuple[Int64Array, Int64Array]:
    """For each link, its two tokens' numbers in the block."""
    lines, (source, target) = line_of_each(links), block.tokens
    return source.line_starts[lines] + links.source, target.line_starts[lines] + links.target


def between_words(block: NumberedBlock, links: Links, probabilities: Float32Array) -> tuple[Links, Float32Array]:
    """Two words between spaces are linked if any of their tokens are, with the highest of those probabilities.

    `probabilities` may be empty.
    """
    if block.text.source.cut is None:
        return links, probabilities
    keys, origins = line_of_each(links) << 40, np.arange(len(links.source))
    for side, tokens, linked, shift in zip(
        block.text[:2], block.tokens, tokens_of_links(block, links), (20, 0), strict=True
    ):
        firsts, counts = (of_tokens[linked[origins]] for of_tokens in words_of_tokens(side, tokens))
        if (counts > 1).any():  # A token such as a tag may hold spaces.
            steps = np.arange(counts.sum()) - starts_from_lengths(counts)[:-1].repeat(counts)
            keys, origins, firsts = keys.repeat(counts), origins.repeat(counts), firsts.repeat(counts) + steps
        keys |= firsts << shift
    order = np.argsort(keys, kind="stable")
    distinct = np.flatnonzero(np.diff(keys[order], prepend=-1))
    keys = keys[order[distinct]]
    if len(probabilities):
        probabilities = np.maximum.reduceat(probabilities[origins[order]], distinct)
    starts = keys.searchsorted(np.arange(len(links.starts)) << 40).astype(np.int64)
    return Links((keys >> 20 & 0xFFFFF).astype(np.int32), (keys & 0xFFFFF).astype(np.int32), starts), probabilities


def words_of_tokens(side: BlockSide, tokens: Tokens) -> tuple[Int64Array, Int64Array]:
    """For each token the position of its first word in the line, and how many words it touches."""
    characters, spans = byte_for_each_character(side.lines), spans_of(side)
    words, lengths = find_tokens(characters), np.diff(tokens.line_starts)
    word_at = np.arange(-1, len(words.starts), dtype=np.int32).repeat(
        np.diff(words.starts, prepend=0, append=len(characters))
    )
    offsets = line_starts(characters)[:-1].repeat(lengths)
    first, last = word_at[offsets + spans.starts], word_at[offsets + spans.ends - 1]
    return first - words.line_starts[:-1].repeat(lengths), (last - first + 1).astype(np.int64)
