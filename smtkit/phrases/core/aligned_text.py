"""A shard of a corpus with its links, its tokens spelled as in a table and numbered through the whole shard."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Int64Array, starts_from_lengths
from smtkit.text.a3 import as_links
from smtkit.text.corpus import Corpus, corpus_shards, corpus_texts, refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.escaping import escape_for_table
from smtkit.text.links import check_links, line_of_each, parse_links
from smtkit.text.reading import Text, split_tokens
from smtkit.text.vocabulary import Tokens, find_tokens

# A line with none of these needs no escaping, and has one space between its tokens.
_UNTIDY_MARKS = ("|", "[", "<", "\r", "&#x", "\t", "  ")
_UNTIDY = re.compile("|".join(map(re.escape, _UNTIDY_MARKS)))


class TokenLinks(NamedTuple):
    """Link k joins tokens source[k] and target[k]. The links are sorted by target, then source.

    Target token j has links by_target[j] to by_target[j + 1], and the source tokens before i have by_source[i] links.
    Line n has the tokens from source_lines[n] to source_lines[n + 1], and likewise for the target.
    """

    source: Int64Array
    target: Int64Array
    by_source: Int64Array
    by_target: Int64Array
    source_lines: Int64Array
    target_lines: Int64Array


class AlignedText(NamedTuple):
    source: Tokens
    target: Tokens
    alignment: TokenLinks


def aligned_shards(corpus: Corpus, links: Text, pairs_per_shard: int, one_based: bool) -> Iterator[tuple[Block, ...]]:
    """Blocks of source lines, target lines and links. The links may come as a GIZA++ A3 file."""
    refuse_shared_input((*corpus_texts(corpus), links))
    return corpus_shards(corpus, pairs_per_shard, as_links(links, one_based=one_based))


def parse_aligned(shard: tuple[Block, ...], one_based: bool) -> AlignedText:
    source, target = (find_tokens(_as_in_a_table(block)) for block in shard[:2])
    return AlignedText(source, target, _parse_alignment(shard[2], source, target, one_based))


def _parse_alignment(block: Block, source: Tokens, target: Tokens, one_based: bool) -> TokenLinks:
    links = parse_links(block, one_based=one_based)
    check_links(links, block, np.diff(source.line_starts), np.diff(target.line_starts))
    lines = line_of_each(links)
    sources, targets = links.source + source.line_starts[lines], links.target + target.line_starts[lines]
    order = np.argsort(targets, kind="stable")
    by_source = starts_from_lengths(np.bincount(sources, minlength=len(source.starts)))
    by_target = starts_from_lengths(np.bincount(targets, minlength=len(target.starts)))
    return TokenLinks(sources[order], targets[order], by_source, by_target, source.line_starts, target.line_starts)


def _as_in_a_table(block: Block) -> bytes:
    if not any(mark.encode() in block.data for mark in _UNTIDY_MARKS):
        return block.data
    lines = [
        " ".join(map(escape_for_table, split_tokens(line))) if _UNTIDY.search(line) else line for line in block.lines()
    ]
    return "\n".join([*lines, ""]).encode()
