import bz2
import gzip
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.corpus import Corpus, corpus_shards
from smtkit.text.decoding import decode_blocks
from smtkit.text.reading import Lines, TextFile, read_lines, read_shards, split_tokens

LINES = ["größe 一", "", "a\u2028b\x85c\x0cd", "end"]
CLEAN = "\n".join(LINES) + "\n"
SAVED = {
    "plain": CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "mark": CLEAN.encode("utf-8-sig"),
    "no last newline": CLEAN[:-1].encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gz": gzip.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_the_same(tmp_path, form):
    (tmp_path / "text").write_bytes(SAVED[form])
    assert list(read_lines(tmp_path / "text")) == LINES


@given(st.sampled_from(["plain", "crlf", "cr", "mark", "utf-16", "utf-32"]), st.integers(1, 9))
def test_where_a_pipe_cuts_the_bytes_does_not_matter(form, size):
    chunks = (SAVED[form][start : start + size] for start in range(0, len(SAVED[form]), size))
    assert [line for block in decode_blocks(chunks, "pipe", None) for line in block.lines()] == LINES


def test_cr_is_text_in_a_file_with_lf_and_a_line_end_in_a_big_file_without(tmp_path):
    (tmp_path / "mixed").write_bytes(b"a\rb\nc\n")
    assert list(read_lines(tmp_path / "mixed")) == ["a\rb", "c"]
    (tmp_path / "old").write_bytes(b"some words\r" * 300_000)
    assert list(read_lines(tmp_path / "old")) == ["some words"] * 300_000


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"ok\ncaf\xe9\n", r"text, line 2: byte 0xe9 is not UTF-8.*--encoding"),
        (b"ok\n\x00\x01\x02\x03\n", "line 2: a NUL byte"),
        (b"ok\n" + b"x" * 3_000_000 + b"\n", "line 2: the line is over 1 MB"),
        (gzip.compress(b"ok\n" * 1000)[:-9], "damaged or cut-off .gz"),
        ("a\nb\n".encode("utf-16") + b"\x00\xd8a\x00", "line 3: the bytes are not utf-16"),
    ],
    ids=["cp1252", "binary", "long", "cut", "surrogate"],
)
def test_bad_files_are_refused_by_line(tmp_path, data, message):
    (tmp_path / "text").write_bytes(data)
    with pytest.raises(DataError, match=message):
        list(read_lines(tmp_path / "text"))


def test_declared_encoding(tmp_path):
    (tmp_path / "text").write_bytes(b"caf\xe9\n")
    assert list(read_lines(TextFile(tmp_path / "text", "cp1252"))) == ["café"]
    with pytest.raises(UsageError, match="unknown encoding"):
        list(read_lines(TextFile(tmp_path / "text", "klingon")))


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_our_error(data):
    try:
        blocks = list(decode_blocks(iter([data]), "junk", None))
    except DataError as error:
        assert str(error).startswith("junk, line ")
    else:
        assert all(block.data.decode().endswith("\n") for block in blocks)


@given(st.lists(st.lists(st.sampled_from(["", "a", "b c"]), max_size=7)), st.integers(1, 5))
def test_shards_have_a_fixed_size_however_the_text_arrives(chunks, size):
    lines = [line for chunk in chunks for line in chunk]
    shards = read_shards(Lines("".join(f"{line}\n" for line in chunk).encode() for chunk in chunks), size)
    expected = [(start + 1, lines[start : start + size]) for start in range(0, len(lines), size)]
    assert [(shard.first_line, shard.lines()) for shard in shards] == expected


def test_only_space_and_tab_separate_tokens():
    assert split_tokens(" a\t b\u00a0c  d ") == ["a", "b\u00a0c", "d"]


@pytest.mark.parametrize(
    "lines", [["a b ||| c", "", "||| d"], ["a b|||c", " ||| ", "|||d"], ["a b\tc", "\t", "\td\t"]], ids=str
)
def test_joined_corpus(lines):
    assert list(Corpus(lines)) == [("a b", "c"), ("", ""), ("", "d")]
    assert [side.data for side in next(corpus_shards(Corpus(lines), 9))] == [b"a b\n\n\n", b"c\n\nd\n"]


def test_unclear_or_unequal_corpora_are_refused():
    with pytest.raises(DataError, match=r"line 2: 2 '\|\|\|' leave it unclear"):
        list(Corpus(["a ||| b", "a ||| b ||| c"]))
    for read in (list, lambda corpus: list(corpus_shards(corpus, 2))):
        with pytest.raises(DataError, match=r"has 2 lines but .* has 7"):
            read(Corpus(["a"] * 7, ["b"] * 2))
