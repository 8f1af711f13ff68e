import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.text.vocabulary import Vocabulary
from smtkit.tune.mert import line_search
from smtkit.tune.optimization import optimize
from smtkit.tune.pool import Merger, join_lists
from smtkit.tune.settings import OPTIMIZERS
from smtkit.tune.statistics import METRIC, References

SENTENCE = st.lists(st.sampled_from("abcd"), max_size=9).map(" ".join)


@given(st.lists(SENTENCE, min_size=1, max_size=5), st.lists(SENTENCE, min_size=1, max_size=3))
def test_statistics_are_those_of_the_metric(hypotheses, references):
    vocabulary = Vocabulary()
    numbered = vocabulary.encode("".join(f"{line}\n" for line in hypotheses).encode(), add=True)
    expected = METRIC.statistics(hypotheses, [[line] for line in references], [0] * len(hypotheses))
    assert References(references).statistics(numbered, vocabulary.words()).tolist() == expected.tolist()


def statistics_of(quality):
    """BLEU's statistics for hypotheses of 20 words that match about this share of the reference."""
    ngrams = np.array([20, 19, 18, 17])
    matches = np.round(ngrams * quality[:, None] ** np.arange(1, 5))
    return np.hstack([np.full((len(quality), 2), 20), matches, np.tile(ngrams, (len(quality), 1))]).astype(np.float32)


def score_of(lists, weights):
    return METRIC.score(sum(rows[(features @ weights).argmax()].astype(float) for features, rows in lists))


@pytest.mark.parametrize("seed", range(30))
def test_line_search_equals_brute_force(seed):
    """Small whole numbers make many lines parallel, and many cross in one point."""
    random = np.random.default_rng(seed)
    lists = []
    for size in random.integers(1, 12, 6):
        features = random.integers(-3, 4, (size, 3)).astype(np.float32)
        lists.append((features, statistics_of(random.uniform(0.4, 1, size))))
    weights, direction = random.integers(-2, 3, (2, 3)).astype(float)
    crossings = {-1e3, 1e3}
    for features, _ in lists:
        for a, b in itertools.combinations(features, 2):
            if (a - b) @ direction:
                crossings.add((b - a) @ weights / ((a - b) @ direction))
    between = [(left + right) / 2 for left, right in itertools.pairwise(sorted(crossings))]

    def score_at(x):
        # Whole heights and slopes keep equal lines exactly equal.
        return METRIC.score(sum(rows[(f @ weights + x * (f @ direction)).argmax()].astype(float) for f, rows in lists))

    step, score = line_search(join_lists(lists), weights, direction, METRIC)
    assert score == pytest.approx(max(map(score_at, between)))
    assert score == pytest.approx(score_at(step))


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_finds_hidden_weights_that_hold_on_other_sentences(optimizer):
    random = np.random.default_rng(1)
    hidden, tunable = np.array([0.4, -0.3, 0.2, 0, 0.1, 0]), np.arange(6) < 5
    lists = []
    for _ in range(300):
        features = (3 * random.standard_normal((30, 6)) * [1, 1, 1, 1, 1, 0]).astype(np.float32)
        lists.append((features, statistics_of(np.clip(0.6 + features @ hidden / 15, 0, 1))))
    start, pool, held_out = np.array([0.2, 0.2, -0.2, 0.2, 0.2, 7]), join_lists(lists[:200]), lists[200:]
    found = optimize(pool, start, tunable, optimizer, [[1], [2]], jobs=2)
    assert score_of(held_out, found) > score_of(held_out, hidden) - 1.5 > score_of(held_out, start) + 10
    assert (found[5], np.abs(found[:5]).sum()) == pytest.approx((7, 1), abs=1e-5)
    assert found.tolist() == optimize(pool, start, tunable, optimizer, [[1], [2]], jobs=1).tolist()


def test_merging_keeps_each_hypothesis_once_under_its_sentence():
    random, merger, seen = np.random.default_rng(2), Merger(), [set() for _ in range(5)]
    for _ in range(4):
        lists = [random.integers(-1, 2, (20, 4)).astype(np.float32) for _ in seen]
        pool = merger.add(join_lists([(rows[:, :2], rows[:, 2:]) for rows in lists]))
        merged = np.split(np.hstack([pool.features, pool.statistics]), pool.starts[1:-1])
        for earlier, added, found in zip(seen, lists, merged, strict=True):
            earlier.update(map(tuple, added.tolist()))
            assert sorted(map(tuple, found.tolist())) == sorted(earlier)
