"""Finding good alignments. Fertility ties a sentence's links together, so no shortcut sums or maximises over them all.

Instead we start from a simpler model's best alignment, and climb. Two alignments are neighbours if they differ by

    a move    one target word links to another source position, or
    a swap    two target words exchange their links.

Each target word in turn takes its best move or swap, until none raises the probability. The summit and its
neighbours then stand for all alignments.

A neighbour differs in few factors of P(f, a | e), so for Models 3 and 4 we compute only the ratio of those. In
Models 5 and 6 the neighbours that Model 4 finds plausible are scored in full, as Brown et al. do for Model 5.
"""

import math
from typing import NamedTuple

import numpy as np

from smtkit.align.classical.fertility.model3 import place_absolutely
from smtkit.align.classical.fertility.model4 import place_relatively
from smtkit.align.classical.fertility.model5 import log_place_in_vacancies
from smtkit.align.classical.fertility.model6 import mix_with_hmm
from smtkit.align.classical.fertility.state import MAX_LENGTH, Alignment, Pair, Tables, has_room, link, unlink
from smtkit.align.classical.fertility.words import growth_ratio, log_words
from smtkit.align.core.model import NULL
from smtkit.runtime.arrays import Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel

NO_SWAP = -1
NEGLIGIBLE = 1e-3
"""A neighbour that is less likely than this, relative to the summit, is left out."""

_UPHILL = 1 + 1e-9  # Rounding must not send the search round a plateau for ever.


class Neighbourhood(NamedTuple):
    """Neighbour n is `relink(alignment, *changes[n])`, and it is ratios[n] times as likely as the alignment."""

    changes: Int64Array
    ratios: Float64Array
    negligible: float
    placements: Float64Array
    """Each source position's factor of step 4, in the alignment itself."""
    growths: Float64Array
    """For each position, the ratio for steps 1 and 2 if it makes one more word; 0 if it has no room."""
    next_cepts: Int64Array
    """For each source position, the nearest one after it that makes a word, or NULL."""


def new_neighbourhood(negligible: float = NEGLIGIBLE) -> Neighbourhood:
    most = MAX_LENGTH * MAX_LENGTH * 3 // 2
    positions = MAX_LENGTH + 1
    return Neighbourhood(
        changes=np.empty((most, 3), np.int64),
        ratios=np.empty(most),
        negligible=negligible,
        placements=np.empty(positions),
        growths=np.empty(positions),
        next_cepts=np.empty(positions, np.int64),
    )


@kernel
def log_probability(tables: Tables, pair: Pair, alignment: Alignment) -> float:
    """log P(f, a | e)"""
    total = log_words(tables, pair, alignment)
    if tables.model == 5:
        return total + log_place_in_vacancies(tables, pair, alignment)
    for i in range(1, len(pair.source) + 1):
        total += math.log(_placement(tables, pair, alignment, i))
    return mix_with_hmm(tables, pair, alignment, total) if tables.model == 6 else total


@kernel
def start_from(pair: Pair, alignment: Alignment, links: Int32Array) -> None:
    """Take over another model's links. Where a position has no room left, the word goes to the best one that has."""
    for i in range(len(pair.source) + 1):
        alignment.fertilities[i] = 0
    for j in range(len(pair.target)):
        best = int(np.int64(links[j]))
        if not has_room(pair, alignment, best):
            highest = -1.0
            for i in range(len(pair.source) + 1):
                if has_room(pair, alignment, i) and pair.emission[j, i] > highest:
                    best, highest = i, pair.emission[j, i]
        link(alignment, j, best)


@kernel
def climb(tables: Tables, pair: Pair, alignment: Alignment, neighbourhood: Neighbourhood) -> int:
    """Climb until no neighbour is better. Returns the number of the summit's neighbours."""
    log_here = survey(tables, pair, alignment, neighbourhood)
    length = len(pair.target)
    j = size = settled = 0
    while settled < length:
        first, size = size, list_neighbours(tables, pair, alignment, neighbourhood, j, size)
        if tables.model >= 5:
            _rescore(tables, pair, alignment, neighbourhood, first, size, log_here)
        best, highest = -1, _UPHILL
        for n in range(first, size):
            if neighbourhood.ratios[n] > highest:
                best, highest = n, neighbourhood.ratios[n]
        settled += 1
        if best >= 0:
            _, i, partner = neighbourhood.changes[best]
            relink(alignment, j, i, partner)
            log_here = survey(tables, pair, alignment, neighbourhood)
            size = settled = 0
        j = (j + 1) % length
    return size


