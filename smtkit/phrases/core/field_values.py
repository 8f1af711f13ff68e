"""The scores and the links in the fields of a table."""

import numpy as np

from smtkit.phrases.core.fields import DASH, SOURCE, TARGET, Fields, field_text, field_tokens, row_error
from smtkit.runtime.arrays import ByteArray, Float32Array, Float64Array, Int32Array, starts_from_lengths
from smtkit.runtime.errors import counted
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.decoding import Block
from smtkit.text.links import Links
from smtkit.text.numerals import parse_float, parse_integer

SCORES = 2

# Moses's floor, which gives a probability of 0 a finite logarithm.
_LOWEST_LOG = -100.0


def log_scores(block: Block, fields: Fields, count: int, reason: str) -> Float32Array:
    """The natural logarithms of the `count` scores of each row. `reason` says why there must be that many."""
    if (wrong := fields.sizes[SCORES] != count).any():
        row = int(wrong.argmax())
        raise row_error(block, fields, row, f"{counted(fields.sizes[SCORES, row], 'score')}, but {reason}")
    scores = np.empty(len(fields.lines) * count, np.float64)
    _parse_scores(fields.data, *field_tokens(fields, SCORES), scores)
    if not (good := (scores >= 0) & (scores < np.inf)).all():
        row, column = divmod(int(good.argmin()), count)
        token = field_text(fields, SCORES, row).split(" ")[column][:40]
        raise row_error(block, fields, row, f"{token!r} is not a score; expected a number of 0 or more, not its log")
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(scores), _LOWEST_LOG).astype(np.float32).reshape(len(fields.lines), count)


def field_links(block: Block, fields: Fields, field: int) -> Links:
    """The links of each row in the order written, all of them inside their pair."""
    starts = starts_from_lengths(fields.sizes[field])
    links = Links(np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32), starts)
    bad = _parse_links(fields, *field_tokens(fields, field), links)
    if bad >= 0:
        row = int(np.searchsorted(starts, bad, "right")) - 1
        token = field_text(fields, field, row).split(" ")[bad - starts[row]][:40]
        sizes = f"{fields.sizes[SOURCE, row]} and {counted(fields.sizes[TARGET, row], 'word')}"
        raise row_error(block, fields, row, f"{token!r} is not a link between phrases of {sizes}; links count from 0")
    return links


@kernel
def _parse_scores(data: ByteArray, starts: Int32Array, ends: Int32Array, scores: Float64Array) -> None:
    for k in range(len(scores)):
        scores[k] = parse_float(data[starts[k] : ends[k]])


@kernel
def _parse_links(fields: Fields, starts: Int32Array, ends: Int32Array, links: Links) -> int:
    """Returns the first bad link, or -1."""
    for row in range(len(fields.lines)):
        for k in range(links.starts[row], links.starts[row + 1]):
            source, target = _parse_link(fields.data[starts[k] : ends[k]])
            if not (0 <= source < fields.sizes[SOURCE, row] and 0 <= target < fields.sizes[TARGET, row]):
                return k
            links.source[k], links.target[k] = source, target
    return -1


@inline
def _parse_link(token: ByteArray) -> tuple[int, int]:
    dash = 0
    while dash < len(token) and token[dash] != DASH:
        dash += 1
    return parse_integer(token[:dash]), parse_integer(token[dash + 1 :])
