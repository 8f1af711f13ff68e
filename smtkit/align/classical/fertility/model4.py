"""IBM Model 4 (Brown et al. 1993): each cept is placed relative to the one before it, so a phrase can move as a whole.

The story. Steps 1 to 3 are Model 3's: fertilities, spurious words, and translations. Then, cept by cept:

    4. The cept's leftmost word, its head, jumps from the centre of the previous cept.
       Each further word jumps to the right from the word before it.

The jumps depend on word classes A and B, so the model can learn that a French adjective follows its noun:

    P(step 4) = product over the cepts of  d1(j - centre | A(previous cept's source word), B(f_j))   for the head
                                         * d>1(j - previous j | B(f_j))                              for the others

d1 is `Tables.heads`, and d>1 is `Tables.tails`. A cept's words come in one order only, so there is no φ_i!.
A jump may land on a taken position or outside the sentence, so this model is deficient too.

The E step is Model 3's: climb, and count over the summit and its neighbours. It counts each jump under its classes.

The M step estimates n and t as Model 3 does. d1 and d>1 are relative frequencies, smoothed toward those without
classes. The classes are made once, before the first iteration.
"""

from smtkit.align.classes.exchange import NO_CLASS
from smtkit.align.classical.fertility.base import FertilityModel
from smtkit.align.classical.fertility.jumps import count_jump, estimate_jumps, jump_probability
from smtkit.align.classical.fertility.state import Alignment, ChoiceCounts, Pair, Tables, centre, previous_cept
from smtkit.align.core.model import NULL, Arrays
from smtkit.runtime.kernels import inline, kernel


class Model4(FertilityModel):
    name, number = "Model 4", 4
    uses_classes = True

    @staticmethod
    def estimate_placement(counts: Arrays) -> Arrays:
        return {
            "heads": estimate_jumps(counts["heads"], usual=1),
            "tails": estimate_jumps(counts["tails"], usual=1, forward_only=True),
        }


@inline
def place_relatively(tables: Tables, pair: Pair, alignment: Alignment, i: int) -> float:
    """Cept i's factor of P(step 4)."""
    probability = 1.0
    for k in range(alignment.fertilities[i]):
        j = alignment.positions[i, k]
        word_class = tables.target_classes[pair.target[j]]
        if k == 0:
            before = previous_cept(alignment, i)
            jump = j - centre(alignment, before)
            probability *= head_probability(tables, _class_at(tables, pair, before), word_class, jump, len(pair.target))
        else:
            probability *= tail_probability(tables, word_class, j - alignment.positions[i, k - 1], len(pair.target))
    return probability


@inline
def head_probability(tables: Tables, previous_class: int, word_class: int, jump: int, length: int) -> float:
    """d1. In a sentence of J words, a head can jump from 1 - J to J."""
    return jump_probability(tables.heads[previous_class, word_class], jump, 2 * length)


@inline
def tail_probability(tables: Tables, word_class: int, jump: int, length: int) -> float:
    """d>1"""
    return jump_probability(tables.tails[word_class], jump, length - 1)


@kernel
def count_jumps(tables: Tables, pair: Pair, alignment: Alignment, weight: float, counts: ChoiceCounts) -> None:
    for i in range(1, len(pair.source) + 1):
        for k in range(alignment.fertilities[i]):
            j = alignment.positions[i, k]
            word_class = tables.target_classes[pair.target[j]]
            if k == 0:
                before = previous_cept(alignment, i)
                row = counts.heads[_class_at(tables, pair, before), word_class]
                count_jump(row, j - centre(alignment, before), weight)
            else:
                count_jump(counts.tails[word_class], j - alignment.positions[i, k - 1], weight)


@inline
def _class_at(tables: Tables, pair: Pair, i: int) -> int:
    return NO_CLASS if i == NULL else int(tables.source_classes[pair.source[i - 1]])