@kernel
def relink(alignment: Alignment, j: int, i: int, partner: int) -> int:
    """Link word j to position i, and in a swap its partner to where j was. Returns that place: the i that undoes it."""
    old = int(alignment.links[j])
    unlink(alignment, j)
    if partner != NO_SWAP:
        unlink(alignment, partner)
        link(alignment, partner, old)
    link(alignment, j, i)
    return old


@kernel
def survey(tables: Tables, pair: Pair, alignment: Alignment, neighbourhood: Neighbourhood) -> float:
    """Note what `list_neighbours` needs to know of the alignment. Returns log P(f, a | e) if `_rescore` needs it."""
    following = NULL
    for i in range(len(pair.source), -1, -1):
        fertility = alignment.fertilities[i]
        neighbourhood.growths[i] = growth_ratio(tables, pair, i, fertility) if has_room(pair, alignment, i) else 0.0
        neighbourhood.placements[i] = 1.0 if i == NULL else _placement(tables, pair, alignment, i)
        neighbourhood.next_cepts[i] = NULL if i == NULL else following
        if fertility:
            following = i
    return log_probability(tables, pair, alignment) if tables.model >= 5 else 0.0


@kernel
def list_neighbours(
    tables: Tables, pair: Pair, alignment: Alignment, neighbourhood: Neighbourhood, j: int, size: int
) -> int:
    """Append the moves of word j, and its swaps with later words, to the `size` listed. Returns the new size."""
    t, old = pair.emission, alignment.links[j]
    leaving = 1.0 / t[j, old]
    shrinking = 1.0 / growth_ratio(tables, pair, old, alignment.fertilities[old] - 1)
    for i in range(len(pair.source) + 1):
        if i != old and neighbourhood.growths[i]:
            words = leaving * t[j, i] * shrinking * neighbourhood.growths[i]
            size = _consider(tables, pair, alignment, neighbourhood, (j, i, NO_SWAP), words, size)
    for partner in range(j + 1, len(pair.target)):
        i = alignment.links[partner]
        if i != old:
            words = leaving * t[j, i] * t[partner, old] / t[partner, i]
            size = _consider(tables, pair, alignment, neighbourhood, (j, i, partner), words, size)
    return size


@inline
def _consider(
    tables: Tables,
    pair: Pair,
    alignment: Alignment,
    neighbourhood: Neighbourhood,
    change: tuple[int, int, int],
    words: float,
    size: int,
) -> int:
    """List a neighbour unless it is negligible. `words` is its ratio for steps 1 to 3."""
    j, i, partner = change
    cepts = _affected_cepts(neighbourhood, alignment.links[j], i)
    before = 1.0
    for cept in cepts:
        before *= neighbourhood.placements[cept]
    # No placement is more than certain, which rules out most neighbours before they are built.
    if words < neighbourhood.negligible * before:
        return size
    ratio = words / before
    old = relink(alignment, j, i, partner)
    for cept in cepts:
        if cept != NULL:
            ratio *= _placement(tables, pair, alignment, cept)
    relink(alignment, j, old, partner)
    if ratio < neighbourhood.negligible:
        return size
    for field in range(3):
        neighbourhood.changes[size, field] = change[field]
    neighbourhood.ratios[size] = ratio
    return size + 1


@inline
def _affected_cepts(neighbourhood: Neighbourhood, one: int, other: int) -> tuple[int, int, int, int]:
    """The two positions whose words change, and the cepts that are placed relative to them. NULL replaces a repeat."""
    left, right = min(one, other), max(one, other)
    between = neighbourhood.next_cepts[left]
    return left, between if between < right else NULL, right, neighbourhood.next_cepts[right]


@inline
def _placement(tables: Tables, pair: Pair, alignment: Alignment, i: int) -> float:
    if tables.model == 3:
        return place_absolutely(tables, pair, alignment, i)
    return place_relatively(tables, pair, alignment, i)


@kernel
def _rescore(
    tables: Tables,
    pair: Pair,
    alignment: Alignment,
    neighbourhood: Neighbourhood,
    first: int,
    stop: int,
    log_here: float,
) -> None:
    """Replace Model 4's ratios by those of Model 5 or 6."""
    for n in range(first, stop):
        j, i, partner = neighbourhood.changes[n]
        old = relink(alignment, j, i, partner)
        neighbourhood.ratios[n] = math.exp(log_probability(tables, pair, alignment) - log_here)
        relink(alignment, j, old, partner)
