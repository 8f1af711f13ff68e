"""Model 3 places each word by itself, by the absolute position of its source word:

    P(step 4) = product over i of  φ_i! * product over the positions j of cept i of d(j | i, I, J)

A cept could make its words in any of φ_i! orders. The φ_0! orders of the spurious words cancel against the chance
1 / φ_0! of each way to fill the vacant positions.

Nothing stops two words from choosing the same position, so some probability goes to outcomes that are not
sentences: the model is deficient.

Brown et al. keep a number for each (j, i, I, J), and most of those are seen once or never. Here d depends on the
offset of j from the diagonal, `Tables.offsets`, and is normalised over the J positions.
"""

from smtkit.align.classical.fertility.jumps import count_jump, jump_share
from smtkit.align.classical.fertility.state import Alignment, Counts, Pair, Tables
from smtkit.runtime.kernels import inline, kernel


@inline
def place_absolutely(tables: Tables, pair: Pair, alignment: Alignment, i: int) -> float:
    """Cept i's factor of P(step 4)."""
    diagonal, last = _diagonal(pair, i), len(pair.target) - 1
    probability = 1.0
    for k in range(alignment.fertilities[i]):
        offset = alignment.positions[i, k] - diagonal
        probability *= (k + 1) * jump_share(tables.offsets, offset, -diagonal, last - diagonal)
    return probability


@kernel
def count_offsets(pair: Pair, alignment: Alignment, weight: float, counts: Counts) -> None:
    for i in range(1, len(pair.source) + 1):
        for k in range(alignment.fertilities[i]):
            count_jump(counts.offsets, alignment.positions[i, k] - _diagonal(pair, i), weight)


@inline
def _diagonal(pair: Pair, i: int) -> int:
    """The target position that is as far through its sentence as the middle of source word i."""
    return int((i - 0.5) * len(pair.target) / len(pair.source))
