from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import DataError
from smtkit.tokens.truecaser import Truecaser, detruecase, train_truecaser, truecase

TRAINING = [
    "The cat saw the dog in Paris .",
    '" The dog likes us . Cats like an iPhone , and The Times . "',
    "THE NEW TIMES",
    "a null , the end",
]
TABLE = list(train_truecaser(TRAINING))


def test_first_words_and_headings_are_no_evidence():
    assert {"the (2/3) The (1)", "Paris (1/1)", "Times (1/1)", "a (1/1)"} <= set(TABLE)
    assert not any(line.lower().startswith(("cats", "new")) for line in TABLE)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("The cat reads The Times . The Dog too", "the cat reads The Times . the dog too"),
        ('" Paris is paris', '" Paris is Paris'),
        ("Unknown A", "Unknown a"),
        ("THE DOG IN PARIS", "the dog in Paris"),
        ("the DOG", "the dog"),
        ("NULL <s> a|b [x] &amp;", "NULL <s> a|b [x] &amp;"),
        ("", ""),
    ],
)
def test_truecase(line, expected):
    assert list(truecase([line], model=TABLE)) == [expected]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('" why ? " , he asked . ¿ élan : no', '" Why ? " , he asked . ¿ Élan : no'),
        ("iPhone . 3 cats . a|b . [x] . <s> . &amp; . www.a.org", None),
    ],
)
def test_detruecase(line, expected):
    assert list(detruecase([line])) == [expected or line]


def test_the_commands(smtkit, tmp_path):
    table = tmp_path / "casing.gz"
    assert smtkit("truecase-train", "-o", table, stdin="Bu iyi\n").code == 0
    assert smtkit("truecase", "--model", table, stdin="İyi\n\n").out == "iyi\n\n"
    assert smtkit("detruecase", "-l", "tr", stdin="iyi\n\n").out == "İyi\n\n"


def test_a_text_is_not_a_table():
    with pytest.raises(DataError, match="line 2: expected a line such as"):
        Truecaser(["a (1/1)", "some words"])


@given(st.lists(st.text("aAbBİß (1/)|.\xa0")))
def test_every_table_reads_back(lines):
    recased = truecase(lines, model=train_truecaser(lines))
    assert [len(line.split()) for line in recased] == [len(line.split()) for line in lines]


@given(st.lists(st.text("aA (1/2)\t")))
def test_a_damaged_table_gives_our_error(lines):
    with suppress(DataError):
        Truecaser(lines)("A a")


def test_a_turkish_table_pairs_each_i_with_its_own_capital():
    table = list(train_truecaser(["bu ışık ılık , ilik ve Işık ve ışık"]))
    assert "ışık (2/3) Işık (1)" in table
    assert list(truecase(["Işık", "Ilık", "İlik"], model=table)) == ["ışık", "ılık", "ilik"]
