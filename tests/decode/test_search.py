"""The searches against brute force, and against Moses."""

import math
import random

import pytest
from pytest import approx

from smtkit.decode.config.moses_ini import read_config
from smtkit.decode.config.settings import make_config
from smtkit.decode.decoder import Decoder
from smtkit.text.reading import read_lines
from smtkit.text.writing import write_text

UNPRUNED = {"stack_size": 0, "pop_limit": 20_000, "beam_threshold": 0, "table_limit": 0}


def sentence(seed, length):
    """Now and then with a word that the table lacks."""
    return random.Random(seed).choices("abcdq", [4, 4, 4, 4, 1], k=length)


def derivation_of(translation):
    return [(phrase.start, phrase.end, tuple(phrase.target.split())) for phrase in translation.phrases]


def assert_complete(translation, length, limit):
    spans = [(phrase.start, phrase.end) for phrase in translation.phrases]
    assert sorted(position for span in spans for position in range(*span)) == list(range(length))
    assert all(abs(start - end) <= limit for (start, _), (_, end) in zip(spans, [(0, 0), *spans], strict=False))


@pytest.mark.parametrize("algorithm", ["beam", "cube"])
@pytest.mark.parametrize(
    ("seed", "length", "limit"), [(0, 4, -1), (1, 5, 3), (2, 6, 2), (3, 7, 0), (4, 5, 4), (5, 1, 6)]
)
def test_unpruned_search_lists_what_brute_force_does(toy, algorithm, seed, length, limit):
    system, words = toy(seed, rich=seed != 2), sentence(seed, length)
    derivations = system.derivations(words, limit if limit >= 0 else length)
    scored = sorted(
        ((system.score(words, d), " ".join(w for *_, t in d for w in t)) for d in derivations), reverse=True
    )
    best_of_text = {text: score for score, text in reversed(scored)}
    decoder = system.decoder(algorithm=algorithm, distortion_limit=limit, **UNPRUNED)

    translation = decoder.translate(" ".join(words))
    assert translation.score == approx(scored[0][0], abs=1e-4)
    assert translation.features == approx(system.features(words, derivation_of(translation)), abs=1e-4)
    assert decoder.n_best(" ".join(words), 300).scores == approx([score for score, _ in scored[:300]], abs=1e-4)
    distinct = decoder.n_best(" ".join(words), 300, distinct=True)
    assert distinct.scores == approx(sorted(best_of_text.values(), reverse=True)[:300], abs=1e-4)
    assert distinct.scores == approx([best_of_text[text] for text in dict.fromkeys(distinct.texts())], abs=1e-4)


@pytest.mark.parametrize("algorithm", ["beam", "cube", "greedy"])
@pytest.mark.parametrize("limit", [0, 1, 3, 6, 100])
def test_the_tightest_pruning_still_translates_every_word_once(toy, algorithm, limit):
    system, words = toy(limit), sentence(limit, 90)
    decoder = system.decoder(algorithm=algorithm, distortion_limit=limit, stack_size=1, pop_limit=1, beam_threshold=1)
    translation = decoder.translate(" ".join(words))
    assert_complete(translation, len(words), limit)
    assert translation.score == approx(system.score(words, derivation_of(translation)), abs=1e-3)


@pytest.mark.parametrize("algorithm", ["beam", "cube"])
def test_an_n_best_list_starts_with_the_translation(toy, algorithm):
    decoder = toy(7).decoder(algorithm=algorithm, stack_size=10, pop_limit=30)
    lines = [" ".join(sentence(seed, 12)) for seed in range(20)]
    firsts = [n_best.texts()[0] for n_best in decoder.n_best_lists(lines, 10, distinct=True)]
    assert firsts == [translation.text for translation in decoder.translate_lines(lines)]


