"""How a phrase pair lies towards what is translated before it and after it.

Each question is about the two corners that touch the pair in the target word beside it. If the corner that continues
the diagonal is taken, the pair is monotone; if the opposite one, it is swapped; else it is discontinuous. The
word-based model (Koehn et al. 2005) asks for a link in the corner. The hierarchical model (Galley and Manning 2008)
also accepts the corner of any consistent block, however long.
"""

import numpy as np

from smtkit.phrases.aligned_text import Alignment
from smtkit.phrases.spans import Spans
from smtkit.runtime.arrays import ByteArray
from smtkit.runtime.kernels import inline, kernel

MONOTONE, SWAP, DISCONTINUOUS = range(3)
NAMES = ("mono", "swap", "other")

# Keeps the time linear in the length of a line.
_LONGEST_BLOCK = 1000


def find_orientations(alignment: Alignment, spans: Spans, models: int) -> ByteArray:
    """For each pair: towards the previous phrase and the next; with two `models`, then the same hierarchically."""
    orientations = np.empty((len(spans.line), 2 * models), np.uint8)
    if models:
        _orient(alignment, spans, orientations)
    return orientations


@kernel
def _orient(alignment: Alignment, spans: Spans, orientations: ByteArray) -> None:
    for k in range(len(spans.line)):
        line, left, right = spans.line[k], spans.source_start[k] - 1, spans.source_stop[k]
        for side in range(2):
            step = 2 * side - 1
            target = spans.target_stop[k] if side else spans.target_start[k] - 1
            diagonal, opposite = (right, left) if side else (left, right)
            on_diagonal = _is_linked(alignment, line, diagonal, target)
            on_opposite = _is_linked(alignment, line, opposite, target)
            by_words = DISCONTINUOUS if on_diagonal == on_opposite else MONOTONE if on_diagonal else SWAP
            orientations[k, side] = by_words
            if orientations.shape[1] > 2:
                if by_words == MONOTONE or _has_block(alignment, line, diagonal, step, target, step):
                    orientations[k, 2 + side] = MONOTONE
                elif by_words == SWAP or _has_block(alignment, line, opposite, -step, target, step):
                    orientations[k, 2 + side] = SWAP
                else:
                    orientations[k, 2 + side] = DISCONTINUOUS


@inline
def _is_linked(alignment: Alignment, line: int, source: int, target: int) -> bool:
    """The places before the two sentences count as linked to each other, and so do those after them."""
    if target < alignment.target_lines[line]:
        return bool(source < alignment.source_lines[line])
    if target >= alignment.target_lines[line + 1]:
        return bool(source >= alignment.source_lines[line + 1])
    link, stop = alignment.by_target[target], alignment.by_target[target + 1]
    while link < stop and alignment.source[link] < source:
        link += 1
    return bool(link < stop and alignment.source[link] == source)


@kernel
def _has_block(alignment: Alignment, line: int, source: int, source_step: int, target: int, target_step: int) -> bool:
    """Whether a consistent block has its corner at (source, target) and lies in the direction of the steps."""
    if not alignment.source_lines[line] <= source < alignment.source_lines[line + 1]:
        return False
    first = last = source
    links = 0
    for _ in range(_LONGEST_BLOCK):
        if not alignment.target_lines[line] <= target < alignment.target_lines[line + 1]:
            break
        start, stop = alignment.by_target[target], alignment.by_target[target + 1]
        if stop > start:
            first, last = min(first, alignment.source[start]), max(last, alignment.source[stop - 1])
            if (first if source_step > 0 else last) != source:
                break
            links += stop - start
            if alignment.by_source[last + 1] - alignment.by_source[first] == links:
                return True
        target += target_step
    return False
