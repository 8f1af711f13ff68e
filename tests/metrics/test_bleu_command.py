import json
import re
import subprocess
import sys

import pytest
import sacrebleu

from smtkit.metrics.translation.bleu_score import bleu
from smtkit.runtime.errors import DataError

REFERENCE = ["the cat sat on the mat", "a dog barks at the moon"]
HYPOTHESIS = ["the cat sat on a mat", "a dog barks"]


@pytest.fixture
def files(write):
    return write("reference", *REFERENCE), write("system", *HYPOTHESIS)


def test_json_from_standard_input(smtkit, files):
    code, out, err = smtkit("bleu", files[0], "--json", stdin=files[1].read_text())
    assert (code, err) == (0, "")
    assert json.loads(out)["score"] == pytest.approx(sacrebleu.corpus_bleu(HYPOTHESIS, [REFERENCE]).score)
    assert json.loads(out)["signature"].startswith("nrefs:1|case:mixed|eff:no|tok:13a|smooth:exp|version:smtkit-")


def test_line_of_multi_bleu(smtkit, files):
    # What multi-bleu.perl prints for these files.
    expected = "BLEU = 42.77, 88.9/71.4/60.0/33.3 (BP=0.717, ratio=0.750, hyp_len=9, ref_len=12)\n"
    assert smtkit("bleu", files[0], "-i", files[1], "--format", "multi-bleu").out == expected


def test_each_line(smtkit, files):
    pairs = zip(HYPOTHESIS, REFERENCE, strict=True)
    outcome = smtkit("bleu", files[0], "-i", files[1], "--sentence")
    assert outcome.out.split() == [f"{sacrebleu.sentence_bleu(ours, [theirs]).score:.4f}" for ours, theirs in pairs]
    assert "eff:yes" in outcome.err


def test_weights_are_in_the_signature(smtkit, files):
    assert "order:2|weights:1,0.5" in smtkit("bleu", files[0], "-i", files[1], "--weights", "1,0.5").out


def test_references_may_come_after_the_system(smtkit, files):
    reference, system = files
    assert smtkit("bleu", "-i", system, reference) == smtkit("bleu", reference, "-i", system)
    _, out, err = smtkit("bleu", "-i", system, reference, reference)
    assert "nrefs:2" in out and "as references" in err


def test_several_systems_are_named(smtkit, files):
    reference, system = files
    out = smtkit("bleu", "--lowercase", reference, "-i", system, reference, "--format=score").out
    assert out == f"{system}\t{bleu(HYPOTHESIS, [REFERENCE]).score:.4f}\n{reference}\t100.0000\n"


def test_explanation(smtkit, write):
    reference = write("reference", "警方 shot the old gunman")
    out = smtkit("bleu", reference, "--explain", "--tokenize", "none", stdin="警方 shot the the \x1b[2J\n").out
    assert "hyp   警方 shot the the \\x1b[2J\n      3    3    3   -   -\n" in out
    assert "clipped 3/5 2/4 1/3 0/2  BP 1.000" in out
    assert re.search(r"\n4 +0 +2 +\(smoothed\) 0.2500 +0.25 +-0.3466\n", out)


def test_colours(smtkit, files):
    out = smtkit("bleu", files[0], "-i", files[1], "--explain", "--color", "always").out
    assert "\x1b[32mcat\x1b[0m" in out and "\x1b[31ma\x1b[0m" in out


def test_page(smtkit, write, read_page, tmp_path):
    nasty = "</td><script>alert(1)</script> &lt; \"'"
    reference, old, new = write("reference", nasty, "a b"), write("<i>old", nasty, "a c"), write('n"ew', "x", "a b")
    assert smtkit("bleu", reference, "-i", old, new, "--tokenize=none", "--html", tmp_path / "page").code == 0
    page = read_page(tmp_path / "page")
    assert page.text.count("</td><script>alert(1)</script>") == 2 and "&lt;" in page.text and "<i>old" in page.text
    assert page.tags["script"] == 1 and not page.tags["i"]
    assert {"-100.0000", "50.0000"} <= {attributes.get("data-key") for attributes in page.attributes}


