"""align, and the file that it reads."""

import gzip
import math
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align.lexicon.tables import lexicon
from smtkit.align.model_file import load_aligner, save_aligner
from smtkit.align.training import align_words, train_aligner
from smtkit.runtime.errors import DataError
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.corpus import Corpus

STORED = Path(__file__).parent / "models"


@pytest.fixture(scope="module", params=[None, "1^3 2 D H^3"])
def trained(request, demo, tmp_path_factory):
    """A model's path, and the links that its training gave."""
    path = tmp_path_factory.mktemp("aligner") / "model"
    return path, list(align_words(Corpus(demo / "train.de", demo / "train.en"), scheme=request.param, model=path))


@pytest.fixture(scope="module")
def held_out(demo):
    return [(demo / name).read_text("utf-8").splitlines() for name in ("test.de", "test.en")]


def test_gives_the_links_of_training(smtkit, demo, trained):
    path, links = trained
    assert smtkit("align", "--model", path, "-s", demo / "train.de", "-t", demo / "train.en").out.splitlines() == links


def test_a_pair_alone_gets_what_it_gets_in_a_corpus(trained, held_out):
    aligner = load_aligner(trained[0])
    lines = aligner.align_corpus(Corpus(*held_out), probabilities=True)
    for source, target, line, score in zip(*held_out, lines, aligner.score_corpus(Corpus(*held_out)), strict=True):
        links = aligner.link_probabilities(source, target.split())
        assert list(links) == aligner.align(source, target)
        printed = {(int(i), int(j)): float(p) for i, j, p in re.findall(r"(\d+)-(\d+):([01]\.\d{3})", line)}
        assert printed == pytest.approx(links, abs=6e-4)
        assert aligner.score(source, target) == score


def test_scores_rank_mismatched_pairs_last(trained, held_out):
    aligner, (sources, targets) = load_aligner(trained[0]), held_out
    right = np.array(list(aligner.score_corpus(Corpus(sources, targets))))
    wrong = np.array(list(aligner.score_corpus(Corpus(sources, targets[1:] + targets[:1]))))
    assert (right[:, None, 2] > wrong[:, 2]).mean() > 0.9
    assert (right[:, :2] < 0).all()
    assert aligner.score("", "a").normalized <= wrong[:, 2].min()


def test_model_1_score_is_its_formula():
    aligner = train_aligner(Corpus(["a b ||| x y", "a ||| x"]), scheme="1^2")
    table = aligner.translation_table()
    given_words = np.bincount(table.targets, table.probabilities)
    assert aligner.score("a b", "x y").forward == pytest.approx(sum(map(math.log, (given_words + table.null[:2]) / 3)))


def test_scores_and_empty_lines(smtkit, trained):
    lines = smtkit("align", "--model", trained[0], "--scores", stdin="das haus ||| the house\n\nhaus |||\n").out
    assert [line.split(" ||| ")[0] for line in lines.splitlines()] == ["0-0 1-1", "", ""]
    assert all(re.fullmatch(r"[-\d ]*( \|\|\| -?\d+\.\d{4}){3}", line) for line in lines.splitlines())


def test_unequal_sides(trained):
    with pytest.raises(DataError, match=r"has 1 line but .* has 3"):
        list(load_aligner(trained[0]).align_corpus(Corpus(["a", "b", "c"], ["x"])))


@pytest.mark.parametrize("sentence", ["a\nb", ["a b"], ["a", ""]])
def test_tokens_that_would_shift_positions(trained, sentence):
    with pytest.raises(DataError):
        load_aligner(trained[0]).align(sentence, "x")


def test_unseen_words_align_by_spelling(demo):
    aligner = train_aligner(Corpus(demo / "train.de", demo / "train.en"))
    assert aligner.align("Владимир Quixote", "Vladimir Quixote") == [(0, 0), (1, 1)]
    assert aligner.align("Владимир Quixote", "Quixote Vladimir") == [(0, 1), (1, 0)]


