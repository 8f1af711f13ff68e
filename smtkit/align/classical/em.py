"""Expectation maximisation for a scheme. The two directions share each pass over the corpus, and nothing else.

Shards are counted apart and their counts are added in the corpus's order, so the result is the same on any number
of threads or machines. Nothing about a shard outlives its pass: memory is that of the table of word pairs.
"""

from typing import NamedTuple

import numpy as np

from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.classical.scheme_engine import SchemeEngine
from smtkit.align.core.batches import add_counts, turned
from smtkit.align.core.cooccurrence import find_cooccurrences
from smtkit.align.core.engine import DIRECTIONS
from smtkit.align.core.job import Job, report_perplexities
from smtkit.align.core.model import MIN_PROBABILITY, Arrays, TrainingData
from smtkit.align.core.pair_table import PairTable, pair_keys, sources_of, table_from_keys, unite_keys
from smtkit.align.core.shards import SentencePairs, join_pairs
from smtkit.parallel.resources import Resources, map_shards
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import progress

_BYTES_PER_ENTRY = 32
_BYTES_PER_TOKEN = 5


class _ShardExpectation(NamedTuple):
    entries: Int32Array
    translation: list[Float32Array]
    others: list[Arrays]
    pair_count: int


def train_scheme(job: Job, scheme: str) -> SchemeEngine:
    steps = parse_scheme(scheme)
    source_count, target_count = len(job.words.source), len(job.words.target)
    finished, saved = job.checkpoint.load()
    if finished:
        engine = SchemeEngine.from_arrays(scheme, saved, source_count, target_count)
    else:
        table = _collect_pairs(job)
        uniform = [_uniform(table, target_count), _uniform(table, source_count)]
        engine = SchemeEngine(scheme, steps[0].model, table, uniform)
    resources = _resources(job, len(engine.table.targets))
    data = _training_data(job, engine.table)
    schedule = [(model, iteration) for model, iterations in steps for iteration in range(1, iterations + 1)]
    for number, (engine.model, iteration) in enumerate(schedule[finished:], finished + 1):
        if iteration == 1:
            for reverse in DIRECTIONS:
                engine.directions[reverse] |= engine.model.start(engine.directions[reverse], data[reverse])
        _iterate(job, engine, data, f"{engine.model.name}, iteration {iteration}", resources)
        job.checkpoint.save(number, engine.arrays())
    return _without_negligible_pairs(engine)


def _resources(job: Job, entries: int) -> Resources:
    """Until the pairs are collected, their number is estimated, so that a hopeless budget is refused at once."""
    entries = max(entries, min(job.corpus.cell_count, int(30 * job.corpus.cell_count**0.67)))
    return job.resources_beside(_BYTES_PER_ENTRY * entries + _BYTES_PER_TOKEN * job.corpus.token_count)


def _collect_pairs(job: Job) -> PairTable:
    """Every two words that meet in a sentence pair or in the dictionary."""
    with progress("collecting word pairs"):
        parts = map_shards(_keys_in, job.corpus.pairs(), resources=_resources(job, 0))
        keys = unite_keys(job.seeds.keys, parts, on_growth=lambda entries: _resources(job, entries))
    return table_from_keys(keys, len(job.words.source) + 1)


def _keys_in(pairs: SentencePairs) -> Int64Array:
    found = find_cooccurrences(pairs)
    return pair_keys(found.sources, found.targets)


def _uniform(table: PairTable, generated_words: int) -> Arrays:
    probability = max(1 / max(generated_words, 1), MIN_PROBABILITY)
    return {
        "translation": np.full(len(table.targets), probability, np.float32),
        "null": np.full(generated_words + 1, probability, np.float32),
    }


def _training_data(job: Job, table: PairTable) -> list[TrainingData]:
    pairs, sources = join_pairs(list(job.corpus.pairs())), sources_of(table)
    source_words, target_words = [*job.words.source, ""], [*job.words.target, ""]
    return [
        TrainingData(*pairs, source_words, target_words, sources, table.targets, job.classes),
        TrainingData(*turned(pairs, True), target_words, source_words, table.targets, sources, job.classes[::-1]),
    ]


