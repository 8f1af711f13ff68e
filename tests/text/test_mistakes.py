import io
import random
import zipfile

import numpy as np
import pytest

from smtkit.formats.corpora import training_corpus
from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus, corpus_blocks, corpus_shards
from smtkit.text.decoding import Block
from smtkit.text.links import check_links, parse_links
from smtkit.text.mistakes import SAMPLED_PAIRS, checked, warn_of_swapped_tuning_set
from smtkit.text.reading import read_lines

RAW = ["Yes, he came.", "The dog barks.", "Who knows?", "A house"]
TOKENISED = ["yes , mr. smith came .", "the hon. member , etc.", "who knows ?", "a house"]
RUSSIAN = ["да , он пришёл .", "собака лает .", "кто знает ?", "дом"]
CONLL_U = "# text = He slept\n1\tHe\the\tPRON\t_\t_\t2\tnsubj\t_\t_\n2\tslept\tsleep\tVERB\t_\t_\t0\troot\t_\t_\n\n"


def zipped(*members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for member in members:
            archive.writestr(member, "<x/>")
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj\n", "a PDF"),
        (zipped("[Content_Types].xml", "word/document.xml"), "a Word document"),
        (zipped("[Content_Types].xml", "xl/workbook.xml"), "an Excel workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "a Word or Excel file"),
        (b"{\\rtf1\\ansi Hello}", "an RTF document"),
        (b"\xde\x12\x04\x95\0\0\0\0", "a compiled gettext catalogue"),
        (random.Random(1).randbytes(5000), "a binary file"),
        (bytes(5000), "a binary file"),
    ],
    ids=range(8),
)
def test_a_file_that_is_not_text_is_named(smtkit, data, kind):
    for encoding in ("utf-8", "latin-1"):
        code, out, err = smtkit("split-sentences", "-l", "en", "--encoding", encoding, stdin=data)
        assert (code, out) == (1, "")
        assert f"standard input is {kind}" in err
        assert "UTF-16" not in err


def test_text_about_such_files_is_text(tmp_path):
    (tmp_path / "text").write_text("%PDF-1.4 starts a file\nPK\n")
    assert len(list(read_lines(tmp_path / "text"))) == 2


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Peter\tB-PER\nwent\tO\n.\tO\n\nHe\tO\n", "CoNLL"),
        ("-DOCSTART- -X- O\n\nEU NNP B-ORG\nrejects VBZ O\nit PRP O\n", "CoNLL"),
        ("The\tDET\ndog\tNOUN\n.\t.\n\n" * 10, "CoNLL"),
        (CONLL_U, "CoNLL"),
        ('# A comment\nmsgid ""\nmsgstr ""\n', "a PO file"),
        ('<?xml version="1.0"?>\n<tmx version="1.4">\n', "a TMX file"),
        ("1\n00:00:01,000 --> 00:00:02,000\nHello\n", "a subtitle file"),
    ],
)
def test_other_formats_given_as_a_corpus(text, kind):
    lines = text.splitlines()
    for corpus in (Corpus(lines), Corpus(lines, lines), Corpus(["one line"], lines)):
        with pytest.raises(DataError, match=f"is {kind}"):
            checked(corpus)
    with pytest.raises(DataError, match=f"is {kind}"):
        list(Corpus(["one line"], lines))


@pytest.mark.parametrize(
    ("source", "target", "languages", "warning"),
    [
        (TOKENISED, TOKENISED, None, "the same text"),
        (RUSSIAN, RAW, None, "'Yes,' counts as one word"),
        (TOKENISED, ["我们今天下午在图书馆学习。"] * 4, None, "does not look tokenised"),
        (RUSSIAN, RAW, ("en", "ru"), "swapped"),
        (RUSSIAN, RAW, ("ru", "en"), None),
        (RUSSIAN, TOKENISED, None, None),
        (RUSSIAN, RAW, ("sr", "hch"), None),
        (["Haus", "OK", "Berlin", "Hund"] * 9, ["house", "OK", "Berlin", "O"] * 9, None, None),
        ([], [], None, None),
    ],
)
def test_warnings(caplog, source, target, languages, warning):
    for corpus in (Corpus(source, target), Corpus(map("{}\t{}".format, source, target))):
        caplog.clear()
        assert list(checked(corpus, languages)) == list(zip(source, target, strict=True))
        assert [warning in message for message in caplog.messages] == ([True] if warning else [])


def test_swapped_files_and_tuning_sets(demo, caplog):
    training = Corpus(demo / "train.de", demo / "train.en")
    checked(training)
    checked(training, ("de", "en"))
    warn_of_swapped_tuning_set(Corpus(demo / "tune.de", demo / "tune.en"), training)
    assert not caplog.messages
    checked(training, ("eng", "de-AT"))
    warn_of_swapped_tuning_set(Corpus(demo / "tune.en", demo / "tune.de"), training)
    assert "train.de is given as eng, but seems to be de-AT" in caplog.messages[0]
    assert "swap --tune-source and --tune-target" in caplog.messages[1]


def test_looking_at_a_stream_loses_none_of_it():
    pairs = [(f"a{number}", f"b{number}") for number in range(SAMPLED_PAIRS + 5)]
    assert list(checked(Corpus(*map(iter, zip(*pairs, strict=True))))) == pairs


@pytest.mark.parametrize("read", [iter, corpus_blocks, lambda corpus: corpus_shards(corpus, 2)])
def test_empty_lines_at_the_end_are_named(read):
    with pytest.raises(DataError, match=r"has 2 lines but .* has 5; .* remove the 3 empty lines at the end"):
        list(read(Corpus(["a", "b", "", " ", ""], ["x", "y"])))
    with pytest.raises(DataError, match=r"line by line$"):
        list(read(Corpus(["a", "b", "c", ""], ["x", "y"])))


@pytest.mark.parametrize(
    ("links", "hints"),
    [("0-0 2-1", {"swapped"}), ("1-1 2-3", {"--one-based"}), ("3-2", {"swapped", "--one-based"}), ("0-9", set())],
)
def test_links_outside_their_sentence_get_the_hint_that_fits(links, hints):
    block = Block(f"{links}\n".encode(), "links", 1)
    with pytest.raises(DataError) as error:
        check_links(parse_links(block), block, np.array([2]), np.array([3]))
    assert {hint for hint in ("swapped", "--one-based") if hint in str(error.value)} == hints


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.po", 'msgid "a"\nmsgstr ""\n\nmsgid "one\\ntwo"\nmsgstr "eins ||| zwei"\n'),
        ("a.tsv", "Source\tTarget\none two\teins ||| zwei\n"),
    ],
)
def test_training_reads_other_formats(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert list(training_corpus(Corpus(tmp_path / name), ("en", "de"))) == [("one two", "eins ||| zwei")]
