"""A feature is a new file and one line of the catalogue."""

import math

import pytest
from pytest import approx

from smtkit import Decoder, read_config, tune_weights, write_config
from smtkit.decode.features.catalog import FEATURES

NEW_FILE = """
import numpy as np

from smtkit.decode.features.kinds import OptionFeature, StepFeature, TokenFeature
from smtkit.decode.options.offers import Offers
from smtkit.decode.scoring.steps import BACK, SWAP
from smtkit.lm.model import load_language_model
from smtkit.text.reading import read_lines


class Growth(OptionFeature):
    default_weights = (-0.1,)

    def fill(self, pairs, values):
        values[:, 0] = abs(np.diff(pairs.targets.starts) - (pairs.ends - pairs.starts))


class Swaps(StepFeature):
    default_weights = (9.0,)
    steps = (BACK + SWAP,)

    def fill(self, pairs, values):
        values[:] = 1


class Letters(TokenFeature):
    default_weights = (1.0,)
    files = ("path",)

    def __init__(self, feature, loading):
        self.model = load_language_model(feature.files["path"])

    def tokens(self, pairs):
        spelled = [pairs.words.spell(o.target(k)) for _, o in pairs.batches for k in range(len(o.starts))]
        return self.model.encode("".join(" ".join("".join(words)) + "\\n" for words in spelled).encode())


class WordList(OptionFeature):
    default_weights = (0.5,)
    files = ("path",)
    offers_options = True

    def __init__(self, feature, loading):
        self.listed = dict(line.split() for line in read_lines(feature.files["path"]))

    def option_source(self, feature, search, weighing):
        return self

    def offer(self, request):
        tokens = request.sentence.tokens
        starts = np.flatnonzero([token in self.listed for token in tokens])
        yield Listed(starts, starts + 1, request.words.encode([[self.listed[tokens[k]]] for k in starts]))

    def fill(self, pairs, values):
        for rows, offers in pairs.batches:
            values[rows] = isinstance(offers, Listed)


class Listed(Offers):
    pass
"""


@pytest.fixture
def add_feature(tmp_path, monkeypatch):
    (tmp_path / "new_feature.py").write_text(NEW_FILE)
    monkeypatch.syspath_prepend(tmp_path)
    return lambda kind: monkeypatch.setitem(FEATURES, kind, f"new_feature:{kind}")


def test_a_score_of_options_is_written_listed_searched_and_tuned(add_feature, small_system, smtkit, tmp_path):
    add_feature("Growth")
    table = [f"{word} ||| {target} ||| 0.5" for word in "abcd" for target in (word, f"{word} x x")]
    config = small_system(table, known="abcdx").with_feature("Growth", weights=[2])
    write_config(config, tmp_path / "moses.ini")
    assert read_config(tmp_path / "moses.ini").features[-1] == config.features[-1]
    assert smtkit("decode", "-f", tmp_path / "moses.ini", stdin="a b\n").out == "a x x b x x\n"
    assert "Growth0= 4 " in smtkit("decode", "-f", tmp_path / "moses.ini", "--n-best", 1, stdin="a b\n").out
    tuned = tune_weights(config, ["a b c d"], [["a b c d"]], optimizer="mert").config
    assert tuned.weights[-1] != 2
    assert Decoder(tuned).translate("a b c d").text == "a b c d"


def test_a_step(add_feature, small_system):
    add_feature("Swaps")
    translation = Decoder(small_system([f"{w} ||| {w} ||| 1" for w in "abc"]).with_feature("Swaps")).translate("a b c")
    assert (translation.text, translation.features[-1]) == ("c b a", 2)


def test_a_stream_of_tokens_that_are_not_words(add_feature, small_system, tmp_path):
    add_feature("Letters")
    config = small_system(["a ||| xqx ||| 0.9", "a ||| xxx ||| 0.5"], known="x")
    assert Decoder(config).translate("a").text == "xqx"
    translation = Decoder(config.with_feature("Letters", path=tmp_path / "lm")).translate("a qx")
    assert (translation.text, translation.features[-1]) == ("xxx qx", approx(-7 * math.log(10)))


def test_a_source_of_options(add_feature, small_system, tmp_path):
    add_feature("WordList")
    (tmp_path / "list").write_text("b y\n")
    config = small_system(["a ||| x ||| 1 ||| 0-0"]).with_feature("WordList", path=tmp_path / "list")
    translation = Decoder(config).translate("a b c")
    assert (translation.text, translation.links) == ("x y c", [(0, 0), (1, 1), (2, 2)])
    assert (translation.features[0], translation.features[-1]) == (-100, 1)
