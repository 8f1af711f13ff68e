"""Minus the number of target words."""

import numpy as np

from smtkit.decode.features.kinds import OptionFeature
from smtkit.decode.options.offers import PhrasePairs
from smtkit.runtime.arrays import Float32Array


class WordPenalty(OptionFeature):
    default_weights = (-1.0,)
    value_per_word = -1.0

    def fill(self, pairs: PhrasePairs, values: Float32Array) -> None:
        values[:, 0] = -np.diff(pairs.targets.starts)
