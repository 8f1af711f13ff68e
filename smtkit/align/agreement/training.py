"""Training the default aligner: both directions together, by agreement (Liang, Taskar and Klein 2006).

A link counts as the product of its two posteriors, so only what both directions believe is learned. That leaves few
word pairs with a count worth keeping, and the table stays small however many pairs of words meet in the corpus.
"""

from typing import NamedTuple

import numpy as np

from smtkit.align.agreement.attachment import UNLINKED, count_clause_edges
from smtkit.align.agreement.engine import AgreementEngine, Counts, ShardView, no_counts
from smtkit.align.agreement.lexical_hmm import count_jumps
from smtkit.align.agreement.link_counts import COUNT, SQUARES, LinkCounts, counts_from_entries, join_counts, pool_counts
from smtkit.align.agreement.word_forms import WordForms
from smtkit.align.classical.diagonal import DiagonalModel
from smtkit.align.core.cooccurrence import Grid, cells_of, split_grid
from smtkit.align.core.engine import DIRECTIONS, NO_WORDS
from smtkit.align.core.job import Job, report_perplexities
from smtkit.align.core.model import NULL, Batch, Expectation, matrix_of, most_probable_positions, words_in
from smtkit.align.core.shards import MAX_SHARD_CELLS, SentencePairs
from smtkit.parallel.resources import map_shards
from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import progress


class _Round(NamedTuple):
    hmm: bool
    whole_corpus: bool
    """If not, a sample is enough to learn the frequent words, and those place the rare ones later."""
    least_count: float
    """What a word pair needs in a shard to be kept."""


_SCHEDULE = [_Round(False, False, 0.002)] * 3 + [_Round(True, False, 0.01)] + [_Round(True, True, 0.01)] * 2
_DIAGONAL = {"tension": np.array([2.0])}
_LEAST_SAMPLE_CELLS = 2 * MAX_SHARD_CELLS
_SAMPLE_SHARE = 16
_LINKS_PER_SEED = 3
_LEAST_MERGE = 1 << 21
_BYTES_PER_ENTRY, _CELLS_PER_ENTRY = 120, 8
_NEGLIGIBLE = np.float32(1e-5)


class _ShardCounts(NamedTuple):
    counts: Counts
    log_likelihoods: list[float]
    tokens: list[int]
    pair_count: int


def train_by_agreement(job: Job) -> AgreementEngine:
    resources = job.resources_beside(_table_bytes(job))
    word_counts = job.corpus.word_counts()
    forms = list(map(WordForms, job.words, word_counts))
    finished, saved = job.checkpoint.load()
    if finished:
        engine = AgreementEngine.from_arrays(forms, saved)
    else:
        counts = no_counts(*forms)._replace(links=_seed_counts(job))
        for tallies, occurrences in zip(counts.tallies, word_counts, strict=True):
            tallies[:, UNLINKED] = occurrences
        engine = AgreementEngine(forms, counts)
    sample = job.corpus.sample(_sample_cells(job))
    for number, step in enumerate(_SCHEDULE[finished:], finished + 1):
        counts = _iterate(job._replace(resources=resources), engine, step, sample, number)
        del engine  # Two need not be in memory at once.
        engine = AgreementEngine(forms, counts)
        job.checkpoint.save(number, engine.arrays())
    return engine


