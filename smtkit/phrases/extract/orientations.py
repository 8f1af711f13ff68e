"""How a phrase pair lies towards what is translated before it and after it.

Each question is about the two corners that touch the pair in the target word beside it. If the corner that continues
the diagonal is taken, the pair is monotone; if the opposite one, it is swapped; else it is discontinuous. A corner is
taken if it holds a link (Koehn et al. 2005).
"""

import numpy as np

from smtkit.phrases.core.aligned_text import TokenLinks
from smtkit.phrases.extract.spans import PairSpans
from smtkit.runtime.arrays import ByteArray
from smtkit.runtime.kernels import inline, kernel

MONOTONE, SWAP, DISCONTINUOUS = range(3)
NAMES = ("mono", "swap", "other")


def find_orientations(alignment: TokenLinks, spans: PairSpans) -> ByteArray:
    """For each pair: towards the previous phrase and the next."""
    orientations = np.empty((len(spans.line), 2), np.uint8)
    _orient(alignment, spans, orientations)
    return orientations


@kernel
def _orient(alignment: TokenLinks, spans: PairSpans, orientations: ByteArray) -> None:
    for k in range(len(spans.line)):
        line, left, right = spans.line[k], spans.source_start[k] - 1, spans.source_stop[k]
        for side in range(2):
            target = spans.target_stop[k] if side else spans.target_start[k] - 1
            diagonal, opposite = (right, left) if side else (left, right)
            on_diagonal = _is_linked(alignment, line, diagonal, target)
            on_opposite = _is_linked(alignment, line, opposite, target)
            orientations[k, side] = DISCONTINUOUS if on_diagonal == on_opposite else MONOTONE if on_diagonal else SWAP


@inline
def _is_linked(alignment: TokenLinks, line: int, source: int, target: int) -> bool:
    """The places before the two sentences count as linked to each other, and so do those after them."""
    if target < alignment.target_lines[line]:
        return bool(source < alignment.source_lines[line])
    if target >= alignment.target_lines[line + 1]:
        return bool(source >= alignment.source_lines[line + 1])
    link, stop = alignment.by_target[target], alignment.by_target[target + 1]
    while link < stop and alignment.source[link] < source:
        link += 1
    return bool(link < stop and alignment.source[link] == source)
