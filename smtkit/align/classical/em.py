"""Expectation maximisation for a scheme. The two directions share each pass over the corpus, and nothing else.

Shards are counted apart and their counts are added in a fixed tree, so the result is the same on any number
of threads or machines. Nothing about a shard outlives its pass: memory is that of the table of word pairs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.classical.scheme_engine import SchemeEngine
from smtkit.align.core.batches import add_counts, turned
from smtkit.align.core.budget import with_jobs_that_fit
from smtkit.align.core.cooccurrence import find_cooccurrences
from smtkit.align.core.engine import DIRECTIONS
from smtkit.align.core.job import Job, report_perplexities
from smtkit.align.core.model import MIN_PROBABILITY, Arrays, TrainingData
from smtkit.align.core.pair_table import PairTable, pair_keys, sources_of, table_from_keys, unite_keys
from smtkit.align.core.shards import SentencePairs, join_pairs
from smtkit.parallel.reduction import Shards, levels_of_tree, site_of
from smtkit.parallel.resources import Resources
from smtkit.runtime.arrays import Float32Array, Float64Array, Int32Array, Int64Array, starts_from_lengths
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import progress

_BYTES_PER_ENTRY, _BYTES_PER_SUM = 36, 8
_COUNTED_SHARE = 61
_BYTES_PER_TOKEN = 5


class _Expected(NamedTuple):
    """Counts for both directions. "translation" is for some `entries` of the table, or for all if those are None."""

    entries: Int32Array | None
    counts: list[Arrays]


def train_scheme(job: Job, scheme: str) -> SchemeEngine:
    steps = parse_scheme(scheme)
    source_count, target_count = len(job.words.source), len(job.words.target)
    shards, (finished, saved) = job.corpus.shards(), job.checkpoint.load()
    if finished:
        engine = SchemeEngine.from_arrays(scheme, saved, source_count, target_count)
    else:
        table = _collect_pairs(job, shards)
        uniform = [_uniform(table, target_count), _uniform(table, source_count)]
        engine = SchemeEngine(scheme, steps[0].model, table, uniform)
    site = site_of(_resources(job, len(engine.table.targets)))
    data = _training_data(job, engine.table)
    schedule = [(model, iteration) for model, iterations in steps for iteration in range(1, iterations + 1)]
    for number, (engine.model, iteration) in enumerate(schedule[finished:], finished + 1):
        if iteration == 1:
            for reverse in DIRECTIONS:
                engine.directions[reverse] |= engine.model.start(engine.directions[reverse], data[reverse])
        stage = f"{engine.model.name}, iteration {iteration}"
        with progress(stage, job.corpus.pair_count, "pairs", announce=False) as advance:
            totals = site.fetch(site.reduce(_count_shard, _add_up, shards, site.keep(engine), advance=advance)).counts
        _maximize(job, engine, data, totals, stage)
        del totals
        job.checkpoint.save(number, engine.arrays())
    return _without_negligible_pairs(engine)


def _resources(job: Job, entries: int) -> Resources:
    return job.resources_beside(_table_bytes(job, entries))


def _table_bytes(job: Job, entries: int) -> int:
    sums = levels_of_tree(len(job.corpus))
    return (_BYTES_PER_ENTRY + _BYTES_PER_SUM * sums) * entries + _BYTES_PER_TOKEN * job.corpus.token_count


def _collect_pairs(job: Job, shards: Shards) -> PairTable:
    """Every two words that meet in a sentence pair or in the dictionary.

    Unless the budget would hold any table, a share of them is collected first, to refuse it with the true need.
    """
    with progress("collecting word pairs"):
        entries = job.corpus.cell_count
        if job.bytes_needed(_table_bytes(job, entries)) > job.resources.memory:
            site = site_of(with_jobs_that_fit(job.resources, job.bytes_needed(0), job.corpus.largest_shard))
            entries = _COUNTED_SHARE * len(site.fetch(site.reduce(_keys_in, _unite, shards, _COUNTED_SHARE)))
        site = site_of(_resources(job, entries))
        keys = unite_keys([job.seeds.keys, site.fetch(site.reduce(_keys_in, _unite, shards, 1))])
    return table_from_keys(keys, len(job.words.source) + 1)


def _keys_in(pairs: SentencePairs, share: int) -> Int64Array:
    """One in every `share` of the word pairs, the same ones in each shard."""
    found = find_cooccurrences(pairs)
    sources, targets = found.sources(), found.targets
    chosen = slice(None) if share == 1 else (sources + targets) % share == 0
    return pair_keys(sources[chosen], targets[chosen])


def _unite(parts: Iterator[Int64Array], _share: int) -> Int64Array:
    return unite_keys(parts)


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


def _add_up(parts: Iterator[_Expected], engine: SchemeEngine) -> _Expected:
    totals = [_zero_counts(parameters) for parameters in engine.directions]
    for entries, both in parts:
        for total, counts in zip(totals, both, strict=True):
            if entries is not None:
                _add_at(total["translation"], entries, counts["translation"])
                counts = {name: array for name, array in counts.items() if name != "translation"}
            _add_arrays(total, counts)
    return _Expected(None, totals)


def _maximize(job: Job, engine: SchemeEngine, data: list[TrainingData], totals: list[Arrays], stage: str) -> None:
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


def _count_shard(pairs: SentencePairs, engine: SchemeEngine) -> _Expected:
    found = find_cooccurrences(pairs)
    entries = engine.entries_of(found.sources(), found.targets)
    totals: list[Arrays] = [
        {"translation": np.zeros(len(entries), np.float32), "null": np.zeros_like(parameters["null"])}
        for parameters in engine.directions
    ]
    for grid, batches in engine.batches(found, entries):
        for reverse, batch, total in zip(DIRECTIONS, batches, totals, strict=True):
            posterior, log_likelihoods, counts = engine.model.expect(batch, engine.directions[reverse])
            add_counts(grid, batch, posterior, reverse, total["translation"], total["null"])
            _add_arrays(total, counts | {"log_likelihood": log_likelihoods.sum(keepdims=True)})
    return _Expected(entries, totals)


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
