"""The default aligner's HMM, in which jumps depend on words.

The jump that follows a source word depends on that word: after an English adjective, the French often goes back.
So does the jump to a target word, which is reweighted by p(jump | its context) / p(jump): an article is likely to
open a new phrase, a suffix to stay. A last jump leads past the end of the sentence.
"""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.model import NULL, Batch, Expectation, empty_expectation, matrix_of, words_in
from smtkit.align.core.simd import LANES, load, only, precise_total, spread, store, transpose
from smtkit.align.core.trellis import (
    ANYWHERE,
    JUMPS,
    LONGEST_BACK,
    MARGIN,
    NULL_PROBABILITY,
    Trellis,
    backward,
    forward,
    get_posterior,
    landing_jumps,
    last_column,
)
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array
from smtkit.runtime.kernels import inline, kernel

_START = -1  # The last row of a table is for the start of the sentence.
_STRENGTH, _SLOPE_STRENGTH = 50, 10
_EXTRA_FAR_JUMPS = 0.1
_FAR_POSITIONS = 20
_ORDINARY_LENGTH = 40  # Longer sentences have more far positions, but far jumps get no likelier in all.


class Jumps(NamedTuple):
    """A row of JUMPS + 1 numbers for each context, and one for the start. Column ANYWHERE is for far jumps."""

    from_source: Float32Array
    to_target: Float32Array


def no_jumps(source_contexts: int, target_contexts: int) -> Jumps:
    return Jumps(*(np.zeros((size + 1, JUMPS + 1), np.float32) for size in (source_contexts, target_contexts)))


def weigh_jumps(counts: Jumps) -> Jumps:
    """Each context is smoothed toward all jumps together, and those toward a slope around +1."""
    slope = np.append(0.6 ** np.abs(np.arange(JUMPS) - LONGEST_BACK - 1), 0.6)
    overall = counts.from_source.sum(axis=0, dtype=np.float64) + _SLOPE_STRENGTH * slope
    overall /= overall.sum()
    from_source, to_target = (
        (table + _STRENGTH * overall) / (table.sum(axis=1, keepdims=True) + _STRENGTH) for table in counts
    )
    from_source[:, ANYWHERE] = (from_source[:, ANYWHERE] + _EXTRA_FAR_JUMPS) / _FAR_POSITIONS
    return Jumps(from_source.astype(np.float32), (to_target / overall).astype(np.float32))


def expect(
    batch: Batch, weights: Jumps, contexts: tuple[Int32Array, Int32Array], trellis: Trellis, *, normalized: bool
) -> Expectation:
    """If `normalized`, only likelihoods: true ones, without the target's contexts and the last jump."""
    result = empty_expectation(batch)
    if normalized:
        trellis.bias[:] = 1
    _expect(batch, weights, *contexts, normalized, trellis, *result[:2])
    return result


@kernel
def _expect(
    batch: Batch,
    weights: Jumps,
    source_contexts: Int32Array,
    target_contexts: Int32Array,
    normalized: bool,
    trellis: Trellis,
    posterior: Float32Array,
    log_likelihoods: Float64Array,
) -> None:
    for pair in range(len(log_likelihoods)):
        sources, targets = words_in(batch.source, pair), words_in(batch.target, pair)
        rows, positions = matrix_of(batch, batch.emission, pair).shape
        _set_moves(trellis.moves, weights.from_source, source_contexts, sources)
        for j in range(0 if normalized else rows):
            context = np.uint32(target_contexts[np.uint32(targets[j])])
            store(trellis.bias, j, 0, load(weights.to_target, int(context), 0))  # The band is one set of lanes.
            trellis.bias[j, ANYWHERE] = weights.to_target[context, ANYWHERE]
        log_likelihoods[pair] = forward(trellis, batch.emission[batch.starts[pair] :], rows, positions)
        if not normalized:
            _set_last_beta(trellis, rows, positions)
            backward(trellis, rows, positions)
            get_posterior(trellis, posterior[batch.starts[pair] :], rows, positions)


@inline
def _set_moves(moves: Float32Array, weights: Float32Array, contexts: Int32Array, sources: Int32Array) -> None:
    """`set_moves` for all positions. Their bands are written as rows, and then turned into columns."""
    positions = len(sources) + 1
    far_scale = min(_ORDINARY_LENGTH / positions, 1.0)
    for position in range(positions):
        context = contexts[np.uint32(sources[position - 1])] if position else len(weights) + _START
        near, anywhere = load(weights, context, 0), weights[context, ANYWHERE] * far_scale
        first, stop = landing_jumps(position, positions)
        weight = anywhere * (positions - 1) + precise_total(only(near, first, stop))
        scale = np.float32((1 - NULL_PROBABILITY) / weight)
        store(moves, position % LANES, MARGIN + position // LANES * LANES, near * spread(scale))
        moves[ANYWHERE, MARGIN + position] = scale * anywhere
    for column in range(MARGIN, last_column(positions), LANES):
        transpose(moves, column)


@inline
def _set_last_beta(trellis: Trellis, rows: int, positions: int) -> None:
    """In proportion to p(I + 1 | i), and scaled so that the posteriors sum to 1."""
    store(trellis.remaining, 0, last_column(positions) - LANES, spread(0))
    ending = 0.0
    for position in range(positions):
        column, jump = MARGIN + position, LONGEST_BACK + positions - position
        trellis.remaining[0, column] = trellis.moves[ANYWHERE, column]
        if jump < JUMPS:
            trellis.remaining[0, column] += trellis.moves[jump, column]
        ending += trellis.remaining[0, column] * trellis.reached[rows, column]
    for position in range(positions):
        trellis.remaining[0, MARGIN + position] /= ending


@kernel
def count_jumps(
    batch: Batch, alignment: Int32Array, source_contexts: Int32Array, target_contexts: Int32Array, counts: Jumps
) -> None:
    """The jumps between the links of one alignment, which serve as well as their expectation and cost far less."""
    for pair in range(len(batch.starts) - 1):
        sources, last, context = words_in(batch.source, pair), 0, _START
        for token in range(batch.target.starts[pair], batch.target.starts[pair + 1]):
            position = alignment[token]
            if position != NULL:
                jump = LONGEST_BACK + position - last
                jump = jump if 0 <= jump < JUMPS else ANYWHERE
                counts.from_source[context, jump] += 1
                counts.to_target[target_contexts[batch.target.words[token]], jump] += 1
                last, context = position, source_contexts[sources[position - 1]]
