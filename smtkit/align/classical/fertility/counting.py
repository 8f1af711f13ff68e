"""The E step. With S for the summit of the search and its neighbours,

    P(f | e) ≈ sum over a in S of P(f, a | e)

and each alignment in S adds its share of that sum to the count of every choice that it makes.
"""

import math

from smtkit.align.classical.fertility.model3 import count_offsets
from smtkit.align.classical.fertility.model4 import count_jumps
from smtkit.align.classical.fertility.model5 import count_vacancies
from smtkit.align.classical.fertility.search import Neighbourhood, climb, log_probability, relink, start_from
from smtkit.align.classical.fertility.state import Alignment, ChoiceCounts, Pair, Tables
from smtkit.align.classical.fertility.words import count_words
from smtkit.align.core.model import Batch, matrix_of, words_in
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array
from smtkit.runtime.kernels import inline, kernel


@kernel
def expect_pairs(
    tables: Tables,
    batch: Batch,
    pairs: Int64Array,
    links: Int32Array,
    alignment: Alignment,
    neighbourhood: Neighbourhood,
    counts: ChoiceCounts,
    posterior: Float32Array,
    log_likelihoods: Float64Array,
) -> None:
    """Add up the counts and posteriors of some pairs of the batch, and replace their `links` by the summits."""
    for number in pairs:
        emission = matrix_of(batch, batch.emission, number)
        pair = Pair(words_in(batch.source, number), words_in(batch.target, number), emission)
        own_links = links[batch.target.starts[number] :]
        start_from(pair, alignment, own_links)
        size = climb(tables, pair, alignment, neighbourhood)
        total = _count(tables, pair, alignment, neighbourhood, size, counts, matrix_of(batch, posterior, number))
        log_likelihoods[number] = log_probability(tables, pair, alignment) + math.log(total)
        for j in range(len(pair.target)):
            own_links[j] = alignment.links[j]


@kernel
def _count(
    tables: Tables,
    pair: Pair,
    alignment: Alignment,
    neighbourhood: Neighbourhood,
    size: int,
    counts: ChoiceCounts,
    posterior: Float32Array,
) -> float:
    """Returns the probability of all of S, relative to the summit's."""
    total = 1.0
    for n in range(size):
        total += neighbourhood.ratios[n]
    own_model = 4 if tables.model == 6 else tables.model
    for n in range(size):
        j, i, partner = neighbourhood.changes[n]
        old = relink(alignment, j, i, partner)
        count_words(pair, alignment, neighbourhood.ratios[n] / total, counts, posterior)
        _count_placement(own_model, tables, pair, alignment, neighbourhood.ratios[n] / total, counts)
        relink(alignment, j, old, partner)
    count_words(pair, alignment, 1 / total, counts, posterior)
    # The other models learn from the summit alone, so that their tables are ready when their turn comes.
    for model in range(3, 6):
        _count_placement(model, tables, pair, alignment, 1 / total if model == own_model else 1.0, counts)
    return total


@inline
def _count_placement(
    model: int, tables: Tables, pair: Pair, alignment: Alignment, weight: float, counts: ChoiceCounts
) -> None:
    if model == 3:
        count_offsets(pair, alignment, weight, counts)
    elif model == 4:
        count_jumps(tables, pair, alignment, weight, counts)
    else:
        count_vacancies(tables, pair, alignment, weight, counts)
