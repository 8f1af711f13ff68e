"""One round's search for weights: several seeded runs of an optimiser, averaged (Cettolo et al. 2011)."""

from collections.abc import Sequence

import numpy as np

from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import BoolArray, Float64Array
from smtkit.tune.mert import mert
from smtkit.tune.mira import mira
from smtkit.tune.pool import Pool
from smtkit.tune.statistics import METRIC

_BY_NAME = {"mira": mira, "mert": mert}

# What is decoded with is then what moses.ini will say.
_DECIMALS = 6


def optimize(
    pool: Pool, weights: Float64Array, tunable: BoolArray, optimizer: str, seeds: Sequence[Sequence[int]], jobs: int
) -> Float64Array:
    """There is a run for each seed."""

    def run(seed: Sequence[int]) -> Float64Array:
        found = _BY_NAME[optimizer](pool, normalize(weights, tunable), tunable, METRIC, np.random.default_rng(seed))
        return normalize(found, tunable)

    mean = np.mean(list(map_on_threads(run, seeds, jobs=jobs)), axis=0)
    return np.where(tunable, normalize(mean, tunable).round(_DECIMALS), weights)


def normalize(weights: Float64Array, tunable: BoolArray) -> Float64Array:
    """Scale the tunable weights so that their absolute values sum to 1, as Moses does."""
    return np.where(tunable, weights / (np.abs(weights[tunable]).sum() or 1), weights)
