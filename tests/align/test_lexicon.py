import math

import pytest

from smtkit.align.model_file import load_aligner

# Each word always comes alone, but for "a", which two words translate.
CORPUS = "a ||| x\n" * 3 + "a ||| 猫\nNULL ||| p|q\n<eps> ||| y\n"


@pytest.fixture(scope="module")
def model(smtkit, tmp_path_factory):
    path = tmp_path_factory.mktemp("lexicon") / "model"
    assert smtkit("align-train", "--scheme", "1 3", "--model", path, stdin=CORPUS).code == 0
    return path


def test_translations_and_fertilities_stand_side_by_side(smtkit, model):
    fertility = load_aligner(model)._parameters(False)["fertility"][0]
    assert smtkit("lexicon", "--model", model, "a").out.splitlines()[:5] == [
        "a",
        "  f    t(f|e)   links   φ   n(φ|e)",
        f"  x    0.750    3       1   {fertility[1]:.3f}",
        f"  猫   0.250    1       0   {fertility[0]:.3f}",
        f"                        2   {fertility[2]:.3f}",
    ]


@pytest.mark.parametrize("scheme", [(), ("--scheme", "1^3")])
def test_other_models_have_no_fertilities(smtkit, tmp_path, scheme):
    smtkit("align-train", *scheme, "--model", tmp_path / "model", stdin=CORPUS)
    lines = smtkit("lexicon", "--model", tmp_path / "model", "--top", 1, "a", "NULL").out.splitlines()
    assert [line.split()[:1] for line in lines] == [["a"], ["f"], ["x"], [], ["NULL"], ["f"], ["p|q"]]
    assert lines[1].split() == ["f", "t(f|e)", "links"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ((), "<eps>\ty\t1\nNULL\tp|q\t1\na\tx\t0.75\na\t猫\t0.25\n"),
        (("--top", 1, "--format", "tsv", "a", "<eps>"), "a\tx\t0.75\n<eps>\ty\t1\n"),
        (("--counts",), "<eps>\ty\t1\t1\nNULL\tp|q\t1\t1\na\tx\t0.75\t3\na\t猫\t0.25\t1\n"),
        (("--min-count", 2), "a\tx\t0.75\n"),
        (("--min-count", 3, "--counts", "--reverse"), "x\ta\t1\t3\n"),
        (("--min-probability", 0.75, "--format", "marian", "a"), "x a 0.75\n"),
        (("--reverse", "--format", "tsv", "猫"), "猫\ta\t1\n"),
        (("--format", "marian"), "y <eps> 1\np|q NULL 1\nx a 0.75\n猫 a 0.25\n"),
        (("--format", "moses", "a", "NULL"), "x a 0.75\n猫 a 0.25\np&#x7C;q &#x4E;ULL 1\n"),
        (("--format", "fast-align", "--top", 1, "<eps>", "a"), f"&#x3C;eps>\ty\t0\na\tx\t{math.log(0.75):.6g}\n"),
    ],
)
def test_exports(smtkit, model, options, expected):
    assert smtkit("lexicon", "--model", model, *options).out == expected


def test_the_empty_word_has_each_tools_name(smtkit, tmp_path):
    smtkit("align-train", "--scheme", "1", "--model", tmp_path / "model", stdin="a ||| x\n")
    assert smtkit("lexicon", "--model", tmp_path / "model", "--format", "moses").out == "x NULL 1\nx a 1\n"
    assert smtkit("lexicon", "--model", tmp_path / "model", "--format", "fast_align").out == "<eps>\tx\t0\na\tx\t0\n"


@pytest.mark.parametrize(
    ("options", "code", "advice"),
    [
        (["x"], 1, "pass --reverse"),
        (["A"], 1, "'A' is not"),
        (["--top", 0], 2, "1 or more"),
        (["--min-probability", 2], 2, "from 0 to 1"),
        (["--min-count", -1], 2, "0 or more"),
        (["--counts", "--format", "moses"], 2, "choose tsv"),
    ],
)
def test_refusals(smtkit, model, options, code, advice):
    outcome = smtkit("lexicon", "--model", model, *options)
    assert (outcome.code, outcome.out) == (code, "")
    assert advice in outcome.err
