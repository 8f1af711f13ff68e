"""Dice and Models 3 to 6, through the commands."""

import random
from collections import Counter

import numpy as np
import pytest

from smtkit.align.model_file import load_aligner
from smtkit.align.training import align_words, train_aligner
from smtkit.metrics.alignment.aer import aer
from smtkit.runtime.errors import DataError
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.corpus import Corpus

FERTILITY_SCHEMES = [
    "1^5 2^5 3^3",
    "1^5 H^5 3^3",
    "1^5 2^5 3^3 4^3",
    "1^5 H^5 3^3 4^3",
    "1^5 H^5 4^3",
    "1^5 H^5 4^3 5^3",
    "1^5 H^5 3^3 4^3 5^3",
    "1^5 H^5 4^3 6^3",
    "1^5 H^5 3^3 4^3 6^3",
]


def made_up_corpus(size=150):
    """Pairs like "do v3 not v1" and "V3 ne pas V1", with their links."""
    chance, rows = random.Random(1), []
    for _ in range(size):
        source, target, links = [], [], set()
        for phrase in chance.choices(["noun", "verb", "negated", "emphatic"], [8, 4, 1, 1], k=chance.randint(1, 4)):
            n, i, j = chance.randrange(8), len(source), len(target)
            words, translations, offsets = {
                "noun": ([f"n{n}"], [f"N{n}"], [(0, 0)]),
                "verb": ([f"v{n}"], [f"V{n}"], [(0, 0)]),
                "negated": (["not", f"v{n}"], ["ne", "pas", f"V{n}"], [(0, 0), (0, 1), (1, 2)]),
                "emphatic": (["do", f"v{n}"], [f"V{n}"], [(1, 0)]),
            }[phrase]
            source, target = source + words, target + translations
            links |= {f"{i + down}-{j + across}" for down, across in offsets}
        rows.append((" ".join(source), " ".join(target), " ".join(sorted(links))))
    return [list(column) for column in zip(*rows, strict=True)]


SOURCE, TARGET, GOLD = made_up_corpus()
JOINED = "".join(f"{source} ||| {target}\n" for source, target in zip(SOURCE, TARGET, strict=True))


def forward_links(tmp_path, source, target, scheme):
    list(align_words(Corpus(source, target), scheme=scheme, forward=tmp_path / "forward"))
    return (tmp_path / "forward").read_text().splitlines()


@pytest.mark.parametrize("scheme", FERTILITY_SCHEMES)
def test_every_scheme_of_och_and_ney_finds_the_links(tmp_path, scheme):
    assert aer(forward_links(tmp_path, SOURCE, TARGET, scheme), GOLD).aer < 5


def test_fertilities_are_learned():
    aligner = train_aligner(Corpus(SOURCE, TARGET), scheme="1^5 H^5 3^3 4^3")
    likeliest = aligner._parameters(False)["fertility"].argmax(axis=1)
    fertility = dict(zip(aligner.translation_table().source_words, likeliest, strict=True))
    assert (fertility["do"], fertility["n1"], fertility["not"]) == (0, 1, 2)


def test_dice_coefficients_count_sentences():
    pairs = [(set(source.split()), set(target.split())) for source, target in zip(SOURCE, TARGET, strict=True)]
    alone = Counter(word for source, target in pairs for word in source | target)
    together = Counter((e, f) for source, target in pairs for e in source for f in target)
    table = train_aligner(Corpus(SOURCE, TARGET), scheme="dice").translation_table()
    entries = zip(table.sources, table.targets, table.probabilities, strict=True)
    assert {(table.source_words[e], table.target_words[f]): p for e, f, p in entries} == pytest.approx(
        {(e, f): 2 * count / (alone[e] + alone[f]) for (e, f), count in together.items()}
    )


def test_competitive_linking_uses_each_word_once(tmp_path):
    # dice(a, x) = 1, dice(a, y) = 0.8, dice(b, y) = 0.4
    source, target = ["a b", "a", "a", "b", "b"], ["x y", "x y", "x", "z", "z"]
    assert forward_links(tmp_path, source, target, "dice")[:2] == ["0-0 0-1", "0-0 0-1"]
    assert forward_links(tmp_path, source, target, "dice+c")[:2] == ["0-0 1-1", "0-0"]


