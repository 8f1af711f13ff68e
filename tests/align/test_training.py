"""align-train: accuracy, odd corpora, and the same bytes however it is run."""

import math
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align import training
from smtkit.align.agreement.attachment import OPENING
from smtkit.align.classical.scheme import parse_scheme
from smtkit.align.core import shards
from smtkit.align.core.checkpoint import Checkpoint
from smtkit.align.core.dictionary import read_word_pairs
from smtkit.align.links.symmetrize import symmetrize
from smtkit.align.training import align_words, train_aligner
from smtkit.metrics.alignment.aer import aer
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.corpus import Corpus

BOTH_KINDS = pytest.mark.parametrize("scheme", [None, "1^3 H^3"])


def links_in(line):
    return {tuple(map(int, link.split("-"))) for link in line.split()}


def made_up_corpus(spell, size=300, prefix="s"):
    """Word for word, with some neighbours swapped."""
    generator, source, target, gold = random.Random(0), [], [], []
    for _ in range(size):
        words = generator.sample(range(60), generator.randint(3, 9))
        order = sorted(range(len(words)), key=lambda position: position + 1.8 * generator.random())
        source.append(" ".join(f"{prefix}{word}" for word in words))
        target.append(" ".join(spell(words[position]) for position in order))
        gold.append(" ".join(f"{i}-{j}" for j, i in enumerate(order)))
    return Corpus(source, target), gold


@pytest.fixture
def sides(demo):
    return [(demo / name).read_text("utf-8").splitlines() for name in ("train.de", "train.en")]


@pytest.mark.parametrize("scheme", [None, "1^5", "1^5 2^5", "D^5", "1^5 H^5"])
@pytest.mark.parametrize("spell", [lambda word: f"t{7 * word}", lambda word: chr(0x4E00 + word)], ids=["latin", "han"])
def test_finds_known_links(scheme, spell):
    corpus, gold = made_up_corpus(spell)
    assert aer(list(align_words(corpus, scheme=scheme)), gold).aer < 2


@pytest.mark.parametrize(("language", "most"), [("bg", 17), ("hu", 30)])
def test_accuracy_on_xlwa(shared, language, most):
    folder = shared / "data" / "xlwa" / language
    links = align_words(Corpus(folder / "text.en", folder / f"text.{language}"))
    assert aer(list(links), folder / "test.gold", first=True).aer < most


def test_a_textbook_corpus_is_enough():
    lines = ["la maison ||| the house", "la maison bleue ||| the blue house"]
    lines += ["la fleur ||| the flower", "la fleur bleue ||| the blue flower"]
    assert list(align_words(Corpus(lines))) == ["0-0 1-1", "0-0 1-2 2-1"] * 2


def test_numbered_words_are_not_taken_for_each_other():
    corpus, gold = made_up_corpus(lambda word: f"word{(7 * word + 1) % 60}", prefix="word")
    assert aer(list(align_words(corpus)), gold).aer < 2


def test_case_does_not_matter(sides):
    cased = [[line.upper() if number % 3 else line.title() for number, line in enumerate(side)] for side in sides]
    assert aer(list(align_words(Corpus(*cased))), list(align_words(Corpus(*sides)))).aer < 1


def test_directions_and_their_merging(sides, tmp_path):
    forward, reverse = tmp_path / "forward", tmp_path / "reverse"
    final = list(align_words(Corpus(*sides), scheme="1^3 H^3", forward=forward, reverse=reverse))
    assert final == list(symmetrize(forward, reverse))
    for path, side in ((forward, 1), (reverse, 0)):
        for links in map(links_in, path.read_text().splitlines()):
            assert len({link[side] for link in links}) == len(links)


@BOTH_KINDS
def test_higher_threshold_keeps_a_subset(sides, scheme):
    aligner = train_aligner(Corpus(*sides), scheme=scheme)
    many, few = (list(map(links_in, aligner.align_corpus(Corpus(*sides), threshold=value))) for value in (0.2, 0.8))
    assert many != few
    assert all(map(set.issubset, few, many))


