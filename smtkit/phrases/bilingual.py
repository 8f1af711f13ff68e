"""The words of a bilingual language model (Niehues et al. 2011): each target word with its linked source words."""

from collections.abc import Iterable

import numpy as np

from smtkit.parallel.resources import Resources, map_shards
from smtkit.phrases.aligned_text import Alignment, aligned_shards, parse_alignment
from smtkit.runtime.arrays import ByteArray
from smtkit.runtime.kernels import kernel
from smtkit.text.corpus import Corpus
from smtkit.text.decoding import Block
from smtkit.text.numerals import put_byte, put_bytes
from smtkit.text.reading import Lines, Text
from smtkit.text.vocabulary import NEWLINE, SPACE, Tokens, find_tokens

JOINER = "|"

_JOINER_BYTE = ord(JOINER)
_PAIRS_PER_SHARD = 4096


def bilingual_token(target: str, sources: Iterable[str]) -> str:
    """`house|das|haus`, with the sources in their own order. An unlinked word stands alone."""
    return JOINER.join([target, *sources])


def bilingual_text(corpus: Corpus, links: Text, *, resources: Resources | None = None) -> Lines:
    """The target side with each word as its `bilingual_token`, to train a language model on.

    >>> list(bilingual_text(Corpus(["zum haus"], ["to the old house"]), ["0-0 0-1 1-3"]))
    ['to|zum the|zum old house|haus']
    """
    shards = aligned_shards(corpus, links, _PAIRS_PER_SHARD, one_based=False)
    return Lines(map_shards(_join_shard, shards, resources=resources or Resources()), "the bilingual text")


def _join_shard(shard: tuple[Block, ...]) -> bytes:
    source, target = (find_tokens(block.data) for block in shard[:2])
    alignment = parse_alignment(shard[2], source, target, one_based=False)
    out = np.empty(len(target.data) + (source.ends - source.starts + 1)[alignment.source].sum(), np.uint8)
    return out[: _print_tokens(source, target, alignment, out)].tobytes()


@kernel
def _print_tokens(source: Tokens, target: Tokens, alignment: Alignment, out: ByteArray) -> int:
    position = 0
    for line in range(len(target.line_starts) - 1):
        for token in range(target.line_starts[line], target.line_starts[line + 1]):
            if token > target.line_starts[line]:
                position = put_byte(out, position, SPACE)
            position = put_bytes(out, position, target.data[target.starts[token] : target.ends[token]])
            for link in range(alignment.by_target[token], alignment.by_target[token + 1]):
                linked = alignment.source[link]
                position = put_byte(out, position, _JOINER_BYTE)
                position = put_bytes(out, position, source.data[source.starts[linked] : source.ends[linked]])
        position = put_byte(out, position, NEWLINE)
    return position
