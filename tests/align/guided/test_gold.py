import random
import re

import numpy as np
import pytest

from smtkit import Corpus, Resources, aer, align_words, lexicon, load_aligner, train_aligner
from smtkit.align.core.blocks import PairBlock, rules_of
from smtkit.align.guided.gold import GoldLinks
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.archive import Archive, load_archive, save_archive
from tests.align.guided.corpora import particles, write_corpus

GOLD = 40


def aer_past_gold(links, truth):
    return aer(list(links)[GOLD:], truth[GOLD:]).aer


@pytest.fixture(scope="module")
def trained(smtkit, tmp_path_factory):
    """The folder with the model, the options that name the corpus, and the outcome of training."""
    folder, (sources, targets, truth) = tmp_path_factory.mktemp("gold"), particles(step=-1)
    corpus = write_corpus(folder, sources, targets, truth[:GOLD])
    return folder, corpus, smtkit("align-train", *corpus, "--gold", folder / "gold", "--model", folder / "model")


@pytest.mark.parametrize("step", [-1, 0, 1])
def test_learns_whichever_convention_the_gold_links_follow(step):
    sources, targets, truth = particles(step)
    assert aer_past_gold(align_words(Corpus(sources, targets), gold=truth[:GOLD]), truth) < 1


def test_reports_the_aer_to_expect_with_and_without(smtkit, trained):
    _, corpus, outcome = trained
    expected, without = map(float, re.search(r"([\d.]+) with the gold links, ([\d.]+) without", outcome.err).groups())
    truth, plain = particles(step=-1)[2], smtkit("align-train", *corpus).out.splitlines()
    assert without == pytest.approx(aer(plain[:GOLD], truth[:GOLD]).aer, abs=0.06)
    assert without > 5
    assert expected == pytest.approx(aer_past_gold(outcome.out.splitlines(), truth), abs=2)


def test_the_expected_aer_has_not_seen_the_answers(smtkit, tmp_path):
    """No word occurs twice and the links are random, so only a leak could predict them."""
    generator = random.Random(1)
    sources, targets = ([" ".join(f"{side}{word(generator)}" for _ in range(6)) for _ in range(GOLD)] for side in "st")
    gold = [" ".join(f"{i}-{j}" for i, j in enumerate(generator.sample(range(6), 6))) for _ in sources]
    outcome = smtkit("align-train", *write_corpus(tmp_path, sources, targets, gold), "--gold", tmp_path / "gold")
    assert float(re.search(r"([\d.]+) with the gold links", outcome.err)[1]) > 70
    assert "check that they are those of the first pairs" in outcome.err


def word(generator):
    return "".join(generator.choices("abcdefghijklmnopqrstuvwxyz", k=8))


def test_gold_links_join_the_counts_even_if_too_few_for_a_rescorer(caplog):
    aligner = train_aligner(Corpus(["a b"] * 2, ["x y"] * 2), gold=["0-1 1-0"] * 2)
    assert aligner.align("a", "x y") == [(0, 1)]
    assert "a rescorer needs 5 pairs" in caplog.text


def test_pairs_past_the_rescorers_limit_still_join_the_counts(monkeypatch):
    monkeypatch.setattr("smtkit.align.guided.training._MOST_LESSON_PAIRS", 5)
    aligner = train_aligner(Corpus(["c ||| z"] * 5 + ["a b ||| x y"] * 3), gold=["0-0"] * 5 + ["0-1 1-0"] * 3)
    assert aligner.align("a", "x y", method="intersect") == [(0, 1)]


@pytest.mark.filterwarnings("error")
def test_a_fold_with_nothing_to_learn_from():
    assert list(align_words(Corpus(["a ||| x"] * 5), gold=["0-0"] + ["0?0"] * 4)) == ["0-0"] * 5


def test_possible_links_are_not_taught_as_wrong():
    sources, targets, truth = particles(step=1)
    generator = random.Random(2)
    gold = [re.sub("-", lambda _: generator.choice("-??"), line) for line in truth[:GOLD]]
    assert aer_past_gold(align_words(Corpus(sources, targets), gold=gold), truth) < 3


def test_an_empty_gold_line_is_a_pair_without_labels():
    sources, targets, truth = particles(step=1)
    gold = [line if number % 3 == 0 else "" for number, line in enumerate(truth[: 3 * GOLD])]
    assert aer_past_gold(align_words(Corpus(sources, targets), gold=gold), truth) < 1


