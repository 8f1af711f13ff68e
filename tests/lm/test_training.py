import gzip
import json
import math
import random
from collections import Counter, defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.lm import training, windows
from smtkit.lm.model import load_language_model
from smtkit.lm.scoring import score_sentences
from smtkit.lm.training import train_language_model
from smtkit.parallel.resources import Resources


def entries(lines):
    """{n-gram: (log10 probability, log10 back-off)}"""
    fields = [line.split("\t") for line in lines if "\t" in line]
    return {tuple(f[1].split(" ")): (float(f[0]), float(f[2]) if len(f) > 2 else 0.0) for f in fields}


def assert_same_model(found, expected):
    assert found.keys() == expected.keys()
    assert max(abs(a - b) for ngram in expected for a, b in zip(found[ngram], expected[ngram], strict=True)) < 1e-5


def textbook_model(lines, order, thresholds):
    """Chen and Goodman's equations, with dictionaries."""
    sentences = [("<s>", *line.split(), "</s>") for line in lines]
    raw = Counter(s[i : i + n] for s in sentences for n in range(1, order + 1) for i in range(len(s) - n + 1))
    followed = Counter(ngram[1:] for ngram in raw)
    adjusted = {g: raw[g] if len(g) == order or g[0] == "<s>" else followed[g] for g in raw}
    adjusted |= {("<s>",): 0, ("<unk>",): 0}
    kept = {g for g in adjusted if raw[g] > thresholds[len(g) - 1]} | {("<s>",), ("</s>",), ("<unk>",)}
    probability, backoff = {(): 1 / (sum(len(g) == 1 for g in kept) - 1)}, {}
    for n in range(1, order + 1):
        t = Counter(count for g, count in adjusted.items() if len(g) == n)
        d = [k - (k + 1) * t[1] / (t[1] + 2 * t[2]) * t[k + 1] / t[k] if t[1] and t[k] else 0 for k in (1, 2, 3)]
        d = [0, *d] if min(d) > 0 else [0, 0.5, 1, 1.5]
        taken = defaultdict(dict)
        for g, count in adjusted.items():
            if len(g) == n:
                taken[g[:-1]][g] = d[min(count, 3)] if g in kept else count
        for context, ngrams in taken.items():
            total = sum(adjusted[g] for g in ngrams)
            backoff[context] = sum(ngrams.values()) / total
            for g in ngrams:
                probability[g] = (adjusted[g] - ngrams[g]) / total + backoff[context] * probability[g[1:]]
    probability["<s>",] = 1
    return {g: (math.log10(probability[g]), math.log10(backoff.get(g, 1))) for g in kept}


def zipf_text(lines, vocabulary, seed=1):
    generator = random.Random(seed)
    words, weights = [f"w{rank}" for rank in range(vocabulary)], [1 / (rank + 1) for rank in range(vocabulary)]
    return [" ".join(generator.choices(words, weights, k=generator.randrange(12))) for _ in range(lines)]


@pytest.fixture
def small_shards(monkeypatch):
    monkeypatch.setattr(windows, "SHARD_WINDOWS", 700)


@pytest.mark.usefixtures("small_shards")
@pytest.mark.parametrize("vocabulary", [4, 300])
@pytest.mark.parametrize("thresholds", [[0] * n for n in range(1, 7)] + [[0, 0, 1, 1], [1, 2, 2], [3]])
def test_equals_the_equations(thresholds, vocabulary):
    text, order = zipf_text(500, vocabulary), len(thresholds)
    found = entries(train_language_model(text, order=order, prune=thresholds))
    assert_same_model(found, textbook_model(text, order, thresholds))