@pytest.mark.parametrize(
    ("reference", "hypothesis", "flags", "warning"),
    [
        ("枪手被警方击毙。", "枪手被击毙。", [], "Chinese, .* pass --tokenize zh"),
        ("犯人は警察に撃たれた。", "犯人は撃たれた。", [], "Japanese, .* pass --tokenize char"),
        ("มือปืนถูกตำรวจยิงเสียชีวิต", "มือปืนถูกยิง", ["--tokenize=zh"], "Thai, .* pass --tokenize char"),
        ("Yes, it is so.", "yes, it is so.", [], "input is lower-cased .* pass --lowercase"),
        ("yes, it is so.", "Yes, it is so.", [], "reference is lower-cased .* pass --lowercase"),
        ("Yes, it is so.", "Yes , it is so .", [], "input looks tokenised .*smtkit detokenize"),
        ("Yes, it is so.", "Yes , it is so .", ["--tokenize=none"], "pass --tokenize 13a"),
        ("a b c d", "a b d c", ["--smooth=none"], "no 3-gram .* BLEU is 0; .*--max-order 2"),
        ("a b c d", "a b d c", [], "no 3-gram .* rests on smoothing"),
        ("a b c d", "a b c", [], "no 4-gram .* no line has 4 words, so BLEU is 0"),
        ("a b c d", "w x y z", [], "no 1-gram .* BLEU is 0"),
    ],
)
def test_warnings(smtkit, write, reference, hypothesis, flags, warning):
    code, _, err = smtkit("bleu", write("reference", reference), *flags, stdin=hypothesis)
    assert code == 0 and re.search(warning, err)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "flags"),
    [
        ("枪手被警方击毙。", "枪手被警方击中。", ["--tokenize=zh"]),
        ("枪手 被 警方 击毙 。", "枪手 被 警方 击毙", ["--tokenize=none"]),
        ("Yes, it is so.", "yes, it is so.", ["--lowercase"]),
        ("yes , it is so .", "yes , it is so .", []),
        ("He lives in 北京 these days.", "He lives in 北京 now.", []),
    ],
)
def test_no_false_alarm(smtkit, write, reference, hypothesis, flags):
    assert smtkit("bleu", write("reference", reference), *flags, stdin=hypothesis).err == ""


@pytest.mark.parametrize(
    ("reference", "hypothesis", "warns"),
    [
        ("Tu\u0308r", "Tür", True),
        ("한", "\u1112\u1161\u11ab", True),
        ("Tu\u0308r", "Tu\u0308r", False),
        ("Tür", "Tör", False),
    ],
)
def test_words_that_differ_only_in_their_unicode_form(smtkit, write, reference, hypothesis, warns):
    outcome = smtkit("bleu", write("reference", f"a b c d {reference}"), stdin=f"a b c d {hypothesis}\n")
    assert ("different code points" in outcome.err) == warns


def test_unequal_line_counts(smtkit, files, tmp_path):
    code, out, err = smtkit("bleu", files[0], "--html", tmp_path / "page", stdin="a\nb\nc\n")
    assert (code, out) == (1, "") and re.search("has 3 lines but .* has 2", err)
    assert not (tmp_path / "page").exists()


@pytest.mark.parametrize(
    "flags",
    [
        "--weights=1,x",
        "--weights=1,-1",
        "--weights=1,1 --max-order=3",
        "--max-order=0",
        "--smooth-value=1",
        "--json --explain",
    ],
)
def test_bad_usage(smtkit, files, flags):
    code, out, err = smtkit("bleu", files[0], "-i", files[1], *flags.split())
    assert (code, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("hypotheses", "references", "error"),
    [
        ("a b", [["a b"]], TypeError),
        (["a b"], "a b", TypeError),
        (["a b"], ["a b"], TypeError),
        ([["a", "b"]], [["a b"]], TypeError),
        (["a b"], [[["a", "b"]]], TypeError),
        (["a b", "c d"], [["a b"], ["c d"]], DataError),
        (["a b", "c d"], [["a b", "a b x"], ["c d", "c d y"]], DataError),
        ([], [[]], DataError),
    ],
)
def test_wrong_shapes_never_give_a_number(hypotheses, references, error):
    with pytest.raises(error):
        bleu(hypotheses, references)


def test_only_ter_loads_numba(files):
    arguments = ["evaluate", str(files[0]), "-i", str(files[1]), "-m", "bleu", "chrf", "wer", "nist", "meteor"]
    script = f"import sys, smtkit.cli.main as m; sys.exit(m.run({arguments}) or 'numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
