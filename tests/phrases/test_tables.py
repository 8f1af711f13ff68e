import gzip
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtkit import Decoder, make_config
from smtkit.parallel.resources import Resources
from smtkit.phrases.extract.extraction import extract_phrases
from smtkit.phrases.score.scoring import score_phrases
from smtkit.phrases.table import phrase_table as table_module
from smtkit.phrases.table.filtering import filter_table
from smtkit.phrases.table.phrase_table import load_phrase_table
from smtkit.phrases.table.reordering_table import load_reordering_table
from smtkit.runtime.errors import DataError
from smtkit.text import binary_cache
from smtkit.text.corpus import Corpus
from smtkit.text.links import pairs_of
from smtkit.text.writing import write_text

PHRASES = st.lists(st.sampled_from(["a", "b", "ü", "abcdefgh"]), min_size=1, max_size=3).map(" ".join)
DAMAGE = st.sampled_from(["a ||| x ||| 1", "|||", " ||| ", "|", " ", "0-0", "9-", "-1", "1e999", "nan", "0", "é"])


def entries_of(table, source):
    words = source.split(" ")
    phrases = table.find(words, len(words))
    if phrases.shape[1] < len(words) or phrases[0, -1] < 0:
        return range(0)
    return range(*table.entries.phrase_starts[phrases[0, -1] :][:2])


def look_up(table, source):
    """Each entry's target, probabilities and links."""
    entries, words = table.entries, table.target_words()
    return [
        (
            " ".join(words[word] for word in entries.target_words[slice(*entries.target_starts[entry : entry + 2])]),
            pytest.approx(np.exp(entries.scores[entry]).tolist(), rel=1e-4),
            pairs_of(entries.patterns, entries.pattern[entry]),
        )
        for entry in entries_of(table, source)
    ]


@given(st.lists(st.tuples(PHRASES, PHRASES, st.floats(1e-30, 10), st.booleans())), st.sampled_from(["|||", " |||\t "]))
def test_any_order_and_spacing_reads_back(rows, bars):
    lines = [bars.join([source, target, f"{score} 0.5", "0-0" * linked]) for source, target, score, linked in rows]
    table = load_phrase_table(iter(lines))  # Each line of an iterator is a block of its own.
    for source in {"b b b b", *(row[0] for row in rows)}:
        expected = [(target, [score, 0.5], [(0, 0)] * linked) for f, target, score, linked in rows if f == source]
        assert look_up(table, source) == expected
    assert sorted(table.source_words()) == sorted({row[0] for row in rows if " " not in row[0]})


def test_find_gives_every_span():
    table = load_phrase_table(["a ||| x ||| 1", "a b ||| x ||| 1", "b ||| x ||| 0"])
    assert table.find(["a", "b", "c", "a"], 5).tolist() == [[0, 1], [2, -1], [-1, -1], [0, -1]]
    assert table.find(["a", "b"], 1).tolist() == [[0], [2]]
    assert table.find([], 5).shape == (0, 2)
    assert table.entries.scores.tolist() == [[0], [0], [-100]]


def test_reserved_tokens_come_back_as_themselves():
    words = ["<s>", "</s>", "<unk>", "NULL", "|||", "a|b", "|", "&amp;", "[x]", "&#x7C;", "a\rb"]
    corpus, links = Corpus(words, words), ["0-0"] * len(words)
    lines = list(score_phrases(extract_phrases(corpus, links), corpus, links))
    table = load_phrase_table(lines)
    assert [look_up(table, word) for word in words] == [[(word, [1] * 4, [(0, 0)])] for word in words]
    assert all(len(list(filter_table(lines, [word]))) == 1 for word in words)


@pytest.mark.parametrize("shuffled", [False, True])
def test_columns_on_disk_give_the_same_table(sample, tmp_path, monkeypatch, shuffled):
    monkeypatch.setattr(binary_cache, "MIN_CACHED_BYTES", 0)
    lines = list(score_phrases(extract_phrases(sample.corpus, sample.links)))
    lines = random.Random(0).sample(lines, len(lines)) if shuffled else lines
    (tmp_path / "table").write_text("\n".join(lines), "utf-8")
    held, spilled = load_phrase_table(lines), load_phrase_table(tmp_path / "table", resources=Resources(memory=1000))
    assert all(np.array_equal(a, b) for a, b in zip(held.entries[:-1], spilled.entries[:-1], strict=True))


