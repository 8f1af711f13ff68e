"""Aligning text as people write it, and the formats that point into it."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit import Corpus, align_words, detokenize, load_aligner, train_aligner

PAIR = ("„Ich habe  ein Haus“, sagte Müller.", '"I have a house," said Müller.')


@pytest.fixture(scope="module")
def raw(demo):
    return [list(detokenize(demo / f"train.{language}", language=language)) for language in ("de", "en")]


@pytest.fixture(scope="module")
def trained(raw, tmp_path_factory):
    path = tmp_path_factory.mktemp("raw") / "model"
    return path, list(align_words(Corpus(*raw), source_language="de", target_language="en-GB", model=path))


@pytest.fixture(scope="module")
def aligner(trained):
    return load_aligner(trained[0])


def words_under(line, span):
    """The positions of the words between spaces that a span touches."""
    return [
        n for n, word in enumerate(re.finditer(r"[^ \t]+", line)) if word.start() < span[1] and span[0] < word.end()
    ]


def test_the_model_takes_raw_text_and_gives_the_links_of_training(raw, trained, aligner):
    assert aligner.languages == ("de", "en")
    assert list(aligner.align_corpus(Corpus(*raw))) == trained[1]
    assert not [word for word in aligner.translation_table().source_words if re.search(r"\w[,?]$", word)]


def test_positions_count_the_words_as_given(aligner):
    links = aligner.align("Ich habe ein Haus.", "I have a house.")
    assert links == [(0, 0), (1, 1), (2, 2), (3, 3)]
    assert aligner.align(["Ich", "habe", "ein", "Haus."], ["I", "have", "a", "house."]) == links


def test_words_and_json(smtkit, trained):
    def run(*options):
        return smtkit("align", "--model", trained[0], *options, stdin=" ||| ".join(PAIR) + "\n\n").out.splitlines()

    record, empty = map(json.loads, run("--format", "jsonl"))
    assert (record["source"], record["target"]) == PAIR
    assert empty == {"source": "", "target": "", "links": []}
    words = [f"{PAIR[0][slice(*link['source'])]}<->{PAIR[1][slice(*link['target'])]}" for link in record["links"]]
    assert {"Ich<->I", "Haus<->house", "Müller<->Müller", ".<->."} <= set(words)
    assert run("--format", "words") == [" ".join(words), ""]
    weighted = (f"{word}:{link['probability']:.3f}" for word, link in zip(words, record["links"], strict=True))
    assert run("--format", "words", "--probabilities")[0] == " ".join(weighted)
    scores = json.loads(run("--format", "jsonl", "--scores")[0])["scores"]
    assert list(scores.values()) == [float(score) for score in run("--scores")[0].split(" ||| ")[1:]]


PIECES = ["Haus", "ich", ",", " ", " ", "\t", "\xa0", "\u2028", "é", "e\u0301", "😀", '<a href="x y">', "猫", '"', "\\"]
LINES = st.lists(st.sampled_from(PIECES), max_size=10).map("".join)


@given(st.lists(st.tuples(LINES, LINES), min_size=1, max_size=3), st.booleans())
def test_positions_are_the_words_under_the_spans(aligner, pairs, is_raw):
    aligner, corpus = aligner if is_raw else aligner._for_tokens(), Corpus(*map(list, zip(*pairs, strict=True)))
    for pair, line in zip(pairs, aligner.align_corpus(corpus, format="jsonl", threshold=0.05), strict=True):
        assert len(line.splitlines()) == 1
        record, expected = json.loads(line), {}
        assert (record["source"], record["target"]) == pair
        for link in sorted(record["links"], key=lambda link: link["probability"]):
            sources, targets = words_under(pair[0], link["source"]), words_under(pair[1], link["target"])
            assert tuple(link["target"]) in [token[1:3] for token in aligner._prepare(pair[1], target=True).tokens]
            expected |= {(i, j): link["probability"] for i in sources for j in targets}
        assert aligner.link_probabilities(*pair, threshold=0.05) == pytest.approx(expected, abs=6e-4)


def test_text_without_spaces():
    names = {"cat": "猫", "dog": "狗", "horse": "馬", "fish": "魚"}
    pairs = [(f"{a} and {b}", f"{names[b]}和{names[a]}") for a in names for b in names if a != b]
    dictionary = [f"{word} {character} 50" for word, character in names.items()]
    corpus = Corpus(*map(list, zip(*pairs, strict=True)))
    aligner = train_aligner(corpus, source_language="en", target_language="ja", dictionary=dictionary)
    record = json.loads(next(iter(aligner.align_corpus(corpus, format="jsonl"))))
    assert ([0, 3], [2, 3]) in [(link["source"], link["target"]) for link in record["links"]]
    assert aligner.align(*pairs[0]) == [(0, 0), (1, 0), (2, 0)]


def test_warns_of_text_that_does_not_fit_the_model(smtkit, demo, raw, trained, tmp_path):
    def warnings(model, sources, targets):
        pairs = "".join(f"{source} ||| {target}\n" for source, target in zip(sources[:300], targets, strict=False))
        return smtkit("align", "--model", model, stdin=pairs).err

    assert "warning" not in warnings(trained[0], *raw)
    assert warnings(trained[0], *raw[::-1]).count("the other way round") == 1
    smtkit("align-train", "-s", demo / "tune.de", "-t", demo / "tune.en", "--model", tmp_path / "tokenised")
    assert warnings(tmp_path / "tokenised", *raw).count("the model takes tokenised text") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--source-lang", "de"], "both"), (["--source-lang", "German!", "--target-lang", "en"], "not a language code")],
)
def test_bad_languages(smtkit, options, message):
    outcome = smtkit("align-train", *options, stdin="a ||| b\n")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
