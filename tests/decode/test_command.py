import math
import re
import subprocess

import pytest
from pytest import approx

from smtkit.decode.config.moses_ini import read_config, write_config
from smtkit.text.writing import write_text

LINES = "a b c d\n\nd q a a b\nc\n" * 5


@pytest.fixture(scope="module")
def ini(toy, tmp_path_factory):
    path = tmp_path_factory.mktemp("system") / "moses.ini"
    write_config(toy(3).config, path)
    return path


def test_the_lectures_derivation(smtkit, tmp_path):
    """y = (1, 3, we must also), (7, 7, take), (4, 5, this criticism), (6, 6, seriously), with skips 0, 3, 4 and 0."""
    english = ["<s>", "we", "must", "also", "take", "this", "criticism", "seriously"]
    unigrams = [f"-4 {word} 0" for word in [*english, "</s>", "<unk>"]]
    bigrams = [f"-0.5 {english[k]} {english[k + 1]}" for k in range(7)]
    arpa = ["\\data\\", "ngram 1=10", "ngram 2=7", "\\1-grams:", *unigrams, "\\2-grams:", *bigrams, "\\end\\"]
    write_text(tmp_path / "lm", arpa)
    table = {
        "wir müssen auch": "we must also",
        "nehmen": "take",
        "diese kritik": "this criticism",
        "ernst": "seriously",
    }
    write_text(tmp_path / "table", [f"{source} ||| {target} ||| 0.5 0.1" for source, target in table.items()])
    arguments = ["decode", "--phrase-table", tmp_path / "table", "--lm", tmp_path / "lm", "--textbook", "--eta", "-0.5"]
    line = "wir müssen auch diese kritik ernst nehmen\n"

    _, out, err = smtkit(
        *arguments, "--beta", 20, "--distortion-limit", 4, "--trace", "--show-phrases", "-q", stdin=line
    )
    assert out == "we must also |0-2| take |6-6| this criticism |3-4| seriously |5-5|\n"
    header, *rows = map(str.split, err.splitlines())
    assert header == ["language", "phrase", "distortion", "score"]
    word, phrase = -0.5 * math.log(10), math.log(0.5)
    for row, (words, phrases, skip) in zip(rows, [(3, 1, 0), (1, 1, 3), (2, 1, 4), (1, 1, 0), (7, 4, 7)], strict=True):
        terms = [words * word, phrases * phrase, -0.5 * skip]
        assert list(map(float, row[:4])) == approx([*terms, sum(terms)], abs=1e-3)
    assert smtkit(*arguments, "--distortion-limit", 3, stdin=line).out != "we must also take this criticism seriously\n"


def test_a_line_out_for_each_line_in_with_any_number_of_jobs(smtkit, ini):
    one, three = (smtkit("decode", "-f", ini, "-j", jobs, "--show-links", stdin=LINES).out for jobs in (1, 3))
    assert one == three
    assert [bool(line) for line in one.splitlines()] == [bool(line) for line in LINES.splitlines()]


@pytest.mark.parametrize(
    ("moses", "ours"),
    [
        ("-s 1", "--stack-size 1"),
        ("-stack 1 -threads all", "--stack-size 1"),
        ("-dl 0 -inputtype 0", "--distortion-limit 0"),
        ("-search-algorithm 1 -cbp 2", "--search cube --pop-limit 2"),
        ("-b 1", "--beam-threshold 1"),
        ("-drop-unknown", "--unknown drop"),
        ("-xml-input exclusive", "--xml-input exclusive"),
        ("-mp true", "--monotone-at-punctuation"),
        ("-mark-unknown -mp false", "--mark-unknown"),
        ("-max-trans-opt-per-coverage 1", "--span-limit 1"),
        ("-weight-overwrite LM0=9", "--weight-overwrite LM0=9"),
        ("-print-alignment-info-in-n-best", "--n-best-links"),
        ("-include-segmentation-in-n-best true", "--n-best-segments"),
    ],
)
def test_moses_spellings(smtkit, ini, tmp_path, moses, ours):
    """Each does what ours does, and that is something."""
    write_text(tmp_path / "in", ['d q a , a <n translation="pinned"> b </n> c , d', "a , b q"])
    listing = ["-n-best-list", tmp_path / "moses", 30, "distinct", "-v", 0]
    first = smtkit("decode", "-config", ini, "-input-file", tmp_path / "in", *listing, *moses.split())
    plain = ["decode", "--config", ini, tmp_path / "in", "-q", "--n-best", 30, "--distinct", "--n-best-file"]
    assert first == smtkit(*plain, tmp_path / "ours", *ours.split())
    assert (first.code, first.err, smtkit(*plain, tmp_path / "plain").code) == (0, "", 0)
    assert (tmp_path / "moses").read_text() == (tmp_path / "ours").read_text() != (tmp_path / "plain").read_text()


@pytest.mark.parametrize(
    "flag", ["-output-hypo-score", "-osg", "-include-lhs-in-search-graph", "-tt", "-output", "-sd"]
)
def test_an_unknown_moses_flag_is_refused_by_name(smtkit, ini, tmp_path, monkeypatch, flag):
    monkeypatch.chdir(tmp_path)
    code, out, err = smtkit("decode", "-f", ini, flag, stdin="a\n")
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert re.search(f"(?<!-){flag}\\b", err)