def _iterate(job: Job, engine: SchemeEngine, data: list[TrainingData], stage: str, resources: Resources) -> None:
    totals = [_zero_counts(parameters) for parameters in engine.directions]
    with progress(stage, job.corpus.pair_count, "pairs", announce=False) as advance:
        for counts in map_shards(_count_shard, job.corpus.pairs(), engine, resources=resources):
            for reverse in DIRECTIONS:
                _add_at(totals[reverse]["translation"], counts.entries, counts.translation[reverse])
                _add_arrays(totals[reverse], counts.others[reverse])
            advance(counts.pair_count)
    log_likelihoods = [total.pop("log_likelihood").item() for total in totals]
    report_perplexities(stage, log_likelihoods, [len(side.target.words) for side in data])
    seeded = engine.entries_of((job.seeds.keys >> 32).astype(np.int32), job.seeds.keys.astype(np.int32))
    for parameters, total, side in zip(engine.directions, totals, data, strict=True):
        total["translation"][seeded] += job.seeds.weights
        sums = np.zeros(len(side.source_words))
        _normalize(total["translation"], side.pair_sources, sums, parameters["translation"])
        parameters["null"] = np.maximum(
            total["null"] / max(total["null"].sum(), 1e-30), MIN_PROBABILITY, dtype=np.float32
        )
        if job.corpus.pair_count:
            parameters |= engine.model.maximize(total, parameters, side)


def _zero_counts(parameters: Arrays) -> Arrays:
    counts: Arrays = {name: np.zeros_like(parameters[name]) for name in ("translation", "null")}
    return counts | {"log_likelihood": np.zeros(1)}


def _count_shard(pairs: SentencePairs, engine: SchemeEngine) -> _ShardExpectation:
    found = find_cooccurrences(pairs)
    entries = engine.entries_of(found.sources, found.targets)
    translation = [np.zeros(len(entries), np.float32) for _ in DIRECTIONS]
    others: list[Arrays] = [{"null": np.zeros_like(parameters["null"])} for parameters in engine.directions]
    for grid, batches in engine.batches(found, entries):
        for reverse, batch in zip(DIRECTIONS, batches, strict=True):
            posterior, log_likelihoods, counts = engine.model.expect(batch, engine.directions[reverse])
            add_counts(grid, batch, posterior, reverse, translation[reverse], others[reverse]["null"])
            _add_arrays(others[reverse], counts | {"log_likelihood": log_likelihoods.sum(keepdims=True)})
    return _ShardExpectation(entries, translation, others, len(pairs.source.starts) - 1)


def _add_arrays(totals: Arrays, counts: Arrays) -> None:
    for name, array in counts.items():
        if name in totals:
            totals[name] += array
        else:
            totals[name] = array.copy()


def _without_negligible_pairs(engine: SchemeEngine) -> SchemeEngine:
    """An absent pair has MIN_PROBABILITY too, so this changes no result."""
    forward, reverse = (parameters["translation"] for parameters in engine.directions)
    kept = (forward > MIN_PROBABILITY) | (reverse > MIN_PROBABILITY)
    lengths = np.bincount(sources_of(engine.table)[kept], minlength=len(engine.table.starts) - 1)
    table = PairTable(starts_from_lengths(lengths), engine.table.targets[kept])
    directions = [parameters | {"translation": parameters["translation"][kept]} for parameters in engine.directions]
    return SchemeEngine(engine.scheme, engine.model, table, directions)


@kernel
def _add_at(totals: Float32Array, entries: Int32Array, counts: Float32Array) -> None:
    for k in range(len(entries)):
        totals[entries[k]] += counts[k]


@kernel
def _normalize(counts: Float32Array, sources: Int32Array, sums: Float64Array, probabilities: Float32Array) -> None:
    """t(f | e) = c(f | e) / sum over f' of c(f' | e)."""
    for k in range(len(counts)):
        sums[sources[k]] += counts[k]
    for k in range(len(counts)):
        probabilities[k] = max(counts[k] / (sums[sources[k]] + 1e-30), MIN_PROBABILITY)
