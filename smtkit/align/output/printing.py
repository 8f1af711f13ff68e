"""The kernels that print links. Each gives a line for each pair. Where `probabilities` is empty, none are printed."""

import numpy as np

from smtkit.runtime.arrays import ByteArray, Float32Array, Int32Array, Int64Array, as_bytes
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.links import Links
from smtkit.text.numerals import put_byte, put_bytes, put_integer
from smtkit.text.vocabulary import NEWLINE, SPACE, Spellings, Tokens, spell, spelling_of

_DASH, _COLON, _POINT, _ZERO, _COMMA, _CLOSING = b"-:.0,}"
_MAX_POSITION_BYTES = len(str(np.iinfo(np.int32).max))
_PROBABILITY_BYTES = len(":1.000")
_ARROW = b"<->"
_BEFORE_EACH_NUMBER = ['{"source": [', ", ", '], "target": [', ", ", '], "probability": ']


def print_positions(links: Links, probabilities: Float32Array) -> bytes:
    """`0-0 1-2`, or `0-0:0.998 1-2:0.731`."""
    out = np.empty((2 * _MAX_POSITION_BYTES + _PROBABILITY_BYTES + 2) * len(links.source) + len(links.starts), np.uint8)
    return out[: _put_positions(links, probabilities, out)].tobytes()


def print_words(source: Tokens, target: Tokens, probabilities: Float32Array) -> bytes:
    """`das<->the Haus<->house`, from the two tokens of each link."""
    letters = sum(int((side.ends - side.starts).sum(dtype=np.int64)) for side in (source, target))
    room = letters + (len(_ARROW) + _PROBABILITY_BYTES + 1) * len(source.starts) + len(source.line_starts)
    out = np.empty(room, np.uint8)
    return out[: _put_words(source, target, as_bytes(_ARROW), probabilities, out)].tobytes()


def print_spans(edges: Int32Array, probabilities: Float32Array, starts: Int64Array) -> bytes:
    """JSON objects with commas between them, from a row for each link: its two spans' starts and ends."""
    fixed = spell(_BEFORE_EACH_NUMBER)
    room = (len(fixed.data) + 4 * _MAX_POSITION_BYTES + _PROBABILITY_BYTES + 3) * len(edges) + len(starts)
    out = np.empty(room, np.uint8)
    return out[: _put_spans(edges, probabilities, starts, fixed, out)].tobytes()


@kernel
def _put_positions(links: Links, probabilities: Float32Array, out: ByteArray) -> int:
    end = 0
    for line in range(len(links.starts) - 1):
        for k in range(links.starts[line], links.starts[line + 1]):
            if k > links.starts[line]:
                end = put_byte(out, end, SPACE)
            end = put_byte(out, _put_position(out, end, links.source[k]), _DASH)
            end = _put_position(out, end, links.target[k])
            if len(probabilities):
                end = _put_probability(out, put_byte(out, end, _COLON), probabilities[k])
        end = put_byte(out, end, NEWLINE)
    return end


@kernel
def _put_words(source: Tokens, target: Tokens, arrow: ByteArray, probabilities: Float32Array, out: ByteArray) -> int:
    end = 0
    for line in range(len(source.line_starts) - 1):
        for k in range(source.line_starts[line], source.line_starts[line + 1]):
            if k > source.line_starts[line]:
                end = put_byte(out, end, SPACE)
            end = put_bytes(out, put_bytes(out, end, source.data[source.starts[k] : source.ends[k]]), arrow)
            end = put_bytes(out, end, target.data[target.starts[k] : target.ends[k]])
            if len(probabilities):
                end = _put_probability(out, put_byte(out, end, _COLON), probabilities[k])
        end = put_byte(out, end, NEWLINE)
    return end


@kernel
def _put_spans(
    edges: Int32Array, probabilities: Float32Array, starts: Int64Array, fixed: Spellings, out: ByteArray
) -> int:
    end = 0
    for line in range(len(starts) - 1):
        for k in range(starts[line], starts[line + 1]):
            if k > starts[line]:
                end = put_byte(out, put_byte(out, end, _COMMA), SPACE)
            for edge in range(4):
                end = _put_position(out, put_bytes(out, end, spelling_of(fixed, edge)), edges[k, edge])
            end = _put_probability(out, put_bytes(out, end, spelling_of(fixed, 4)), probabilities[k])
            end = put_byte(out, end, _CLOSING)
        end = put_byte(out, end, NEWLINE)
    return end


@inline
def _put_position(out: ByteArray, end: int, position: np.int32) -> int:
    return put_integer(out, end, int(np.int64(position)))


@inline
def _put_probability(out: ByteArray, end: int, probability: np.float32) -> int:
    thousandths = int(probability * 1000 + 0.5)
    end = put_byte(out, put_byte(out, end, _ZERO + thousandths // 1000), _POINT)
    for unit in (100, 10, 1):
        end = put_byte(out, end, _ZERO + thousandths // unit % 10)
    return end
