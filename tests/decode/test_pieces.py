import pytest

from smtkit import Decoder
from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.text.pieces import JOINT, PieceCutter

TABLE = ["casa ||| uta ||| 1 ||| 0-0", "s ||| ~na ~ka ||| 1 ||| 0-0 0-1", "en ||| ~n ukan ||| 1 ||| 0-0 0-1"]


@pytest.fixture
def decoder(small_system):
    def make(*more):
        table = [line.replace("~", JOINT) for line in (*TABLE, *more)]
        return Decoder(small_system(table).with_search(join_pieces=True, distortion_limit=0))

    return make


def test_words_links_and_phrases_are_those_of_the_joined_text(decoder):
    found = decoder().translate("casa s en Lima")
    assert (found.text, found.unknown) == ("utanakan ukan Lima", (2,))
    assert found.links == [(0, 0), (1, 0), (2, 0), (2, 1), (3, 2)]
    assert [phrase.target for phrase in found.phrases] == ["utanakan", "", "ukan", "Lima"]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        (Sentence(["s"]), "naka"),
        (Sentence(["7", "s", ",", "s"]), "7 naka , naka"),
        (Sentence(["code", "s"], kept={0}), "code naka"),
        (Sentence(["casa", "s"], [Forced(0, 1, ["term"])]), "term naka"),
        (Sentence(["casa", f"{JOINT}x", JOINT]), f"uta {JOINT}x {JOINT}"),
    ],
)
def test_an_ending_never_changes_what_must_stay(decoder, sentence, expected):
    assert decoder().translate(sentence).text == expected


def test_a_word_may_start_with_a_sign_and_a_line_may_be_empty(decoder):
    system = decoder("ropa ||| + ~kari ||| 1")
    assert [found.text for found in system.translate_lines(["ropa", ""])] == ["+kari", ""]
    assert system.n_best("", 2, distinct=True).texts() == [""]


def test_a_target_word_that_starts_with_the_joint_comes_back(decoder):
    word = f"{JOINT}odd"
    assert decoder(f"raro ||| {PieceCutter([]).cut(word)} ||| 1").translate("casa raro").text == f"uta {word}"


def test_an_n_best_list_has_words_and_distinct_ones_differ(decoder):
    system = decoder("s ||| ~naka ||| 0.5", "s ||| ~x ||| 0.1")
    assert sorted(system.n_best("casa s", 9).texts()) == ["utanaka", "utanaka", "utax"]
    distinct = system.n_best("casa s", 9, distinct=True)
    assert (distinct.texts(), len(distinct.scores), len(distinct.features)) == (["utanaka", "utax"], 2, 2)
