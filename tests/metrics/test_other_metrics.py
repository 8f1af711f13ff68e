import math
import pickle
from collections import Counter
from types import SimpleNamespace

import nltk
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk.translate.meteor_score import single_meteor_score
from nltk.translate.nist_score import corpus_nist

from smtkit.metrics.translation.catalog import METRICS, make_metric
from smtkit.metrics.translation.edit_rates import edit_distance
from smtkit.runtime.errors import DataError, UsageError

words = st.lists(st.sampled_from("abcd"), max_size=80)


def score(name, hypotheses, references, **settings):
    metric = make_metric(name, **settings)
    return metric.score(metric.statistics(hypotheses, references).sum(axis=0))


@given(words, words)
def test_edit_distance_equals_nltk(hypothesis, reference):
    assert edit_distance(hypothesis, reference) == nltk.edit_distance(hypothesis, reference)


def test_wer_takes_the_nearest_reference_and_its_length():
    references = [["a x y z", "d e"], ["a b c x x", "x"]]
    assert score("wer", ["a b c", "d e"], references) == pytest.approx(100 * 2 / 7)


def test_ter_example_of_snover_et_al():
    reference = "SAUDI ARABIA denied THIS WEEK information published in the AMERICAN new york times"
    hypothesis = "THIS WEEK THE SAUDIS denied information published in the new york times"
    assert score("ter", [hypothesis], [[reference]]) == pytest.approx(100 * 4 / 13)


def test_nist_equals_nltk_with_one_reference(sentences, garble):
    hypotheses = garble(sentences, 0.3)
    expected = corpus_nist([[line.split()] for line in sentences], [line.split() for line in hypotheses])
    assert score("nist", hypotheses, [sentences], tokenize="none") == pytest.approx(expected)


def test_nist_follows_the_paper_with_several_references(sentences, garble):
    def ngrams(line, order):
        return Counter(nltk.ngrams(line.split(), order))

    hypotheses, others = garble(sentences, 0.4), garble(sentences, 0.1, seed=1)
    counts = Counter(
        gram for line in sentences + others for order in range(1, 6) for gram in nltk.ngrams(line.split(), order)
    )
    counts[()] = len(" ".join(sentences + others).split())
    expected = 0
    for order in range(1, 6):
        lines = [[ngrams(line, order) for line in row] for row in zip(hypotheses, sentences, others, strict=True)]
        matched = [gram for ours, first, second in lines for gram in (ours & (first | second)).elements()]
        information = sum(math.log2(counts[gram[:-1]] / counts[gram]) for gram in matched)
        expected += information / sum(ours.total() for ours, _, _ in lines)
    shortness = len(" ".join(hypotheses).split()) / (counts[()] / 2)
    expected *= 0.5 ** (math.log(shortness) / math.log(2 / 3)) ** 2
    assert score("nist", hypotheses, [sentences, others], tokenize="none") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("hypothesis", "reference", "matches", "chunks"),
    [
        # The example of Banerjee and Lavie.
        ("the president spoke to the audience", "the president then spoke to the audience", 6, 2),
        ("on the mat sat the cat", "the cat sat on the mat", 6, 3),
        ("the dog saw the cat", "the cat", 2, 1),
        ("The computers connected", "the computer connects", 3, 1),
        ("a b c d e f g h i", "x a b c d e f g h i", 9, 1),
        ("yes", "no", 0, 0),
    ],
)
def test_meteor_matches_and_chunks(hypothesis, reference, matches, chunks):
    assert make_metric("meteor").statistics([hypothesis], [[reference]])[0, :2].tolist() == [matches, chunks]


distinct_words = st.lists(st.sampled_from(["cat", "walk", "jump", "door", "paint", "light", "open"]), unique=True)


@given(distinct_words, distinct_words, st.sampled_from(["", "s", "ed", "ing"]))
def test_meteor_equals_nltk_where_no_word_repeats(hypothesis, reference, ending):
    hypothesis = [word + ending * (index % 2) for index, word in enumerate(hypothesis)]
    expected = single_meteor_score(reference, hypothesis, wordnet=SimpleNamespace(synsets=lambda _: []))
    assert score("meteor", [" ".join(hypothesis)], [[" ".join(reference)]]) == pytest.approx(100 * expected)


@given(words, words)
def test_meteor_matches_every_word_that_can_be_matched(hypothesis, reference):
    (row,) = make_metric("meteor").statistics([" ".join(hypothesis)], [[" ".join(reference)]])
    assert row[0] == (Counter(hypothesis) & Counter(reference)).total()


def test_meteor_stems_in_the_language_that_its_signature_names():
    assert score("meteor", ["Häuser"], [["Haus"]], stemmer="german") == 50
    assert score("meteor", ["cats"], [["cat"]], stemmer="none") == 0
    assert "match:exact+stem|stem:english|syn:no" in make_metric("meteor").signature(1)
    with pytest.raises(UsageError, match=r"choose from .*german"):
        make_metric("meteor", stemmer="klingon")


@pytest.mark.parametrize("name", METRICS)
def test_every_metric_keeps_the_interface(name, sentences, garble):
    metric = pickle.loads(pickle.dumps(make_metric(name)))
    references, good, bad = [sentences, garble(sentences, 0.1, seed=1)], garble(sentences, 0.1), garble(sentences, 0.5)
    rows = np.array([metric.statistics(hypotheses, references) for hypotheses in (good, bad)])
    scores = metric.score(rows.sum(axis=1))
    assert (scores[0] > scores[1]) == metric.higher_is_better
    assert scores[1] == metric.score(rows[1].sum(axis=0))

    n_best = metric.statistics([bad[7], good[3], good[7]], references, segments=[7, 3, 7])
    assert n_best == pytest.approx(rows[[1, 0, 0], [7, 3, 7]])
    assert metric.statistics([], [[]]).shape == (0, rows.shape[-1])
    assert metric.score(metric.statistics([""], [[""]])) == [0]


def test_batches_change_nothing(sentences, garble):
    metric, hypotheses = make_metric("bleu"), garble(sentences, 0.3)
    whole = metric.statistics(hypotheses, [sentences])
    metric.batch_size = 7
    assert (metric.statistics(hypotheses, [sentences]) == whole).all()


@pytest.mark.parametrize("name", ["ter", "wer"])
def test_a_whole_book_on_one_line_is_refused(name):
    with pytest.raises(DataError, match=r"line 2: .* 10,001 words"):
        score(name, ["a", "a"], [["a", "a " * 10_001]])
