"""One round's search for weights: several seeded runs of an optimiser, averaged (Cettolo et al. 2011)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import BoolArray, Float64Array
from smtkit.tune.mert import mert
from smtkit.tune.mira import mira
from smtkit.tune.objectives import Objective
from smtkit.tune.pool import Pool

_BY_NAME = {"mira": mira, "mert": mert}

# What is decoded with is then what moses.ini will say.
_DECIMALS = 6


class Freedom(NamedTuple):
    """Which weights may change. Beside a fixed weight that matters, scaling the others would change the model."""

    tunable: BoolArray
    may_scale: bool

    def normalize(self, weights: Float64Array) -> Float64Array:
        """Scale the tunable weights so that their absolute values sum to 1, as Moses does."""
        total = np.abs(weights[self.tunable]).sum()
        return np.where(self.tunable, weights / total, weights) if self.may_scale and total else weights


def optimize(
    pool: Pool,
    weights: Float64Array,
    freedom: Freedom,
    objective: Objective,
    optimizer: str,
    seeds: Sequence[Sequence[int]],
    jobs: int,
) -> Float64Array:
    """There is a run for each seed."""

    def run(seed: Sequence[int]) -> Float64Array:
        start, random = freedom.normalize(weights), np.random.default_rng(seed)
        return freedom.normalize(_BY_NAME[optimizer](pool, start, freedom.tunable, objective, random))

    mean = np.mean(list(map_on_threads(run, seeds, jobs=jobs)), axis=0)
    return np.where(freedom.tunable, freedom.normalize(mean).round(_DECIMALS), weights)