def _sample_cells(job: Job) -> int:
    return max(_LEAST_SAMPLE_CELLS, job.corpus.cell_count // _SAMPLE_SHARE)


def _table_bytes(job: Job) -> int:
    """An estimate, so that a hopeless budget is refused at once. The table is largest after the first round."""
    entries = min(job.corpus.cell_count, _sample_cells(job)) // _CELLS_PER_ENTRY
    return _BYTES_PER_ENTRY * (entries + len(job.seeds.keys))


def _seed_counts(job: Job) -> LinkCounts:
    """No sentence gave these links, so nothing of them is left out in training."""
    keys, weights = job.seeds
    values = np.column_stack([_LINKS_PER_SEED * weights, np.zeros_like(weights)])
    return counts_from_entries((keys >> 32).astype(np.int32), keys.astype(np.int32), values)


def _iterate(job: Job, engine: AgreementEngine, step: _Round, sample: list[SentencePairs], number: int) -> Counts:
    stage = f"{'HMM' if step.hmm else 'Model 1'} by agreement, iteration {number} of {len(_SCHEDULE)}"
    shards = job.corpus.pairs() if step.whole_corpus else sample
    pair_count = job.corpus.pair_count if step.whole_corpus else sum(len(pairs.source.starts) - 1 for pairs in sample)
    totals, links = no_counts(*engine.forms), [_seed_counts(job)]
    words = [np.arange(len(side), dtype=np.int32) for side in job.words]
    log_likelihoods, tokens = np.zeros(2), np.zeros(2, np.int64)
    with progress(stage, pair_count, "pairs", announce=False) as advance:
        for shard in map_shards(_count_shard, shards, engine, step, resources=job.resources):
            links.append(shard.counts.links)
            if sum(len(part.targets) for part in links[1:]) > max(len(links[0].targets), _LEAST_MERGE):
                links = [pool_counts(join_counts(links), *words)]
            for total, counts in zip(totals.dense_arrays(), shard.counts.dense_arrays(), strict=True):
                total += counts
            log_likelihoods, tokens = log_likelihoods + shard.log_likelihoods, tokens + shard.tokens
            advance(shard.pair_count)
    report_perplexities(stage, log_likelihoods.tolist(), tokens.tolist())
    return totals._replace(links=pool_counts(join_counts(links), *words))


def _count_shard(pairs: SentencePairs, engine: AgreementEngine, step: _Round) -> _ShardCounts:
    view = engine.view(pairs, NO_WORDS, training=True)
    counts, links = no_counts(*engine.forms), np.zeros((len(view.found.sources), 2), np.float32)
    tallies, log_likelihoods = [np.zeros((len(null), 3), np.float32) for null in view.null], [0.0, 0.0]
    for grid in split_grid(view.found.grid):
        batches, posteriors = [view.batch(grid, reverse) for reverse in DIRECTIONS], []
        for reverse, batch in zip(DIRECTIONS, batches, strict=True):
            expectation = _expect(view, batch, reverse, step)
            posteriors.append(expectation.posterior)
            log_likelihoods[reverse] += expectation.log_likelihoods.sum()
            _count_unlinked(batch, expectation.posterior, tallies[not reverse])
            if step.hmm:
                contexts = (view.words[reverse].contexts, view.words[not reverse].contexts)
                count_jumps(batch, most_probable_positions(batch, posteriors[-1]), *contexts, counts.jumps[reverse])
        _count_agreement(grid, batches[0], posteriors[0], batches[1], posteriors[1], links)
    source_numbers, target_numbers = view.vocabulary_numbers
    for side, sentences in enumerate(view.found.grid.pairs):
        count_clause_edges(sentences, view.words[side], tallies[side])
        counts.tallies[side][view.vocabulary_numbers[side]] = tallies[side]
    kept = np.flatnonzero(links[:, COUNT] > step.least_count)
    sources, targets = source_numbers[view.found.sources[kept]], target_numbers[view.found.targets[kept]]
    counts = counts._replace(links=counts_from_entries(sources, targets, links.take(kept, axis=0)))
    tokens = [len(pairs.target.words), len(pairs.source.words)]
    return _ShardCounts(counts, log_likelihoods, tokens, len(pairs.source.starts) - 1)


def _expect(view: ShardView, batch: Batch, reverse: bool, step: _Round) -> Expectation:
    return view.expect(batch, reverse) if step.hmm else DiagonalModel().expect(batch, _DIAGONAL)


@kernel
def _count_unlinked(batch: Batch, posterior: Float32Array, tallies: Float32Array) -> None:
    for pair in range(len(batch.starts) - 1):
        matrix, targets = matrix_of(batch, posterior, pair), words_in(batch.target, pair)
        for j in range(len(targets)):
            tallies[targets[j], UNLINKED] += matrix[j, NULL]


@kernel
def _count_agreement(
    grid: Grid,
    forward: Batch,
    forward_posterior: Float32Array,
    reverse: Batch,
    reverse_posterior: Float32Array,
    links: Float32Array,
) -> None:
    """c(e_i, f_j) += p(a_j = i) p(b_i = j)."""
    for pair in range(len(forward.starts) - 1):
        by_target, by_source = matrix_of(forward, forward_posterior, pair), matrix_of(reverse, reverse_posterior, pair)
        cells = cells_of(grid, pair)
        for i in range(cells.shape[0]):
            for j in range(cells.shape[1]):
                agreement = by_target[j, i + 1] * by_source[i, j + 1]
                if agreement > _NEGLIGIBLE:
                    links[cells[i, j], COUNT] += agreement
                    links[cells[i, j], SQUARES] += agreement * agreement
