"""Text as windows, one for each token: the word before it, and the `order` words from it on.

    before   1      2      3
    </s>     <s>    a      b
    <s>      a      b      </s>
    a        b      </s>   </s>
    b        </s>   </s>   </s>

Every n-gram of every order is the start of a window. Once the windows are sorted by columns 1 and up, the copies
of an n-gram are adjacent, and so are the n-grams of a context. A shard holds the windows of a range of first words.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from smtkit.lm.row_store import distribute
from smtkit.lm.tables import MARKERS, SENTENCE_END, SENTENCE_START
from smtkit.runtime.arrays import Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import kernel
from smtkit.text.reading import Text, read_blocks
from smtkit.text.vocabulary import Vocabulary

BEFORE, FIRST = 0, 1

SHARD_WINDOWS = 1 << 17


class WindowReader:
    """Numbers and counts the words as it reads."""

    def __init__(self) -> None:
        # No token has a space, so a literal `<s>` is a word like any other.
        self.vocabulary = Vocabulary(f" {marker}" for marker in MARKERS)
        self._frequencies = np.zeros(0, np.int64)

    @property
    def frequencies(self) -> Int64Array:
        return self._frequencies[: len(self.vocabulary)]

    def read(self, text: Text, order: int) -> Iterator[Int32Array]:
        """Overlapping views of the tokens. Until `sort_windows`, a window runs on into the next sentence."""
        for block in read_blocks(text):
            words, starts = self.vocabulary.encode(block.data, add=True)
            markers = np.tile([SENTENCE_START, SENTENCE_END], len(starts) - 1)
            tokens = np.insert(words, np.repeat(starts, 2)[1:-1], markers)
            if len(self.vocabulary) > len(self._frequencies):
                self._frequencies = np.pad(self._frequencies, (0, len(self.vocabulary)))
            np.add.at(self._frequencies, tokens, 1)
            yield sliding_window_view(np.pad(tokens, (1, order - 1), constant_values=SENTENCE_END), order + 1)

    def shards(self) -> list[range]:
        """Ranges of words that start about SHARD_WINDOWS windows each, or more if one word does."""
        starts = starts_from_lengths(self.frequencies)[:-1]
        bounds = [*np.unique(starts // SHARD_WINDOWS, return_index=True)[1].tolist(), len(starts)]
        return list(map(range, bounds[:-1], bounds[1:]))


def sort_windows(windows: Int32Array) -> Int32Array:
    """Sort in place: a stable counting sort by each word, from the last to the first."""
    _end_at_sentence_ends(windows)
    current, spare = windows, np.empty_like(windows)
    for column in range(windows.shape[1] - 1, BEFORE, -1):
        distribute(current, column, starts_from_lengths(np.bincount(current[:, column])), spare)
        current, spare = spare, current
    windows[:] = current
    return windows


@kernel
def _end_at_sentence_ends(windows: Int32Array) -> None:
    for row in range(len(windows)):
        for column in range(FIRST + 1, windows.shape[1]):
            if windows[row, column - 1] == SENTENCE_END:
                windows[row, column] = SENTENCE_END