@pytest.mark.parametrize("scheme", ["dice+c", "1 H 3 4", "1 H 5", "1 H 6"])
def test_a_saved_model_repeats_the_links_with_any_number_of_jobs(smtkit, tmp_path, scheme):
    runs = [
        smtkit("align-train", "--scheme", scheme, "--model", tmp_path / jobs, "-j", jobs, stdin=JOINED * 20).out
        for jobs in "13"
    ]
    assert runs[0] == runs[1] == smtkit("align", "--model", tmp_path / "1", stdin=JOINED * 20).out
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    unseen = smtkit("align", "--model", tmp_path / "1", "--scores", stdin="new n1 ||| N1 neu\n").out
    assert "1-0" in unseen
    assert np.isfinite([float(field) for field in unseen.split("|||")[1:]]).all()


def test_one_word_against_fifty_keeps_the_links_of_the_hmm(smtkit, tmp_path):
    text = JOINED + "n1 |||" + " N1" * 50 + "\n"
    outcome = smtkit("align-train", "--scheme", "1^2 H^2 3 4", "--forward", tmp_path / "forward", stdin=text)
    assert outcome.err.count("warning: 1 pair") == 1
    assert (tmp_path / "forward").read_text().splitlines()[-1].split() == [f"0-{j}" for j in range(50)]


@pytest.mark.parametrize("length", [250, 251])
def test_the_longest_pair_and_one_beyond(smtkit, length):
    source = " ".join(f"w{n}" for n in range(length))
    text = "".join(f"w{n} ||| W{n}\n" for n in range(length)) * 3 + f"{source} ||| {source.upper()}\n"
    outcome = smtkit("align-train", "--scheme", "1^2 H^2 3 4 5 6", stdin=text)
    assert outcome.out.splitlines()[-1].split() == [f"{n}-{n}" for n in range(length)]
    assert ("warning: 1 pair" in outcome.err) == (length > 250)


@pytest.mark.parametrize("scheme", ["dice", "dice+c", "1 H 3 4 5 6"])
@pytest.mark.parametrize("text", ["", "\n", "a ||| b\n", "a |||\n||| b\nNULL ||| <s>\n"])
def test_tiny_corpora(smtkit, tmp_path, scheme, text):
    outcome = smtkit("align-train", "--scheme", scheme, "--model", tmp_path / "model", stdin=text)
    assert (outcome.code, outcome.out.count("\n")) == (0, text.count("\n"))
    assert smtkit("align", "--model", tmp_path / "model", stdin="a c ||| b\n").code == 0


@pytest.mark.parametrize(
    ("scheme", "advice"),
    [("4^3", "1^5 H^5 4^3"), ("1 2 6", "H must come before"), ("dice^2", "no iterations"), ("1 7", "5, 6, dice")],
)
def test_a_scheme_that_cannot_run_says_what_can(smtkit, scheme, advice):
    outcome = smtkit("align-train", "--scheme", scheme, stdin=JOINED)
    assert outcome.code == 2
    assert advice in outcome.err


def test_given_classes_are_used(smtkit, tmp_path):
    (tmp_path / "classes").write_text("".join(f"n{n}\t70\nv{n}\t9\n" for n in range(8)))
    train = ("align-train", "--model", tmp_path / "model", "--source-classes", tmp_path / "classes")
    assert smtkit(*train, "--scheme", "1 H 4", stdin=JOINED).code == 0
    aligner = load_aligner(tmp_path / "model")
    for classes in (aligner._parameters(False)["source_classes"], aligner._parameters(True)["target_classes"]):
        class_of = dict(zip(aligner.translation_table().source_words, classes, strict=True))
        assert [class_of[word] for word in ("not", "v1", "v2", "n1")] == [0, 1, 1, 2]
    assert smtkit(*train, "--scheme", "1 H", stdin=JOINED).code == 2
    wrong_side = smtkit("align-train", "--scheme", "1 4", "--target-classes", tmp_path / "classes", stdin=JOINED)
    assert "the other side" in wrong_side.err


@pytest.mark.parametrize("name", ["source_classes", "target_classes", "fertility", "heads", "tails", "offsets"])
def test_tables_that_do_not_fit_are_refused(smtkit, tmp_path, name):
    smtkit("align-train", "--scheme", "1 4", "--model", tmp_path / "model", stdin=JOINED)
    metadata, arrays = load_archive(tmp_path / "model", "a model")
    save_archive(tmp_path / "bad", Archive(metadata, {**arrays, f"reverse.{name}": arrays[f"reverse.{name}"][:-1]}))
    with pytest.raises(DataError, match="damaged"):
        load_aligner(tmp_path / "bad")