def test_probabilities_are_calibrated():
    sources, targets, truth = particles(step=-1, share=0.7, count=600)
    aligner, chances, hits = train_aligner(Corpus(sources, targets), gold=truth[:200]), [], []
    lines = aligner.align_corpus(Corpus(sources[200:], targets[200:]), threshold=0.3, probabilities=True)
    for line, right in zip(lines, truth[200:], strict=True):
        for link, probability in (link.split(":") for link in line.split()):
            if float(probability) < 0.9:
                chances.append(float(probability))
                hits.append(link in right.split())
    assert len(hits) > 200
    assert np.mean(chances) == pytest.approx(np.mean(hits), abs=0.07)


def test_a_saved_model_gives_the_links_of_training(smtkit, trained):
    folder, corpus, outcome = trained
    assert smtkit("align", *corpus, "--model", folder / "model").out == outcome.out
    sources, targets, _ = particles(step=-1)
    alone = load_aligner(folder / "model").align(sources[-1], targets[-1])
    assert " ".join(f"{i}-{j}" for i, j in alone) == outcome.out.splitlines()[-1]


def test_the_same_bytes_for_any_number_of_jobs(trained, tmp_path):
    sources, targets, truth = particles(step=-1)
    list(align_words(Corpus(sources, targets), gold=truth[:GOLD], model=tmp_path / "m", resources=Resources(jobs=3)))
    assert (tmp_path / "m").read_bytes() == (trained[0] / "model").read_bytes()


def test_gold_pairs_are_in_any_sample():
    sources, targets, truth = particles(step=-1)
    assert aer_past_gold(align_words(Corpus(sources, targets), gold=truth[:GOLD], sample=100), truth) < 2


@pytest.mark.parametrize("name", ["hidden", "output", "lexical"])
def test_weights_that_do_not_fit_are_refused(trained, tmp_path, name):
    metadata, arrays = load_archive(trained[0] / "model", "a model")
    key = f"guides.rescorer.{name}"
    save_archive(tmp_path / "cut", Archive(metadata, {**arrays, key: arrays[key][:-1]}))
    with pytest.raises(DataError, match="damaged"):
        load_aligner(tmp_path / "cut")


def test_on_raw_text_links_count_words_and_label_their_tokens():
    block = PairBlock.of(b"Ja, das Haus.\n", "Oui l'hôtel.\n".encode())
    labels = GoldLinks(["0-0 2-1"]).beside([block], rules_of("de", "fr")).labels
    #          Oui l' hôtel .
    expected = [[2, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 2]]  # Ja , das Haus .
    assert labels[0].tolist() == expected


@pytest.mark.parametrize(
    ("gold", "cause"),
    [
        (["0-0", "1-1 2-3"], "pair 2: link 2-3 is outside its sentences of 2 and 3 words; the corpus must start"),
        (["1-1", "2-3"], "count from 1"),
        (["0-0", "2-1"], "swap source and target"),
        (["0-0", "0-0", "0-0"], "links for 3 pairs but the corpus has 2"),
        (["0?0"], "no sure link"),
        ([], "no sure link"),
        (["0-0 x"], "line 1"),
    ],
)
def test_bad_gold_links_are_refused(gold, cause):
    with pytest.raises(DataError, match=cause):
        train_aligner(Corpus(["a", "a b"], ["x", "x y z"]), gold=gold)


def test_a_scheme_takes_no_guides():
    with pytest.raises(UsageError, match="default aligner only"):
        train_aligner(Corpus(["a"], ["x"]), scheme="1^2", gold=["0-0"])


def test_a_hundred_real_pairs_lower_the_aer_by_a_quarter(shared):
    folder = shared / "data/xlwa/es"
    links = list(align_words(Corpus(folder / "cased.en", folder / "cased.es"), gold=folder / "dev.gold"))
    assert aer(links[105:], folder / "test.gold", first=True).aer < 11.8


@pytest.mark.parametrize("reverse", [False, True])
def test_the_lexicon_lists_a_pair_once_with_its_gold_links_added(trained, reverse):
    rows = [line.split("\t") for line in lexicon(load_aligner(trained[0] / "model"), reverse=reverse)]
    assert len({(source, target) for source, target, _ in rows}) == len(rows)
    only_pair = train_aligner(Corpus(["a"] * 3, ["x"] * 3), gold=["0-0"])
    assert list(lexicon(only_pair, reverse=reverse, counts=True)) == ["x\ta\t1\t3" if reverse else "a\tx\t1\t3"]
