"""What the default aligner knows of words: spelling, groups, back-off and attachment."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align.agreement.attachment import Habits, attach
from smtkit.align.agreement.backoff import Backoff
from smtkit.align.agreement.link_counts import counts_from_entries
from smtkit.align.agreement.romanize import romanize
from smtkit.align.agreement.spelling import letters_of, may_be_alike, new_places, similarity
from smtkit.align.agreement.word_forms import FORM, WordForms
from smtkit.align.core.cooccurrence import find_cooccurrences
from smtkit.align.core.shards import SentencePairs
from smtkit.text.vocabulary import Sentences


def sentence(length):
    return Sentences(np.arange(length, dtype=np.int32), np.array([0, length]))


def common_letters(first, second):
    row = [0] * (len(second) + 1)
    for letter in first:
        above, row = row, [0]
        for position, other in enumerate(second):
            row.append(above[position] + 1 if letter == other else max(row[-1], above[position + 1]))
    return row[-1]


def plain_similarity(first, second):
    ratio = common_letters(first, second) / max(len(first), len(second))
    return ratio**3 if first == second or (ratio >= 0.6 and min(len(first), len(second)) >= 4) else 0


@given(st.text("abc!ж", min_size=1, max_size=24), st.text("abc!ж", min_size=1, max_size=24), st.integers(0, 24))
def test_similarity_equals_dynamic_programming(first, other, shared):
    second = (first[:shared] + other)[:24]
    source, target = letters_of([first]), letters_of([second])
    found = similarity(source, target, 0, 0, new_places())
    assert found == pytest.approx(plain_similarity(first, second), abs=1e-6)
    assert may_be_alike(source.outlines[0], target.outlines[0]) or not found


@pytest.mark.parametrize(
    ("word", "spelling"),
    [
        ("président", "president"),
        ("парламент", "parlament"),
        ("πρόγραμμα", "programma"),
        ("भारत", "bart"),
        ("カメラ", "kamera"),
        ("서울", "seour"),
        ("٢٠٢٤", "2024"),
        ("中国", "中国"),
        ("\u0301", "\u0301"),
    ],
)
def test_romanize(word, spelling):
    assert romanize(word) == spelling


def test_groups():
    words = ["House", "house", "houses", "hound", "中国", "中心", "İki", "iki"]
    groups = WordForms(words, np.ones(len(words), np.int64)).words.groups

    def shared_levels(first, second):
        return (groups[words.index(first), 1:] == groups[words.index(second), 1:]).tolist()

    assert shared_levels("House", "house") == shared_levels("İki", "iki") == [True, True, True]
    assert shared_levels("house", "houses") == [True, True, False]
    assert shared_levels("house", "hound") == shared_levels("中国", "中心") == [True, False, False]


@pytest.mark.parametrize("density", [0.1, 0.6])
@pytest.mark.parametrize("training", [False, True])
def test_backoff_equals_its_recursion(training, density):
    random = np.random.default_rng(0)
    words = [["nation", "national", "Nation", "native", "the", "7", ","], ["nationale", "natif", "natifs", "le", ","]]
    tokens = [random.integers(200, 400, len(side)) for side in words]
    forms = list(map(WordForms, words, tokens))
    links = random.uniform(0, 3, (7, 5)) * (random.random((7, 5)) < density)
    squares = links * random.random((7, 5))
    rows, columns = (index.astype(np.int32) for index in links.nonzero())
    values = np.column_stack([links[rows, columns], squares[rows, columns]]).astype(np.float32)
    found = find_cooccurrences(SentencePairs(sentence(7), sentence(5)))
    backoff = Backoff(counts_from_entries(rows, columns, values), *forms)
    result = backoff.translations(found, forms[0].words, forms[1].words, training)

    def probability(e, f, side):
        counts, squared = (links.T, squares.T) if side else (links, squares)
        given_groups, groups = forms[side].words.groups, forms[1 - side].words.groups
        like_e, like_f, sizes = (given_groups == given_groups[e]).T, (groups == groups[f]).T, tokens[1 - side]
        pair = np.ix_(like_e[FORM], like_f[FORM])
        own = training * 0.85 * squared[pair].sum() / (counts[pair].sum() + 1e-9)
        size = sizes[like_f[FORM]].sum()
        estimate = size / sizes.sum()
        for level, strength in enumerate([20, 5, 10, 20]):
            count = max(counts[np.ix_(like_e[level], like_f[level])].sum() - own, 0) * size / sizes[like_f[level]].sum()
            estimate = (count + strength * estimate) / (counts[like_e[level]].sum() + strength)
        spelling = plain_similarity(words[side][e].lower(), words[1 - side][f].lower())
        return estimate + 1.5 * spelling / (1 + 0.5 * tokens[side][like_e[FORM]].sum())

    pairs = list(zip(found.sources(), found.targets, strict=True))
    assert result[:, 0] == pytest.approx([probability(e, f, 0) for e, f in pairs], rel=1e-4)
    assert result[:, 1] == pytest.approx([probability(f, e, 1) for e, f in pairs], rel=1e-4)


def test_attachment():
    """the climate change , ||| klimaforandringen ,"""
    source = Habits(np.float32([0.8, 0, 0, 0]), np.array([False, True, True, False]), np.int32([3, 7, 6, 1]))
    target = Habits(np.float32([0, 0]), np.array([True, False]), np.int32([17, 1]))
    pairs, own = SentencePairs(sentence(4), sentence(2)), np.float32([0, 0, 1, 0, 0, 0, 0, 1])
    assert attach(pairs, [source, target], own) == pytest.approx([0.8, 0, 1, 0, 0.48, 0, 0, 1])
    leaning_back = source._replace(leaning=-source.leaning)
    assert attach(pairs, [leaning_back, target], own)[0] == 0
