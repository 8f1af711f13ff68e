import copy
import itertools
import random

import numpy as np
import pytest
from pytest import approx

from smtkit import Corpus, DataError
from smtkit.phrases.context import training
from smtkit.phrases.context.answers import (
    ARRIVAL,
    BACKWARD,
    DEPARTURE,
    FIRST_ARRIVAL,
    FIRST_DEPARTURE,
    FORWARD,
    INSERTION,
    NEXT,
    NOT_ASKED,
    PREVIOUS,
    TRANSLATION,
    LinkedPairs,
    find_answers,
    target_keys,
)
from smtkit.phrases.context.model import load_context_model, save_context_model
from smtkit.phrases.context.network import EDGE, LONGEST_MENU, NOTHING, Lesson, learn, make_room
from smtkit.phrases.context.training import train_context_model
from smtkit.runtime.arrays import starts_from_lengths
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.links import links_from_pairs


def answers_of(pairs):
    """A pair is the number of source words, the target words, and the links."""
    sizes, targets, links = zip(*pairs, strict=True)
    starts = (starts_from_lengths(np.array(lengths)) for lengths in (sizes, [len(words) for words in targets]))
    keys = target_keys([word for words in targets for word in words])
    return find_answers(LinkedPairs(*starts, keys, links_from_pairs(links)))


def slow_answers(size, target, links):
    translations = [tuple(target[j] for i, j in sorted(links) if i == token) for token in range(size)]
    linked = sorted({i for i, _ in links})
    reading = list(dict.fromkeys(i for i, _ in sorted(links, key=lambda link: link[::-1])))
    path = [-1, *map(linked.index, reading), len(linked)]
    moves = [{1: NEXT, -1: PREVIOUS}.get(b - a, FORWARD if b > a else BACKWARD) for a, b in itertools.pairwise(path)]
    rows = [(words, None, None, None) for words in translations]
    for turn, token in enumerate(reading):
        before = min(j for i, j in links if i == token) - 1
        inserted = target[before] if before >= 0 and all(j != before for _, j in links) else ""
        rows[token] = (translations[token], inserted, moves[turn], moves[turn + 1])
    return rows


def ask(model, sentence):
    tokens = sentence.split()
    return model.questions(tokens, np.arange(len(tokens), dtype=np.int32), np.array([0, len(tokens)]))


def slow_probabilities(network, questions, token, question, left_out=None):
    hidden = np.zeros(network.inputs.shape[2])
    for offset, place in enumerate(range(token - 2, token + 3)):
        traits = questions.traits[place] if 0 <= place < len(questions.words) else [EDGE]
        hidden += sum(network.inputs[trait, offset].astype(float) for trait in traits if trait != NOTHING)
    menu = slice(*network.starts[questions.menus[token, question] :][:2])
    counts = network.counts[menu] - (np.arange(menu.stop - menu.start) == left_out)
    odds = counts * np.exp(network.outputs[network.answers[menu]].astype(float) @ np.maximum(hidden, 0))
    return odds / odds.sum()


@pytest.fixture(scope="module")
def model():
    """Each `bank` is told by a word two places away."""
    sources = ["geld zur bank", "park zur bank"] * 200
    return train_context_model(Corpus(sources, ["money bank", "park bench"] * 200), ["0-0 2-1"] * 400, {"geld": 1})


def test_the_answers_of_a_worked_example():
    answers = answers_of([(4, ["has", "just", "seen", "it"], [(0, 0), (1, 3), (3, 2)])])
    assert (answers.keys[[0, 3, 1], ARRIVAL] - FIRST_ARRIVAL).tolist() == [NEXT, FORWARD, PREVIOUS]
    assert (answers.keys[[0, 3, 1], DEPARTURE] - FIRST_DEPARTURE).tolist() == [FORWARD, PREVIOUS, FORWARD]
    assert answers.keys[3, INSERTION] == target_keys(["just"])[0, 0]
    assert answers.keys[2, INSERTION:].tolist() == [NOT_ASKED] * 3
    assert answers.edges.tolist() == [[0, 1]]


def test_keys_are_equal_just_where_the_answers_are():
    rng, pairs = random.Random(0), []
    for _ in range(300):
        size, target = rng.randint(0, 5), rng.choices(["a", "bed", "red", "red_"], k=rng.randint(0, 5))
        pairs.append((size, target, [(i, j) for i in range(size) for j in range(len(target)) if rng.random() < 0.25]))
    expected, answers = [row for pair in pairs for row in slow_answers(*pair)], answers_of(pairs)
    outlines = [(len(words), words and words[-1][-2:]) for words, *_ in expected]
    for keys, meanings in zip(
        [*answers.keys.T, answers.outlines], [*zip(*expected, strict=True), outlines], strict=True
    ):
        assert len(set(keys)) == len(set(meanings)) == len(set(zip(keys, meanings, strict=True))) > 3


