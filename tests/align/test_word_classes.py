import itertools
import math
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align.classes.word_classes import format_word_classes, read_word_classes, word_classes
from smtkit.runtime.errors import DataError


def log_likelihood(lines, classes):
    """Of the class bigram model, from its definition."""
    tokens = [None, *(token for line in lines for token in [*line.split(), None])]
    labels = [classes.get(token, 0) for token in tokens]
    words, sizes, pairs = Counter(tokens[1:]), Counter(labels[1:]), Counter(itertools.pairwise(labels))
    return sum(
        math.log(pairs[before, label] / sizes[before] * words[token] / sizes[label])
        for before, label, token in zip(labels, labels[1:], tokens[1:], strict=False)
    )


def test_parts_of_speech_are_found():
    parts = [["the", "a", "one"], ["red", "old", "big", "odd"], ["cat", "dog", "owl"], ["sleeps", "eats"]]
    chance = random.Random(0)
    classes = word_classes([" ".join(map(chance.choice, parts)) for _ in range(200)], classes=4)
    assert sorted(len({classes[word] for word in part}) for part in parts) == [1] * 4
    assert set(classes.values()) == {1, 2, 3, 4}


@pytest.mark.parametrize("seed", range(5))
def test_no_single_move_improves_the_result(seed):
    chance = random.Random(seed)
    lines = [" ".join(chance.choices("aaabbcdefghi", k=chance.randint(1, 9))) for _ in range(30)]
    classes = word_classes(lines, classes=3)
    moved = (log_likelihood(lines, classes | {word: other}) for word in classes for other in (1, 2, 3))
    assert max(moved) <= log_likelihood(lines, classes) + 1e-5


@pytest.mark.parametrize(
    ("text", "expected"), [("", ""), ("\n\n", ""), ("a", "a\t1\n"), ("<s> <s>\r\n\r\n", "<s>\t1\n")]
)
def test_tiny_texts(smtkit, text, expected):
    assert smtkit("word-classes", stdin=text)[:2] == (0, expected)


def test_command_lists_each_word_once_in_byte_order(smtkit, demo):
    rows = [line.split("\t") for line in smtkit("word-classes", demo / "train.de").out.splitlines()]
    assert [word for word, _ in rows] == sorted(set((demo / "train.de").read_text("utf-8").split()), key=str.encode)
    assert {int(number) for _, number in rows} == set(range(1, 51))


def test_a_senseless_number_of_classes_is_refused(smtkit):
    outcome = smtkit("word-classes", "--classes", 0)
    assert outcome.code == 2
    assert "from 1 to 2,000" in outcome.err


@given(st.dictionaries(st.text("ab1\u00a0é|", min_size=1), st.integers(0, 999)))
def test_format_round_trip(classes):
    assert read_word_classes(format_word_classes(classes)) == classes


@given(st.lists(st.text("a1²- \t")))
def test_damaged_files_name_the_line(lines):
    try:
        read_word_classes(lines)
    except DataError as error:
        assert ", line " in str(error)
