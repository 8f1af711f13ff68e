"""Where a phrase stands towards the one before it in the translation: monotone, swapped or discontinuous.

A reordering model scores each orientation twice: by the new phrase, looking back, and by the one before it, looking
ahead.
"""

from smtkit.decode.search.hypotheses import Record
from smtkit.runtime.kernels import inline

MONOTONE, SWAP, DISCONTINUOUS = range(3)
# Where each group of three stands among a phrase pair's six reordering scores.
BACK, AHEAD = 0, 3


@inline
def orientation(last: Record, start: int, end: int) -> int:
    """Of a span towards the option `last`. The start of the sentence is an empty option at position 0."""
    if start == last.end:
        return MONOTONE
    return SWAP if end == last.start else DISCONTINUOUS