@pytest.mark.parametrize("seed", [None, 1])
def test_reordering_rows_follow_their_pairs(seed):
    pairs = [f"s{k // 3} ||| t{k}" for k in range(30)]
    lines = [f"{pair} ||| {k % 7 + 1} 1 1 1 1 0.5" for k, pair in enumerate(pairs)]
    if seed:
        lines = random.Random(seed).sample([*lines[:-1], "other ||| pair ||| 9 9 9 9 9 9"], 30)
    table = load_phrase_table([f"{pair} ||| 1" for pair in [*pairs, pairs[4]]])
    row, scores = load_reordering_table(iter(lines), table, resources=Resources(memory=1))
    assert np.exp(scores[row[entries_of(table, "s1")], 0]).round().tolist() == [4, 5, 6, 5]
    assert scores[row[-1]] == pytest.approx([0] * 6 if seed else [math.log(2), 0, 0, 0, 0, math.log(0.5)])


def test_caches_are_used_and_follow_the_text(tmp_path, monkeypatch):
    def first_rows():
        table = load_phrase_table(phrases)
        return look_up(table, "a")[0][0], load_reordering_table(reordering, table).row.tolist()

    monkeypatch.setattr(binary_cache, "MIN_CACHED_BYTES", 0)
    phrases, reordering = tmp_path / "table.gz", tmp_path / "reordering"
    phrases.write_bytes(gzip.compress(b"a ||| x ||| 1\n"))
    reordering.write_text("a ||| x ||| 1 1 1 1 1 1\n")
    assert first_rows() == ("x", [1])
    with monkeypatch.context() as patch:
        patch.setattr(table_module, "parse_phrase_table", None)
        assert first_rows() == ("x", [1])
    phrases.write_bytes(gzip.compress(b"a ||| y ||| 1\na ||| x ||| 1\n"))
    assert first_rows() == ("y", [0, 1])
    (tmp_path / "table.gz.cache").write_bytes(b"damaged")
    assert first_rows() == ("y", [0, 1])


def test_moses_tables(shared):
    lines = [gzip.decompress((shared / f"reference/{name}-table.gz").read_bytes()) for name in ("phrase", "reordering")]
    table = load_phrase_table(lines[0].decode().splitlines())
    row, scores = load_reordering_table(lines[1].decode().splitlines(), table)
    assert look_up(table, "hat ein bier")[1][::2] == ("with a beer", [(1, 1), (2, 2)])
    assert table.score_count == 4 and row.all()
    assert np.allclose(np.exp(scores[1:]).sum(axis=1), 2, atol=1e-4)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("a x 1 1", "expected 'source"),
        ("a |||  ||| 1 1", "expected 'source"),
        ("a ||| x ||| 1", "1 score, but the table's first line has 2"),
        ("a ||| x ||| 1 0,5", "'0,5' is not a score"),
        ("a ||| x ||| 1 -2.3", "not its log"),
        ("a ||| x ||| 1 inf", "'inf' is not a score"),
        ("a ||| x y ||| 1 1 ||| 0-0 1-1", "'1-1' is not a link between phrases of 1 and 2 words"),
    ],
)
def test_a_bad_line_is_named(line, complaint):
    with pytest.raises(DataError, match=f"line 3: .*{complaint}"):
        load_phrase_table(["a ||| x ||| 1 1", "", line])


def test_a_reordering_table_of_another_type_is_refused():
    with pytest.raises(DataError, match="line 2: 3 scores, but msd-bidirectional-fe has 6"):
        load_reordering_table(["a ||| x ||| 1 1 1 1 1 1", "b ||| x ||| 1 1 1"], load_phrase_table([]))


@pytest.mark.parametrize(
    "read",
    [
        lambda lines: look_up(load_phrase_table(lines), "a"),
        lambda lines: load_reordering_table(lines, load_phrase_table(["a ||| x ||| 1"])),
        lambda lines: list(filter_table(lines, ["a"])),
    ],
)
@given(lines=st.lists(st.lists(DAMAGE).map("".join), max_size=3))
def test_damaged_lines_are_read_or_give_our_error(read, lines):
    try:
        read(lines)
    except DataError as error:
        assert "line" in str(error)


