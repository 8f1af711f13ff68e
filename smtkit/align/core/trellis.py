"""Forward-backward for one sentence pair, in time proportional to its cells.

The state after a target word is the last source position that was linked, from 0 (none yet) to I. From position k the
next word comes from NULL and stays at k, or it moves to position i with probability

    p(i | k) = anywhere[k] + near[i - k, k]

where `near` is zero outside a band of JUMPS jumps. The first term needs one sum for a whole row, so a cell costs
JUMPS products, not I.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.align.core.model import NULL, Batch
from smtkit.align.core.simd import LANES, aligned_zeros, load, load_run, only, spread, store, store_run, total
from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.kernels import inline, kernel

NULL_PROBABILITY = 0.2
JUMPS = 16
LONGEST_BACK = 7
"""Jump number d of the band goes d - LONGEST_BACK positions ahead."""
ANYWHERE = JUMPS
"""The row of `Trellis.moves` that follows the band."""
MARGIN = LANES
"""Position i is in column MARGIN + i, with zeros on both sides, so that no jump needs a check."""

_NEGLIGIBLE = 1e-15  # Smaller numbers soon become denormal, and those are slow on many processors.


class Trellis(NamedTuple):
    """Working space for one pair after another."""

    moves: Float32Array
    """Rows 0 to JUMPS - 1 are `near`; then comes `anywhere`."""
    departures: Float32Array
    """`moves` again, with a row for each LANES positions, in which the inner loops need no address arithmetic."""
    arrivals: Float32Array
    """Likewise, but `near` stands at the position that it leads to."""
    bias: Float32Array
    """A factor on each kind of move to target word j: 1 unless the caller sets it."""
    emission: Float32Array
    """t(target word j | source word i); `backward` multiplies it by beta and the row's scale."""
    null: Float32Array
    """p(NULL) t(target word j | NULL)."""
    reached: Float32Array
    """alpha: the probability of being at position i before word j, given the words so far."""
    linked: Float32Array
    """The part of the next row's alpha in which word j is linked; `backward` turns it into p(a_j = i)."""
    remaining: Float32Array
    """beta, in one row."""
    scales: Float32Array


def make_trellis(batch: Batch) -> Trellis:
    return trellis_up_to(*(int(np.diff(side.starts).max(initial=0)) for side in (batch.target, batch.source)))


