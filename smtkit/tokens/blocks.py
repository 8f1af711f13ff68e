"""Many raw lines at once to tokens and their spans, as arrays.

Python cuts only the chunks that it has not seen, and the few lines whose chunks cannot be cut alone. A kernel, which
lets other threads run, then puts the lines together from those parts.
"""

import functools
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smtkit.runtime.arrays import BoolArray, ByteArray, Int32Array, Int64Array
from smtkit.runtime.kernels import kernel
from smtkit.text.numerals import put_byte, put_bytes
from smtkit.text.vocabulary import NEWLINE, Spellings, Tokens, Vocabulary, find_tokens, spelling_of
from smtkit.text.vocabulary import spell as spell_words
from smtkit.tokens.languages import RULES, base_language

# The rules are imported where they are used: compiling their patterns would delay each run on tokenised text.
if TYPE_CHECKING:
    from smtkit.tokens.cutting import Cutter

_REMEMBERED_CHUNKS = 1 << 18
_INSIDE, _AT_END = range(2)
_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))


class Rules(NamedTuple):
    """All that decides how a text is cut. A model stores it, to cut new text as its own was."""

    language: str
    segmenter: str
    version: int = RULES


class TokenBlock(NamedTuple):
    """The tokenised lines, and each token's span in its raw line, in code points."""

    data: bytes
    starts: Int32Array
    ends: Int32Array


class _Parts(NamedTuple):
    """Part k has the tokens `texts[k]`, each with a space after it, and the spans starts[k] to starts[k + 1]."""

    texts: Spellings
    spans: Int32Array
    starts: Int64Array


def rules_for(language: str) -> Rules:
    from smtkit.tokens.unspaced import best_segmenter

    language = base_language(language)
    return Rules(language, best_segmenter(language))


@functools.lru_cache(4)
def cutter_for(rules: Rules) -> "Cutter":
    from smtkit.tokens.cutting import Cutter

    return Cutter(rules.language, segmenter=rules.segmenter)


def prepare_block(data: bytes, rules: Rules) -> TokenBlock:
    """`data` is whole lines of UTF-8, each with its LF."""
    chunks = find_tokens(data)
    part_of_chunk, parts, holds = _chunks_seen(rules).look_up(chunks)
    places = np.full(len(part_of_chunk), _INSIDE)
    places[chunks.line_starts[1:][np.diff(chunks.line_starts) > 0] - 1] = _AT_END
    whole = np.unique(chunks.line_starts.searchsorted(np.flatnonzero(~holds[part_of_chunk, places]), "right") - 1)
    part_of_line = np.full(len(chunks.line_starts) - 1, -1, np.int32)
    part_of_line[whole] = len(holds) + np.arange(len(whole))
    if len(whole):
        lines, cut = data.split(b"\n"), cutter_for(rules)
        parts = _with_more(parts, ((line, cut(line)) for line in (lines[n].decode() for n in whole.tolist())))
    uses = np.concatenate([part_of_chunk, part_of_line[whole]])
    out = np.empty((parts.texts.starts[uses + 1] - parts.texts.starts[uses]).sum() + len(part_of_line), np.uint8)
    spans = np.empty((2, (parts.starts[uses + 1] - parts.starts[uses]).sum()), np.int32)
    chunks = chunks if data.isascii() else find_tokens(byte_for_each_character(data))
    line_ends = np.flatnonzero(chunks.data == NEWLINE)
    size, count = _assemble(parts, part_of_line, part_of_chunk, chunks, line_ends, out, spans)
    return TokenBlock(out[:size].tobytes(), spans[0, :count], spans[1, :count])


def byte_for_each_character(lines: bytes) -> bytes:
    """Without UTF-8's continuation bytes, offsets count code points, and spaces and line ends are as they were."""
    return lines if lines.isascii() else lines.translate(None, _CONTINUATION_BYTES)


class _ChunksSeen:
    """The chunks of one language so far. Threads share it."""

    _parts: _Parts
    _holds: BoolArray

    def __init__(self, cut: "Cutter") -> None:
        self._cut, self._lock = cut, threading.Lock()
        self._forget()

    def look_up(self, chunks: Tokens) -> tuple[Int32Array, _Parts, BoolArray]:
        """Each chunk's part, all parts, and for each of those whether it holds inside a line and at its end."""
        with self._lock:
            if len(self._numbers) > _REMEMBERED_CHUNKS:
                self._forget()
            numbers = self._numbers.number(chunks.data, chunks.starts, chunks.ends, add=True)
            if new := self._numbers.words(first=len(self._holds)):
                cuts = [([chunk], True, True) if _is_plain(chunk) else self._cut.cut_alone(chunk) for chunk in new]
                parts = _with_more(self._parts, zip(new, (cut[0] for cut in cuts), strict=True))
                self._parts, self._holds = parts, np.vstack([self._holds, [cut[1:] for cut in cuts]])
            return numbers, self._parts, self._holds

    def _forget(self) -> None:
        self._numbers, self._holds = Vocabulary(), np.empty((0, 2), np.bool_)
        self._parts = _Parts(Vocabulary().spellings(), np.empty((0, 2), np.int32), np.zeros(1, np.int64))


@functools.lru_cache(4)
def _chunks_seen(rules: Rules) -> _ChunksSeen:
    return _ChunksSeen(cutter_for(rules))


def _is_plain(chunk: str) -> bool:
    return chunk.isascii() and chunk.isalpha()


def _with_more(parts: _Parts, cuts: Iterable[tuple[str, list[str]]]) -> _Parts:
    """From texts, each with its pieces."""
    from smtkit.tokens.cutting import locate
    from smtkit.tokens.prepared import spell

    texts, starts, counts = [], [], []
    lengths: list[int] = []
    for text, pieces in cuts:
        texts.append(" ".join([*spell(pieces), ""]))
        starts += locate(text, pieces)
        lengths += map(len, pieces)
        counts.append(len(pieces))
    more, spans = spell_words(texts), np.array([starts, lengths], np.int32).T.cumsum(axis=1, dtype=np.int32)
    data, ends = np.append(parts.texts.data, more.data), len(parts.texts.data) + more.starts[1:]
    return _Parts(
        Spellings(data, np.append(parts.texts.starts, ends)),
        np.ascontiguousarray(np.vstack([parts.spans, spans])),
        np.append(parts.starts, len(parts.spans) + np.cumsum(counts)),
    )


@kernel
def _assemble(
    parts: _Parts,
    part_of_line: Int32Array,
    part_of_chunk: Int32Array,
    chunks: Tokens,
    line_ends: Int64Array,
    out: ByteArray,
    spans: Int32Array,
) -> tuple[int, int]:
    """A line that has a part of its own takes only that. Returns the numbers of bytes and of tokens."""
    size = count = line_start = 0
    for line in range(len(part_of_line)):
        first, is_whole, size_before = chunks.line_starts[line], part_of_line[line] >= 0, size
        for chunk in range(first, first + 1 if is_whole else chunks.line_starts[line + 1]):
            part = part_of_line[line] if is_whole else part_of_chunk[chunk]
            offset = 0 if is_whole else chunks.starts[chunk] - line_start
            size = put_bytes(out, size, spelling_of(parts.texts, part))
            for token in range(parts.starts[part], parts.starts[part + 1]):
                spans[0, count], spans[1, count] = offset + parts.spans[token, 0], offset + parts.spans[token, 1]
                count += 1
        size = put_byte(out, size - (size > size_before), NEWLINE)  # In place of the last space.
        line_start = line_ends[line] + 1
    return size, count
