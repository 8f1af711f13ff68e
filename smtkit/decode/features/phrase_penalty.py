"""The number of phrases."""

from smtkit.decode.features.kinds import OptionFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.runtime.arrays import Float32Array


class PhrasePenalty(OptionFeature):
    default_weights = (0.2,)

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        values[:] = 1
