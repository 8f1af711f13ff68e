"""Model 6 is a log-linear mix of Model 4 and the HMM:

    P6(f, a | e)  is proportional to  P4(f, a | e)^λ * P_HMM(f, a | e)^(1 - λ)

The HMM expects neighbouring target words to come from nearby source words. Model 4 expects neighbouring source
words to make nearby target words. The mix asks for both.

Nobody can afford the normaliser, and posteriors do not need it, so a pair's score is not a probability. Och and Ney
write the exponents as α and 1; these sum to 1, so that t, which is in both models, counts once.
"""

import math

from smtkit.align.classical.fertility.state import Alignment, Pair, Tables
from smtkit.align.classical.hmm import transition_probability
from smtkit.align.core.model import NULL
from smtkit.align.core.trellis import NULL_PROBABILITY
from smtkit.runtime.kernels import kernel

MODEL4_WEIGHT = 0.5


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