@given(st.lists(PHRASES), st.lists(st.lists(PHRASES).map(" ".join), max_size=3))
def test_filter_keeps_exactly_the_phrases_in_the_input(sources, sentences):
    lines = [f"{source}|||x  ||| 1 ||| ||| anything" for source in sources]
    needed = [any(f" {source} " in f" {sentence} " for sentence in sentences) for source in sources]
    assert list(filter_table(lines, sentences, guesses=False)) == [
        line for line, kept in zip(lines, needed, strict=True) if kept
    ]


WORDS = st.lists(st.sampled_from(["haus", "tür", "arbeit", "s", "en", "-"]), min_size=1, max_size=3).map("".join)


@settings(max_examples=40, deadline=None)
@given(st.lists(st.lists(WORDS, min_size=1, max_size=2).map(" ".join), min_size=5), st.lists(WORDS, max_size=5))
def test_filter_keeps_what_guesses_need(tmp_path, sources, words):
    lines, line = (
        [f"{source} ||| t{k} ||| {1 / (k + 1)}" for k, source in enumerate(["haus", *sources])],
        " ".join(words),
    )
    write_text(tmp_path / "lm", ["\\data\\", "ngram 1=3", "\\1-grams:", "-2 <unk>", "-1 <s>", "-1 </s>", "\\end\\"])
    scores = []
    for table in (lines, filter_table(iter(lines), [line, "haus"])):
        write_text(tmp_path / "table", table)
        config = make_config(tmp_path / "table", tmp_path / "lm").with_search(guess_unknown=True)
        scores.append(Decoder(config).n_best(line, 20).scores.tolist())
    assert scores[0] == scores[1]


def test_filter_reads_a_table_twice_for_guesses(smtkit, tmp_path):
    table = "arbeit ||| work ||| 1\nein arbeit zimmer ||| a study ||| 1\nhaus ||| house ||| 1\nzimmer ||| room ||| 1\n"
    (tmp_path / "input").write_text("ein arbeitszimmer\n")
    assert smtkit("filter-table", "-", tmp_path / "input", stdin=table).out == table.replace(
        "haus ||| house ||| 1\n", ""
    )
    assert smtkit("filter-table", "-", tmp_path / "input", "--no-guesses", stdin=table).out == ""


def test_a_reordering_cache_belongs_to_the_table_that_was_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(binary_cache, "MIN_CACHED_BYTES", 0)
    write_text(tmp_path / "table", ["a ||| x ||| 1", "b ||| y ||| 1"])
    replaced = load_phrase_table(tmp_path / "table")
    write_text(tmp_path / "table", ["b ||| y ||| 1", "c ||| z ||| 0.5"])
    write_text(tmp_path / "reordering", ["b ||| y ||| 0.2 1 1 1 1 1", "c ||| z ||| 0.3 1 1 1 1 1"])
    load_reordering_table(tmp_path / "reordering", replaced)
    row, scores = load_reordering_table(tmp_path / "reordering", load_phrase_table(tmp_path / "table"))
    assert np.exp(scores[row, 0]) == pytest.approx([0.2, 0.3])


def test_filter_keeps_long_phrases(smtkit, tmp_path):
    words = " ".join("abcdefghijklmno")
    (tmp_path / "table").write_text(f"z {words} ||| x ||| 1\n\n{words} ||| x ||| 1\n")
    assert smtkit("filter-table", tmp_path / "table", stdin=f"y {words} z\n").out == f"{words} ||| x ||| 1\n"


def test_filtered_tables_give_the_same_translations(smtkit, sample, tmp_path):
    table, reordering, lm, text = (tmp_path / name for name in ("table", "reordering", "lm", "input"))
    extract = extract_phrases(sample.corpus, sample.links, reordering=True)
    write_text(table, score_phrases(extract, sample.corpus, sample.links, reordering_table=reordering))
    write_text(text, ["a ab ~ new ü", "", "ü ü a!"])
    smtkit("lm-train", "--order", 2, "-o", lm, stdin="\n".join(sample.target))
    decode = ["decode", "--phrase-table", table, "--reordering-table", reordering, "--lm", lm, text]
    before, size = smtkit(*decode), table.stat().st_size
    for path in (table, reordering):
        smtkit("filter-table", path, text, "-o", path)
    assert before.code == 0 and table.stat().st_size < size / 2
    assert smtkit(*decode).out == before.out
