"""Tuning a system's weights for a metric: decode, merge the n-best lists with the earlier ones, optimise, and again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtkit.decode.config.settings import Config
from smtkit.decode.decoder import Decoder
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import zip_lines
from smtkit.text.reading import Lines, Text, as_file, name_of
from smtkit.tune.checkpoint import Round, SavedRounds
from smtkit.tune.objectives import OBJECTIVES
from smtkit.tune.optimization import Freedom, optimize
from smtkit.tune.pool import Merger, Pool, best_rows, join_lists, total_statistics
from smtkit.tune.settings import METRICS, Tuning

# Before this round the lists are too few for a steady score to mean anything.
_EARLIEST_STOP = 3
_STEADY_SCORE = 0.1
_MAX_SHORTFALL = 0.5
# Below this, BLEU rests on a handful of matching 4-grams.
_NOISY_BLEU = 5


@dataclass(frozen=True)
class Tuned:
    """`config` has the weights of the round `best`. `scores` are the tuning set's, at first and after each round."""

    config: Config
    scores: tuple[float, ...]
    best: int = 0

    @property
    def score(self) -> float:
        """That of `config`."""
        return self.scores[self.best]


class _TuningSet(NamedTuple):
    """The source's name and sentences, and the references of each sentence."""

    name: str
    sources: list[str]
    references: list[Sequence[str]]


def tune_weights(
    config: Config,
    source: Text,
    references: Sequence[Text],
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
    **settings: Any,
) -> Tuned:
    """Each reference has a line for every line of `source`. `settings` are those of `Tuning`.

    Finished rounds are kept in the folder `checkpoint`, and the same call goes on from there.
    """
    tuning, resources = Tuning(**settings), resources or Resources()
    tuning_set = _read_tuning_set(source, references)
    search = {"algorithm": "cube", "pop_limit": tuning.tuning_pop_limit} if tuning.tuning_pop_limit else {}
    decoder = Decoder(config.with_search(**search), resources=resources)
    if not any(decoder.config.tunable):
        raise UsageError("every feature has tuneable=false, so there is nothing to tune")
    inputs = (tuning_set.sources, tuning_set.references, tuning)
    saved = None if checkpoint is None else SavedRounds(checkpoint, decoder.config, *inputs)
    rounds = _Rounds(decoder, tuning_set, tuning, resources.jobs)

    tried = [np.array(decoder.config.weights)]
    for number in range(tuning.most_rounds + 1):
        if saved and (finished := saved.load(number)):
            log.info("tuning round %d is in the checkpoint", number)
            rounds.take_in(finished.lists)
        else:
            finished = rounds.run(number, tried[-1])
            if saved:
                saved.save(number, finished)
        if np.array_equal(finished.next_weights, tried[-1]):
            break
        tried.append(finished.next_weights)
    best = int(np.argmax(rounds.merits))
    log.info("keeping the weights of round %d", best)
    if tuning.metric == "bleu" and rounds.scores[best] < _NOISY_BLEU:
        log.warning(
            "BLEU on the tuning set is only %.1f, and tuning to so low a BLEU follows noise; pass --metric chrf",
            rounds.scores[best],
        )
    features = decoder.config.with_weights(tried[best]).features
    return Tuned(Config(features, config.search), tuple(rounds.scores), best)


class _Rounds:
    def __init__(self, decoder: Decoder, tuning_set: _TuningSet, tuning: Tuning, jobs: int) -> None:
        self._decoder, self._set, self._tuning, self._jobs = decoder, tuning_set, tuning, jobs
        self._objective = OBJECTIVES[tuning.metric]
        self._judges = [self._objective.judge(lines) for lines in tuning_set.references]
        self._merger = Merger()
        self.scores: list[float] = []
        self.merits: list[float] = []

    def run(self, number: int, weights: Float64Array) -> Round:
        """The last round only scores its weights, and gives them back."""
        tuning, is_last = self._tuning, number == self._tuning.most_rounds
        lists = self._decode(number, weights, 1 if is_last else tuning.n_best)
        earlier, pool = self._merger.pool, self.take_in(lists)
        if is_last or (number >= _EARLIEST_STOP and earlier and self._has_settled(earlier, weights)):
            return Round(lists, weights)
        seeds = [(tuning.seed, number, run) for run in range(tuning.runs)]
        config = self._decoder.config
        freedom = Freedom(np.array(config.tunable), may_scale=all(feature.tunable for feature in config.features))
        with progress(f"tuning round {number}: optimising"):
            found = optimize(pool, weights, freedom, self._objective, tuning.optimizer, seeds, self._jobs)
        return Round(lists, found)

    def take_in(self, lists: Pool) -> Pool:
        """Score a round's best translations, and merge its lists with the earlier ones."""
        totals = total_statistics(lists, lists.starts[:-1])
        score, length_ratio = float(self._objective.metric.score(totals)), self._objective.length_ratio(totals)
        label = METRICS[self._tuning.metric]
        log.info("tuning round %d: %s %.2f, length ratio %.3f", len(self.scores), label, score, length_ratio)
        self.scores.append(score)
        self.merits.append(float(self._objective.merit(totals)))
        return self._merger.add(lists)

    def _has_settled(self, earlier: Pool, weights: Float64Array) -> bool:
        """From bad weights a score can stay poor for some rounds, but it then falls short of the lists' promise."""
        promised = float(self._objective.merit(total_statistics(earlier, best_rows(earlier, weights))))
        *before, reached = self.merits
        return abs(reached - max(before)) < _STEADY_SCORE and promised - reached < _MAX_SHORTFALL

    def _decode(self, number: int, weights: Float64Array, size: int) -> Pool:
        decoder, lists = self._decoder.with_config(self._decoder.config.with_weights(weights)), []
        sources = Lines(["\n".join([*self._set.sources, ""]).encode()], self._set.name)
        with progress(f"tuning round {number}: decoding", len(self._judges)) as advance:
            found = decoder.n_best_lists(sources, size, distinct=True)
            for n_best, judge in zip(found, self._judges, strict=True):
                lists.append((n_best.features.astype(np.float32), judge(n_best).astype(np.float32)))
                advance(1)
        return join_lists(lists)


def _read_tuning_set(source: Text, references: Sequence[Text]) -> _TuningSet:
    if as_file(references) or isinstance(references, Lines) or not references:  # type: ignore[arg-type]
        raise UsageError("give the references as a list of one or more texts")
    rows = list(zip_lines(source, *references))
    for column, text in enumerate([source, *references]):
        if not any(row[column].strip() for row in rows):
            raise DataError(f"{name_of(text)} has no sentences to tune on")
    return _TuningSet(name_of(source), [row[0] for row in rows], [row[1:] for row in rows])