def test_a_joined_value_may_hold_a_hyphen(smtkit, ini, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert smtkit("decode", "-f", ini, "-omy-file", stdin="a\n").code == 0
    assert (tmp_path / "my-file").exists()
    assert smtkit("tokenize", "-lpt-BR", stdin="Olá!\n").out == "Olá !\n"


def test_letters_still_join_their_values(smtkit, ini, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        smtkit("decode", f"-f{ini}", "-j1", "-qt", "-oout", "--n-best", 1, "--n-best-file", "-a-b", stdin="a\n").code
        == 0
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["-a-b", "out"]


def test_links_segments_and_marks_in_an_n_best_list(smtkit, small_system, tmp_path):
    write_config(small_system(["a b ||| x ||| 1 ||| 1-0", "c ||| y z ||| 1 ||| 0-0 0-1"]), tmp_path / "moses.ini")
    flags = ["--n-best", 1, "--show-phrases", "--show-links", "--n-best-segments", "-mu"]
    fields = smtkit("decode", "-f", tmp_path / "moses.ini", *flags, stdin="a b c q\n").out.strip().split(" ||| ")
    assert [fields[1], *fields[4:]] == ["x |0-1| y z |2-2| UNKq |3-3|", "0-1=0 2=1-2 3=3", "1-0 2-1 2-2 3-3"]


def test_weights_are_shown_in_the_order_of_an_n_best_list(smtkit, ini):
    shown = smtkit("decode", "-f", ini, "-show-weights", "-weight-overwrite", "TranslationModel0= x 7 LM0= -1").out
    listed = smtkit("decode", "-f", ini, "--n-best", 1, stdin="a\n").out
    assert re.findall(r"\w+=", shown) == re.findall(r"\w+=", listed)
    first = read_config(ini).features[3].weights[0]
    assert {"UnknownWordPenalty0 UNTUNEABLE", f"TranslationModel0= {first} 7", "LM0= -1"} <= set(shown.splitlines())


@pytest.mark.parametrize("weights", ["0.5", "LM9= 1", "LM0= 1 2", "LM0= nan", "LM0= one"])
def test_weights_that_cannot_be_overwritten(smtkit, ini, weights):
    code, out, err = smtkit("decode", "-f", ini, "-weight-overwrite", weights, stdin="a\n")
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_an_empty_table_gets_a_warning(smtkit, small_system, tmp_path):
    small_system([])
    code, out, err = smtkit("decode", "--phrase-table", tmp_path / "table", "--lm", tmp_path / "lm", stdin="a\n")
    assert (code, out, "has no phrase pairs" in err) == (0, "a\n", True)


@pytest.mark.parametrize(
    ("name", "head", "given", "cause"),
    [
        ("lm", b"mmap lm http://kheafield.com/code format version 5\n\0\0", "table", "a binary KenLM model"),
        ("small.minphr", b"\n\0\0\0", "small", "a compact phrase table"),
        ("small.minphr", b"\n\0\0\0", "small.minphr", "a compact phrase table"),
    ],
)
def test_a_binary_model_is_named(smtkit, small_system, tmp_path, name, head, given, cause):
    small_system(["a ||| x ||| 1"])
    (tmp_path / name).write_bytes(head)
    code, _, err = smtkit("decode", "--phrase-table", tmp_path / given, "--lm", tmp_path / "lm", stdin="a\n")
    assert (code, cause in err) == (1, True)


def test_the_n_best_format(smtkit, small_system, tmp_path):
    small_system(["a ||| x &#x7C;&#x7C;&#x7C; ||| 1"])
    out = smtkit(
        "decode", "--phrase-table", tmp_path / "table", "--lm", tmp_path / "lm", "--n-best", 5, stdin="\na\n"
    ).out
    number, text, values, total = out.splitlines()[1].split(" ||| ")
    assert (number, text) == ("1", "x &#x7C;&#x7C;&#x7C;")
    assert values == "Distortion0= 0 LM0= -11.51293 WordPenalty0= -2 PhrasePenalty0= 1 TranslationModel0= 0"
    assert float(total) == approx(0.5 * -11.51293 + 2 + 0.2)


def test_a_line_that_is_too_long_is_refused_with_its_number(smtkit, ini, tmp_path):
    code, _, err = smtkit("decode", "-f", ini, "-o", tmp_path / "out", stdin="a\n" + "a " * 10_001)
    assert code == 1
    assert "line 2: 10,001 tokens" in err
    assert not list(tmp_path.iterdir())


def test_weights_that_do_not_fit_the_table_are_named(smtkit, small_system, tmp_path):
    write_config(small_system(["a ||| x ||| 1 1"]), tmp_path / "moses.ini")
    write_text(tmp_path / "table", ["a ||| x ||| 1 1 1"])
    code, _, err = smtkit("decode", "-f", tmp_path / "moses.ini", stdin="a\n")
    assert code == 1
    assert "TranslationModel0 has 2 weights" in err


@pytest.mark.parametrize("arguments", ["--n-best-file x", "--eta 1", "-stack -1", "-n-best-list x", "--lm x", "a -i b"])
def test_bad_usage(smtkit, ini, arguments):
    code, out, err = smtkit("decode", "-f", ini, *arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_each_line_is_answered_as_it_arrives(program, smtkit, ini):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    expected = smtkit("decode", "-f", ini, stdin="a b\nc\n").out.splitlines(keepends=True)
    with subprocess.Popen([*program, "decode", "-f", ini, "-q", "-j", "2"], **pipes) as process:
        for line, answer in zip(("a b", "c"), expected, strict=True):
            print(line, file=process.stdin, flush=True)
            assert process.stdout.readline() == answer
    assert process.returncode == 0
