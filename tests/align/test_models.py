"""Models 1, 2, the diagonal model and the two HMMs, against enumeration and plain EM."""

import itertools
import logging
import math
import re
from collections import Counter

import numpy as np
import pytest

from smtkit.align.agreement import diagonal_prior, lexical_hmm
from smtkit.align.classical.diagonal import DiagonalModel
from smtkit.align.classical.hmm import HiddenMarkovModel
from smtkit.align.classical.ibm1 import Model1
from smtkit.align.classical.ibm2 import Model2
from smtkit.align.core.model import Batch, most_probable_positions
from smtkit.align.core.trellis import make_trellis
from smtkit.align.training import train_aligner
from smtkit.runtime.arrays import starts_from_lengths
from smtkit.text.corpus import Corpus
from smtkit.text.vocabulary import Sentences

# Source and target lengths. They cross the band of jumps and the width of a vector, and long pairs precede short ones.
SHAPES = [(33, 2), (1, 1), (16, 3), (3, 5), (15, 3), (1, 4), (4, 1)]


def random_batch():
    random = np.random.default_rng(0)
    sources, targets = np.array(SHAPES).T
    sides = [
        Sentences(random.integers(0, 5, lengths.sum(), np.int32), starts_from_lengths(lengths))
        for lengths in (sources, targets)
    ]
    starts = starts_from_lengths((sources + 1) * targets)
    return Batch(*sides, starts, random.uniform(0.01, 1, starts[-1]).astype(np.float32))


def check_against_enumeration(batch, expectation, prior, likelihoods=True, posteriors=True):
    """`prior(pair, alignment)` is the weight of an alignment before its translation probabilities."""
    for pair, (length, rows) in enumerate(SHAPES):
        cells = slice(batch.starts[pair], batch.starts[pair + 1])
        emission = batch.emission[cells].reshape(rows, length + 1).astype(float)
        posterior = np.zeros_like(emission)
        for alignment in itertools.product(range(length + 1), repeat=rows):
            posterior[range(rows), alignment] += prior(pair, alignment) * emission[range(rows), alignment].prod()
        total = posterior[0].sum()
        if posteriors:
            assert expectation.posterior[cells] == pytest.approx((posterior / total).ravel(), abs=1e-5)
        if likelihoods:
            assert expectation.log_likelihoods[pair] == pytest.approx(math.log(total), abs=1e-4)


def jump_weight(weights, distance):
    return weights[16] + (weights[distance + 7] if -7 <= distance <= 8 else 0)


def total_weight(weights, last, length):
    return sum(jump_weight(weights, position - last) for position in range(1, length + 1))


def test_model_1():
    batch = random_batch()
    check_against_enumeration(batch, Model1().expect(batch, {}), lambda pair, a: (SHAPES[pair][0] + 1) ** -len(a))


def test_model_2():
    batch, table = random_batch(), np.random.default_rng(1).uniform(0.1, 1, (34, 33, 34)).astype(np.float32)

    def prior(pair, alignment):
        rows = table[SHAPES[pair][0], :, : SHAPES[pair][0] + 1]
        return math.prod(rows[j, i] / rows[j].sum() for j, i in enumerate(alignment))

    check_against_enumeration(batch, Model2().expect(batch, {"positions": table}), prior)


@pytest.mark.parametrize("tension", [3.0, diagonal_prior.TENSION])
def test_diagonal_model(tension):
    def prior(pair, alignment):
        length, rows = SHAPES[pair]
        weights = np.exp(-tension * abs(np.arange(1, length + 1) / length - np.arange(1, rows + 1)[:, None] / rows))
        return math.prod(0.92 * weights[j, i - 1] / weights[j].sum() if i else 0.08 for j, i in enumerate(alignment))

    batch = random_batch()
    check_against_enumeration(batch, DiagonalModel().expect(batch, {"tension": np.array([tension])}), prior)
    if tension == diagonal_prior.TENSION:
        check_against_enumeration(batch, diagonal_prior.expect(batch), prior)


def test_the_most_probable_position_is_the_first_real_one_among_equals():
    batch = random_batch()
    for seed in range(20):
        posterior = np.random.default_rng(seed).integers(0, 1 + seed, len(batch.emission)).astype(np.float32)
        matrices = (
            cells.reshape(rows, -1)
            for cells, (_, rows) in zip(np.split(posterior, batch.starts[1:-1]), SHAPES, strict=True)
        )
        expected = [0 if row[0] > row[1:].max() else 1 + row[1:].argmax() for matrix in matrices for row in matrix]
        assert most_probable_positions(batch, posterior).tolist() == expected


