import codecs
import subprocess
import sys

import numpy as np
import pytest

from smtkit import Corpus, aer, align_words, load_aligner, train_aligner
from smtkit.align.guided import word_vectors
from smtkit.align.guided.pretrained import Pretrained
from smtkit.align.guided.word_vectors import WordEncoder
from smtkit.text.archive import load_archive
from tests.align.guided.corpora import anagrams, write_corpus
from tests.tiny_encoder import MAX_PIECES


@pytest.fixture(scope="module")
def trained(smtkit, tiny_encoder, tmp_path_factory):
    """The folder with the model, the options that name the corpus, and the links of training."""
    folder = tmp_path_factory.mktemp("encoded")
    corpus = write_corpus(folder, *anagrams())
    options = ("--encoder", tiny_encoder, "--model", folder / "model", "--forward", folder / "forward")
    return folder, corpus, smtkit("align-train", *corpus, *options).out


@pytest.fixture
def encoded_rows(monkeypatch):
    rows, original = [], Pretrained.hidden_states

    def hidden_states(self, given, jobs):
        rows.extend(map(tuple, given))
        return original(self, given, jobs)

    monkeypatch.setattr(Pretrained, "hidden_states", hidden_states)
    return rows


def test_the_encoder_links_what_the_corpus_cannot(trained):
    sources, targets, truth = anagrams()
    assert aer(list(align_words(Corpus(sources, targets))), truth).aer > 40
    assert aer(trained[2].splitlines(), truth).aer < 3


def test_the_hmm_itself_hears_the_encoder(trained):
    assert aer(trained[0] / "forward", anagrams()[2]).aer < 25


def test_a_saved_model_names_its_encoder_and_gives_the_links_of_training(smtkit, tiny_encoder, trained):
    folder, corpus, links = trained
    stored = load_archive(folder / "model", "a model").metadata["guides"]["encoder"]
    assert (stored["name"], stored["revision"]) == WordEncoder(str(tiny_encoder)).identity()
    assert smtkit("align", *corpus, "--model", folder / "model").out == links


def test_gold_links_and_the_encoder_together(smtkit, tiny_encoder, tmp_path):
    sources, targets, truth = anagrams()
    corpus = write_corpus(tmp_path, sources, targets, truth[:20])
    options = ("--gold", tmp_path / "gold", "--encoder", tiny_encoder, "--model", tmp_path / "model")
    links = smtkit("align-train", *corpus, *options).out
    assert aer(links.splitlines()[20:], truth[20:]).aer < 3
    assert smtkit("align", *corpus, "--model", tmp_path / "model").out == links


def test_an_encoder_that_does_not_know_the_language_has_no_say(tiny_encoder, caplog):
    sources, targets, _ = anagrams()
    corpus = Corpus(sources, [codecs.encode(line, "rot13") for line in targets])
    assert list(align_words(corpus, encoder=tiny_encoder)) == list(align_words(corpus))
    assert "does not know these languages" in caplog.text


def test_mismatched_pairs_do_not_cost_the_encoder_its_say(tiny_encoder):
    sources, targets, _ = anagrams()
    mismatched = sources[:15], targets[1:16]
    good = [f"{line} {number}" for number, line in enumerate(sources[15:])]
    translations = [f"{line} {number}" for number, line in enumerate(targets[15:])]
    aligner = train_aligner(Corpus(mismatched[0] + good, mismatched[1] + translations), encoder=tiny_encoder)
    assert aligner._statistics.engine.encoder.trust > 0.9


def test_a_sentence_past_the_models_length_is_aligned_whole(trained):
    (source,), (target,), truth = anagrams(count=1, length=40)
    assert len(source.replace(" ", "")) > 3 * MAX_PIECES
    assert aer(list(load_aligner(trained[0] / "model").align_corpus(Corpus([source], [target]))), truth).aer < 10


@pytest.mark.parametrize("length", [1, 15, 16, 17, 28, 29, 100])
def test_windows_give_each_piece_one_state_with_context(length):
    windows = list(word_vectors._windows(length, 16))
    assert [piece for window in windows for piece in range(window.first, window.last)] == list(range(length))
    for start, first, last, stop in windows:
        assert stop - start == min(length, 16)
        assert start <= max(first - 2, 0)
        assert min(last + 2, length) <= stop <= length


def test_a_words_vector_is_the_mean_of_its_pieces(tiny_encoder):
    encoder = WordEncoder(str(tiny_encoder))
    (vectors,) = encoder.vectors([("abc", "\u200b", "de")], lambda _: None)
    ((_, states),) = encoder.pretrained.hidden_states([encoder.pretrained.tokenizer("abc ж de")["input_ids"]], 1)
    np.testing.assert_allclose(vectors, [states[1:4].mean(axis=0), states[4], states[5:7].mean(axis=0)], atol=2e-3)


def test_each_sentence_is_encoded_once(tiny_encoder, encoded_rows):
    sources, targets, truth = anagrams()
    list(align_words(Corpus(sources * 3, targets * 3), encoder=tiny_encoder, gold=truth[:10]))
    assert len(encoded_rows) == len(set(encoded_rows)) == 2 * len(sources)


def test_only_recent_sentences_stay_in_memory(tiny_encoder, encoded_rows, monkeypatch):
    monkeypatch.setattr(word_vectors, "_RECENT_BYTES", 2 * 32 * 2)
    encoder = WordEncoder(str(tiny_encoder))
    for letter in "abacab":
        encoder.vectors([(letter,)], lambda _: None)
    assert [encoder.pretrained.tokenizer.decode(row[1]) for row in encoded_rows] == list("abcb")


@pytest.mark.parametrize("lines", [[], ["|||"], ["ab ||| ab"], ["ab cd ||| cd ab", "ef |||"]])
def test_the_smallest_corpora(tiny_encoder, lines):
    assert len(list(align_words(Corpus(lines), encoder=tiny_encoder))) == len(lines)


def test_the_matrices_of_a_pair_include_the_encoder(tiny_encoder):
    sources, targets, _ = anagrams()
    aligner = train_aligner(Corpus(sources, targets), encoder=tiny_encoder)
    (matrices,) = aligner._link_matrices(Corpus(["house garden"], ["gnedra hesuo"]))
    assert [matrix.argmax(axis=1).tolist() for matrix in matrices] == [[1, 0]] * 3


def test_without_the_extra_a_saved_model_still_scores_but_cannot_link(smtkit, trained, monkeypatch):
    folder, corpus, _ = trained
    monkeypatch.setitem(sys.modules, "transformers", None)
    assert load_aligner(folder / "model").score("ab", "ab").forward < 0
    outcome = smtkit("align", *corpus, "--model", folder / "model", "-q")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert "'encoder' extra" in outcome.err


def test_nothing_imports_pytorch_until_an_encoder_is_loaded():
    script = "import sys, smtkit.align.training; sys.exit('torch' in sys.modules or 'transformers' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
