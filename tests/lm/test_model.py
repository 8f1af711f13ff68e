import gzip
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.lm.model import load_language_model
from smtkit.lm.scoring import perplexity, score_sentences
from smtkit.lm.training import train_language_model
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import DataError
from smtkit.text import binary_cache
from smtkit.text.writing import write_text

ARPA = """\\data\\
ngram 1=5
ngram 2=3

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.7\ta\t-0.25
-0.9\tb

\\2-grams:
-0.2\t<s> a
-0.3\ta b
-0.1\tb </s>

\\end\\
"""
TEXT = ["a b", "b a", "", "z"]
SCORES = [-0.2 - 0.3 - 0.1, -0.5 - 0.9 - 0.7 - 0.25 - 1, -0.5 - 1, -0.5 - 2 - 1]


def scores_of(arpa, text, resources=None):
    return [score.log10_probability for score in score_sentences(load_language_model(arpa, resources=resources), text)]


def test_worked_example():
    assert scores_of(ARPA.splitlines(), TEXT) == pytest.approx(SCORES)
    total = perplexity(score_sentences(load_language_model(ARPA.splitlines()), TEXT))
    assert total.perplexity == pytest.approx(10 ** (-sum(SCORES) / 9))
    assert total.perplexity_without_unknown == pytest.approx(10 ** (-(sum(SCORES) + 2.5) / 8))


def test_the_unknown_word_may_be_in_capitals():
    listed = ARPA.replace("<s> a", "<s> <unk>")
    assert scores_of(listed.replace("<unk>", "<UNK>").splitlines(), ["z", "b z"]) == pytest.approx([-1.2, -4.4])
    assert scores_of(
        listed.replace("\ta\t", "\t<UNK>\t").replace("a b", "b b").splitlines(), ["<UNK>"]
    ) == pytest.approx([-2.45])


WEIGHT = st.integers(-24, 0).map(lambda eighths: eighths / 8)
NGRAMS = st.lists(st.sampled_from(["a", "b", "c", "d", "<s>", "</s>"]), min_size=2, max_size=4).map(tuple)


@given(
    st.dictionaries(NGRAMS, st.tuples(WEIGHT, WEIGHT), max_size=60),
    st.lists(st.lists(st.sampled_from("abcdz"), max_size=12), min_size=1, max_size=8),
    st.sampled_from([None, Resources(memory=1)]),
)
def test_any_set_of_ngrams_backs_off_as_defined(model, sentences, resources):
    """Neither the prefixes nor the suffixes of these n-grams need be listed."""
    model |= {(word,): (-1 - rank / 4, -rank / 8) for rank, word in enumerate(["<unk>", "<s>", "</s>", *"abcd"])}
    lines = ["\\data\\", *(f"ngram {n}={sum(len(g) == n for g in model)}" for n in range(1, 5))]
    for n in range(1, 5):
        lines += [f"\\{n}-grams:", *(f"{p} {' '.join(g)} {b}" for g, (p, b) in model.items() if len(g) == n)]

    def score(ngram):
        return model[ngram][0] if ngram in model else model.get(ngram[:-1], (0, 0))[1] + score(ngram[1:])

    marked = [("<s>", *(word.replace("z", "<unk>") for word in words), "</s>") for words in sentences]
    expected = [sum(score(s[max(end - 4, 0) : end]) for end in range(2, len(s) + 1)) for s in marked]
    assert scores_of([*lines, "\\end\\"], list(map(" ".join, sentences)), resources) == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\t", "  ").replace("\n", " \n").encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: ("made by another toolkit\n\n" + text.replace("-99", "-inf")).encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_the_file_was_saved(tmp_path, save):
    (tmp_path / "lm").write_bytes(save(ARPA))
    assert scores_of(tmp_path / "lm", TEXT) == pytest.approx(SCORES)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "data", "not an ARPA"),
        ("ngram 2=3", "ngram 2=4", "line 12: this section has 3 n-grams"),
        ("ngram 2=3", "ngram 3=3", "line 3: expected 'ngram 2=COUNT'"),
        ("-0.3\ta b", "-0.3\ta", "line 14: expected a log probability"),
        ("-0.3\ta b", "0.3\ta b", "line 14: expected a log probability"),
        ("-0.3\ta b", "-0,3\ta b", "line 14: expected a log probability"),
        ("-0.3\ta b", "-0.3\ta c", "line 14: the word 'c' is not among"),
        ("-0.3\ta b", "-0.3\t<s> a", "'<s> a' twice"),
        ("-0.9\tb", "-0.9\ta", "'b' is not among"),
        ("\\end\\", "", "cut off"),
    ],
)
def test_names_what_is_broken(old, new, message):
    with pytest.raises(DataError, match=message):
        load_language_model(ARPA.replace(old, new).splitlines())


@given(st.lists(st.tuples(st.integers(0, len(ARPA)), st.integers(0, 9), st.text("\\ab0129-=.e<s> \t\n", max_size=4))))
def test_damage_gives_our_error_or_a_usable_model(edits):
    text = ARPA
    for position, removed, inserted in edits[:3]:
        text = text[:position] + inserted + text[position + removed :]
    try:
        scores = scores_of(text.splitlines(), TEXT)
    except DataError:
        return
    assert all(map(math.isfinite, scores))


def test_cache_follows_the_text_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(binary_cache, "MIN_CACHED_BYTES", 0)
    arpa, cache = tmp_path / "lm.arpa", tmp_path / "lm.arpa.cache"
    write_text(arpa, train_language_model(TEXT))
    assert scores_of(arpa, TEXT) == scores_of(arpa, TEXT) != pytest.approx(SCORES)
    arpa.write_text(ARPA)
    assert scores_of(arpa, TEXT) == pytest.approx(SCORES)
    cache.write_bytes(cache.read_bytes()[:300])
    assert scores_of(arpa, TEXT) == pytest.approx(SCORES)


def test_command_writes_a_score_for_each_line(smtkit, tmp_path):
    (tmp_path / "lm").write_text(ARPA)
    outcome = smtkit("lm-score", "--lm", tmp_path / "lm", stdin="\n".join(TEXT))
    assert list(map(float, outcome.out.splitlines())) == pytest.approx(SCORES)
    assert "on 9 tokens" in outcome.err
    assert json.loads(smtkit("lm-score", "--lm", tmp_path / "lm", "--json").out)["perplexity"] is None


def test_perplexity_equals_kenlms(smtkit, shared):
    folder = shared / "reference"
    found = json.loads(smtkit("lm-score", "--lm", folder / "lm.arpa.gz", folder / "test.en", "--json").out)
    expected = [float(line.split("\t")[1]) for line in (folder / "perplexity.txt").read_text().splitlines()]
    keys = ["perplexity", "perplexity_without_unknown", "unknown_words", "tokens"]
    assert [found[key] for key in keys] == pytest.approx(expected, rel=1e-5)
