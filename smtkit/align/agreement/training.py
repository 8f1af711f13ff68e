"""Training the default aligner: both directions together, by agreement (Liang, Taskar and Klein 2006).

A link counts as the product of its two posteriors, so only what both directions believe is learned. That leaves few
word pairs with a count worth keeping, and the table stays small however many pairs of words meet in the corpus.

On a large corpus the first rounds see a sample. That teaches the frequent words, which then place the rare ones. The
last rounds take turns on the corpus's two halves, and each replaces only its own half's counts: incremental EM (Neal
and Hinton 1998).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.agreement import diagonal_prior
from smtkit.align.agreement.attachment import UNLINKED, count_clause_edges
from smtkit.align.agreement.engine import AgreementCounts, AgreementEngine, ShardView, no_counts
from smtkit.align.agreement.lexical_hmm import Jumps, count_jumps
from smtkit.align.agreement.link_counts import COUNT, SQUARES, LinkCounts, counts_from_entries, join_counts, pool_counts
from smtkit.align.agreement.word_forms import CLASS, PUNCTUATION, WordForms
from smtkit.align.core.cooccurrence import Grid, cells_of
from smtkit.align.core.engine import DIRECTIONS, NO_WORDS, under_prefix, with_prefix
from smtkit.align.core.job import Job, report_perplexities
from smtkit.align.core.model import NULL, Batch, matrix_of, most_probable_positions, words_in
from smtkit.align.core.shards import SentencePairs
from smtkit.align.core.simd import LANES, at_least, load_run, spread
from smtkit.parallel.reduction import site_of
from smtkit.runtime.arrays import Float32Array, UInt32Array
from smtkit.runtime.instructions import trailing_zeros
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import progress


class _Round(NamedTuple):
    hmm: bool
    part: tuple[float, float]
    """The range of the keys of the pairs that it sees."""
    adds_to_last: bool = False
    """Whether the last round saw the other half, whose counts then stay."""
    leaves_out: bool = True
    """Whether the table has links from these pairs, which must not vouch for themselves."""


_WHOLE, _FIRST_HALF, _SECOND_HALF = (0.0, 1.0), (0.0, 0.5), (0.5, 1.0)
_LEAST_COUNT, _LEAST_HMM_COUNT = 0.002, 0.01  # What a word pair needs in a shard to be kept.
_SMALLEST_SAMPLE_SHARE = 1 / 16
_LEAST_SAMPLE_CELLS = 1 << 23
_LINKS_PER_SEED = 3
_LEAST_MERGE = 1 << 17
_BYTES_PER_ENTRY = 80
_NEGLIGIBLE = np.float32(1e-5)


class _Expected(NamedTuple):
    counts: AgreementCounts
    log_likelihoods: list[float]
    tokens: list[int]


def train_by_agreement(job: Job) -> AgreementEngine:
    site, schedule = site_of(job.resources_beside(_table_bytes(job))), _schedule(job)
    word_counts = job.corpus.word_counts()
    forms = list(map(WordForms, job.words, word_counts))
    finished, saved = job.checkpoint.load()
    if finished:
        counts, last = (AgreementCounts.from_arrays(forms, under_prefix(name, saved)) for name in ("all", "last"))
    else:
        counts = last = no_counts(*forms)._replace(links=_seed_counts(job))
        for tallies, occurrences in zip(counts.tallies, word_counts, strict=True):
            tallies[:, UNLINKED] = occurrences
    kept_forms, counts, last, seeds = map(site.keep, (forms, counts, last, _seed_counts(job)))
    shards = {part: job.corpus.part(*part) for part in {step.part for step in schedule}}
    for number, step in enumerate(schedule[finished:], finished + 1):
        stage = f"{'HMM' if step.hmm else 'Model 1'} by agreement, iteration {number} of {len(schedule)}"
        engine = site.apply(AgreementEngine, kept_forms, counts)
        with progress(stage, sum(shards[step.part].sizes), "pairs", announce=False) as advance:
            expected = site.reduce(_count_shard, _add_up, shards[step.part], engine, step, advance=advance)
            report_perplexities(stage, *site.fetch(site.apply(_likelihoods_of, expected)))
        del engine  # Two need not be in memory at once.
        own = site.apply(_counts_of, expected)
        counts, last = site.apply(_total, own, last if step.adds_to_last else None, seeds), own
        if job.checkpoint.is_kept:
            both = with_prefix("all", site.fetch(counts).arrays()) | with_prefix("last", site.fetch(last).arrays())
            job.checkpoint.save(number, both)
    return AgreementEngine(forms, site.fetch(counts))


def _schedule(job: Job) -> list[_Round]:
    if job.corpus.cell_count < 2 * _LEAST_SAMPLE_CELLS:
        return 3 * [_Round(False, _WHOLE)] + 3 * [_Round(True, _WHOLE)]
    sample = (0.0, max(_LEAST_SAMPLE_CELLS / job.corpus.cell_count, _SMALLEST_SAMPLE_SHARE))
    return [
        *3 * [_Round(False, sample)],
        _Round(True, sample),
        _Round(True, _FIRST_HALF),
        _Round(True, _SECOND_HALF, adds_to_last=True, leaves_out=False),
        _Round(True, _FIRST_HALF, adds_to_last=True),
    ]


def _table_bytes(job: Job) -> int:
    """An estimate, so that a hopeless budget is refused at once.

    The table is largest after the first round. Its entries grow with that round's tokens, by a law like Heaps's.
    """
    entries = 20 * (job.corpus.token_count * _schedule(job)[0].part[1]) ** 0.74
    return _BYTES_PER_ENTRY * (int(entries) + len(job.seeds.keys))


def _seed_counts(job: Job) -> LinkCounts:
    """No sentence gave these links, so nothing of them is left out in training."""
    keys, weights = job.seeds
    values = np.column_stack([_LINKS_PER_SEED * weights, np.zeros_like(weights)])
    return counts_from_entries((keys >> 32).astype(np.int32), keys.astype(np.int32), values)


def _add_up(parts: Iterator[_Expected], engine: AgreementEngine, _step: _Round) -> _Expected:
    totals = no_counts(*engine.forms)
    links, log_likelihoods, tokens = [totals.links], np.zeros(2), np.zeros(2, np.int64)
    for part in parts:
        links.append(part.counts.links)
        if sum(len(later.targets) for later in links[1:]) > max(len(links[0].targets), _LEAST_MERGE):
            links = [_summed(links, totals)]
        for total, counts in zip(totals.dense_arrays(), part.counts.dense_arrays(), strict=True):
            total += counts
        log_likelihoods, tokens = log_likelihoods + part.log_likelihoods, tokens + part.tokens
    return _Expected(totals._replace(links=_summed(links, totals)), log_likelihoods.tolist(), tokens.tolist())


def _summed(links: list[LinkCounts], like: AgreementCounts) -> LinkCounts:
    """It empties the list, so that the parts need not stay in memory."""
    joined = join_counts(links)
    links.clear()
    return pool_counts(joined, *(np.arange(len(side), dtype=np.int32) for side in like.tallies))


def _likelihoods_of(expected: _Expected) -> tuple[list[float], list[int]]:
    return expected.log_likelihoods, expected.tokens


def _counts_of(expected: _Expected) -> AgreementCounts:
    return expected.counts


def _total(own: AgreementCounts, other_half: AgreementCounts | None, seeds: LinkCounts) -> AgreementCounts:
    if other_half is None:
        return own._replace(links=_summed([seeds, own.links], own)) if len(seeds.targets) else own
    return AgreementCounts(
        _summed([seeds, other_half.links, own.links], own),
        list(map(np.add, own.tallies, other_half.tallies)),
        [Jumps(*map(np.add, *halves)) for halves in zip(own.jumps, other_half.jumps, strict=True)],
    )


def _count_shard(pairs: SentencePairs, engine: AgreementEngine, step: _Round) -> _Expected:
    view = engine.view(pairs, NO_WORDS, training=step.leaves_out)
    counts, links = no_counts(*engine.forms), np.zeros((len(view.found.targets), 2), np.float32)
    tallies, log_likelihoods = [np.zeros((len(null), 3), np.float32) for null in view.null], np.zeros(2)
    for grid in view.grids():
        log_likelihoods += _count_batch(view, grid, step, links, tallies, counts.jumps)
    source_numbers, target_numbers = view.vocabulary_numbers
    for side, sentences in enumerate(view.found.grid.pairs):
        count_clause_edges(sentences, view.words[side].groups[:, CLASS] == PUNCTUATION, tallies[side])
        counts.tallies[side][view.vocabulary_numbers[side]] = tallies[side]
    kept = np.flatnonzero(links[:, COUNT] > (_LEAST_HMM_COUNT if step.hmm else _LEAST_COUNT))
    sources = source_numbers.repeat(np.diff(kept.searchsorted(view.found.starts)))
    targets = target_numbers[view.found.targets[kept]]
    counts = counts._replace(links=counts_from_entries(sources, targets, links.take(kept, axis=0)))
    tokens = [len(pairs.target.words), len(pairs.source.words)]
    return _Expected(counts, log_likelihoods.tolist(), tokens)


def _count_batch(
    view: ShardView, grid: Grid, step: _Round, links: Float32Array, tallies: list[Float32Array], jumps: list[Jumps]
) -> list[float]:
    """Adds to the three kinds of counts, and returns each direction's log-likelihood."""
    batches, posteriors, log_likelihoods = view.batches(grid), [], []
    for reverse, batch in zip(DIRECTIONS, batches, strict=True):
        posterior, likelihoods, _ = view.expect(batch, reverse) if step.hmm else diagonal_prior.expect(batch)
        posteriors.append(posterior)
        log_likelihoods.append(likelihoods.sum())
        _count_unlinked(batch, posterior, tallies[not reverse])
        if step.hmm:
            contexts = (view.words[reverse].contexts, view.words[not reverse].contexts)
            count_jumps(batch, most_probable_positions(batch, posterior), *contexts, jumps[reverse])
    spent = batches[0].emission.view(np.uint32), batches[1].emission  # They have served, and make working space.
    _count_agreement(grid, batches[0], posteriors[0], batches[1], posteriors[1], *spent, links)
    return log_likelihoods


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
    word_pairs: UInt32Array,
    agreements: Float32Array,
    links: Float32Array,
) -> None:
    """c(e_i, f_j) += p(a_j = i) p(b_i = j). The terms are listed first, so that their waits for `links` overlap."""
    size = 0
    for pair in range(len(forward.starts) - 1):
        by_target, cells = matrix_of(forward, forward_posterior, pair), cells_of(grid, pair)
        rows, columns = cells.shape
        for i in range(rows):
            row = reverse.starts[pair] + i * (columns + 1) + 1
            by_source = reverse_posterior[row:]
            for first in range(0, columns, LANES):
                likely = at_least(load_run(reverse_posterior, row + first, columns - first), spread(_NEGLIGIBLE))
                while likely:
                    j, likely = np.uint64(first + trailing_zeros(likely)), likely & (likely - 1)
                    agreement = by_target[j, i + 1] * by_source[j]
                    word_pairs[np.uint64(size)], agreements[np.uint64(size)] = cells[i, j], agreement
                    size += agreement > _NEGLIGIBLE
    for k in range(size):
        word_pair, agreement = word_pairs[k], agreements[k]
        links[word_pair, COUNT] += agreement
        links[word_pair, SQUARES] += agreement * agreement
