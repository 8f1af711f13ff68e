"""Tuning a system's weights for BLEU: decode, merge the n-best lists with the earlier ones, optimise, and again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtkit.decode.config import Config
from smtkit.decode.decoder import Decoder
from smtkit.metrics.metric import ratio
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import zip_lines
from smtkit.text.reading import Lines, Text, as_file, name_of
from smtkit.tune.checkpoint import Checkpoint, Round
from smtkit.tune.optimization import optimize
from smtkit.tune.pool import Merger, Pool, join_lists, total_statistics
from smtkit.tune.settings import Tuning
from smtkit.tune.statistics import METRIC, References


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


def tune(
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
    search = {"algorithm": "cube", "pop_limit": tuning.cube_pop_limit} if tuning.cube_pop_limit else {}
    decoder = Decoder(config.with_search(**search), resources=resources)
    saved = None if checkpoint is None else Checkpoint(checkpoint, decoder.config, tuning_set[1:], tuning)
    rounds = _Rounds(decoder, tuning_set, tuning, resources.jobs)

    tried, scores = [np.array(decoder.config.weights)], []
    for number in range(tuning.rounds + 1):
        if saved and (finished := saved.load(number)):
            log.info("tuning round %d is in the checkpoint", number)
            rounds.merger.add(finished.lists)
        else:
            finished = rounds.run(number, tried[-1])
            if saved:
                saved.save(number, finished)
        scores.append(_report_score(finished.lists, number))
        if np.array_equal(finished.next_weights, tried[-1]):
            break
        tried.append(finished.next_weights)
    best = int(np.argmax(scores))
    log.info("keeping the weights of round %d", best)
    return Tuned(Config(decoder.config.with_weights(tried[best]).features, config.search), tuple(scores))


class _Rounds:
    def __init__(self, decoder: Decoder, tuning_set: _TuningSet, tuning: Tuning, jobs: int) -> None:
        self._decoder, self._set, self._tuning, self._jobs = decoder, tuning_set, tuning, jobs
        self._references = [References(lines) for lines in tuning_set.references]
        self.merger = Merger()

    def run(self, number: int, weights: Float64Array) -> Round:
        tuning = self._tuning
        if number == tuning.rounds:  # The last weights only have to be scored.
            return Round(self._decode(number, weights, 1), weights)
        lists = self._decode(number, weights, tuning.n_best)
        seeds = [(tuning.seed, number, run) for run in range(tuning.runs)]
        tunable = np.array(self._decoder.config.tunable)
        with progress(f"tuning round {number}: optimising"):
            return Round(lists, optimize(self.merger.add(lists), weights, tunable, tuning.optimizer, seeds, self._jobs))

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


def _report_score(lists: Pool, number: int) -> float:
    totals = total_statistics(lists, lists.starts[:-1])
    score, counts = float(METRIC.score(totals)), METRIC.counts(totals)
    length_ratio = ratio(counts.hypothesis_length, counts.reference_length)
    log.info("tuning round %d: BLEU %.2f, length ratio %.3f", number, score, length_ratio)
    return score
