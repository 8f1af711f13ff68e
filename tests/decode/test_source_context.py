import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from smtkit import Corpus, Decoder
from smtkit.phrases.context.model import save_context_model
from smtkit.phrases.context.training import train_context_model

# Trained on 200 copies each of `geld zur bank / money bank` and `park zur bank / park bench`, linked 0-0 2-1.
VERSION_1 = Path(__file__).parent / "stored" / "context-1.npz"
BANKS = ["geld ||| money ||| 1 ||| 0-0", "park ||| park ||| 1 ||| 0-0"]
BANKS += ["zur bank ||| bank ||| 0.6 ||| 1-0", "zur bank ||| bench ||| 0.4 ||| 1-0"]


def test_a_model_of_version_1_chooses_by_words_outside_the_phrase(small_system):
    config, lines = small_system(BANKS), ["geld zur bank", "park zur bank"]
    assert [found.text for found in Decoder(config).translate_lines(lines)] == ["money bank", "park bank"]
    config = config.with_feature("SourceContext", path=VERSION_1)
    assert [found.text for found in Decoder(config).translate_lines(lines)] == ["money bank", "park bench"]


@pytest.mark.parametrize("links", [("", ""), (" ||| 0-0", ""), ("", " ||| 0-0")])
def test_an_entry_without_links_is_not_taken_to_drop_its_words(small_system, links):
    banks = [f"bank ||| bank ||| 0.6{links[0]}", f"bank ||| bench ||| 0.4{links[1]}"]
    config = small_system([*BANKS[:2], "zur ||| to ||| 1 ||| 0-0", *banks]).with_search(distortion_limit=0)
    found = Decoder(config.with_feature("SourceContext", path=VERSION_1)).translate_lines(
        ["geld zur bank", "park zur bank"]
    )
    assert [translation.text for translation in found] == ["money to bank", "park to bench"]


@pytest.fixture
def counting(small_system, tmp_path):
    """With its outputs at 0 the network gives the shares of its counts, which can be worked out by hand."""
    targets, links = ["x y"] * 30 + ["the y x"] * 20, ["0-0 1-1"] * 30 + ["0-2 1-1"] * 20
    model = train_context_model(Corpus(["a b"] * 50, targets), links, {})
    model.network.outputs[:] = 0
    save_context_model(model, tmp_path / "context")
    table = ["a ||| x ||| 1 ||| 0-0", "b ||| y ||| 1 ||| 0-0", "b ||| the y ||| 1 ||| 0-1", "b ||| z ||| 1 ||| 0-0"]
    config = small_system([*table, "a b ||| y x ||| 1 ||| 0-1 1-0"])
    return config.with_feature("SourceContext", path=tmp_path / "context").with_search(beam_threshold=0)


def test_values_of_a_worked_example(counting):
    known, other = math.log(50 / 50.5), math.log(0.2 * 0.5 / 50.5)
    # Of 100 linked words 80 follow no insertion. Arrivals and departures: 60 next, 20 previous, 20 forward.
    bare, the, onward, turn = (math.log(count / 100.5) for count in (80, 20, 60, 20))
    found = Decoder(counting).n_best("a b", 20)
    values = [(text, row[-7:].tolist()) for text, row in zip(found.texts(), found.features, strict=True)]
    for expected in (
        ("x y", [2 * known, 2 * bare, 4 * onward, 0, 0, 0, 0]),
        ("x the y", [2 * known, bare + the, 4 * onward, 0, 0, 0, 0]),
        ("x z", [known + other, 2 * bare, 4 * onward, 0, 0, 0, 0]),
        ("y x", [2 * known, 2 * bare, 4 * turn, 0, 0, 0, 0]),
        ("y x", [2 * known, 2 * bare, 4 * onward, turn - onward, turn - onward, turn - onward, 0]),
    ):
        assert (expected[0], approx(expected[1], abs=1e-3)) in values


@pytest.mark.parametrize("search", [{"drop_unknown": True}, {"guess_unknown": True}, {"markup": "inclusive"}])
def test_options_from_any_source_are_scored(counting, search):
    decoder = Decoder(counting.with_search(**search))
    for line in ("", "neu", "a-b neu b", 'a <t translation="p q||">b</t>'):
        found = decoder.n_best(line, 50)
        assert np.isfinite(found.features).all()
        assert found.scores.tolist() == approx(sorted(found.scores, reverse=True), abs=1e-4)
