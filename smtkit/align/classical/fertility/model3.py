"""IBM Model 3 (Brown et al. 1993): words have fertilities, and each is placed by its source word's position.

The story:

    1. Each source word e_i chooses its fertility φ_i.                     n(φ | e)
    2. After each word that this makes, a spurious word may follow.        p1
    3. Each word is chosen as a translation of e_i, or of NULL.            t(f | e)
    4. Each word of e_i chooses a target position j, all by itself.        d(j | i, I, J)
       The spurious words fill the positions that are left.

`words.py` has the probability of steps 1 to 3, and

    P(step 4) = product over i of  φ_i! * product over the positions j of cept i of d(j | i, I, J)

A cept could make its words in any of φ_i! orders. The φ_0! orders of the spurious words cancel against the chance
1 / φ_0! of each way to fill the vacant positions. Nothing stops two words from choosing the same position, so some
probability goes to outcomes that are not sentences: the model is deficient.

The E step. Fertility ties the links together, so the sum over alignments has no shortcut. `search.py` climbs to a good
alignment. It and each of its neighbours then add their share of the probability to the count of each fertility,
translation and position that they choose.

The M step. n, t and d are the relative frequencies of those counts, n and d with smoothing. Brown et al. keep a d for
each (j, i, I, J), and most of those are seen once or never. Here d depends on the offset of j from the diagonal,
`Tables.offsets`, and is normalised over the J positions.
"""

from smtkit.align.classical.fertility.base import FertilityModel
from smtkit.align.classical.fertility.jumps import count_jump, estimate_jumps, jump_share
from smtkit.align.classical.fertility.state import Alignment, ChoiceCounts, Pair, Tables
from smtkit.align.core.model import Arrays
from smtkit.runtime.kernels import inline, kernel


class Model3(FertilityModel):
    name, number = "Model 3", 3

    @staticmethod
    def estimate_placement(counts: Arrays) -> Arrays:
        return {"offsets": estimate_jumps(counts["offsets"], usual=0)}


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
def count_offsets(pair: Pair, alignment: Alignment, weight: float, counts: ChoiceCounts) -> None:
    for i in range(1, len(pair.source) + 1):
        for k in range(alignment.fertilities[i]):
            count_jump(counts.offsets, alignment.positions[i, k] - _diagonal(pair, i), weight)


@inline
def _diagonal(pair: Pair, i: int) -> int:
    """The target position that is as far through its sentence as the middle of source word i."""
    return int((i - 0.5) * len(pair.target) / len(pair.source))
