import math

import pytest
from pytest import approx

from smtkit import Corpus, DataError, Decoder, write_text
from smtkit.phrases.table.linked_words import TableWords, count_linked_words

VERSION_1 = ["smtkit-linked-words 1 0.5000", "cantar 3 kirki 2 ab 1", "canto 1 kirkiw 1", "el 4"]


def ngrams(word):
    return [word[i : i + n] for n in range(1, 7) for i in range(len(word) - n + 1)]


def likely(word):
    linked = TableWords(VERSION_1)
    return {linked.target_words[target]: share for target, share in zip(*linked.likely_targets(word), strict=True)}


def test_counts_share_a_target_word_among_its_links():
    lines = count_linked_words(Corpus(["aa b", "aa c"], ["x yyy", "x"]), ["0-0 0-1 1-1", "0-0"])
    assert list(lines) == ["smtkit-linked-words 1 0.8333", "aa 2 x 2 yyy 0.5", "b 1 yyy 0.5", "c 1"]


def test_a_word_backs_off_to_those_of_its_stem():
    """`canto` keeps 1/3 and leaves 2/3 to `cant`, whose 4 occurrences and the 2 that it leaves make 6."""
    assert likely("canto") == approx({"kirkiw": 1 / 3 + 2 / 3 / 6, "kirki": 2 / 3 * 2 / 6, "ab": 2 / 3 / 6})
    assert likely("Cánté") == approx({"kirkiw": 0.6 / 6, "kirki": 0.6 * 2 / 6, "ab": 0.6 / 6})
    assert likely("perro") == likely("el") == {}


@pytest.mark.parametrize(("source", "target"), [("el canto", "Kirkiwa canta"), ("cantamos", "abab"), ("el", "x")])
def test_values_are_those_of_counting_ngrams(small_system, tmp_path, source, target):
    write_text(tmp_path / "linked", VERSION_1)
    config = small_system([f"{source} ||| {target} ||| 1"]).with_feature("Spelling", path=tmp_path / "linked")
    tokens, words, occurrences = source.split(), target.lower().split(), {"canto": 1}

    def weight(shares, ngram):
        return sum(share * ngrams(word).count(ngram) for word, share in shares.items())

    def best(evidence):
        return sum(max(sum(min(weight(evidence(f), g), 1) for g in ngrams(e)) for f in tokens) for e in words)

    letters = len("".join(words))
    typical = sum(1 - math.exp(-weight({"kirki": 2, "ab": 1, "kirkiw": 1}, g)) for e in words for g in ngrams(e))
    borrowed = best(lambda token: {token: (len(token) > 3) / (1 + occurrences.get(token, 0))})
    quarters = [letters, abs(letters - len("".join(tokens)) / 2), typical, best(likely)]
    found = Decoder(config).translate(source)
    assert found.text == target
    assert found.features[-5:] == approx([*(value / 4 for value in quarters), borrowed / 10], rel=1e-5)


def test_lines_with_no_target_words(small_system, tmp_path):
    write_text(tmp_path / "linked", VERSION_1[:1])
    config = small_system(["a ||| x ||| 1"]).with_feature("Spelling", path=tmp_path / "linked")
    translations = Decoder(config.with_search(drop_unknown=True)).translate_lines(["", "unknown", "a"])
    assert [translation.text for translation in translations] == ["", "", "x"]


@pytest.mark.parametrize(
    ("lines", "place"),
    [([], 1), (["smtkit-linked-words 2 1"], 1), ([*VERSION_1, "a 1 x"], 5), ([VERSION_1[0], "a nan"], 2)],
)
def test_a_bad_file_is_refused_with_its_line(lines, place):
    with pytest.raises(DataError, match=f"line {place}: expected"):
        TableWords(lines)