@pytest.mark.parametrize("seed", range(6))
def test_greedy_search_improves_on_the_gloss_and_ends_at_a_local_best(toy, seed):
    system, words = toy(seed), sentence(seed, 5)
    translation = system.decoder(algorithm="greedy", distortion_limit=3).translate(" ".join(words))
    found = derivation_of(translation)
    gloss = derivation_of(
        system.decoder(algorithm="greedy", distortion_limit=0, max_phrase_length=1).translate(" ".join(words))
    )
    assert translation.score >= system.score(words, gloss) - 1e-4
    for other in system.derivations(words, 3):
        changed = [k for k, (ours, theirs) in enumerate(zip(found, other, strict=False)) if ours != theirs]
        is_replacement = len(changed) == 1
        is_swap = len(changed) == 2 and changed[1] == changed[0] + 1 and sorted(found) == sorted(other)
        if len(other) == len(found) and (is_replacement or is_swap):
            assert system.score(words, other) <= translation.score + 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_textbook_search_finds_the_best_derivation_that_the_lecture_allows(toy, seed):
    system, words, eta = toy(seed, rich=False), sentence(seed, 5), 0.4 * (seed - 2)

    def score(derivation):
        unknown, _, _, table, _, jumps, language = system.features(words, derivation, sentence_end=False)
        return language + table + unknown - eta * jumps

    decoder = system.decoder(system.config.as_textbook(eta), distortion_limit=2, **UNPRUNED)
    best = max(map(score, system.derivations(words, 2, returns_to_gap=False)))
    assert decoder.translate(" ".join(words)).score == approx(best, abs=1e-4)


def test_textbook_search_recovers_when_its_whole_beam_is_in_a_dead_end(toy):
    system, words = toy(0, rich=False), sentence(0, 30)
    decoder = system.decoder(system.config.as_textbook(5.0), distortion_limit=2, beam_threshold=1)
    assert_complete(decoder.translate(" ".join(words)), 30, 2)


def test_the_table_limit_keeps_the_best_by_table_and_language_model(small_system):
    table = [f"a ||| w{k} ||| {k / 100}" for k in range(1, 60)]
    config = small_system(table, known=["w30"]).with_search(table_limit=3)
    decoder = Decoder(config)
    assert decoder.n_best("a", 10).texts() == ["w30", "w59", "w58"]
    against_the_table = [
        -w if name == "TranslationModel0" else w for name, w in zip(config.weight_names, config.weights, strict=True)
    ]
    assert decoder.with_config(config.with_weights(against_the_table)).n_best("a", 10).texts() == ["w30", "w1", "w2"]


@pytest.mark.parametrize("algorithm", ["beam", "cube", "greedy"])
def test_the_longest_line(toy, algorithm):
    decoder = toy(1).decoder(algorithm=algorithm, stack_size=5, pop_limit=10, mbr_size=3)
    translation = decoder.translate(" ".join(sentence(1, 10_000)))
    assert_complete(translation, 10_000, 6)
    assert math.isfinite(translation.score)


@pytest.mark.parametrize(
    ("ini", "output", "algorithm"),
    [
        ("moses.ini", "test.1best", "beam"),
        ("moses.reordering.ini", "test.reordering.1best", "beam"),
        ("moses.reordering.ini", "test.reordering.1best", "cube"),
    ],
)
def test_totals_equal_those_of_moses(shared, ini, output, algorithm):
    folder = shared / "reference"
    decoder = Decoder(read_config(folder / ini).with_search(algorithm=algorithm))
    ours = [translation.score for translation in decoder.translate_lines(folder / "test.de")]
    theirs = [float(line.split("|||")[-1]) for line in read_lines(folder / output)]
    assert sum(abs(a - b) < 0.01 for a, b in zip(ours, theirs, strict=True)) >= 0.97 * len(theirs)


def test_several_tables_are_alternatives(small_system, tmp_path):
    small_system(["a ||| x ||| 0.5", "b ||| y ||| 0.25"], known="xyz")
    write_text(tmp_path / "second", ["c ||| z ||| 1 1", "b ||| z y ||| 0.5 0.125", "b ||| y ||| 1 0.5"])
    write_text(tmp_path / "wbe", ["b ||| y ||| 0.5 1 1 1 1 1", "c ||| z ||| 0.25 1 1 1 1 1"])
    tables = [tmp_path / "table", tmp_path / "second"]
    config = make_config(tables, tmp_path / "lm", reordering_table=[tmp_path / "wbe"] * 2)
    n_best = Decoder(config.with_search(distortion_limit=0)).n_best("a b c", 10)
    halvings = (n_best.features[:, [0, 3, 4, 5, 6, 12]] / math.log(0.5)).round(4).tolist()
    assert sorted(zip(n_best.texts(), halvings, strict=True)) == [
        ("x y z", [0, 1, 0, 1, 3, 3]),
        ("x y z", [0, 3, 0, 0, 3, 3]),
        ("x z y z", [0, 1, 1, 3, 2, 2]),
    ]
    assert (n_best.scores[:-1] >= n_best.scores[1:]).all()
