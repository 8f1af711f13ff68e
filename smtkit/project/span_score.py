"""How well a run of target pieces translates a run of source pieces.

The best run has the most link probability inside it and the least crossing its edges (Zenkel, Wuebker and DeNero
2021). Links say little about articles, particles and punctuation, so the look of the edges counts too. The score is a
weighted sum of both kinds of evidence, and exp(score) is proportional to the run's probability.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.project.pieces import PiecePair
from smtkit.project.traits import Traits
from smtkit.runtime.arrays import Float32Array, Float64Array, Int64Array

# Only the runs between this many of the likeliest starts and ends are scored in full.
_EDGES_TRIED = 16


class SpanEvidence(NamedTuple):
    """Each is a number for every candidate run, or in WEIGHTS its weight."""

    # Sums over the run's pieces.
    linked_words: Any
    linked_signs: Any
    weakly_linked: Any
    covered_source: Any
    linked_elsewhere: Any
    unlinked_small_words: Any
    added_pauses: Any
    # Sums over its two edges.
    sign_like_source: Any
    small_word_unlike_source: Any
    inside_word: Any
    # The run as a whole.
    capital_like_source: Any
    sentence_like_source: Any
    crosses_bracket: Any
    odd_quotes: Any
    set_off: Any
    too_long: Any
    verbatim: Any


# Fitted by maximum likelihood; docs/benchmarks.md says on what.
WEIGHTS = SpanEvidence(
    linked_words=1.2,
    linked_signs=-1.6,
    weakly_linked=1.9,
    covered_source=2.2,
    linked_elsewhere=-3.1,
    unlinked_small_words=-1.2,
    added_pauses=-3.2,
    sign_like_source=1.5,
    small_word_unlike_source=-1.8,
    inside_word=-2.1,
    capital_like_source=1.2,
    sentence_like_source=2.8,
    crosses_bracket=-3.0,
    odd_quotes=-1.6,
    set_off=4.2,
    too_long=-1.5,
    verbatim=2.4,
)


class SpanScorer:
    def __init__(self, pair: PiecePair, source: Traits, target: Traits, run: range) -> None:
        self._pair, self._source, self._target, self._run = pair, source, target, run
        rows = pair.probabilities[run.start : run.stop]
        self.support: Float32Array = np.minimum(rows.sum(0), 1)
        """The probability that each target piece translates something in the span."""
        self._elsewhere = np.clip(pair.probabilities.sum(0) - rows.sum(0), 0, 1)
        self._unlinked = np.maximum(1 - self.support - self._elsewhere, 0)
        # Each source piece has one vote to share out, however unsure its links are.
        self._covered = np.minimum((rows / (rows.sum(1, keepdims=True) + 0.02)).sum(0), 1)

    def candidates(self, room: range) -> tuple[Int64Array, Int64Array, Float64Array]:
        """The starts, stops and scores of the likeliest runs within `room`."""
        starts, stops = self.likeliest_runs(room)
        return starts, stops, np.array(WEIGHTS) @ np.array(self.evidence(starts, stops), np.float64)

    def likeliest_runs(self, room: range) -> tuple[Int64Array, Int64Array]:
        gains = 2 * self.support + self._covered - self._elsewhere - 0.1 * self._unlinked
        sums = _running_sums(gains[room.start : room.stop])
        best_from = np.maximum.accumulate(sums[:0:-1])[::-1] - sums[:-1]
        best_until = sums[1:] - np.minimum.accumulate(sums[:-1])
        firsts, lasts = (np.argsort(-best, kind="stable")[:_EDGES_TRIED] for best in (best_from, best_until))
        rows, columns = np.nonzero(firsts[:, None] <= lasts)
        return room.start + firsts[rows], room.start + lasts[columns] + 1

    def evidence(self, starts: Int64Array, stops: Int64Array) -> SpanEvidence:
        source, target, run = self._source, self._target, self._run
        is_word, unlinked = self._pair.target.is_word, self._unlinked

        def inside(values: NDArray[Any]) -> Float64Array:
            sums = _running_sums(values)
            return sums[stops] - sums[starts]

        def at_edges(values: NDArray[Any], source_values: NDArray[Any]) -> Float64Array:
            first = values[starts] * float(source_values[run.start])
            return np.asarray(first + values[stops - 1] * float(source_values[run.stop - 1]))

        def at_cuts(values: NDArray[Any]) -> Float64Array:
            return np.asarray(values[starts], np.float64) + np.asarray(values[stops], np.float64)

        source_quotes = source.quotes_before[run.stop] - source.quotes_before[run.start]
        is_sentence = source.is_sentence_edge[run.start] and source.is_sentence_edge[run.stop]
        return SpanEvidence(
            linked_words=inside(self.support * is_word),
            linked_signs=inside(self.support * ~is_word),
            weakly_linked=inside(np.sqrt(self.support)),
            covered_source=inside(self._covered),
            linked_elsewhere=inside(self._elsewhere * is_word),
            unlinked_small_words=inside(unlinked * target.is_small_word),
            added_pauses=np.maximum(inside(target.is_pause) - source.is_pause[run.start : run.stop].sum(), 0),
            sign_like_source=at_edges(~is_word, ~self._pair.source.is_word),
            small_word_unlike_source=at_edges(target.is_small_word, ~source.is_small_word),
            inside_word=at_cuts(target.is_inside_word),
            capital_like_source=target.is_capitalized[starts] & source.is_capitalized[run.start],
            sentence_like_source=at_cuts(target.is_sentence_edge) * is_sentence,
            crosses_bracket=(target.brackets[starts] != target.brackets[stops])
            & (source.brackets[run.start] == source.brackets[run.stop]),
            odd_quotes=(target.quotes_before[stops] - target.quotes_before[starts] - source_quotes) % 2,
            set_off=(target.sets_off_until[starts] == stops - 1) & self._stands_bare(),
            too_long=self._excess_length(starts, stops),
            verbatim=self._is_copy(starts, stops),
        )

    def _stands_bare(self) -> bool:
        """Brackets or quotation marks round the source span account for those round its translation."""
        source, run = self._source, self._run
        if run.start == 0 or run.stop == len(self._pair.source.texts):
            return True
        quoted = np.diff(source.quotes_before)[[run.start - 1, run.stop]].all()
        return not (quoted or source.brackets[run.start] == run.start - 1)

    def _excess_length(self, starts: Int64Array, stops: Int64Array) -> Float64Array:
        """The log of how many deviations longer a run is than the two sentences' lengths lead one to expect."""
        source, target = self._source.characters_before, self._target.characters_before
        expected = (source[self._run.stop] - source[self._run.start]) * target[-1] / source[-1]
        return np.asarray(np.log1p(np.maximum(target[stops] - target[starts] - expected, 0) / np.sqrt(expected + 2)))

    def _is_copy(self, starts: Int64Array, stops: Int64Array) -> NDArray[np.bool_]:
        copied, texts = self._pair.source.texts[self._run.start : self._run.stop], self._pair.target.texts
        is_copy = stops - starts == len(copied)
        is_copy[is_copy] = [texts[start : start + len(copied)] == copied for start in starts[is_copy].tolist()]
        return np.asarray(is_copy)


def _running_sums(values: NDArray[Any]) -> Float64Array:
    return np.concatenate([[0.0], np.cumsum(values, dtype=np.float64)])
