import gzip

import pytest

from smtkit import Corpus, Translator, read_config, train
from smtkit.align.core.dictionary import read_entries

LEAN = {"without": ["class-lm"]}


def test_listed_words_and_phrases_are_translated_and_guide_the_links(tmp_path):
    """Nothing in the corpus says that these two words cross."""
    corpus = Corpus(["ka mu", "po"], ["xx yy", "zz"])
    entries = ["ka\tyy\t50", "mu ||| xx ||| 50", "", "nuevo\tnew", "buenos días\tgood morning to you", "a|b\t[x]"]
    train(corpus, tmp_path / "plain", **LEAN)
    train(corpus, tmp_path / "listed", dictionary=entries, **LEAN)
    assert [(tmp_path / name / "links").read_text().split("\n")[0] for name in ("plain", "listed")] == [
        "0-0 1-1",
        "0-1 1-0",
    ]
    translations = Translator(tmp_path / "listed").translate_lines(["po nuevo", "buenos días", "a|b"])
    assert list(translations) == ["zz new", "good morning to you", "[x]"]


def test_an_entrys_scores_are_its_shares_of_the_weights(tmp_path):
    train(Corpus(["a"], ["x"]), tmp_path, dictionary=["b\ty\t2", "b\ty", "b\tz z", "c\ty"], **LEAN)
    assert gzip.decompress((tmp_path / "dictionary-table.gz").read_bytes()).decode().splitlines() == [
        "b ||| y ||| 0.75 0.75 2.71828 ||| 0-0",
        "b ||| z z ||| 1 0.25 2.71828 ||| 0-0 0-1",
        "c ||| y ||| 0.25 1 2.71828 ||| 0-0",
    ]


@pytest.mark.parametrize("right", ["listed", "seen"])
def test_tuning_learns_how_far_to_trust_the_list(tmp_path, right):
    words = range(6)
    corpus = Corpus([f"s{k}" for k in words] * 4, [f"seen{k}" for k in words] * 4)
    tuning = Corpus(["s0 s1 s2 s3 s4"], [" ".join(f"{right}{k}" for k in range(5))])
    mono = [[f"listed{k}" for k in words] * 4]
    train(corpus, tmp_path, tuning=tuning, mono=mono, dictionary=[f"s{k}\tlisted{k}" for k in words], **LEAN)
    assert Translator(tmp_path).translate("s5") == f"{right}5"


def test_a_raw_list_is_prepared_like_the_corpus_and_can_be_dropped_again(smtkit, tmp_path):
    (tmp_path / "pairs").write_text("Das Haus ist rot. ||| The house is red.\nIst das rot? ||| Is the thing red?\n")
    arguments = ["train", "-i", tmp_path / "pairs", "-o", tmp_path / "system", "--without", "class-lm"]
    arguments += ["--source-lang", "de", "--target-lang", "en"]
    assert smtkit(*arguments, "--dictionary", "-", stdin="klein, fein\tsmall, but good\n").code == 0
    translation = smtkit("translate", tmp_path / "system", stdin="Das Haus ist klein, fein.\n").out
    assert translation == "The house is small, but good.\n"
    assert smtkit(*arguments).code == 0
    assert len(read_config(tmp_path / "system" / "moses.ini").of_kind("PhraseDictionaryMemory")) == 1


RAW = {"source_language": "es", "target_language": "en", **LEAN}
RAW_CORPUS = Corpus(
    ["Hoy veo la casa.", "Hoy veo el perro rojo.", "Hoy puede ser bueno.", "Es mayo.", "Hoy es unido."],
    ["Today I see the house.", "Today I see the red dog.", "Today it may be good.", "It is so.", "Today it is united."],
)


def test_a_listed_word_is_found_in_any_case_and_its_translation_keeps_its_capitals(tmp_path):
    entries = ["engranaje\tgear", "Quinto\tMay", "EE UU\tUnited States", "Buenas tardes\tGood afternoon"]
    train(RAW_CORPUS, tmp_path, dictionary=entries, **RAW)
    translations = {
        "Engranaje": "Gear",
        "HOY ES ENGRANAJE.": "TODAY IT IS GEAR.",
        "Hoy es quinto.": "Today it is May.",
        "Hoy es EE UU.": "Today it is United States.",
        "Hoy es buenas tardes.": "Today it is good afternoon.",
    }
    assert list(Translator(tmp_path).translate_lines(list(translations))) == list(translations.values())
    train(RAW_CORPUS, tmp_path, **RAW)
    assert "engranaje" not in (tmp_path / "casing.src").read_text()


@pytest.mark.parametrize("style", [str.capitalize, str.upper])
def test_capitals_that_every_entry_has_mean_nothing(tmp_path, style):
    pairs = ["casa house", "perro dog", "rojo red", "bueno good", "veo see", "engranaje gear"]
    train(RAW_CORPUS, tmp_path, dictionary=["\t".join(map(style, pair.split())) for pair in pairs], **RAW)
    assert Translator(tmp_path).translate("Hoy es engranaje.") == "Today it is gear."


def test_an_entry_does_not_stand_for_every_protected_span(tmp_path, caplog):
    train(RAW_CORPUS, tmp_path, dictionary=["B-52\tbomber", "copiar %s\tcopy %s"], **RAW)
    table = gzip.decompress((tmp_path / "dictionary-table.gz").read_bytes()).decode()
    assert [line.split(" ||| ")[:2] for line in table.splitlines()] == [["copiar ⟦name⟧", "copy ⟦name⟧"]]
    assert "left out 1 line of the word list" in caplog.text and "B-52" in caplog.text


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("a.csv", '"sí, claro", jisa,'),
        ("a.CSV", "sí, claro;jisa"),
        ("a.csv", "sí, claro\tjisa"),
        ("a", '"sí, claro"\t"jisa"'),
    ],
)
def test_a_list_as_a_spreadsheet_saves_it(tmp_path, name, line):
    (tmp_path / name).write_text(f"{line}\r\n\r\n", encoding="utf-8-sig")
    assert list(read_entries(tmp_path / name)) == [("sí, claro", "jisa", 1)]


def test_swapped_columns_get_a_warning(smtkit, tmp_path):
    arguments = ["train", "-o", tmp_path, "--without", "class-lm", "--dictionary", tmp_path / "list"]
    for entries, warns in (("a x\nb y\nc z\n", False), ("x a\ny b\nz c\n", True)):
        (tmp_path / "list").write_text(entries)
        assert ("second column" in smtkit(*arguments, stdin="a b c ||| x y z\n").err) == warns


@pytest.mark.parametrize(("entries", "cause"), [("a\tx\nbuenos días hello\n", "list, line 2"), ("\n", "no entries")])
def test_a_bad_list_gets_one_line_and_leaves_nothing(smtkit, tmp_path, entries, cause):
    (tmp_path / "list").write_text(entries, encoding="utf-8")
    outcome = smtkit("train", "--dictionary", tmp_path / "list", "-o", tmp_path / "system", stdin="a ||| x\n")
    assert (outcome.code, outcome.err.count("\n"), (tmp_path / "system").exists()) == (1, 1, False)
    assert cause in outcome.err
