"""Tuning a system's weights for BLEU: decode, merge the n-best lists with the earlier ones, optimise, and again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtkit.decode.config.settings import Config
from smtkit.decode.decoder import Decoder
from smtkit.metrics.translation.metric import ratio
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import zip_lines
from smtkit.text.reading import Lines, Text, as_file, name_of
from smtkit.tune.checkpoint import Checkpoint, Round
from smtkit.tune.optimization import optimize
from smtkit.tune.pool import Merger, Pool, best_rows, join_lists, total_statistics
from smtkit.tune.settings import Tuning
from smtkit.tune.statistics import METRIC, References

# Before this round the lists are too few for a steady score to mean anything.
_EARLIEST_STOP = 3
_STEADY_BLEU = 0.1
_MAX_SHORTFALL = 0.5


@dataclass(frozen=True)
class Tuned:
    """`config` has the weights with the highest of `scores`: the tuning set's BLEU at first and after each round."""

    config: Config
    scores: tuple[float, ...]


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
    saved = None if checkpoint is None else Checkpoint(checkpoint, decoder.config, *inputs)
    rounds = _Rounds(decoder, tuning_set, tuning, resources.jobs)

    tried = [np.array(decoder.config.weights)]
    for number in range(tuning.rounds + 1):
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
    best = int(np.argmax(rounds.scores))
    log.info("keeping the weights of round %d", best)
    return Tuned(Config(decoder.config.with_weights(tried[best]).features, config.search), tuple(rounds.scores))


class _Rounds:
    def __init__(self, decoder: Decoder, tuning_set: _TuningSet, tuning: Tuning, jobs: int) -> None:
        self._decoder, self._set, self._tuning, self._jobs = decoder, tuning_set, tuning, jobs
        self._references = [References(lines) for lines in tuning_set.references]
        self._merger = Merger()
        self.scores: list[float] = []

    def run(self, number: int, weights: Float64Array) -> Round:
        """The last round only scores its weights, and gives them back."""
        tuning, is_last = self._tuning, number == self._tuning.rounds
        lists = self._decode(number, weights, 1 if is_last else tuning.n_best)
        earlier, pool = self._merger.pool, self.take_in(lists)
        if is_last or (number >= _EARLIEST_STOP and earlier and self._has_settled(earlier, weights)):
            return Round(lists, weights)
        seeds = [(tuning.seed, number, run) for run in range(tuning.runs)]
        tunable = np.array(self._decoder.config.tunable)
        with progress(f"tuning round {number}: optimising"):
            return Round(lists, optimize(pool, weights, tunable, tuning.optimizer, seeds, self._jobs))

    def take_in(self, lists: Pool) -> Pool:
        """Score a round's best translations, and merge its lists with the earlier ones."""
        totals = total_statistics(lists, lists.starts[:-1])
        score, counts = float(METRIC.score(totals)), METRIC.counts(totals)
        length_ratio = ratio(counts.hypothesis_length, counts.reference_length)
        log.info("tuning round %d: BLEU %.2f, length ratio %.3f", len(self.scores), score, length_ratio)
        self.scores.append(score)
        return self._merger.add(lists)

    def _has_settled(self, earlier: Pool, weights: Float64Array) -> bool:
        """From bad weights BLEU can stay low for a few rounds, but then it falls short of what the lists promised."""
        promised, reached = METRIC.score(total_statistics(earlier, best_rows(earlier, weights))), self.scores[-1]
        return abs(reached - max(self.scores[:-1])) < _STEADY_BLEU and float(promised) - reached < _MAX_SHORTFALL

    def _decode(self, number: int, weights: Float64Array, size: int) -> Pool:
        decoder, lists = self._decoder.with_config(self._decoder.config.with_weights(weights)), []
        sources = Lines(["\n".join([*self._set.sources, ""]).encode()], self._set.name)
        with progress(f"tuning round {number}: decoding", len(self._references)) as advance:
            found = decoder.n_best_lists(sources, size, distinct=True)
            for n_best, references in zip(found, self._references, strict=True):
                statistics = references.statistics(n_best.sentences, n_best.vocabulary)
                lists.append((n_best.features.astype(np.float32), statistics))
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
