import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk.translate import Alignment, alignment_error_rate

from smtkit.metrics.alignment.aer import aer
from smtkit.runtime.errors import DataError
from smtkit.text.gold import read_gold
from smtkit.text.links import pairs_of

link_sets = st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1)
GOLD = ["0-1 1-2 2?0", "0-2 1-3 3p1"]


def spell(links, mark="-"):
    return " ".join(f"{i}{mark}{j}" for i, j in links)


@given(link_sets, link_sets, link_sets)
def test_equal_to_nltk(predicted, sure, possible):
    expected = alignment_error_rate(Alignment(sure), Alignment(predicted), Alignment(sure | possible))
    assert aer([spell(predicted)], [f"{spell(sure)} {spell(possible, '?')}"]).aer == pytest.approx(100 * expected)


@pytest.mark.parametrize(("alpha", "f"), [(0.5, 4 / 7), (0.1, 1 / (0.15 + 1.8)), (1, 2 / 3), (0, 1 / 2)])
def test_f_measure(smtkit, write, alpha, f):
    out = smtkit("aer", "--gold", write("gold", "0-0 1-1 2?2"), "--alpha", alpha, "--json", stdin="0-0 2-2 0-2\n").out
    assert json.loads(out)["f"] == pytest.approx(100 * f)


@given(st.lists(st.tuples(link_sets, link_sets), min_size=1, max_size=4))
def test_naacl_form_reads_back(lines):
    rows = [
        f"{number:04} {i + 1} {j + 1} {mark}"
        for number, line in enumerate(lines, 1)
        for links, mark in zip(line, ("S", "P 0.5"), strict=True)
        for i, j in links
    ]
    gold = read_gold([*reversed(rows), "", "1 0 3 S"])
    for index, (sure, possible) in enumerate(lines):
        assert (set(pairs_of(gold.sure, index)), set(pairs_of(gold.possible, index))) == (sure, sure | possible)


def test_both_forms_of_the_hansards_gold_agree(shared):
    links = (shared / "data/hansards/test.gold").read_text().replace("?", "-").replace("1-", "2-").splitlines()
    assert aer(links, shared / "data/hansards/test.wa") == aer(links, shared / "data/hansards/test.gold")


@given(st.lists(st.lists(st.sampled_from([*"01 \t-?pSP:|.", "1 1 ", "999999"]), max_size=7).map("".join), max_size=3))
def test_damage_gives_our_own_error(lines):
    for links, gold in ((lines, ["0-0"]), (["0-0"], lines)):
        with contextlib.suppress(DataError):
            aer(links, gold, first=True)


@pytest.mark.parametrize(
    ("links", "gold", "flags"),
    [
        ("1-0 2-1\n2-0 3-1\n", GOLD, ["--swap"]),
        ("1-2 2-3\n1-3 2-4\n", GOLD, ["--one-based"]),
        ("0-1 1-2\n0-2 1-3\n", ["1-2 2-3", "1-3 2-4"], ["--one-based"]),
        ("2-1 3-2\n3-1 4-2\n", GOLD, ["--swap", "--one-based"]),
    ],
)
def test_another_convention_gets_a_hint_that_works(smtkit, write, links, gold, flags):
    command = ["aer", "--gold", write("gold", *gold)]
    hint = smtkit(*command, stdin=links).err
    assert [flag for flag in ("--swap", "--one-based") if f"pass {flag}" in hint] == flags
    _, out, err = smtkit(*command, *flags, stdin=links)
    assert out.startswith("AER = 0.00") and not err


def test_first(smtkit, write):
    command, links = ["aer", "--gold", write("gold", *GOLD)], "0-1 1-2\n0-2 1-3\n5-5\n"
    code, _, err = smtkit(*command, stdin=links)
    assert code == 1 and "has 3 lines but" in err and "has 2; pass --first" in err
    assert smtkit(*command, "--first", stdin=links).out.startswith("AER = 0.00")
    assert smtkit(*command, "--first", stdin="0-1\n").code == 1


def test_first_leaves_out_empty_lines_at_the_end_of_the_gold():
    assert aer(["0-1 1-2", "0-2 1-3", "5-5", "6-6"], [*GOLD, " "], first=True).aer == 0


def test_an_empty_gold_line_is_left_out_with_first_and_counts_as_no_links_without(caplog):
    links, gold = ["0-0 1-1", "0-0 1-1 2-2 3-3", "0-0 1-0"], ["0-0 1-1", "", "0-0 1-1"]
    covered = aer([*links, "5-5"], gold, first=True)
    assert (covered.aer, covered.lines, covered.predicted) == (25, 2, 4)
    assert aer(links, gold).aer == 50
    assert caplog.text.count("1 line with no link, from line 2") == 2


def test_posteriors_and_scores_are_passed_over():
    assert aer(["0-1:0.9 1-2:1.000 ||| -3.2 ||| -4 ||| 1.5", "0-2:0.5 1-3"], GOLD).aer == 0


def test_links_in_the_a3_format():
    assert aer(["# Sentence pair (1)", "x y z", "NULL ({ 1 }) a ({ 2 }) b ({ 3 })"], GOLD[:1]).aer == 0
