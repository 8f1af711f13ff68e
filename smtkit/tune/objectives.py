"""What tuning seeks: a metric on the tuning set's tokens, with a quick way to its statistics for an n-best list."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from smtkit.decode.output.results import NBest
from smtkit.metrics.translation.bleu import Bleu, tabulate_bleu
from smtkit.metrics.translation.chrf import CHARACTER_ORDER, Chrf, tabulate_chrf
from smtkit.metrics.translation.edit_rates import Ter
from smtkit.metrics.translation.metric import Metric, best_rows, ratio
from smtkit.runtime.arrays import Float64Array, starts_from_lengths
from smtkit.text.reading import split_tokens
from smtkit.text.vocabulary import Sentences
from smtkit.tune.matches import Matcher

# Gives a row of statistics for each translation of one sentence.
Judge: TypeAlias = Callable[[NBest], Float64Array]

_LONGEST_FOR_CHRF = 1.1


class Objective(ABC):
    metric: Metric
    # The statistics that hold the lengths of the translation and of its reference.
    length_columns = (0, 1)
    # MIRA's pace: the margin that it asks for one point of a sentence's score, and its C.
    margin, max_step = 0.25, 0.01

    @abstractmethod
    def judge(self, references: Sequence[str]) -> Judge:
        """For the sentence with these references."""

    def merit(self, totals: Float64Array) -> Float64Array:
        """What the optimisers raise: the metric's score, turned so that higher is better."""
        score = self.metric.score(totals)
        return score if self.metric.higher_is_better else -score

    def length_ratio(self, totals: Float64Array) -> float:
        return float(ratio(*totals[list(self.length_columns)]))


class _Bleu(Objective):
    metric: Bleu = Bleu(tokenize="none")

    def judge(self, references: Sequence[str]) -> Judge:
        sentences = [split_tokens(line) for line in references]
        matcher, lengths = Matcher(sentences, self.metric.max_order), np.array([[len(words)] for words in sentences])

        def statistics(n_best: NBest) -> Float64Array:
            matches = matcher.count(n_best.sentences, n_best.vocabulary)
            return tabulate_bleu(np.diff(n_best.sentences.starts), lengths, matches)

        return statistics


class _Chrf(Objective):
    metric = Chrf()
    # Nearly any change moves chrF, and at BLEU's pace the weights swing from round to round.
    margin, max_step = 0.05, 0.0003

    def merit(self, totals: Float64Array) -> Float64Array:
        """chrF favours recall, and would rise until the output is half as long again as the reference."""
        excess = np.maximum(ratio(totals[..., 0], totals[..., 1]) / _LONGEST_FOR_CHRF, 1)
        merit: Float64Array = self.metric.score(totals) / np.sqrt(excess)
        return merit

    def judge(self, references: Sequence[str]) -> Judge:
        spelled = ["".join(self.metric.split(line)) for line in references]
        matchers = [Matcher([characters], CHARACTER_ORDER) for characters in spelled]

        def statistics(n_best: NBest) -> Float64Array:
            hypotheses, alphabet = self._spell(n_best)
            lengths = np.diff(hypotheses.starts)
            tables = np.array(
                [
                    tabulate_chrf(lengths, np.full_like(lengths, len(reference)), matcher.count(hypotheses, alphabet))
                    for reference, matcher in zip(spelled, matchers, strict=True)
                ]
            )
            return best_rows(tables, self.metric.score(tables)) if len(tables) > 1 else tables.reshape(len(lengths), -1)

        return statistics

    def _spell(self, n_best: NBest) -> tuple[Sentences, str]:
        """The translations without their spaces, as indices into a string of characters."""
        vocabulary = ["".join(self.metric.split(word)) for word in n_best.vocabulary]
        words, starts = n_best.sentences
        places = starts_from_lengths(np.array([len(word) for word in vocabulary], np.int64))
        sizes = np.diff(places)[words]
        bounds = starts_from_lengths(sizes)
        characters = np.arange(bounds[-1]) + (places[words] - bounds[:-1]).repeat(sizes)
        return Sentences(characters.astype(np.int32), bounds[starts]), "".join(vocabulary)


class _Ter(Objective):
    """TER has no use for the translation's length, so that is a column after its own."""

    metric = Ter()
    length_columns = (2, 1)

    def judge(self, references: Sequence[str]) -> Judge:
        def statistics(n_best: NBest) -> Float64Array:
            texts = n_best.texts()
            edits = self.metric.statistics(texts, [[line] for line in references], [0] * len(texts))
            return np.column_stack([edits, np.diff(n_best.sentences.starts)])

        return statistics


OBJECTIVES: dict[str, Objective] = {"bleu": _Bleu(), "chrf": _Chrf(), "ter": _Ter()}