def test_a_position_stays_inside_its_sentence_whatever_the_posteriors():
    batch = random_batch()
    alignment = most_probable_positions(batch, np.full_like(batch.emission, np.nan))
    assert (alignment <= np.repeat(*np.array(SHAPES).T)).all()


def test_hmm():
    batch, weights = random_batch(), np.random.default_rng(2).uniform(0.05, 1, 17)

    def prior(pair, alignment):
        probability, last = 1.0, 0
        for i in alignment:
            probability *= (
                0.8 * jump_weight(weights, i - last) / total_weight(weights, last, SHAPES[pair][0]) if i else 0.2
            )
            last = i or last
        return probability

    expectation = HiddenMarkovModel().expect(batch, {"jump_weights": weights})
    check_against_enumeration(batch, expectation, prior)
    nulls = sum(expectation.posterior[batch.starts[k] : batch.starts[k + 1] : SHAPES[k][0] + 1].sum() for k in range(7))
    assert expectation.counts["jumps_taken"].sum() == pytest.approx(len(batch.target.words) - nulls, abs=1e-4)


@pytest.mark.parametrize("normalized", [True, False])
def test_hmm_with_contexts(normalized):
    batch, contexts = random_batch(), np.array([0, 1, 2, 1, 0], np.int32)
    weights = lexical_hmm.Jumps(*np.random.default_rng(3).uniform(0.05, 1, (2, 4, 17)).astype(np.float32))

    def prior(pair, alignment):
        length, probability, last, row = SHAPES[pair][0], 1.0, 0, weights.from_source[-1]
        for j, i in enumerate(alignment):
            if not i:
                probability *= 0.2
                continue
            bias = 1 if normalized else weights.to_target[contexts[batch.target.words[batch.target.starts[pair] + j]]]
            probability *= 0.8 * jump_weight(row * bias, i - last) / total_weight(row, last, length)
            last, row = i, weights.from_source[contexts[batch.source.words[batch.source.starts[pair] + i - 1]]]
        return probability * (
            1 if normalized else jump_weight(row, length + 1 - last) / total_weight(row, last, length)
        )

    expectation = lexical_hmm.expect(batch, weights, (contexts, contexts), make_trellis(batch), normalized=normalized)
    check_against_enumeration(batch, expectation, prior, likelihoods=normalized, posteriors=not normalized)


@pytest.mark.parametrize("reverse", [False, True])
def test_model_1_training_equals_plain_em(demo, reverse):
    sides = [(demo / name).read_text("utf-8").splitlines()[:60] for name in ("train.de", "train.en")]
    pairs = [
        (source.split(), target.split()) for source, target in zip(*(sides[::-1] if reverse else sides), strict=True)
    ]
    table = None
    for _ in range(3):
        counts, totals = Counter(), Counter()
        for source, target in pairs:
            for f in target:
                weights = [(e, table[e, f] if table else 1) for e in [None, *source]]
                for e, weight in weights:
                    share = weight / sum(other for _, other in weights)
                    counts[e, f] += share
                    totals[e] += share
        table = {(e, f): count / totals[e] for (e, f), count in counts.items()}
    learned = train_aligner(Corpus(*sides), scheme="1^3").translation_table(reverse=reverse)
    entries = zip(learned.sources, learned.targets, learned.probabilities, strict=True)
    found = {(learned.source_words[e], learned.target_words[f]): p for e, f, p in entries}
    found |= {(None, word): p for word, p in zip(learned.target_words, learned.null, strict=True) if word}
    assert found == pytest.approx(table, abs=1e-5)


@pytest.mark.parametrize("scheme", ["1^8", "1^2 2^6", "D^8", "1^2 H^8"])
def test_likelihood_never_falls(demo, caplog, scheme):
    with caplog.at_level(logging.INFO, "smtkit"):
        train_aligner(Corpus(demo / "train.de", demo / "train.en"), scheme=scheme)
    reported = re.findall(r"perplexity ([\d.]+) forward, ([\d.]+) reverse", caplog.text)
    perplexities = np.array(reported, float)[-int(scheme[-1]) :]
    assert len(perplexities) == int(scheme[-1])
    assert (np.diff(perplexities, axis=0) <= 0).all()
