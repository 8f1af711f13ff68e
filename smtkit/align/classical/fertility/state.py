"""What the fertility models compute with. Target positions j count from 0, and source positions i from 1 after NULL."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.model import NULL
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline

MAX_FERTILITY = 9
MAX_LENGTH = 250
"""Tokens a side. The search grows with the cube of the length, so a longer pair keeps the links that it starts from."""


class Tables(NamedTuple):
    """The parameters but for t. Each module says what its own mean."""

    model: int
    source_classes: Int32Array
    target_classes: Int32Array
    fertility: Float32Array
    spurious: float
    offsets: Float64Array
    heads: Float32Array
    tails: Float32Array
    head_vacancies: Float64Array
    tail_vacancies: Float64Array
    hmm_jumps: Float64Array


class ChoiceCounts(NamedTuple):
    """Expected counts, each shaped like the parameter of the same name."""

    fertility: Float64Array
    offsets: Float64Array
    heads: Float64Array
    tails: Float64Array
    head_vacancies: Float64Array
    tail_vacancies: Float64Array


class Pair(NamedTuple):
    """Source position i holds source[i - 1], and emission[j, i] is t(target word j | source word i)."""

    source: Int32Array
    target: Int32Array
    emission: Float32Array


class Alignment(NamedTuple):
    """links[j] is a_j. Cept i has the target positions positions[i, :fertilities[i]], in order; NULL's are not kept."""

    links: Int64Array
    fertilities: Int64Array
    positions: Int64Array
    vacancies: Int32Array
    """Room for Model 5 to work in."""


def new_alignment() -> Alignment:
    """With room for any pair."""
    return Alignment(
        links=np.zeros(MAX_LENGTH, np.int64),
        fertilities=np.zeros(MAX_LENGTH + 1, np.int64),
        positions=np.zeros((MAX_LENGTH + 1, MAX_FERTILITY), np.int64),
        vacancies=np.zeros(MAX_LENGTH + 1, np.int32),
    )


@inline
def has_room(pair: Pair, alignment: Alignment, i: int) -> bool:
    """Whether position i can make one more word. Each spurious word follows a real one, so half at most are NULL's."""
    return bool(alignment.fertilities[i] < (len(pair.target) // 2 if i == NULL else MAX_FERTILITY))


@inline
def link(alignment: Alignment, j: int, i: int) -> None:
    """Give target word j, which has no link, to source position i."""
    alignment.links[j] = i
    k = alignment.fertilities[i]
    alignment.fertilities[i] += 1
    if i != NULL:
        while k > 0 and alignment.positions[i, k - 1] > j:
            alignment.positions[i, k] = alignment.positions[i, k - 1]
            k -= 1
        alignment.positions[i, k] = j


@inline
def unlink(alignment: Alignment, j: int) -> None:
    i = alignment.links[j]
    alignment.fertilities[i] -= 1
    if i != NULL:
        for k in range(alignment.fertilities[i]):
            if alignment.positions[i, k] >= j:
                alignment.positions[i, k] = alignment.positions[i, k + 1]


@inline
def previous_cept(alignment: Alignment, i: int) -> int:
    """The nearest source position before i that makes a word, or NULL."""
    before = i - 1
    while before > NULL and alignment.fertilities[before] == 0:
        before -= 1
    return before


@inline
def centre(alignment: Alignment, i: int) -> int:
    """The mean of cept i's positions, rounded up. The first cept has NULL before it, which stands before position 0."""
    if i == NULL:
        return -1
    fertility, total = int(alignment.fertilities[i]), 0
    if fertility == 1:
        return int(alignment.positions[i, 0])
    for k in range(fertility):
        total += alignment.positions[i, k]
    return (total + fertility - 1) // fertility