def test_probabilities_are_those_of_the_formula(model):
    questions = ask(model, "park zur bank neu geld")
    found = model.predict(questions)
    for token, question in np.ndindex(found.shape[:2]):
        expected = slow_probabilities(model.network, questions, token, question)
        assert found[token, question].tolist() == approx([*expected, *[0] * (LONGEST_MENU - len(expected))], abs=1e-5)


def test_a_step_goes_down_the_gradient_with_the_token_left_out(model):
    questions, rate = ask(model, "park zur bank"), 1e-3
    chosen = np.full((3, 4), NOTHING, np.int32)
    chosen[2, TRANSLATION] = model.menu(questions.menus[2, TRANSLATION]).index(
        answers_of([(1, ["bank"], [(0, 0)])]).keys[0, 0]
    )
    before, after = copy.deepcopy(model.network), copy.deepcopy(model.network)
    masks = np.ones((1, before.inputs.shape[2]), np.float32)
    learn(after, questions, Lesson(np.array([0]), chosen, masks, rate, rate), make_room())

    def loss():
        return -np.log(slow_probabilities(before, questions, 2, TRANSLATION, chosen[2, 0])[chosen[2, 0]])

    for name, pace in (("inputs", 1), ("outputs", 0.3)):
        old, new = getattr(before, name).ravel(), getattr(after, name).ravel()
        largest = np.abs(new - old).argmax()
        step, at_first = new[largest] - old[largest], loss()
        old[largest] += 1e-3
        assert step == approx(-rate * pace * (loss() - at_first) / 1e-3, rel=0.02)
        old[largest] -= 1e-3


def test_the_context_tells_the_translation(model):
    bench = answers_of([(1, ["bench"], [(0, 0)])])
    for sentence, is_bench in (("park zur bank", True), ("geld zur bank", False)):
        questions = ask(model, sentence)
        place = model.places(questions.menus, questions.words[2:], bench)[0, TRANSLATION]
        assert model.predict(questions)[2, TRANSLATION, place] == approx(float(is_bench), abs=0.1)


def test_a_rare_translation_is_known_by_its_outline():
    model = train_context_model(Corpus(["ging"] * 3, ["walked", "hiked", "went"]), ["0-0"] * 3, {})
    questions = ask(model, "ging")
    pairs = [(1, [word], [(0, 0)]) for word in ("marched", "left", "spent")]
    places = model.places(questions.menus, np.zeros(3, np.int32), answers_of(pairs))[:, TRANSLATION]
    first = model.network.starts[questions.menus[0, TRANSLATION]]
    assert model.network.counts[first + places].tolist() == [2, 1, 1]
    assert places[1] == 0 != places[2]


def test_a_large_corpus_is_thinned_all_along(monkeypatch):
    monkeypatch.setattr(training, "MOST_TOKENS", 1000)
    sources = ["early"] * 3000 + ["late"] * 2000
    model = train_context_model(Corpus(sources, ["x"] * 5000), ["0-0"] * 5000, {})
    menus = ask(model, "early late").menus[:, TRANSLATION]
    assert model.network.counts[model.network.starts[menus] + 1].tolist() == [600, 400]


@pytest.mark.parametrize("pair", [("", "", ""), ("a", "", ""), ("a", "x", "")])
def test_a_corpus_without_links_gives_a_model(pair, tmp_path):
    save_context_model(train_context_model(Corpus([pair[0]], [pair[1]]), [pair[2]], {}), tmp_path / "model")
    model = load_context_model(tmp_path / "model")
    assert model.predict(ask(model, "a b")).sum(axis=2) == approx(1)


def test_a_link_outside_its_pair_is_refused():
    with pytest.raises(DataError, match="line 2: link 1-0 is outside the source"):
        train_context_model(Corpus(["a", "b"], ["x", "y"]), ["0-0", "1-0"], {})


@pytest.mark.parametrize(
    ("metadata", "change", "message"),
    [
        ({"version": 2}, {}, "format version 2.*upgrade"),
        ({"format": "smtkit aligner"}, {}, "not a context model"),
        ({}, {"answers": lambda array: array + 10**6}, "damaged"),
        ({}, {"starts": lambda array: array[::-1]}, "damaged"),
        ({}, {"inputs": lambda array: array * np.nan}, "damaged"),
        ({}, {"counts": lambda array: array * 0}, "damaged"),
        *(({}, {name: lambda array: array[1:]}, "damaged") for name in ("words", "traits", "choices", "counts")),
    ],
)
def test_a_bad_file_is_refused(model, tmp_path, metadata, change, message):
    save_context_model(model, tmp_path / "good")
    good = load_archive(tmp_path / "good", "")
    arrays = {name: change.get(name, np.array)(array) for name, array in good.arrays.items()}
    save_archive(tmp_path / "bad", Archive(good.metadata | metadata, arrays))
    with pytest.raises(DataError, match=message):
        load_context_model(tmp_path / "bad")
