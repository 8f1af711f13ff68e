import csv
import gzip
import io
import unicodedata
from contextlib import suppress
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.corpus.cleaning.cleaner import clean
from smtkit.formats.spreadsheet import read_spreadsheet
from smtkit.formats.tmx import read_tmx
from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus

JUDGED = [
    ("Das Café", "The café", None),
    ("", "nothing", "empty"),
    ("\xa0\u200b", "blank", "empty"),
    ("wort " * 101, "word " * 100, "too long"),
    ("Ja", "this is a much longer sentence", "length ratio"),
    ("Danke", "thank you very much", None),
    ("Copy me, please!", "copy me please", "untranslated"),
    (unicodedata.normalize("NFD", "Das  Café "), "The café", "duplicate"),
    ("Das Café", "The coffee house", None),
    ("我们今天下午在图书馆学习机器翻译。", "We are studying machine translation in the library this afternoon .", None),
    ("ཁོ་དེ་རིང་ཁྲོམ་ལ་འགྲོ་གི་རེད།", "he is going to the market today", None),
    ("እሱ፡ዛሬ፡ወደ፡ገበያ፡ይሄዳል።", "he is going to the market today", None),
]
TMX = """<?xml version="1.0" encoding="{}"?>
<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="de-DE"/><body>
<tu><note>x</note><tuv xml:lang="EN-us"><seg>A <bpt i="1">&lt;b></bpt>big<ept i="1">&lt;/b></ept> <hi>door</hi></seg>
</tuv><tuv lang="de-DE"><prop type="x">y</prop><seg>Tür &amp;
  Tor</seg></tuv></tu>
<tu><tuv xml:lang="de-DE"><seg>allein</seg></tuv></tu>
</body></tmx>
"""
cell = st.text('ab ,;\t"\n|é').map(lambda text: f"x{text}x") | st.just('"quoted"')


def test_each_reason():
    sources, targets, reasons = zip(*JUDGED, strict=True)
    assert tuple(verdict.reason for verdict in clean(Corpus(sources, targets))) == reasons


def test_files_and_report(smtkit, tmp_path):
    source, target, rejected = (tmp_path / name for name in "str")
    text = "".join(f"{source} ||| {target}\n" for source, target, _ in JUDGED)
    _, out, _ = smtkit("clean", "--out-source", source, "--out-target", target, "--rejected", rejected, stdin=text)
    assert [line.rsplit(None, 2)[:2] for line in out.splitlines()] == [
        *[["read", "12"], ["empty", "2"], ["too long", "1"], ["length ratio", "1"]],
        *[["untranslated", "1"], ["duplicate", "1"], ["kept", "6"]],
    ]
    assert source.read_text("utf-8").splitlines() == [source for source, _, reason in JUDGED if not reason]
    assert target.read_text("utf-8").splitlines() == [target for _, target, reason in JUDGED if not reason]
    assert rejected.read_text("utf-8").startswith("2\tempty\t\tnothing\n")


def test_pairs_on_standard_output_move_the_report(smtkit):
    _, out, err = smtkit("clean", "--keep-duplicates", stdin="a\tb\na\tb\nc\tc\n")
    assert out == "a ||| b\na ||| b\n"
    assert "untranslated 1" in err


def test_bars_in_a_sentence_need_two_files(smtkit):
    code, _, err = smtkit("clean", stdin="a\tb\nx ||| y\tz\n")
    assert code == 1
    assert "--out-source" in err


def test_a_model_finds_mismatches_in_its_own_text_and_in_raw_text(smtkit, demo, tmp_path):
    model = tmp_path / "model.npz"
    pairs = list(Corpus(demo / "train.de", demo / "train.en"))
    wrong = "".join(f"{pairs[n][0]}\t{pairs[n + 1][1]}\n" for n in range(50))
    assert smtkit("align-train", "--model", model, stdin=wrong + "\n".join(map("\t".join, pairs[51:]))).code == 0
    assert smtkit("clean", "--model", model, stdin=wrong).out.count("\n") < 25
    sources, targets = (
        [line.capitalize().replace(" .", ".") for line in (demo / f"test.{side}").read_text("utf-8").splitlines()]
        for side in ("de", "en")
    )
    true, shifted = (
        smtkit("clean", "--model", model, stdin="".join(map("{}\t{}\n".format, sources, side))).out.count("\n")
        for side in (targets, targets[50:] + targets[:50])
    )
    assert true >= 90
    assert shifted <= 15