def test_answers_each_line_as_it_arrives(program, trained):
    command = [*program, "align", "-q", "--model", trained[0]]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for line, answer in ((b"das haus ||| the house\n", b"0-0 1-1\n"), (b"\n", b"\n")):
            process.stdin.write(line)
            assert process.stdout.readline() == answer
    assert process.returncode == 0


def test_compressed_model(trained, tmp_path):
    save_aligner(load_aligner(trained[0]), tmp_path / "model.gz")
    assert gzip.decompress((tmp_path / "model.gz").read_bytes()) == trained[0].read_bytes()
    assert load_aligner(tmp_path / "model.gz").align("das haus", "the house") == [(0, 0), (1, 1)]


@pytest.mark.parametrize("name", ["default-1.npz.xz", "scheme-1.npz.xz", "fertility-1.npz.xz"])
def test_stored_models_still_load(name):
    """From the first 60 pairs of the demo corpus. The schemes are "1^3 2 D H^3" and "1^3 H^3 3 4 5 6"."""
    assert load_aligner(STORED / name).align("ich habe", "i have") == [(0, 0), (1, 1)]


def test_a_stored_model_of_raw_text_still_loads():
    """From the first 60 pairs of the demo corpus, detokenised, with a sample of 40."""
    aligner = load_aligner(STORED / "raw-2.npz.xz")
    assert aligner.align("Ich habe, ich habe.", "I have, I have.") == [(0, 0), (1, 1), (2, 2), (3, 3)]
    assert aligner.languages == ("de", "en")
    assert list(lexicon(aligner, ["ich"], top=1, format="tsv", counts=True)) == ["ich\ti\t1\t22"]


def test_a_model_without_counts_of_links_has_estimates():
    assert list(lexicon(load_aligner(STORED / "default-1.npz.xz"), ["ich"], top=1, format="tsv", counts=True)) == [
        "ich\ti\t1\t22"
    ]


def test_cut_foreign_and_newer_files(smtkit, trained, tmp_path):
    metadata, arrays = load_archive(trained[0], "a model")
    (tmp_path / "cut").write_bytes(trained[0].read_bytes()[:-100])
    (tmp_path / "text").write_text("a b 0.5\n")
    (tmp_path / "empty").touch()
    save_archive(tmp_path / "foreign", Archive({"version": 1}, {}))
    save_archive(tmp_path / "newer", Archive(metadata | {"version": 3}, arrays))
    causes = {"cut": "cut off", "newer": "upgrade smtkit", "absent": "cannot read"}
    for name in ("cut", "text", "empty", "foreign", "newer", "absent"):
        code, out, err = smtkit("align", "--model", tmp_path / name, stdin="a ||| b\n")
        assert (code, out, err.count("\n")) == (1, "", 1)
        assert causes.get(name, "is not a model") in err


@given(st.data())
def test_parts_that_do_not_fit(tmp_path, data):
    metadata, arrays = load_archive(data.draw(st.sampled_from(sorted(STORED.iterdir()))), "a model")
    name = data.draw(st.sampled_from(sorted(arrays)))
    array = arrays[name]
    changed = [array[:-1], array.astype(np.int16), array[None], array[::-1], 0 - array, array + array.max()]
    save_archive(tmp_path / "model", Archive(metadata, {**arrays, name: data.draw(st.sampled_from(changed))}))
    try:
        load_aligner(tmp_path / "model").align("ich habe ein haus", "i have a house")
    except DataError as error:
        assert "is damaged" in str(error)


def test_letter_case_changes_no_score_of_the_default_aligner(demo):
    aligner = train_aligner(Corpus(demo / "train.de", demo / "train.en"))
    mismatched = "ich habe hunger", "the dog is red"
    assert aligner.score(*map(str.title, mismatched)) == pytest.approx(aligner.score(*mismatched))
