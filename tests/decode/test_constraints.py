"""What a `Sentence` asks of its translation: the order of its phrases, kept tokens, and forced words."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from smtkit.decode.decoder import Decoder
from smtkit.decode.input.markup import parse_markup, with_walls_at_punctuation
from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.runtime.errors import DataError

UNPRUNED = {"stack_size": 0, "pop_limit": 20_000, "beam_threshold": 0, "table_limit": 0}


def obeys(spans, walls, zones):
    """Read word by word: nothing passes a wall, and the words of a zone follow each other."""
    words = [position for start, end in spans for position in range(start, end)]
    for wall in walls:
        start, end = min((z for z in zones if z[0] < wall < z[1]), key=lambda z: z[1] - z[0], default=(0, len(words)))
        sides = [position >= wall for position in words if start <= position < end]
        if sides != sorted(sides):
            return False
    places = [sorted(map(words.index, range(start, end))) for start, end in zones]
    return all(found[-1] - found[0] == len(found) - 1 for found in places)


@pytest.fixture(scope="module")
def system(toy):
    return toy(4)


@pytest.mark.parametrize("algorithm", ["beam", "cube"])
@pytest.mark.parametrize(
    "line",
    [
        "a b <wall/> c q q",
        "q <zone> a q b </zone> q",
        "q <zone> q <wall/> c q </zone> q",
        "<zone> q <zone> q q </zone> </zone> <wall/> q q",
    ],
)
def test_walls_and_zones_leave_what_brute_force_does(system, algorithm, line):
    sentence = parse_markup(line, "exclusive")
    every = list(system.derivations(sentence.tokens, 9))
    allowed = [d for d in every if obeys([phrase[:2] for phrase in d], sentence.walls, sentence.zones)]
    decoder = system.decoder(algorithm=algorithm, distortion_limit=-1, markup="exclusive", **UNPRUNED)
    assert len(allowed) < len(every)
    scores = sorted((system.score(sentence.tokens, derivation) for derivation in allowed), reverse=True)
    assert decoder.n_best(line, 5000).scores == approx(scores, abs=1e-3)


@settings(max_examples=60, deadline=None)
@given(st.data(), st.sampled_from(["beam", "cube", "greedy"]), st.integers(1, 6), st.integers(1, 20))
def test_any_search_ends_with_all_constraints_kept(system, data, algorithm, limit, size):
    tokens = data.draw(st.lists(st.sampled_from("abcdPP"), min_size=4, max_size=14))
    kept = [position for position, token in enumerate(tokens) if token == "P"]
    cuts = sorted(data.draw(st.sets(st.integers(0, len(tokens)), min_size=4, max_size=4)))
    zones = [(cuts[0], cuts[3]), (cuts[1], cuts[2])][: data.draw(st.integers(0, 2))]
    walls = data.draw(st.sets(st.integers(0, len(tokens)), max_size=2))
    forced = [Forced(k, k + 2, ["T"]) for k in cuts[1:2] if k + 2 <= len(tokens) and "P" not in tokens[k : k + 2]]
    jumpy = system.config.with_weights(-1 if n == "Distortion0" else 0.1 for n in system.config.weight_names)
    decoder = system.decoder(jumpy, algorithm=algorithm, distortion_limit=limit, stack_size=size, pop_limit=size)
    found = decoder.translate(Sentence(tokens, forced, kept=kept, ordered=kept, walls=walls, zones=zones))
    spans = [phrase[:2] for phrase in found.phrases]
    assert sorted(position for span in spans for position in range(*span)) == list(range(len(tokens)))
    assert obeys(spans, walls, zones)
    assert [j for i, j in found.links if i in kept] == [j for j, word in enumerate(found.words) if word == "P"]
    assert (found.words.count("P"), found.words.count("T")) == (len(kept), len(forced))


def test_walls_at_punctuation():
    assert with_walls_at_punctuation(Sentence(['"', "a", "b", ",", "c", "d"])).walls == {3, 4}


TABLE = [
    "a ||| x ||| 0.1 ||| 0-0",
    "a ||| x P ||| 1 ||| 0-0",
    "P ||| P P ||| 1 ||| 0-0",
    "P ||| y ||| 1 ||| 0-0",
    "a P ||| z ||| 1 ||| 0-0",
    "b P ||| « P » ||| 1 ||| 0-0 0-1 1-2",
    "P of P ||| P no P ||| 1 ||| 0-2 1-1 2-0",
    "3.5 ||| 3,5 ||| 0.5 ||| 0-0",
    "3.5 ||| 35 ||| 1 ||| 0-0",
    "7 ||| seven ||| 1 ||| 0-0",
    "7 ||| 7 of 9 ||| 1 ||| 0-0",
    "\u0663. ||| 3rd ||| 1 ||| 0-0",
    "-2 ||| 2 ||| 1 ||| 0-0",
]


@pytest.mark.parametrize(
    ("line", "ordered", "expected", "links"),
    [
        ("a P", False, "x P", [(0, 0), (1, 1)]),
        ("b P", False, "« P »", [(0, 0), (1, 1)]),
        ("P of P", False, "P no P", [(0, 2), (1, 1), (2, 0)]),
        ("P of P", True, "P P", [(0, 0), (2, 1)]),
        ("\u0663. -2", False, "3rd -2", [(0, 0), (1, 1)]),
        ("3.5 7", False, "3,5 7", [(0, 0), (1, 1)]),
    ],
)
def test_kept_tokens_come_out_once(small_system, line, ordered, expected, links):
    kept = [position for position, token in enumerate(line.split()) if not token.islower()]
    decoder = Decoder(small_system(TABLE).with_search(drop_unknown=True, distortion_limit=0))
    (found,) = decoder.translate_batches([[Sentence(line.split(), kept=kept, ordered=kept * ordered, reserved="P")]])
    assert (found.text, found.links, found.unknown) == (expected, links, ())


def test_a_phrase_holds_each_constraint_under_it(small_system):
    decoder = Decoder(small_system(["a a ||| the x ||| 1", "a a ||| x and x ||| 0.5", "a ||| y ||| 1"]))
    forced = [Forced(k, k + 1, ["x"], -20, "constraint") for k in range(2)]
    assert decoder.translate(Sentence(["a", "a"], forced)).text == "x and x"


@pytest.mark.parametrize(
    "fields",
    [{"kept": [2]}, {"walls": [3]}, {"zones": [(1, 1)]}, {"ordered": [0]}, {"kept": [0], "forced": [Forced(0, 2, [])]}],
)
def test_a_sentence_checks_itself(fields):
    with pytest.raises(DataError):
        Sentence(["a", "b"], **fields)
