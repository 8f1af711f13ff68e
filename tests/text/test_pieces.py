from collections import Counter
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from smtkit.text.pieces import JOINT, PieceCutter, learn_merges

COUNTS = st.dictionaries(st.text("abc", min_size=1, max_size=7), st.integers(1, 5), max_size=12)


def recounting_merges(counts, least_count):
    """The merges and the words' last pieces, by counting all pairs anew at each step."""
    words, merges = {word: f" {f' {JOINT}'.join(word)} " for word in counts}, []
    while True:
        pairs = Counter(pair for word in words for pair in list(pairwise(words[word].split())) * counts[word])
        best = min(pairs, key=lambda pair: (-pairs[pair], pair), default=None)
        if best is None or pairs[best] < least_count:
            return merges, {word: pieces.strip() for word, pieces in words.items()}
        merges.append(best)
        for word in words:
            while (apart := f" {best[0]} {best[1]} ") in words[word]:
                words[word] = words[word].replace(apart, f" {best[0]}{best[1][1:]} ", 1)


@given(COUNTS, st.integers(1, 6))
def test_merges_are_those_of_recounting(counts, least_count):
    merges, pieces = recounting_merges(counts, least_count)
    assert learn_merges(counts, least_count) == merges
    cutter = PieceCutter(merges)
    assert {word: cutter.cut(word) for word in counts} == (pieces if merges else {word: word for word in counts})


def test_only_words_of_small_letters_are_cut_and_never_before_an_accent():
    whole = "Ab a1 a.b --ab ⟦ab⟧ ''"
    assert PieceCutter([("x", f"{JOINT}y")]).cut(f"{whole} e\u0301+'") == f"{whole} e\u0301 {JOINT}+ {JOINT}'"
