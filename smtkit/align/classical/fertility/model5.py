"""IBM Model 5 (Brown et al. 1993): Model 4 without the deficiency.

The story. Steps 1 to 3 are Model 3's: fertilities, spurious words, and translations. Then, cept by cept:

    4. Each word chooses among the positions that are still vacant, and leaves enough of them on its right for the
       rest of its cept.

Let v(j) be the number of vacant positions up to and including j, just before a word is placed. Jumps are measured
in vacancies:

    d1(v(j) - v(centre of the previous cept) | B(f_j))    for a head, `Tables.head_vacancies`
    d>1(v(j) - v(previous j) | B(f_j))                    for the others, `Tables.tail_vacancies`

Each distribution is normalised over the jumps that are possible. So every outcome is a sentence, and the
probabilities of all of them sum to 1.

The E step climbs and counts as in Model 4. A cept now depends on all the cepts before it, so any change means scoring
the whole alignment again. Only the neighbours that Model 4 finds plausible get that score.

The M step estimates n and t as Model 3 does, and d1 and d>1 as smoothed relative frequencies of jumps in vacancies.
"""

import math

from smtkit.align.classical.fertility.base import FertilityModel
from smtkit.align.classical.fertility.jumps import count_jump, estimate_jumps, jump_share
from smtkit.align.classical.fertility.state import Alignment, ChoiceCounts, Pair, Tables, centre, previous_cept
from smtkit.align.core.model import Arrays
from smtkit.runtime.kernels import inline, kernel


class Model5(FertilityModel):
    name, number = "Model 5", 5
    uses_classes = True

    @staticmethod
    def estimate_placement(counts: Arrays) -> Arrays:
        return {
            "head_vacancies": estimate_jumps(counts["head_vacancies"], usual=1),
            "tail_vacancies": estimate_jumps(counts["tail_vacancies"], usual=1, forward_only=True),
        }


@kernel
def log_place_in_vacancies(tables: Tables, pair: Pair, alignment: Alignment) -> float:
    """log P(step 4)"""
    total = 0.0
    _vacate(pair, alignment)
    for i in range(1, len(pair.source) + 1):
        for k in range(alignment.fertilities[i]):
            table = tables.head_vacancies if k == 0 else tables.tail_vacancies
            word_class = tables.target_classes[pair.target[alignment.positions[i, k]]]
            jump, lowest, highest = _occupy(pair, alignment, i, k)
            total += math.log(jump_share(table[word_class], jump, lowest, highest))
    return total


@kernel
def count_vacancies(tables: Tables, pair: Pair, alignment: Alignment, weight: float, counts: ChoiceCounts) -> None:
    _vacate(pair, alignment)
    for i in range(1, len(pair.source) + 1):
        for k in range(alignment.fertilities[i]):
            table = counts.head_vacancies if k == 0 else counts.tail_vacancies
            word_class = tables.target_classes[pair.target[alignment.positions[i, k]]]
            count_jump(table[word_class], _occupy(pair, alignment, i, k)[0], weight)


@inline
def _vacate(pair: Pair, alignment: Alignment) -> None:
    """vacancies[j + 1] is v(j)."""
    for j in range(len(pair.target) + 1):
        alignment.vacancies[j] = j


@inline
def _occupy(pair: Pair, alignment: Alignment, i: int, k: int) -> tuple[int, int, int]:
    """Place word k of cept i. Returns its jump, and the lowest and highest that it could have made."""
    j, vacancies = alignment.positions[i, k], alignment.vacancies
    origin = centre(alignment, previous_cept(alignment, i)) if k == 0 else alignment.positions[i, k - 1]
    start = vacancies[origin + 1]
    still_to_place = alignment.fertilities[i] - 1 - k
    jump = vacancies[j + 1] - start
    lowest = 1 - start if k == 0 else 1
    highest = vacancies[len(pair.target)] - still_to_place - start
    later = vacancies[j + 1 : len(pair.target) + 1]
    for position in range(len(later)):
        later[position] -= 1
    return jump, lowest, highest