@BOTH_KINDS
def test_dictionary_decides_what_the_corpus_cannot(scheme):
    corpus = Corpus(["aa bb"] * 2, ["xx yy"] * 2)
    assert list(align_words(corpus, scheme=scheme)) == ["0-0 1-1"] * 2
    aligner = train_aligner(corpus, scheme=scheme, dictionary=["aa yy 50", "bb\txx\t50", "cc ||| zz"])
    assert aligner.align("aa bb", "xx yy") == [(0, 1), (1, 0)]
    assert (1, 0) in aligner.align("bb cc aa", "zz yy xx")


@pytest.mark.parametrize(
    ("word", "language"), [("l'eau", "fr"), ("cafe\u0301", "fr"), ("Zahn\u00adrad", "de"), ("齿轮", "zh")]
)
def test_a_raw_dictionary_is_cut_like_the_corpus(word, language):
    corpus, languages = (
        Corpus([f"{word} bb"] * 2, ["xx yy"] * 2),
        {"source_language": language, "target_language": "en"},
    )
    assert "0-1" not in next(iter(align_words(corpus, **languages)))
    assert "0-1" in next(iter(align_words(corpus, dictionary=[f"{word}\tyy\t200"], **languages)))


@pytest.mark.parametrize("options", [["--dictionary"], ["--gold"], ["--scheme", "1^1 4^1", "--source-classes"]])
def test_no_other_input_shares_standard_input_with_the_corpus(smtkit, options):
    outcome = smtkit("align-train", *options, "-", stdin="a ||| x\n")
    assert (outcome.code, outcome.out) == (2, "") and "only one input" in outcome.err


def test_a_bad_dictionary_is_refused_before_the_corpus_is_read(tmp_path):
    with pytest.raises(DataError, match="line 1: expected a source word"):
        train_aligner(Corpus(tmp_path / "absent"), dictionary=["one"])


@pytest.mark.parametrize("line", ["one", "a b c", "a b -1", "a b nan", "a b c d", "a |||  ||| 1"])
def test_bad_dictionary_line(line):
    with pytest.raises(DataError, match="line 2: expected a source word"):
        read_word_pairs(["a b", line])


@given(st.lists(st.text("ab1| \t", max_size=12), max_size=3), st.text("1DH^{}, 05x", max_size=8))
def test_parsers_raise_only_their_own_errors(lines, scheme):
    for parse in (lambda: read_word_pairs(lines), lambda: parse_scheme(scheme)):
        try:
            parse()
        except (DataError, UsageError) as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize("scheme", [None, "1^2 2^2 D^2 H^2"])
@pytest.mark.parametrize(
    "lines", [[], [""], ["a |||", "||| b"], ["a ||| b"], ["", "a a ||| b", "a |||", "NULL <s> \x01 ||| <eps> NULL"]]
)
def test_odd_corpora(scheme, lines):
    assert len(list(align_words(Corpus(lines), scheme=scheme))) == len(lines)
    aligner = train_aligner(Corpus(lines), scheme=scheme)
    for pair in (("a", "b"), ("", "b"), ("new", "words here")):
        assert all(map(math.isfinite, aligner.score(*pair)))


@pytest.mark.parametrize("scheme", [None, "1 2 D H"])
def test_long_pairs(sides, caplog, monkeypatch, scheme):
    monkeypatch.setattr(shards, "MAX_TOKENS", 300)
    source, target = (" ".join(side[:20]) for side in sides)
    corpus = Corpus([source, "a " * 301, *sides[0]], [target, "b", *sides[1]])
    links = list(align_words(corpus, scheme=scheme))
    assert len(links_in(links[0])) > len(source.split()) / 2
    assert (links[1], len(links)) == ("", len(sides[0]) + 2)
    assert "pair 2 has a side of 301 tokens" in caplog.text


