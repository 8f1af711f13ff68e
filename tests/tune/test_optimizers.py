import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.decode.output.results import NBest
from smtkit.text.vocabulary import Vocabulary
from smtkit.tune.mert import line_search
from smtkit.tune.objectives import OBJECTIVES
from smtkit.tune.optimization import Freedom, optimize
from smtkit.tune.pool import Merger, join_lists
from smtkit.tune.settings import METRICS, OPTIMIZERS

BLEU = OBJECTIVES["bleu"]
SENTENCE = st.lists(st.sampled_from(["a", "b", "ab", "Ba", "ñ𐌰a"]), max_size=9).map(" ".join)


@pytest.mark.parametrize("name", METRICS)
@given(st.lists(SENTENCE, min_size=1, max_size=5), st.lists(SENTENCE, min_size=1, max_size=3))
def test_statistics_are_those_of_the_metric(name, hypotheses, references):
    vocabulary = Vocabulary()
    numbered = vocabulary.encode("".join(f"{line}\n" for line in hypotheses).encode(), add=True)
    objective, unscored = OBJECTIVES[name], np.zeros(len(hypotheses))
    expected = objective.metric.statistics(hypotheses, [[line] for line in references], [0] * len(hypotheses))
    found = objective.judge(references)(NBest(vocabulary.words(), numbered, unscored[:, None], unscored))
    assert found[:, : expected.shape[1]].tolist() == expected.tolist()


def statistics_of(quality):
    """BLEU's statistics for hypotheses of 20 words that match about this share of the reference."""
    ngrams = np.array([20, 19, 18, 17])
    matches = np.round(ngrams * quality[:, None] ** np.arange(1, 5))
    return np.hstack([np.full((len(quality), 2), 20), matches, np.tile(ngrams, (len(quality), 1))]).astype(np.float32)


def score_of(lists, weights):
    return BLEU.metric.score(sum(rows[(features @ weights).argmax()].astype(float) for features, rows in lists))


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
        return BLEU.metric.score(
            sum(rows[(f @ weights + x * (f @ direction)).argmax()].astype(float) for f, rows in lists)
        )

    step, score = line_search(join_lists(lists), weights, direction, BLEU)
    assert score == pytest.approx(max(map(score_at, between)))
    assert score == pytest.approx(score_at(step))


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("fixed", [0, 2])
def test_finds_hidden_weights_that_hold_on_other_sentences(optimizer, fixed):
    """The last feature keeps its weight. Unless that is 0, it sets the scale that the others must have."""
    random = np.random.default_rng(1)
    hidden = np.array([1.2, -0.9, 0.6, 0, 0.3, fixed])
    freedom = Freedom(np.arange(6) < 5, may_scale=not fixed)
    lists = []
    for _ in range(300):
        features = (3 * random.standard_normal((30, 6)) * [1, 1, 1, 1, 1, 0.5]).astype(np.float32)
        lists.append((features, statistics_of(np.clip(0.5 + features @ hidden / 45, 0, 1))))
    start, pool, held_out = np.array([0.2, 0.2, -0.2, 0.2, 0.2, fixed]), join_lists(lists[:200]), lists[200:]
    found = optimize(pool, start, freedom, BLEU, optimizer, [[1], [2]], jobs=2)
    assert score_of(held_out, found) > score_of(held_out, hidden) - 1.5 > score_of(held_out, start) + 10
    assert found[5] == fixed
    assert np.abs(found[:5]).sum() == (pytest.approx(3, abs=0.7) if fixed else pytest.approx(1, abs=1e-5))
    assert found.tolist() == optimize(pool, start, freedom, BLEU, optimizer, [[1], [2]], jobs=1).tolist()


def test_merging_keeps_each_hypothesis_once_under_its_sentence():
    random, merger, seen = np.random.default_rng(2), Merger(), [set() for _ in range(5)]
    for _ in range(4):
        lists = [random.integers(-1, 2, (20, 4)).astype(np.float32) for _ in seen]
        pool = merger.add(join_lists([(rows[:, :2], rows[:, 2:]) for rows in lists]))
        merged = np.split(np.hstack([pool.features, pool.statistics]), pool.starts[1:-1])
        for earlier, added, found in zip(seen, lists, merged, strict=True):
            earlier.update(map(tuple, added.tolist()))
            assert sorted(map(tuple, found.tolist())) == sorted(earlier)