def trellis_up_to(rows: int, longest: int) -> Trellis:
    """For pairs with at most that many target words and source words."""
    columns = (longest // LANES + 1) * LANES + 2 * MARGIN
    cells = aligned_zeros(3 * rows + JUMPS + 3, columns)
    emission, linked, reached = cells[:rows], cells[rows : 2 * rows], cells[2 * rows : 3 * rows + 1]
    bias = np.ones((rows, JUMPS + 1), np.float32)
    null, scales = np.empty((2, rows), np.float32)
    departures, arrivals = (aligned_zeros(columns // LANES, (JUMPS + 1) * LANES) for _ in range(2))
    moves, remaining = cells[3 * rows + 1 : -1], cells[-1:]
    return Trellis(moves, departures, arrivals, bias, emission, null, reached, linked, remaining, scales)


@inline
def last_column(positions: int) -> int:
    """The end of the whole lanes that cover the positions 0 to I."""
    return MARGIN + (positions + LANES - 1) // LANES * LANES


@inline
def landing_jumps(position: int, positions: int) -> tuple[int, int]:
    """The range of the band's jumps from a position that land on a source word."""
    return max(LONGEST_BACK + 1 - position, 0), min(LONGEST_BACK + positions - position, JUMPS)


@inline
def total_weight(near: NDArray[Any], anywhere: float, position: int, positions: int) -> float:
    """Of all moves from a position, given a weight for each jump of the band and one for anywhere."""
    first, stop = landing_jumps(position, positions)
    weight = anywhere * (positions - 1)
    for jump in range(first, stop):
        weight += near[jump]
    return weight


@inline
def set_moves(trellis: Trellis, near: NDArray[Any], anywhere: float, position: int, positions: int) -> None:
    """From the weights of the moves from a position. What an earlier pair left past I meets only zeros."""
    scale = np.float32((1 - NULL_PROBABILITY) / total_weight(near, anywhere, position, positions))
    for jump in range(JUMPS):
        trellis.moves[jump, np.uint64(MARGIN + position)] = scale * near[jump]
    trellis.moves[ANYWHERE, MARGIN + position] = scale * anywhere


@inline
def _lay_out_moves(trellis: Trellis, positions: int) -> None:
    for column in range(MARGIN, last_column(positions), LANES):
        for jump in range(JUMPS + 1):
            origin = column if jump == ANYWHERE else column + LONGEST_BACK - jump
            store(trellis.departures, column // LANES, jump * LANES, load(trellis.moves, jump, column))
            store(trellis.arrivals, column // LANES, jump * LANES, load(trellis.moves, jump, origin))


@kernel
def forward(trellis: Trellis, emission: Float32Array, rows: int, positions: int) -> float:
    """alpha[j + 1, i] = t(j | i) sum over k of alpha[j, k] p(i | k) + null[j] alpha[j, i]. Returns log P(target).

    `emission` starts with the J by 1 + I matrix of t(j | i).
    """
    _lay_out_moves(trellis, positions)
    arrivals, reached, end = trellis.arrivals, trellis.reached, last_column(positions)
    for column in range(MARGIN, end + MARGIN, LANES):
        store(reached, 0, column, spread(0))
    reached[0, MARGIN] = 1
    log_likelihood, product = 0.0, 1.0
    for j in range(rows):
        leaving = spread(0)
        for column in range(MARGIN, end, LANES):
            leaving += load(reached, j, column) * load(trellis.moves, ANYWHERE, column)
        from_anywhere, mass = spread(total(leaving) * trellis.bias[j, ANYWHERE]), spread(0)
        for column in range(MARGIN, end, LANES):
            arriving, i = from_anywhere, column - MARGIN
            for jump in range(JUMPS):
                move = load(reached, j, column + LONGEST_BACK - jump) * load(arrivals, column // LANES, jump * LANES)
                arriving += move * spread(trellis.bias[j, jump])
            translation = only(load_run(emission, j * positions + i, LANES), 1 - i, positions - i)
            store(trellis.emission, j, column, translation)
            arriving = arriving * translation
            store(trellis.linked, j, column, arriving)
            mass += arriving
        store(trellis.emission, j, end, spread(0))
        trellis.null[j] = NULL_PROBABILITY * emission[j * positions + NULL]
        word_probability = total(mass) + trellis.null[j]
        trellis.scales[j] = np.float32(1) / word_probability
        scale, null = spread(trellis.scales[j]), spread(trellis.null[j])
        for column in range(MARGIN, end, LANES):
            store(reached, j + 1, column, (load(trellis.linked, j, column) + null * load(reached, j, column)) * scale)
        store(reached, j + 1, end, spread(0))
        if reached[j, MARGIN] < _NEGLIGIBLE:
            reached[j + 1, MARGIN] = 0
        product *= word_probability
        if product < 1e-200:
            log_likelihood, product = log_likelihood + math.log(product), 1.0
    return log_likelihood + math.log(product)


@kernel
def backward(trellis: Trellis, rows: int, positions: int) -> None:
    """beta[j - 1, k] = sum over i of p(i | k) t(j | i) beta[j, i] + null[j] beta[j, k], given the last beta."""
    departures, emission, remaining = trellis.departures, trellis.emission, trellis.remaining
    end = last_column(positions)
    for j in range(rows - 1, -1, -1):
        scale, mass = spread(trellis.scales[j]), spread(0)
        for column in range(MARGIN, end, LANES):
            beta = load(remaining, 0, column) * scale
            store(trellis.linked, j, column, load(trellis.linked, j, column) * beta)
            onward = load(emission, j, column) * beta
            store(emission, j, column, onward)
            mass += onward
        to_anywhere, staying = spread(total(mass) * trellis.bias[j, ANYWHERE]), spread(trellis.null[j]) * scale
        for column in range(MARGIN, end if j else MARGIN, LANES):  # No word comes before the first.
            beta = to_anywhere * load(trellis.moves, ANYWHERE, column) + staying * load(remaining, 0, column)
            for jump in range(JUMPS):
                move = load(departures, column // LANES, jump * LANES) * spread(trellis.bias[j, jump])
                beta += move * load(emission, j, column + jump - LONGEST_BACK)
            store(remaining, 0, column, beta)


@kernel
def get_posterior(trellis: Trellis, posterior: Float32Array, rows: int, positions: int) -> None:
    """After `backward`: p(a_j = i), as a J by 1 + I matrix at the start of the flat array. It overwrites some more."""
    for j in range(rows):
        linked = spread(0)
        for i in range(0, positions, LANES):
            linked += load(trellis.linked, j, MARGIN + i)
            store_run(posterior, j * positions + i, load(trellis.linked, j, MARGIN + i))
        posterior[j * positions + NULL] = max(1 - float(total(linked)), 0.0)


@kernel
def count_moves(trellis: Trellis, rows: int, positions: int) -> None:
    """After `backward` with no bias: turn each probability in `moves` into its expected number of uses."""
    moves, onward, end = trellis.moves, trellis.emission, last_column(positions)
    for j in range(rows):
        mass = spread(0)
        for column in range(MARGIN, end, LANES):
            mass += load(onward, j, column)
        trellis.scales[j] = total(mass)
    for column in range(MARGIN, end, LANES):
        for jump in range(JUMPS + 1):
            uses = spread(0)
            for j in range(rows):
                after = spread(trellis.scales[j]) if jump == ANYWHERE else load(onward, j, column + jump - LONGEST_BACK)
                uses += load(trellis.reached, j, column) * after
            store(moves, jump, column, uses * load(moves, jump, column))
