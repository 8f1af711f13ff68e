"""The cost of an unknown word. It is so high that any phrase that translates the word wins."""

from smtkit.decode.features.kinds import OptionFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.runtime.arrays import Float32Array

_UNKNOWN_VALUE = -100.0


class UnknownWordPenalty(OptionFeature):
    default_weights = (1.0,)
    tunable = False
    textbook_term = "phrase"

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        for rows, offers in pairs.batches:
            if offers.unknown is not None:
                values[rows, 0] = _UNKNOWN_VALUE * offers.unknown
