"""How well a metric's scores agree with people's: Pearson's r, Spearman's ρ and Kendall's τ-b.

Intervals come from Fisher's z = atanh(coefficient), which is close to normal. For n pairs its variance is
1 / (n - 3) for r, (1 + ρ²/2) / (n - 3) for ρ (Bonett and Wright 2000) and 0.437 / (n - 4) for τ (Fieller et al. 1957).
"""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from smtkit.metrics.correlation.score_files import ScoreColumn, read_scores
from smtkit.metrics.correlation.score_pairs import pair_scores
from smtkit.metrics.inputs import refuse_string
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import DataError, counted
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.reading import TextFile

Scores: TypeAlias = os.PathLike[str] | TextFile | Iterable[float]

_Z_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Coefficient:
    """`low` and `high` bound the 95% interval. With too few pairs that is all of -1 to 1."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Correlation:
    pearson: Coefficient
    spearman: Coefficient
    kendall: Coefficient
    pairs: int

    def __str__(self) -> str:
        named = {"Pearson": self.pearson, "Spearman": self.spearman, "Kendall": self.kendall}
        lines = [f"{name:8} {c.value:7.4f}  [{c.low:.4f}, {c.high:.4f}]" for name, c in named.items()]
        return "\n".join([*lines, f"{counted(self.pairs, 'pair')}; 95% intervals"])


def correlate(
    metric_scores: Scores, human_scores: Scores, *, metric_column: str | None = None, human_column: str | None = None
) -> Correlation:
    """Each side is a list of numbers or a score file. In a table, the columns are chosen by their headers."""
    files = tuple(side for side in (metric_scores, human_scores) if isinstance(side, os.PathLike | TextFile))
    refuse_shared_input(files)
    sides = _load(metric_scores, metric_column, "metric"), _load(human_scores, human_column, "human")
    x, y = (np.array(values) for values in pair_scores(*sides))
    pairs = len(x)
    if pairs < 3:
        raise DataError(f"{sides[0].name} has {counted(pairs, 'score')}, but a correlation needs 3 or more")
    for side, values in zip(sides, (x, y), strict=True):
        if values.min() == values.max():
            raise DataError(f"all scores in {side.name} are the same, so they have no correlation")
    spearman = _pearson(_mean_ranks(x), _mean_ranks(y))
    return Correlation(
        pearson=_with_interval(_pearson(x, y), 1, pairs - 3),
        spearman=_with_interval(spearman, 1 + spearman**2 / 2, pairs - 3),
        kendall=_with_interval(_kendall(x, y), 0.437, pairs - 4),
        pairs=pairs,
    )


def _load(scores: Scores, column: str | None, role: str) -> ScoreColumn:
    if isinstance(scores, os.PathLike | TextFile):
        return read_scores(scores, column, f"--{role}-column")
    refuse_string(scores, f"the {role} scores")
    if isinstance(scores, dict):
        raise TypeError(f"the {role} scores must be a list of numbers, not a dict")
    values = [float(score) for score in scores]
    if not all(map(math.isfinite, values)):
        raise DataError(f"the {role} scores must be finite numbers")
    return ScoreColumn(f"the {role} list", values)


def _with_interval(value: float, variance: float, freedom: int) -> Coefficient:
    if freedom < 1:
        return Coefficient(value, -1.0, 1.0)
    if abs(value) == 1:
        return Coefficient(value, value, value)
    z, margin = math.atanh(value), _Z_95 * math.sqrt(variance / freedom)
    return Coefficient(value, math.tanh(z - margin), math.tanh(z + margin))


def _pearson(x: Float64Array, y: Float64Array) -> float:
    # Scaled first, so that no square overflows.
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    x, y = x - x.mean(), y - y.mean()
    return float(np.clip((x * y).sum() / math.sqrt((x * x).sum() * (y * y).sum()), -1, 1))


def _mean_ranks(values: Float64Array) -> Float64Array:
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Float64Array = (np.cumsum(counts) - (counts - 1) / 2)[kinds]
    return ranks


def _kendall(x: Float64Array, y: Float64Array) -> float:
    """τ-b = (concordant - discordant) / √(pairs not tied in x · pairs not tied in y), in Knight's way (1966)."""
    x_ranks, y_ranks = (np.unique(values, return_inverse=True)[1] for values in (x, y))
    both = x_ranks * len(x) + y_ranks
    pairs = len(x) * (len(x) - 1) // 2
    untied_in_x, untied_in_y, untied_in_either = (pairs - _tied_pairs(ranks) for ranks in (x_ranks, y_ranks, both))
    discordant = _inversions(y_ranks[np.argsort(both)])
    concordant = untied_in_x + untied_in_y - untied_in_either - discordant
    return max(-1.0, min((concordant - discordant) / math.sqrt(untied_in_x * untied_in_y), 1.0))


def _tied_pairs(ranks: Int64Array) -> int:
    counts = np.unique(ranks, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())


def _inversions(ranks: Int64Array) -> int:
    """Pairs that are out of order. As in merge sort, each is counted in the block whose two halves part it."""
    positions, count = np.arange(len(ranks)), 0
    for level in range(len(ranks).bit_length()):
        blocks, in_second_half = positions >> level + 1, (positions >> level & 1) > 0
        keys = blocks * len(ranks) + ranks
        not_greater = np.searchsorted(np.sort(keys[~in_second_half]), keys[in_second_half], side="right")
        count += int(((blocks[in_second_half] + 1 << level) - not_greater).sum())
    return count
