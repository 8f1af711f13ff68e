import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import DataError
from smtkit.text.a3 import as_links, format_a3

FORWARD = """\
# Sentence pair (1) source length 2 target length 3 alignment score : 1
la maison bleue\x20
NULL ({ 1 }) blue ({ 3 }) house ({ 2 })\x20
"""
REVERSE = """\
# Sentence pair (1) source length 3 target length 2 alignment score : 2.5e-05
blue house
NULL ({ }) la ({ 2 }) maison ({ }) bleue ({ 1 })
"""
sentences = st.lists(st.sampled_from(["a", "NULL", "({", "})", "1", "#", "a\u00a0b"]), max_size=5)


def test_worked_example():
    assert format_a3(1, ["blue", "house"], ["la", "maison", "bleue"], [(0, 2), (1, 1)], 0.0) == FORWARD
    assert list(as_links(FORWARD.splitlines())) == ["0-2 1-1"]
    assert list(as_links(REVERSE.splitlines(), reverse=True)) == ["0-2 1-0"]


def test_pairs_that_giza_left_out_have_no_links(caplog):
    assert list(as_links((FORWARD + FORWARD.replace("(1)", "(4)")).splitlines())) == ["0-2 1-1", "", "", "0-2 1-1"]
    assert "leaves out 2 pairs" in caplog.text


def test_other_text_passes_through():
    assert list(as_links(["", "0-1  1-0"], reverse=True)) == ["", "0-1  1-0"]


@given(st.lists(st.tuples(sentences, sentences, st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4))))))
def test_round_trip(rows):
    text, expected = "", []
    for number, (source, target, links) in enumerate(rows, 1):
        inside = sorted((i, j) for i, j in links if i < len(source) and j < len(target))
        text += format_a3(number, source, target, inside, -3.0)
        expected.append(" ".join(f"{i}-{j}" for i, j in inside))
    assert list(as_links(text.split("\n")[:-1])) == expected


@given(st.integers(20, len(FORWARD)), st.integers(0, 9), st.text("({}) 09x\n", max_size=4))
def test_damage_gives_our_own_error(position, cut, noise):
    try:
        list(as_links((FORWARD[:position] + noise + FORWARD[position + cut :]).split("\n")))
    except DataError as error:
        assert ", line " in str(error)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FORWARD + FORWARD, "line 4: pair 1 stands where pair 2 should"),
        (FORWARD.replace("({ 3", "({ 4"), "line 3: position 4 is outside"),
        (FORWARD.rpartition("NULL")[0], "line 1: the file ends inside"),
    ],
)
def test_errors_name_the_cause(text, cause):
    with pytest.raises(DataError, match=cause):
        list(as_links(text.splitlines()))


def test_symmetrize_merges_a3_files_as_it_does_links(smtkit, demo, tmp_path):
    lines = zip(*((demo / f"tune.{side}").read_text("utf-8").splitlines() for side in ("de", "en")), strict=True)
    corpus = "".join(f"{source} ||| {target}\n" for source, target in [("", "a"), *lines] * 5)
    forward, reverse = tmp_path / "forward", tmp_path / "reverse"
    links = smtkit("align-train", "--scheme", "1 H", stdin=corpus).out
    final = smtkit(
        "align-train", "--scheme", "1 H", "--format", "a3", "--forward", forward, "--reverse", reverse, stdin=corpus
    )
    assert smtkit("symmetrize", forward, reverse).out == links
    assert list(as_links(final.out.splitlines())) == links.splitlines()