@pytest.mark.parametrize(
    "data",
    [
        TMX.format("UTF-8").encode(),
        TMX.format("UTF-8").encode("utf-8-sig").replace(b"\n", b"\r\n"),
        TMX.format("UTF-16").encode("utf-16"),
        TMX.format("UTF-16").encode("utf-16-be"),
        TMX.format("UTF-16").encode(),
        TMX.format("windows-1252").encode("cp1252"),
        gzip.compress(TMX.format("UTF-8").encode(), mtime=0),
    ],
    ids=range(7),
)
def test_tmx_however_it_was_saved(smtkit, data):
    _, out, err = smtkit("clean", "--format", "tmx", stdin=data)
    assert out == "Tür & Tor ||| A big door\n"
    assert "empty        1" in err
    assert smtkit("clean", "--source-lang", "en", stdin=data).out == "A big door ||| Tür & Tor\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('<!DOCTYPE tmx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><tmx>&b;</tmx>', [], "line 1: the entity 'a'"),
        (TMX.replace("allein", "&nbsp;"), [], "line 7: the entity 'nbsp'"),
        (TMX[:-20], [], "the XML is damaged"),
        (TMX.replace("allein", "x" * (1 << 20) + "x"), [], "over 1 MB"),
        ('<?xml version="1.0"?><html/>', [], "not TMX"),
        (TMX, ["--source-lang", "de", "--target-lang", "fr"], "no text in 'fr'; its languages are de-de, en-us"),
        (TMX.replace("<note>x</note>", '<tuv lang="fr"/>'), [], "choose with --source-lang"),
        ("id,de,en\n1,a,b\n", ["--format", "csv"], "'id,de,en'"),
        ("source,target\na,b\nwell, then,c\n", ["--format", "csv"], "line 3: 3 cells in a table of 2"),
        ('source,target\n"a,b\nc,d\n', ["--format", "csv"], "line 2: a quoted cell"),
    ],
    ids=range(10),
)
def test_refusals(smtkit, tmp_path, text, options, message):
    code, _, err = smtkit("clean", "-o", tmp_path / "out", *options, stdin=text.replace("{}", "UTF-8"))
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert message in err


@pytest.mark.parametrize(
    "text",
    [
        'id,German,English\n1,"Ja, so",Yes\n2,Haus,"a ""big""\nhouse"\n',
        'My table;;\r\n;;\r\nENGLISH ; german;note\r\nYes;Ja, so\r\n;;\r\n\r\n"a ""big""\nhouse";Haus;x',
        'sep=,\r"German","English"\r"Ja, so", "Yes" \rHaus,"a ""big""\nhouse"\r',
        'German\tEnglish\nJa, so\tYes\nHaus\ta "big" house\n',
    ],
)
def test_spreadsheets_however_they_were_exported(smtkit, text):
    out = smtkit("clean", "--source-column", "German", "--target-column", "English", stdin=text).out
    assert out == 'Ja, so ||| Yes\nHaus ||| a "big" house\n'


def test_tsv_that_quotes_nothing():
    rows = [('"Geh', '"Go'), ("a", '"open'), ("b", 'shut"'), ('"Ja", sagt er', "x")]
    assert list(read_spreadsheet(["s\tt", *map("\t".join, rows)], "f", "s", "t")) == rows


def test_numbered_columns_and_the_usual_header(smtkit, tmp_path):
    assert smtkit("clean", "--source-column", 3, "--target-column", 2, stdin="1;a, b, c;d\n2;e;f\n").out == (
        "d ||| a, b, c\nf ||| e\n"
    )
    for text in ("id\tSource\tTarget\n1\ta\tb\n", "a\tb\n"):
        (tmp_path / "pairs.tsv").write_text(text)
        assert smtkit("clean", "-i", tmp_path / "pairs.tsv").out == "a ||| b\n"


@given(st.lists(st.tuples(cell, cell)), st.sampled_from(",;\t"))
def test_what_csv_writes_reads_back(rows, delimiter):
    rows = [row for row in rows if not any(" \n" in cell or ("\t" in cell and "\n" in cell) for cell in row)]
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter, lineterminator="\n").writerows([("s", "t"), *rows])
    assert list(read_spreadsheet(written.getvalue().split("\n"), "f", "s", "t")) == rows


@given(st.lists(st.text('st1,;\t" \r')), st.sampled_from(["st", "12"]))
def test_a_damaged_spreadsheet_gives_our_error(lines, names):
    with suppress(DataError):
        list(read_spreadsheet(["s,t", *lines], "f", *names))


@given(st.lists(st.tuples(st.text("a<&é \"'"), st.text("b>]我"))), st.integers(4, 50))
def test_what_is_written_as_tmx_reads_back(pairs, size):
    unit = '<tu><tuv xml:lang="de"><seg>{}</seg></tuv><tuv xml:lang="en"><seg>{}</seg></tuv></tu>'
    data = f"<tmx><body>{''.join(unit.format(*map(escape, pair)) for pair in pairs)}</body></tmx>".encode()
    chunks = (data[start : start + size] for start in range(0, len(data), size))
    assert list(read_tmx(chunks, "f", None, None, None)) == pairs


