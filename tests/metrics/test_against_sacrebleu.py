import random

import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st

from smtkit.metrics.translation.bleu import SMOOTHING, Bleu
from smtkit.metrics.translation.chrf import Chrf, ChrfPlusPlus
from smtkit.metrics.translation.edit_rates import Ter
from smtkit.metrics.translation.tokenizers import TOKENIZERS

PIECES = [
    *"ab A1 9.,-'\"(!$/ \t\u00a0\u2028€—。中文のΣİ😀\U00020000",
    "&amp;",
    "&quot;",
    "&lt;",
    "<skipped>",
    " the ",
    " cat ",
]
odd_lines = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
wordy_lines = st.lists(st.sampled_from(["a", "b", "c", "A", "b,", "(c)", "long"]), max_size=14).map(" ".join)


@st.composite
def corpora(draw):
    """Hypotheses and one to three references."""
    size = draw(st.integers(1, 4))
    column = st.lists(wordy_lines | odd_lines, min_size=size, max_size=size)
    return draw(column), draw(st.lists(column, min_size=1, max_size=3))


def assert_equal_scores(ours, theirs, hypotheses, references):
    score = ours.score(ours.statistics(hypotheses, references).sum(axis=0))
    assert score == pytest.approx(theirs.corpus_score(hypotheses, references).score, abs=1e-8)


@pytest.mark.parametrize("name", TOKENIZERS)
@given(lines=st.lists(odd_lines, min_size=5, max_size=5))
def test_tokenizers(name, lines):
    theirs = sacrebleu.BLEU(tokenize=name).tokenizer
    assert [TOKENIZERS[name](line) for line in lines] == [theirs(line.rstrip()).split() for line in lines]


def test_the_same_characters_are_chinese():
    line = "a".join(chr(code) for code in range(0x1F00, 0x10100) if not 0xD800 <= code < 0xE000)
    assert TOKENIZERS["zh"](line) == sacrebleu.BLEU(tokenize="zh").tokenizer(line).split()


@pytest.mark.parametrize("smooth", SMOOTHING)
@given(corpora(), st.sampled_from(list(TOKENIZERS)), st.booleans(), st.booleans(), st.integers(1, 5), st.booleans())
def test_bleu(smooth, corpus, tokenize, lowercase, effective_order, order, own_value):
    shared = {"tokenize": tokenize, "lowercase": lowercase, "effective_order": effective_order}
    shared["smooth_value"] = 0.3 if own_value and SMOOTHING[smooth] else None
    theirs = sacrebleu.BLEU(smooth_method=smooth, max_ngram_order=order, **shared)
    assert_equal_scores(Bleu(smooth=smooth, max_order=order, **shared), theirs, *corpus)


@given(corpora(), st.booleans())
def test_chrf(corpus, lowercase):
    assert_equal_scores(Chrf(lowercase=lowercase), sacrebleu.CHRF(lowercase=lowercase), *corpus)
    assert_equal_scores(ChrfPlusPlus(lowercase=lowercase), sacrebleu.CHRF(lowercase=lowercase, word_order=2), *corpus)


@given(corpora(), st.sampled_from([1, 3]))
def test_chrf_with_another_beta(corpus, beta):
    assert_equal_scores(Chrf(beta=beta), sacrebleu.CHRF(beta=beta), *corpus)
    assert f"|beta:{beta}|" in Chrf(beta=beta).signature(1)


@given(corpora(), st.booleans())
def test_ter(corpus, lowercase):
    assert_equal_scores(Ter(lowercase=lowercase), sacrebleu.TER(case_sensitive=not lowercase), *corpus)


@pytest.mark.parametrize(
    ("length", "reference_length", "vocabulary"),
    [
        (30, 30, 2),
        (70, 75, 60),
        (20, 90, 30),
        (90, 20, 30),
        (2, 130, 9),
        (1, 51, 3),
        (130, 1, 9),
        (0, 60, 5),
        (9, 0, 5),
    ],
)
def test_ter_at_the_limits_of_its_search(length, reference_length, vocabulary):
    chance = random.Random(length)
    hypothesis, reference = (
        " ".join(map(str, chance.choices(range(vocabulary), k=size))) for size in (length, reference_length)
    )
    assert_equal_scores(Ter(), sacrebleu.TER(), [hypothesis], [[reference]])


PAIRS = [(Bleu(), sacrebleu.BLEU()), (ChrfPlusPlus(), sacrebleu.CHRF(word_order=2)), (Ter(), sacrebleu.TER())]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_sentences_with_two_references(ours, theirs, sentences, garble):
    assert_equal_scores(ours, theirs, garble(sentences, 0.3), [sentences, garble(sentences, 0.2, seed=1)])


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_output_of_moses(ours, theirs, shared):
    best, reference = (
        (shared / "reference" / name).read_text(encoding="utf-8").splitlines() for name in ("test.1best", "test.en")
    )
    assert_equal_scores(ours, theirs, [line.split(" ||| ")[1] for line in best], [reference])


@pytest.mark.parametrize(("ours", "theirs"), PAIRS[:2])
def test_signature(ours, theirs):
    theirs.corpus_score(["a"], [["a"]])
    assert ours.signature(1).split("|")[:-1] == str(theirs.get_signature()).split("|")[:-1]
