"""BLEU (Papineni et al. 2002): the geometric mean of clipped n-gram precisions, times a penalty for brevity.

    BLEU = 100 · exp(min(1 - r/c, 0) + Σ w_n log p_n)

c is the length of the hypotheses, and r sums the length of the reference that is closest to each of them.

>>> metric = Bleu(max_order=1, lowercase=True)
>>> metric.statistics(["the the the the the the the"], [["The cat is on the mat"], ["There is a cat on the mat"]])
array([[7., 7., 2., 7.]])
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtkit.metrics.translation.metric import (
    SegmentBatch,
    WordMetric,
    case_setting,
    lengths_of,
    ratio,
    reference_lengths,
)
from smtkit.metrics.translation.ngrams import count_matches, count_ngrams
from smtkit.runtime.arrays import Float64Array, Int64Array
from smtkit.runtime.errors import UsageError, counted

MAX_ORDER = 100
# The methods of Chen and Cherry (2014), each with its default value if it takes one.
SMOOTHING = {"exp": None, "floor": 0.1, "add-k": 1.0, "none": None}


class BleuCounts(NamedTuple):
    """The columns of BLEU's statistics. The last two have one for each order."""

    hypothesis_length: Float64Array
    reference_length: Float64Array
    matches: Float64Array
    ngrams: Float64Array


class Bleu(WordMetric):
    """`weights` are used as given; the default is 1/N for each of N orders.

    `effective_order` leaves out the orders that the hypothesis is too short for, as scores of single sentences need.
    """

    name = "bleu"

    def __init__(
        self,
        *,
        tokenize: str = "13a",
        lowercase: bool = False,
        smooth: str = "exp",
        smooth_value: float | None = None,
        max_order: int | None = None,
        weights: Sequence[float] | None = None,
        effective_order: bool = False,
    ) -> None:
        super().__init__(tokenize, lowercase)
        self.effective_order = effective_order
        self.smooth, self.smooth_value = smooth, _check_smoothing(smooth, smooth_value)
        self.weights = _check_weights(weights, max_order)
        self.max_order: int = len(self.weights)

    def compare(self, batch: SegmentBatch) -> Float64Array:
        matches = count_matches(batch, self.max_order)
        return tabulate_bleu(lengths_of(batch.hypotheses), reference_lengths(batch), matches)

    def score(self, totals: Float64Array) -> Float64Array:
        precisions = self.precisions(totals)
        weights = self.weights
        if self.effective_order:
            weights = weights * (self._added_counts() + self.counts(totals).ngrams > 0)
            weights *= ratio(self.weights.sum(), weights.sum(axis=-1, keepdims=True))
        mean: Float64Array = np.prod(precisions**weights, axis=-1) * weights.any(axis=-1)
        return 100 * self.brevity_penalty(totals) * mean

    def for_lines(self) -> "Bleu":
        """The same metric as it scores a single sentence."""
        metric = copy.copy(self)
        metric.effective_order = True
        return metric

    def counts(self, totals: Float64Array) -> BleuCounts:
        middle = 2 + self.max_order
        return BleuCounts(totals[..., 0], totals[..., 1], totals[..., 2:middle], totals[..., middle:])

    def precisions(self, totals: Float64Array) -> Float64Array:
        """The smoothed p_n, from 0 to 1. Where not even a word matches, nothing is smoothed."""
        _, _, matches, ngrams = self.counts(totals)
        smoothed = matches + self._added_counts()
        if self.smooth == "exp":
            smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches == 0, axis=-1))
        elif self.smooth == "floor":
            smoothed = np.where(matches > 0, matches, self.smooth_value)
        return ratio(smoothed * (matches[..., :1] > 0), ngrams + self._added_counts())

    def brevity_penalty(self, totals: Float64Array) -> Float64Array:
        length, reference_length, _, _ = self.counts(totals)
        return np.where(length < reference_length, np.exp(1 - ratio(reference_length, length)) * (length > 0), 1.0)

    def settings(self) -> dict[str, object]:
        settings: dict[str, object] = {
            "case": case_setting(self.lowercase),
            "eff": "yes" if self.effective_order else "no",
            "tok": self.tokenize,
            "smooth": f"{self.smooth}[{_show_value(self.smooth_value)}]" if SMOOTHING[self.smooth] else self.smooth,
        }
        if self.max_order != 4:
            settings["order"] = self.max_order
        if (self.weights != 1 / self.max_order).any():
            settings["weights"] = ",".join(f"{weight:g}" for weight in self.weights)
        return settings

    def _added_counts(self) -> Float64Array:
        """What add-k smoothing adds to the matches and the n-grams of each order."""
        return np.where(np.arange(self.max_order) > 0, self.smooth_value if self.smooth == "add-k" else 0.0, 0.0)


def tabulate_bleu(lengths: Int64Array, candidates: Int64Array, matches: Float64Array) -> Float64Array:
    """The statistics of hypotheses with these lengths and matches. `candidates` has a row of lengths per reference."""
    # Sorted, so that of two equally close lengths the shorter is taken.
    candidates = np.sort(candidates, axis=0)
    closest = np.take_along_axis(candidates, np.abs(candidates - lengths).argmin(axis=0, keepdims=True), axis=0)[0]
    return np.column_stack([lengths, closest, matches, count_ngrams(lengths, matches.shape[1])])


def _show_value(value: float) -> str:
    return f"{value:.2f}" if round(value, 2) == value else f"{value:g}"


def _check_smoothing(method: str, value: float | None) -> float:
    if method not in SMOOTHING:
        raise UsageError(f"unknown smoothing {method!r}; choose from {', '.join(SMOOTHING)}")
    if value is None:
        return SMOOTHING[method] or 0.0
    if SMOOTHING[method] is None:
        raise UsageError(f"{method!r} smoothing takes no value; pass --smooth floor or --smooth add-k with it")
    if not 0 <= value < math.inf:
        raise UsageError(f"the smoothing value must be 0 or more, not {value}")
    return value


def _check_weights(weights: Sequence[float] | None, max_order: int | None) -> Float64Array:
    if max_order is None:
        max_order = 4 if weights is None else len(weights)
    if not 1 <= max_order <= MAX_ORDER:
        raise UsageError(f"the highest n-gram order must be from 1 to {MAX_ORDER}, not {max_order}")
    if weights is None:
        return np.full(max_order, 1 / max_order)
    if len(weights) != max_order:
        raise UsageError(f"{counted(len(weights), 'weight')} for --max-order {max_order}; give one for each order")
    if not all(0 <= weight < math.inf for weight in weights) or not any(weights):
        raise UsageError("the weights must be 0 or more, and not all 0")
    return np.array(weights, np.float64)