@given(
    st.lists(st.lists(st.sampled_from("abc"), max_size=6).map(" ".join), min_size=1, max_size=6),
    st.lists(st.integers(0, 2), min_size=1, max_size=6).map(sorted),
)
def test_tiny_texts_give_loadable_models_that_sum_to_one(text, thresholds):
    lines = list(train_language_model(text, order=len(thresholds), prune=thresholds))
    model = entries(lines)
    assert_same_model(model, textbook_model(text, len(thresholds), thresholds))

    def probability(ngram):
        if ngram in model:
            return 10 ** model[ngram][0]
        return 10 ** model.get(ngram[:-1], (0, 0))[1] * probability(ngram[1:])

    words = [ngram for ngram in model if len(ngram) == 1 and ngram != ("<s>",)]
    for context in [(), *model]:
        assert sum(probability(context + word) for word in words) == pytest.approx(1, abs=1e-5)
    assert load_language_model(lines).order == len(thresholds)


def test_equals_lmplz(shared):
    with gzip.open(shared / "reference/lm.arpa.gz", "rt", encoding="utf-8") as stream:
        expected = entries(stream.read().splitlines())
    assert_same_model(entries(train_language_model(shared / "reference/train.en", order=3)), expected)


@pytest.mark.usefixtures("small_shards")
@pytest.mark.parametrize("order", [1, 4])
def test_same_bytes_for_any_jobs_and_on_disk(order, monkeypatch, tmp_path, caplog):
    text = zipf_text(4200, 300)
    monkeypatch.setattr(windows, "SHARD_WINDOWS", 4000)
    expected = list(train_language_model(text, order=order, prune=[1], resources=Resources(jobs=1)))
    monkeypatch.setattr(windows, "SHARD_WINDOWS", 7000)
    assert list(train_language_model(text, order=order, prune=[1], resources=Resources(jobs=3))) == expected

    monkeypatch.setattr(training, "_jobs_that_fit", lambda *_: 0)
    with caplog.at_level("INFO", "smtkit"):
        assert (
            list(train_language_model(text, order=order, prune=[1], resources=Resources(temp_dir=tmp_path))) == expected
        )
    assert "temporary files" in caplog.text
    assert not list(tmp_path.iterdir())


def test_markers_in_the_text_are_words():
    odd = ["<s>", "</s>", "<unk>", "&#x3C;s>", "\\end\\", "a|b", "no\u00a0break"]
    plain = [f"w{number}" for number in range(len(odd))]
    scores = []
    for words in (odd, plain):
        text = [" ".join(words), " ".join(words[2:]), " ".join(words[::-1])]
        scores.append(list(score_sentences(load_language_model(train_language_model(text, order=3)), text)))
    assert scores[0] == scores[1]
    assert not any(score.unknown_words for score in scores[0])


def test_command_says_when_it_falls_back(smtkit, tmp_path):
    trained = smtkit("lm-train", "--order", 2, "-o", tmp_path / "lm.arpa.gz", stdin="a b\n\na c\n")
    assert trained.code == 0
    assert "warning: the text is too small" in trained.err
    scored = smtkit("lm-score", "--lm", tmp_path / "lm.arpa.gz", "--json", stdin="a b\nz\n")
    assert json.loads(scored.out).items() >= {"sentences": 2, "tokens": 5, "unknown_words": 1}.items()


@pytest.mark.parametrize(
    ("arguments", "stdin", "code", "message"),
    [
        ([], "", 1, "standard input is empty"),
        ([], b"a\nb \xff\n", 1, "line 2"),
        (["--order", 7], "a\n", 2, "from 1 to 6"),
        (["--prune", "1,0"], "a\n", 2, "must not fall"),
        (["--prune", "x"], "a\n", 2, "0,0,1"),
        (["--prune", "0,0,1", "--order", 2], "a\n", 2, "3 counts but the order is 2"),
        (["--memory", "10M"], "a\n", 1, "pass --memory"),
    ],
)
def test_refusals_leave_nothing(smtkit, tmp_path, arguments, stdin, code, message):
    outcome = smtkit("lm-train", "-q", "-o", tmp_path / "lm.arpa", *arguments, stdin=stdin)
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert message in outcome.err
    assert not list(tmp_path.iterdir())
