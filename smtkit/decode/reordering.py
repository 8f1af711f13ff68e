"""Where a phrase stands towards the one before it in the translation: monotone, swapped or discontinuous.

A reordering model scores each orientation twice: by the new phrase, looking back, and by the one before it, looking
ahead. The hierarchical model (Galley and Manning 2008) counts whole blocks of phrases as neighbours.
"""

from smtkit.decode.coverage import is_covered
from smtkit.decode.records import Record
from smtkit.runtime.kernels import inline

MONOTONE, SWAP, DISCONTINUOUS = range(3)
# Where each group of three stands among a phrase pair's twelve reordering scores.
BACK, AHEAD, BLOCK_BACK, BLOCK_AHEAD = range(0, 12, 3)


@inline
def orientation(last: Record, start: int, end: int) -> int:
    """Of a span towards the option `last`. The start of the sentence is an empty option at position 0."""
    if start == last.end:
        return MONOTONE
    return SWAP if end == last.start else DISCONTINUOUS


@inline
def orientation_to_block(hypothesis: Record, last: Record, start: int, end: int) -> int:
    """The block is the run of translated words around `last`, which needs no state beside the coverage."""
    to_the_right = start >= last.end
    first, stop = (last.end, start) if to_the_right else (end, last.start)
    for position in range(first, stop):
        if not is_covered(hypothesis, position):
            return DISCONTINUOUS
    return MONOTONE if to_the_right else SWAP


@inline
def orientation_of_block(hypothesis: Record, last: Record, start: int) -> int:
    """The block that starts with the new span is yet to be made, so it is a neighbour if it can still become one."""
    if start >= last.end:
        return DISCONTINUOUS if is_covered(hypothesis, last.end) else MONOTONE
    return DISCONTINUOUS if is_covered(hypothesis, last.start - 1) else SWAP
