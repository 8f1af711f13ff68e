import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.metrics.alignment.aligned_pairs import AlignedPair, read_aligned_pairs
from smtkit.metrics.display.alignment_text import draw_alignments
from smtkit.metrics.display.terminal import Screen
from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus


@pytest.fixture
def show(smtkit, write):
    def run(corpus, links, *flags, gold=None):
        gold_flags = [] if gold is None else ["--gold", write("gold", *gold)]
        return smtkit(
            "show-alignment", "-i", write("corpus", *corpus), "-a", write("links", *links), *gold_flags, *flags
        )

    return run


def test_wide_characters_leave_the_matrix_in_line(show):
    assert show(["枪手 被 ||| the 警方 \x07"], ["0-0 1-2"]).out.splitlines() == [
        "line 1: 2 links",
        "■ · ·  0 枪手",
        "· · ■  1 被",
        "│ │ └ 2 \\x07",
        "│ └ 1 警方",
        "└ 0 the",
        "",
    ]


@pytest.mark.parametrize(
    ("links", "gold", "flags"),
    [
        ("0-0 0-1 0-2", ["0-0 0?1 1-0 1?1"], []),
        ("0-0 0-1 0-2", ["1 1 1 S", "1 1 2 P", "1 2 1 S", "1 2 2 P"], []),
        ("0-0 0-1 0-2", ["1-1 1?2 2-1 2?2"], ["--one-based"]),
        ("1-1 1-2 1-3", ["0-0 0?1 1-0 1?1"], ["--one-based"]),
        ("1-1 1-2 1-3", ["1-1 1?2 2-1 2?2"], ["--one-based"]),
    ],
)
def test_sure_possible_and_predicted_differ(show, links, gold, flags):
    out = show(["a b ||| x y z"], [links], *flags, gold=gold).out
    assert "line 1: 3 links, 1 wrong, 1 missed, AER 40.0\n[■](■) ■  0 a\n[ ]( ) ·  1 b\n" in out


def test_posteriors_are_shades(show):
    assert "░ ▒ ▓ █ ■  0 a" in show(["a ||| v w x y z"], ["0-0:0.1 0-1:0.3 0-2:0.6 0-3:1.000 0-4 ||| -1.5"]).out


def test_a_wide_matrix_is_cut_into_panels():
    pair = AlignedPair(1, ["枪手"], ["word"] * 50, {(0, column): None for column in range(50)})
    lines = list(draw_alignments([pair], Screen(columns=40)))
    assert max(map(len, lines)) <= 40 and "".join(lines).count("■") == 50


def test_chosen_lines_of_a_long_corpus(show):
    out = show(["a ||| x"] * 4100, ["0-0"] * 4100, "--lines", "2,1-2,4099-", gold=["0-0"]).out
    headings = [line for line in out.splitlines() if line.startswith("line")]
    assert headings == ["line 1: 1 link, 0 wrong, 0 missed, AER 0.0", *(f"line {n}: 1 link" for n in (2, 4099, 4100))]


def test_page(show, read_page, tmp_path):
    words = ["<script>alert(1)</script>", '"><img>', "&amp;"]
    corpus = [f"{words[0]} {words[1]} ||| {words[2]} y", " ||| "]
    assert show(corpus, ["0-0:0.4 1-0", ""], "--html", tmp_path / "page", gold=["0-0 1?1"]) == (0, "", "")
    page = read_page(tmp_path / "page")
    assert all(word in page.text for word in words) and not page.tags["script"] and not page.tags["img"]
    assert [attributes for attributes in page.attributes if "class" in attributes][-3:] == [
        {"class": "predicted sure", "style": "--posterior:40%"},
        {"class": "predicted wrong"},
        {"class": "possible"},
    ]


@pytest.mark.parametrize(
    ("links", "gold", "flags", "complaint"),
    [
        (["0-2"], None, [], "links, line 1: link 0-2 is outside the target sentence"),
        (["0-0:1.5"], None, [], "links, line 1: '1.5' is not a probability"),
        (["0-0", "0-0"], None, [], "has 2 lines but"),
        (["0-0"], ["1-2"], [], "gold, sentence 1: link 1-2 is outside"),
        (["0-0"], ["0-0", "0-0"], [], "has 2 lines but the corpus has 1"),
        (["0-0"], None, ["--lines=2"], "the corpus has 1 line"),
        (["0-0"], None, ["--lines=0-3"], "count from 1"),
    ],
)
def test_refusals_leave_no_page(show, tmp_path, links, gold, flags, complaint):
    code, _, err = show(["a b ||| x y"], links, "--html", tmp_path / "page", *flags, gold=gold)
    assert code and complaint in err and not (tmp_path / "page").exists()


@given(st.lists(st.sampled_from([*"012 -:.|e", "0-1", "0-0:", "|||", "nan"]), max_size=8).map("".join), st.booleans())
def test_damage_gives_our_own_error(line, one_based):
    with contextlib.suppress(DataError):
        list(draw_alignments(read_aligned_pairs(Corpus(["a b ||| x y"]), [line], one_based=one_based), Screen()))


def test_links_in_the_a3_format(show):
    a3 = ["# Sentence pair (1)", "x y", "NULL ({ }) a ({ 2 }) b ({ 1 })"]
    assert show(["a b ||| x y"], a3) == show(["a b ||| x y"], ["0-1 1-0"])


RECORD = (
    '{"source": "red house!", "target": "赤い家", "links": '
    '[{"source": [0, 3], "target": [0, 2]}, {"source": [4, 9], "target": [2, 3]}]}'
)


def test_links_as_json_bring_their_own_raw_text(smtkit, write):
    drawn = ["line 1: 2 links", "■ ·  0 red", "· ■  1 house", "· ·  2 !", "│ └ 1 家", "└ 0 赤い", ""]
    assert smtkit("show-alignment", "-a", "-", stdin=RECORD).out.splitlines() == drawn
    assert smtkit("show-alignment", "-a", write("links", RECORD)).out.splitlines() == drawn
    gold = write("gold", "0-0 1-0")
    assert "2 links, 0 wrong, 0 missed" in smtkit("show-alignment", "-a", "-", "--gold", gold, stdin=RECORD).out


def test_links_as_json_must_fit_their_text(smtkit, show):
    assert "links, line 1: its sentences are not those" in show(["a ||| b"], [RECORD]).err
    assert "line 1: expected" in smtkit("show-alignment", "-a", "-", stdin=RECORD.replace("[2, 3]", "[2, 4]")).err


def test_the_page_opens_with_the_aer_of_all_gold_pairs(show, tmp_path):
    corpus, links, gold = ["a b ||| c d"] * 3, ["0-0 1-1", "0-1 1-0", "0-0"], ["0-0 1-1", "0-0 1?0"]
    show(corpus, links, "--html", tmp_path / "page", gold=gold)
    opening = (tmp_path / "page").read_text(encoding="utf-8").partition("<section")[0]
    assert "2 pairs with gold links: 4 links, 1 wrong, 1 missed, AER 28.6" in opening
