import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.arrays import as_bytes
from smtkit.runtime.errors import DataError
from smtkit.text.decoding import Block
from smtkit.text.escaping import LM_MARKERS, escape, escape_for_table, unescape
from smtkit.text.links import check_links, format_links, links_from_pairs, pairs_of, parse_gold_links, parse_links
from smtkit.text.numerals import parse_float, put_float
from smtkit.text.reading import split_tokens
from smtkit.text.vocabulary import UNKNOWN, Vocabulary


def block(text):
    return Block(text.encode(), "file", 1)


@given(st.lists(st.sets(st.tuples(st.integers(0, 1200), st.integers(0, 12)), max_size=5), max_size=6))
def test_links_print_and_read_back(lines):
    text = "".join(" ".join(f"{i}-{j}" for i, j in sorted(links)) + "\n" for links in lines)
    assert format_links(links_from_pairs(lines)).decode() == text
    assert [pairs_of(parse_links(block(text)), n) for n in range(len(lines))] == [sorted(links) for links in lines]


@given(st.text("01- ?p\nx", max_size=12))
def test_damaged_links_give_our_error(text):
    tokens = text.split()
    if all(len(ends := token.split("-")) == 2 and all(e.isdigit() and len(e) < 7 for e in ends) for token in tokens):
        assert len(parse_links(block(text + "\n")).source) <= len(tokens)
    else:
        with pytest.raises(DataError, match="is not a link"):
            parse_links(block(text + "\n"))


def test_gold_links_and_links_outside_their_sentence():
    sure, possible = parse_gold_links(block("2-1 1?2 3p3\n"), one_based=True)
    assert (pairs_of(sure, 0), pairs_of(possible, 0)) == ([(1, 0)], [(0, 1), (1, 0), (2, 2)])
    text = block("0-0\n0-3\n")
    with pytest.raises(DataError, match=r"file, line 2: link 0-3 is outside the target sentence \(3 tokens\)"):
        check_links(parse_links(text), text, np.array([1, 1]), np.array([1, 3]))


@given(
    st.lists(st.sampled_from(["&", "#x7C;", "#x26;", "|", "[", "]", "<s>", "a", "&amp;", "\r"]), min_size=1).map(
        "".join
    )
)
def test_escapes_are_undone(token):
    assert unescape(escape_for_table(token)) == unescape(escape(token, LM_MARKERS)) == token
    assert "|" not in escape_for_table(token) and escape(token, LM_MARKERS) not in LM_MARKERS


def test_text_escaped_for_moses_is_left_alone():
    assert [escape_for_table(token) for token in ("&amp;", "&#124;", "[")] == ["&amp;", "&#124;", "["]


@given(st.floats(-1e30, 1e30, width=64).filter(lambda value: abs(value) > 1e-200), st.integers(1, 8))
def test_floats_print_as_in_c(value, digits):
    out = np.zeros(24, np.uint8)
    printed = out[: put_float(out, 0, value, digits)].tobytes().decode()
    assert printed == f"{float(printed):.{digits}g}"
    assert float(printed) == pytest.approx(value, rel=0.5001 * 10.0 ** (1 - digits))


@given(st.text("0123456789+-.eE", max_size=8) | st.sampled_from(["-inf", "0.000215049", "1" * 30]))
def test_floats_parse_as_in_python(text):
    try:
        expected = float(text)
    except ValueError:
        expected = math.nan
    assert parse_float(as_bytes(text.encode())) == pytest.approx(expected, rel=1e-14, abs=1e-290, nan_ok=True)


@given(st.lists(st.text("ab é\t\u00a0", max_size=12), max_size=8))
def test_vocabulary_numbers_words_in_order_of_first_use(lines):
    vocabulary = Vocabulary()
    words, starts = vocabulary.encode("".join(f"{line}\n" for line in lines).encode(), add=True)
    assert vocabulary.words() == list(dict.fromkeys(token for line in lines for token in split_tokens(line)))
    for n, line in enumerate(lines):
        assert [vocabulary[word] for word in words[starts[n] : starts[n + 1]]] == split_tokens(line)


def test_vocabulary_tells_apart_words_that_differ_in_one_byte():
    """Words are compared eight bytes at a time, filled up with zeros, and lines are cut 64 bytes at a time."""
    plain = ["a" * length for length in range(1, 42)]
    changed = [word[:k] + other + word[k + 1 :] for word in plain for k in range(len(word)) for other in "b\0"]
    words, vocabulary = plain + changed, Vocabulary()
    numbered = vocabulary.encode(f"{' '.join(2 * words)}\n".encode(), add=True)
    assert numbered.words.tolist() == 2 * list(range(len(words)))
    assert [vocabulary.number_words([word], add=False)[0] for word in words] == list(range(len(words)))


def test_vocabulary_grows_and_is_restored():
    words = [f"word{n}" for n in range(5000)]
    restored = Vocabulary.from_spellings(Vocabulary(words).spellings())
    assert restored.number_words([*words, "new"], add=False).tolist() == [*range(5000), UNKNOWN]
