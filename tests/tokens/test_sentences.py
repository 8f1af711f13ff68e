import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.tokens.sentences import split_sentences


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        ("en", "Dr. Smith paid $3.50 on Jan. 5.| He left!| Did J. R. Ewing?| No.| See No. 7, e.g. Fig. 2."),
        ("en", 'She said "Go."| (He went.)| "Why?" he asked...| 12 came.[3]| So it ends'),
        ("en", "1. Read the U.S. Code.| He is in the U.S.| The rest, i.e. Ann, is at 5 p.m. on www.a.org.| Good."),
        ("de", "Am 3. Oktober kam z. B. Prof. Müller bzw. Nr. 5.| Das war 1990.| „Wirklich?“| Er lacht.| »Ja.«| Gut."),
        ("fr", "M. Dupont dit : « Viens ! »| Il part.| « Où ? » demande-t-elle.| Là\xa0!| Fin."),
        ("es", "El Sr. García llegó.| ¿Quién es?| ¡Él!"),
        ("ru", "Это А. С. Пушкин.| Он жил в г. Москве.| — Да."),
        ("el", "Τι κάνεις;| Καλά."),
        ("hi", "यह घर है।| वह बड़ा है।"),
        ("ar", "كيف حالك؟| أنا بخير.| شكرا"),
        ("ko", "안녕하세요.| 반갑습니다."),
        ("ka", "ეს სახლია.| ის დიდია."),
        ("he", "הוא הלך.\u200f| היא באה."),
        ("en", "It ended.\u200b| I love it. ❤️| See Dr.\u200e Who."),
        ("zh", "他说：“你好。”|价格是3.5元！|真的吗？！|好?|是。"),
        ("ja", "「はい。」と言った。|とても良い。|そうですか？"),
    ],
)
def test_worked_examples(language, marked):
    expected = [sentence.strip() for sentence in marked.split("|")]
    assert list(split_sentences([marked.replace("|", "")], language=language)) == expected


def test_lines_are_paragraphs_unless_wrapped(smtkit):
    text = "Title\n\nOne  goes\non. Two.\n\n你\n好。\n"
    assert smtkit("split-sentences", "-l", "en", stdin=text).out == "Title\n\nOne goes\non.\nTwo.\n\n你\n好。\n"
    unwrapped = smtkit("split-sentences", "-l", "en", "--unwrap", stdin=text).out
    assert unwrapped == "Title\n\nOne goes on.\nTwo.\n\n你好。\n"


@given(st.lists(st.text('aB1 .?"»)。我\xa0[]')), st.booleans())
def test_only_spaces_change(lines, unwrap):
    sentences = split_sentences(lines, language="en", unwrap=unwrap)
    assert "".join("".join(sentences).split()) == "".join("".join(lines).split())