@BOTH_KINDS
def test_same_bytes_for_any_threads_and_with_shards_on_disk(sides, tmp_path, monkeypatch, scheme):
    monkeypatch.setattr(shards, "_MIN_SHARD_CELLS", 1000)

    def run(jobs):
        resources = Resources(jobs=jobs, temp_dir=tmp_path)
        links = list(align_words(Corpus(*sides), scheme=scheme, model=tmp_path / "model", resources=resources))
        return links, (tmp_path / "model").read_bytes()

    in_memory = run(1)
    monkeypatch.setattr(training, "CORPUS_SHARE", 1 << 60)
    assert run(3) == in_memory
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_the_halves_of_a_large_corpus_count_each_pair_once(monkeypatch):
    corpus, gold = made_up_corpus(lambda word: f"t{7 * word}", 2000)
    monkeypatch.setattr("smtkit.align.agreement.training._LEAST_SAMPLE_CELLS", 10_000)
    counts = train_aligner(corpus)._statistics.engine.counts
    assert [tallies[:, OPENING].sum() for tallies in counts.tallies] == [2000, 2000]
    assert 0.85 < counts.links.values[:, 0].sum() / sum(len(line.split()) for line in gold) <= 1


def test_a_sample_starts_a_large_corpus_off(monkeypatch):
    monkeypatch.setattr("smtkit.align.agreement.training._LEAST_SAMPLE_CELLS", 10_000)
    monkeypatch.setattr("smtkit.align.agreement.training._LEAST_MERGE", 10)
    corpus, gold = made_up_corpus(lambda word: f"t{7 * word}", 2000)
    assert aer(list(align_words(corpus)), gold).aer < 1


@pytest.mark.parametrize(("scheme", "iterations"), [(None, 6), ("1^3 H^3", 6), (None, 7)])
@pytest.mark.parametrize("last", [1, 5, 6])
def test_goes_on_from_a_checkpoint(sides, tmp_path, monkeypatch, caplog, scheme, iterations, last):
    if iterations == 7:  # As a large corpus, by halves.
        monkeypatch.setattr("smtkit.align.agreement.training._LEAST_SAMPLE_CELLS", 1000)
    corpus, save = Corpus(sides[0][:200], sides[1][:200]), Checkpoint.save

    def run(checkpoint):
        links = list(align_words(corpus, scheme=scheme, model=tmp_path / "model", checkpoint=checkpoint))
        return links, (tmp_path / "model").read_bytes()

    def save_and_stop(self, iterations, arrays):
        save(self, iterations, arrays)
        if iterations == last:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", save_and_stop)
        run(tmp_path / "kept")
    with caplog.at_level("INFO", "smtkit"):
        resumed = run(tmp_path / "kept")
    assert caplog.text.count("perplexity") == iterations - last
    assert resumed == run(None)


def test_checkpoint_of_another_corpus_is_ignored(sides, tmp_path):
    train_aligner(Corpus(sides[0][:50], sides[1][:50]), checkpoint=tmp_path)
    corpus = Corpus(sides[0][:60], sides[1][:60])
    assert list(align_words(corpus, checkpoint=tmp_path)) == list(align_words(corpus))


@pytest.mark.parametrize("scheme", [[], ["--scheme", "1^2"]])
def test_a_refused_budget_names_one_that_works(smtkit, demo, scheme):
    command = ["align-train", "-q", "-s", demo / "train.de", "-t", demo / "train.en", *scheme, "--memory"]
    refused = smtkit(*command, "10M")
    assert (refused.code, refused.out) == (1, "")
    assert smtkit(*command, re.search(r"--memory (\w+)", refused.err)[1]) == smtkit(*command, "8G")


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--scheme", "1^5 X^2"], 2, "'X^2' is not a step"),
        (["--scheme", "1^0"], 2, "no iterations"),
        (["--threshold", "0.3", "--method", "union"], 2, "give one of them"),
        (["--model", "absent/model"], 1, "cannot write absent/model"),
        (["--model", "same", "--forward", "same"], 2, "two outputs"),
        (["--model", "same", "-o", "same"], 2, "two outputs"),
    ],
)
def test_bad_options(smtkit, tmp_path, monkeypatch, options, code, message):
    monkeypatch.chdir(tmp_path)
    outcome = smtkit("align-train", "-o", "links", *options, stdin="a ||| b\n")
    assert outcome.code == code
    assert message in outcome.err
    assert "perplexity" not in outcome.err
    assert not list(tmp_path.iterdir())