@given(st.integers(0, len(TMX)), st.integers(0, 30), st.binary(max_size=4))
def test_damaged_tmx_gives_our_error(start, length, patch):
    data = TMX.format("UTF-8").encode()
    with suppress(DataError):
        list(read_tmx(iter([data[:start] + patch + data[start + length :]]), "f", None, None, None))


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("<ph>&lt;br/></ph>", "a b"),
        ('<ph type="lb"/>', "a b"),
        ("<ph>&lt;img/></ph>", "a b"),
        ("<ph>{1}</ph>, ", "a, b"),
        ("<ph>&amp;nbsp;</ph>", "a b"),
        ("<ph>&amp;amp;</ph>", "a&b"),
        ('<bpt i="1">&lt;b></bpt>', "ab"),
        ("&#xB;", "a     b"),
        ("\x1f", "a b"),
    ],
)
def test_what_a_code_leaves_between_words(code, text):
    unit = f'<tmx><tu><tuv lang="de"><seg>a{code}b</seg></tuv><tuv lang="en"><seg>c</seg></tuv></tu></tmx>'
    for chunks in ([unit.encode()], [letter.encode() for letter in unit.replace("<tmx>", "<tmx >")]):
        assert list(read_tmx(iter(chunks), "memory", None, "deu", "eng")) == [(text, "c")]


@pytest.mark.parametrize(
    ("units", "options", "pairs"),
    [
        ("de-DE en-GB, de-AT en-US", [], 2),
        ("de-DE en-GB, de-DE en-US", ["--target-lang", "en-US"], 1),
        ("en-US en-GB, en-GB en-US", [], 2),
        ("no en, nb en", ["--source-lang", "nob"], 2),
        ("fr de, en de", [], None),
        ("fr de, en de", ["--target-lang", "de"], None),
        ("en-US en-GB, en-US en-AU", [], None),
    ],
)
def test_the_languages_of_a_memory(smtkit, units, options, pairs):
    unit = '<tu><tuv lang="{1}"><seg>a{0}</seg></tuv><tuv lang="{2}"><seg>b{0}</seg></tuv></tu>'
    body = "".join(unit.format(number, *codes.split()) for number, codes in enumerate(units.split(",")))
    code, out, err = smtkit("clean", *options, stdin=f"<tmx>{body}</tmx>")
    assert (code, out.count("\n")) == (0, pairs) if pairs else code == 1 and "choose with --source-lang" in err


@pytest.mark.parametrize("mark", "\t,;")
def test_the_usual_header_is_known_without_a_file_name(smtkit, mark):
    assert smtkit("clean", stdin=f"Source{mark}Target\r\nHallo{mark}Hello\r\n").out == "Hallo ||| Hello\n"


@pytest.mark.parametrize(
    "options", ["--min-score 5", "--max-ratio nan", "--format tmx --source-lang en --target-lang EN"]
)
def test_options_that_could_do_nothing_are_refused(smtkit, options):
    assert smtkit("clean", *options.split(), stdin="a ||| b\n").code == 2


def test_a_workbook_is_told_from_text(smtkit):
    code, _, err = smtkit("clean", stdin=b"PK\x03\x04\x14\x00\x06\x00")
    assert code == 1 and "save a spreadsheet as CSV" in err


def test_a_model_of_raw_text(smtkit, demo, tmp_path):
    model = tmp_path / "model.npz"
    german, english = ((demo / f"raw.{side}").read_text("utf-8").splitlines() for side in ("de", "en"))

    def pairs(sources, targets):
        return "".join(map("{}\t{}\n".format, sources, targets))

    options = ["--source-lang", "de", "--target-lang", "en", "--model", model]
    assert smtkit("align-train", *options, stdin=pairs(german[100:], english[100:])).code == 0
    true, shifted, swapped = (
        smtkit("clean", "--model", model, stdin=pairs(sources[:100], targets))
        for sources, targets in [(german, english), (german, english[50:]), (english, german)]
    )
    assert set(true.out.splitlines()) <= set(map("{} ||| {}".format, german, english))
    assert true.out.count("\n") >= 90
    assert shifted.out.count("\n") <= 20
    assert "warning" not in true.err + shifted.err
    assert "other way round" in swapped.err
    for source, target, warned in [("raw.de", "raw.en", False), ("raw.en", "raw.de", True)]:
        err = smtkit("align-sentences", "-s", demo / source, "-t", demo / target, "--model", model).err
        assert ("other way round" in err) == warned
