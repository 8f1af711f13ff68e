"""Model 6 (Och and Ney 2003): a log-linear mix of Model 4 and the HMM.

The story is two stories, which an alignment has to fit at once:

    P6(f, a | e)  is proportional to  P4(f, a | e)^λ * P_HMM(f, a | e)^(1 - λ)

The HMM expects neighbouring target words to come from nearby source words. Model 4 expects neighbouring source
words to make nearby target words. Och and Ney write the exponents as α and 1; these sum to 1, so that t, which is in
both models, counts once.

The E step climbs and counts as in Model 4, with each of the plausible neighbours weighed by P6. Nobody can afford the
normaliser, and posteriors do not need it, so a pair's score is not a probability.

The M step is Model 4's. The HMM's jumps stay as its own iterations left them.
"""

import math
from collections.abc import Sequence

from smtkit.align.classical.fertility.model4 import Model4
from smtkit.align.classical.fertility.state import Alignment, Pair, Tables
from smtkit.align.classical.hmm import HiddenMarkovModel, transition_probability
from smtkit.align.core.model import NULL, Model
from smtkit.align.core.trellis import NULL_PROBABILITY
from smtkit.runtime.errors import UsageError
from smtkit.runtime.kernels import kernel

MODEL4_WEIGHT = 0.5


class Model6(Model4):
    name, number = "Model 6", 6

    def __init__(self, earlier: Sequence[Model] = ()) -> None:
        if not any(isinstance(model, HiddenMarkovModel) for model in earlier):
            raise UsageError('Model 6 mixes Model 4 with the HMM, so H must come before it; try "1^5 H^5 4^3 6^3"')
        super().__init__(earlier)


@kernel
def mix_with_hmm(tables: Tables, pair: Pair, alignment: Alignment, log_model4: float) -> float:
    """log P6(f, a | e), but for the normaliser."""
    log_hmm, last = 0.0, NULL
    for j in range(len(pair.target)):
        i = alignment.links[j]
        if i == NULL:
            log_hmm += math.log(NULL_PROBABILITY * pair.emission[j, i])
        else:
            log_hmm += math.log(
                transition_probability(tables.hmm_jumps, last, i, len(pair.source) + 1) * pair.emission[j, i]
            )
            last = i
    return MODEL4_WEIGHT * log_model4 + (1 - MODEL4_WEIGHT) * log_hmm
