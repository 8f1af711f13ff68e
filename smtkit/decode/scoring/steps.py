"""The step from one phrase to the next, which the search and the replay both take here, and when a column counts.

A step has a jump, and an orientation: monotone, swapped or discontinuous. An orientation is scored twice: by the new
phrase, looking back, and by the one before it, looking ahead.
"""

from smtkit.decode.search.hypotheses import Record
from smtkit.runtime.kernels import inline

MONOTONE, SWAP, DISCONTINUOUS = range(3)

# With an orientation added: a pair's value counts if it stands so towards the phrase before it, or the one after.
BACK, AHEAD = 0, 3
# The value is minus the jump.
JUMP = 6
# A pair's value counts wherever it stands.
ALWAYS = 7
# With m added: the value is that of n-gram model m.
NGRAMS = 8


@inline
def step_to(last: Record, start: int, end: int) -> tuple[int, int]:
    """The orientation and the jump from the option `last` to a span. A sentence starts with an empty option at 0."""
    if start == last.end:
        return MONOTONE, 0
    return SWAP if end == last.start else DISCONTINUOUS, abs(start - last.end)
