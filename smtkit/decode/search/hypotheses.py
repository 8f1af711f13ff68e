"""The records that the kernels share. Spans of source words are half-open: `start` is in, `end` is not."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from smtkit.decode.config.settings import MAX_NGRAM_MODELS
from smtkit.runtime.kernels import inline

Record: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]

NONE = -1

# One way to translate one span of the sentence.
OPTION = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("first_word", np.int32),
        ("stop_word", np.int32),
        ("pair", np.int32),
        ("tokens", np.int32, MAX_NGRAM_MODELS + 1),  # Where those for each n-gram model start, and the last end.
        ("key", np.int64),  # Equal for options that look the same to the phrase after them.
        ("score", np.float64),  # The weighted features that need no context.
        ("ngrams", np.float64),  # The weighted n-gram models, for its words alone.
        ("estimate", np.float64),  # Both of those, and its reordering scores in a monotone translation.
        ("outlook", np.float32, 2),  # A guess at its score for the next orientation, if it ends at the gap and if not.
        ("reordering", np.float32, 6),
    ],
    align=True,
)

# A token of an option for one n-gram model, with what follows from scoring the option on its own.
TOKEN = np.dtype([("word", np.int32), ("context", np.int32), ("rest", np.float64)])

# A translation of some of the source words.
HYPOTHESIS = np.dtype(
    [
        ("gap", np.int64),
        ("window", np.int64),
        ("option", np.int64),
        ("contexts", np.int32, MAX_NGRAM_MODELS),
        ("key", np.int64),  # Equal for hypotheses that no continuation can tell apart.
        ("score", np.float64),
        ("priority", np.float64),  # The score, and a guess at the score to come.
        ("parent", np.int32),
        ("edge", np.int32),
        ("slot", np.int32),
        ("arc", np.int32),
        ("next_in_group", np.int32),
        ("leads_group", np.int32),
    ]
)

# A step of the search, kept to the end. `sibling` is the next best step into the same state.
ARC = np.dtype([("score", np.float64), ("option", np.int32), ("previous", np.int32), ("sibling", np.int32)], align=True)

# The increment keeps the digest of small values far from the small values that are mixed into it next.
_MULTIPLIER, _INCREMENT = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D


@inline
def mix(key: int, value: int) -> int:
    """Add a value to a 64-bit digest. States are compared by their digests alone."""
    product = np.uint64(key ^ value) * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return int(np.int64(product ^ (product >> np.uint64(29))))
