"""TER's search: move the run of words that lowers the edit distance most, until no move lowers it.

The fewest edits with moves is NP-hard to find, so a TER score is defined by the search that gives it. The limits
and the breaking of ties here are the ones that scores are published with: Tercom's, as sacreBLEU applies them.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from smtkit.metrics.translation.metric import SegmentBatch, lengths_of
from smtkit.metrics.translation.ngrams import number_words
from smtkit.runtime.arrays import BoolArray, Int16Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import inline, kernel

_MAX_RUN = 10
_MAX_DISTANCE = 50
_MAX_TRIALS = 1000
_BAND = 25
# Above any real distance, and small enough for 16 bits.
_UNREACHABLE = 30_000


class _Scratch(NamedTuple):
    """table[i, j] is the distance from the hypothesis's first i words to the reference's first j.

    On the cheapest path through it, slots[j] words of the hypothesis are used up when reference word j - 1 is.
    """

    table: Int16Array
    slots: Int64Array
    wrong_in_hypothesis: BoolArray
    wrong_in_reference: BoolArray
    current: Int64Array
    trial: Int64Array


def count_edits(batch: SegmentBatch) -> Int64Array:
    """A row for each reference, a column for each hypothesis."""
    sentences = [*batch.hypotheses, *itertools.chain(*batch.references)]
    words, lengths = number_words(sentences), lengths_of(sentences)
    starts, count = starts_from_lengths(lengths), len(batch.hypotheses)
    rows, columns = int(lengths[:count].max(initial=0)) + 1, int(lengths[count:].max(initial=0)) + 1
    workspace = _Scratch(
        table=np.empty((rows, columns), np.int16),
        slots=np.zeros(columns, np.int64),
        wrong_in_hypothesis=np.empty(rows, np.bool_),
        wrong_in_reference=np.empty(columns, np.bool_),
        current=np.empty(rows, np.int64),
        trial=np.empty(rows, np.int64),
    )
    edits = np.empty((len(batch.references), count), np.int64)
    for index, reference in enumerate(batch.references):
        _search_all(words, starts, count + index * len(reference) + batch.segments, workspace, edits[index])
    return edits


@kernel
def _search_all(words: Int64Array, starts: Int64Array, partners: Int64Array, work: _Scratch, edits: Int64Array) -> None:
    """edits[k] is the moves plus the remaining edit distance from sentence k to sentence partners[k]."""
    for k in range(len(partners)):
        reference = words[starts[partners[k]] : starts[partners[k] + 1]]
        current = work.current[: starts[k + 1] - starts[k]]
        for i in range(len(current)):
            current[i] = words[starts[k] + i]
        _clear_table(work.table, len(current), len(reference))
        moves = trials = 0
        while True:
            distance = _fill_table(work.table, current, reference)
            _trace_back(work, current, reference)
            trials, gain, start, length, slot = _best_move(work, current, reference, distance, trials)
            if gain <= 0 or trials >= _MAX_TRIALS:
                break
            _move(current, start, length, slot, work.trial)
            for i in range(len(current)):
                current[i] = work.trial[i]
            moves += 1
        edits[k] = moves + distance


@inline
def _best_move(
    work: _Scratch, words: Int64Array, reference: Int64Array, distance: int, trials: int
) -> tuple[int, int, int, int, int]:
    """Try each run that the reference has too, and that is wrong in both, at the slots round its place there.

    Returns the trials so far, and the best move: the greatest gain, then the longest run, the first, the first slot.
    """
    trial = work.trial[: len(words)]
    best = (0, 0, 0, 0)
    for start in range(len(words)):
        for place in range(max(start - _MAX_DISTANCE, 0), min(start + _MAX_DISTANCE + 1, len(reference))):
            wrong_here = wrong_there = False
            for length in range(1, min(_MAX_RUN, len(words) - start, len(reference) - place) + 1):
                if words[start + length - 1] != reference[place + length - 1] or trials >= _MAX_TRIALS:
                    break
                wrong_here |= work.wrong_in_hypothesis[start + length - 1]
                wrong_there |= work.wrong_in_reference[place + length - 1]
                if not (wrong_here and wrong_there) or start < work.slots[place + 1] <= start + length:
                    continue
                for j in range(place, place + length + 1):
                    if j == place or work.slots[j] != work.slots[j - 1]:
                        _move(words, start, length, work.slots[j], trial)
                        rank = (distance - _fill_table(work.table, trial, reference), length, -start, -work.slots[j])
                        best = rank if rank > best else best
                        trials += 1
    return trials, best[0], -best[2], best[1], -best[3]


@inline
def _move(words: Int64Array, start: int, length: int, slot: int, moved: Int64Array) -> None:
    """Put a run before word `slot`. A slot inside the run, or at its end, names the run's new start."""
    new_start = slot - length if slot > start + length else min(slot, len(words) - length)
    for i in range(len(words) - length):
        moved[i if i < new_start else i + length] = words[i if i < start else i + length]
    for i in range(length):
        moved[new_start + i] = words[start + i]


@inline
def _clear_table(table: Int16Array, length: int, reference_length: int) -> None:
    for i in range(length + 1):
        for j in range(reference_length + 1):
            table[i, j] = _UNREACHABLE if i else j


@kernel
def _fill_table(table: Int16Array, words: Int64Array, reference: Int64Array) -> int:
    """d(i, j) = min(d(i-1, j-1) + [the words differ], d(i-1, j) + 1, d(i, j-1) + 1), in a band round the diagonal."""
    slope = len(reference) / max(len(words), 1)
    band = math.ceil(slope / 2 + _BAND) if slope / 2 > _BAND else _BAND
    for i in range(1, len(words) + 1):
        diagonal = math.floor(i * slope)
        above, row, word = table[i - 1], table[i], words[i - 1]
        cost = _UNREACHABLE
        if diagonal <= band:
            cost = row[0] = i
        for j in range(max(diagonal - band, 1), min(diagonal + band, len(reference) + 1)):
            cost = min(above[j - 1] + (word != reference[j - 1]), above[j] + 1, _UNREACHABLE, cost + 1)
            row[j] = cost
    return int(table[len(words), len(reference)])


@inline
def _trace_back(work: _Scratch, words: Int64Array, reference: Int64Array) -> None:
    """Mark the cheapest path. Of equal steps it takes both words, else the hypothesis's, else the reference's."""
    table, i, j = work.table, len(words), len(reference)
    while i > 0 or j > 0:
        if i > 0 and j > 0 and table[i, j] == table[i - 1, j - 1] + (words[i - 1] != reference[j - 1]):
            work.slots[j] = i
            i, j = i - 1, j - 1
            work.wrong_in_hypothesis[i] = work.wrong_in_reference[j] = words[i] != reference[j]
        elif j == 0 or (i > 0 and table[i, j] == table[i - 1, j] + 1):
            i -= 1
            work.wrong_in_hypothesis[i] = True
        else:
            work.slots[j] = i
            j -= 1
            work.wrong_in_reference[j] = True
