"""From a corpus and its links to a line for each occurrence of a phrase pair, in the corpus's order."""

from collections.abc import Iterator

import numpy as np

from smtkit.parallel.resources import Resources, map_shards
from smtkit.phrases.core.aligned_text import AlignedText, aligned_shards, parse_aligned
from smtkit.phrases.core.budget import within_budget
from smtkit.phrases.core.fields import MAX_PHRASE_WORDS, put_bars, put_link
from smtkit.phrases.extract.orientations import NAMES, find_orientations
from smtkit.phrases.extract.spans import PairSpans, consistent_spans
from smtkit.runtime.arrays import ByteArray
from smtkit.runtime.errors import UsageError
from smtkit.runtime.kernels import inline, kernel
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.decoding import Block
from smtkit.text.numerals import put_byte, put_bytes
from smtkit.text.reading import Lines, Text
from smtkit.text.vocabulary import NEWLINE, SPACE, Spellings, Tokens, spell, spelling_of

_PAIRS_PER_SHARD = 256
_LINK_BYTES = len("62-62 ")
_OTHER_BYTES = len("  ||| ||| ||| other other ")


def extract_phrases(
    corpus: Corpus,
    links: Text,
    *,
    max_length: int = 7,
    reordering: bool = False,
    one_based: bool = False,
    resources: Resources | None = None,
) -> Lines:
    """`source ||| target ||| links` for every pair of up to `max_length` words a side that the links allow.

    `reordering` adds a field with the pair's orientations towards the previous phrase and the next.

    >>> list(extract_phrases(Corpus(["das haus"], ["the house"]), ["0-0 1-1"]))
    ['das ||| the ||| 0-0', 'das haus ||| the house ||| 0-0 1-1', 'haus ||| house ||| 0-0']
    """
    if not 1 <= max_length <= MAX_PHRASE_WORDS:
        raise UsageError(f"the maximum length must be from 1 to {MAX_PHRASE_WORDS}, not {max_length}")
    resources = within_budget(resources or Resources(), 0, "extracting phrases")
    settings = (max_length, reordering, one_based)

    def chunks() -> Iterator[bytes]:
        shards = aligned_shards(corpus, links, _PAIRS_PER_SHARD, one_based)
        with progress("extracting phrases", unit="sentences") as advance:
            for chunk in map_shards(_extract_shard, shards, *settings, resources=resources):
                yield chunk
                advance(_PAIRS_PER_SHARD)

    return Lines(chunks(), "the extracted phrases")


def _extract_shard(shard: tuple[Block, ...], max_length: int, reordering: bool, one_based: bool) -> bytes:
    text = parse_aligned(shard, one_based)
    source, target, alignment = text
    spans = consistent_spans(alignment, max_length)
    room = (
        (source.ends[spans.source_stop - 1] - source.starts[spans.source_start]).sum()
        + (target.ends[spans.target_stop - 1] - target.starts[spans.target_start]).sum()
        + (alignment.by_target[spans.target_stop] - alignment.by_target[spans.target_start]).sum() * _LINK_BYTES
        + len(spans.line) * _OTHER_BYTES
    )
    out = np.empty(room, np.uint8)
    orientations = find_orientations(alignment, spans) if reordering else np.empty((len(spans.line), 0), np.uint8)
    return out[: _print_pairs(text, spans, orientations, spell(NAMES), out)].tobytes()


@kernel
def _print_pairs(text: AlignedText, spans: PairSpans, orientations: ByteArray, names: Spellings, out: ByteArray) -> int:
    alignment = text.alignment
    position = 0
    for k in range(len(spans.line)):
        source_start, target_start = spans.source_start[k], spans.target_start[k]
        position = _put_phrase(out, position, text.source, source_start, spans.source_stop[k])
        position = _put_phrase(out, position, text.target, target_start, spans.target_stop[k])
        for link in range(alignment.by_target[target_start], alignment.by_target[spans.target_stop[k]]):
            source, target = alignment.source[link] - source_start, alignment.target[link] - target_start
            position = put_link(out, position, source, target)
        if orientations.shape[1]:
            position = put_bars(out, position)
        for column in range(orientations.shape[1]):
            position = put_byte(out, put_bytes(out, position, spelling_of(names, orientations[k, column])), SPACE)
        out[position - 1] = NEWLINE
    return position


@inline
def _put_phrase(out: ByteArray, position: int, tokens: Tokens, start: int, stop: int) -> int:
    position = put_bytes(out, position, tokens.data[tokens.starts[start] : tokens.ends[stop - 1]])
    return put_bars(out, put_byte(out, position, SPACE))
