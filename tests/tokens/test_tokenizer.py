import subprocess
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacremoses import MosesDetokenizer, MosesTokenizer

from smtkit.tokens.detokenizer import Detokenizer, detokenize
from smtkit.tokens.moses_rules import MosesRules, split_words
from smtkit.tokens.tokenizer import Tokenizer, tokenize

RESERVED = "<s> </s> <unk> NULL ||| a|b &amp; [x]"
LANGUAGES = ["en", "fr", "de", "cs", "fi", "tr", "zh", "ja", "ko", "hi"]
any_line = st.text(
    st.characters(codec="utf-8", exclude_characters="\0\n") | st.sampled_from("ab .,'’\"«»“”<>|/&;[]-我")
)


@pytest.mark.parametrize(
    ("language", "raw", "tokens"),
    [
        ("fr", "L'homme n'a pas d'argent.", "L' homme n' a pas d' argent ."),
        ("fr-CA", "« Qu’est-ce ? » dit-il.", "« Qu’ est-ce ? » dit-il ."),
        ("en", "it's [4] <b> & a | b", "it 's [ 4 ] <b> & a | b"),
        ("en", "“It’s Mr. Ray’s,” she said…", "“ It ’s Mr. Ray ’s , ” she said …"),
        ("en", "'No. 5 costs $1,200.50,' he said.", "' No. 5 costs $ 1,200.50 , ' he said ."),
        ("en", "See https://a.org/x?y=1&z, or me@a.org.", "See https://a.org/x?y=1&z , or me@a.org ."),
        ("en", "DOTMULTI... 👨‍👩‍👧", "DOTMULTI ... 👨‍👩‍👧"),
        (
            "de",
            "„Wie geht's?“, um 10:30 für 5 € (3,5 km/h).",
            "„ Wie geht ' s ? “ , um 10 : 30 für 5 € ( 3,5 km / h ) .",
        ),
        ("de", "Er sagt »ja« am 3. Mai.", "Er sagt » ja « am 3. Mai ."),
        ("de", "Ein „Stopp“-Schild.", "Ein „ Stopp “ -Schild ."),
        ("tr", "İzmir'den Ankara'ya.", "İzmir ' den Ankara ' ya ."),
        ("ca", "Una col·lecció.", "Una col·lecció ."),
        ("hi", "मैं हिन्दी बोलता हूँ।", "मैं हिन्दी बोलता हूँ ।"),
        ("th", "ฉันรักน้ำ ที่นี่", "ฉันรักน้ำ ที่นี่"),
        ("ar", "مَرْحَبًا، كيف حالك؟", "مَرْحَبًا ، كيف حالك ؟"),
        ("fa", "می‌خواهم.", "می‌خواهم ."),
        ("ko", "한국어 단어입니다.", "한국어 단어입니다 ."),
        ("en", "한국어 단어 हिन्दी น้ำ", "한국어 단어 हिन्दी น้ำ"),
        ("ja", "私はコンピューターが好き。", "私 は コンピューター が 好 き 。"),
    ],
)
def test_rules_1_both_ways(language, raw, tokens):
    assert list(tokenize([raw], language=language, rules=1)) == [tokens]
    assert list(detokenize([tokens], language=language, rules=1)) == [raw]
    if language != "th":  # Tokens of rules 1 need no flag, except that they were phrases there.
        assert list(detokenize([tokens], language=language)) == [raw]


@pytest.mark.parametrize(
    ("language", "raw", "tokens"),
    [
        ("en", "“It’s Mr. O'Ray’s,” she said…", "“ It ’s Mr. O'Ray ’s , ” she said …"),
        ("en", "'No. 5 costs $1,200.50,' he said.", "' No. 5 costs $ 1,200.50 , ' he said ."),
        ("en", "The dogs' bowls (50% and/or 5 m²).", "The dogs ' bowls ( 50 % and / or 5 m² ) ."),
        ("en", "Cannot copy '%1$s' to \"%s:%d\": {a b}.", "Cannot copy ' %1$s ' to \" %s:%d \" : {a b} ."),
        ("en", "Ask @desk about #fun, C++ or [--all].", "Ask @desk about #fun , C++ or [ --all ] ."),
        ("en", 'A <a href="x">big dog</a>, <file>.', 'A <a href="x"> big dog </a> , <file> .'),
        ("en", "See https://a.org/wiki/Москва_(x), /v?a_.", "See https://a.org/wiki/Москва_(x) , /v?a_ ."),
        ("en", "%d file(s) in %dms, size=%s", "%d file(s) in %dms , size=%s"),
        ("de", "„Wie geht's?“, um 10:30 »%s«-Datei.", "„ Wie geht's ? “ , um 10:30 » %s « -Datei ."),
        ("fr", "« Qu’est-ce ? » dit-il : l'été.", "« Qu’ est-ce ? » dit-il : l' été ."),
        ("it", "Un po' di pane e un po' d'olio.", "Un po' di pane e un po' d' olio ."),
        ("tr", "İzmir'den %50 geldi.", "İzmir 'den % 50 geldi ."),
        ("af", "Dit is 'n huis.", "Dit is 'n huis ."),
        ("nl", "In 's-Hertogenbosch, 'zei hij'.", "In 's-Hertogenbosch , ' zei hij ' ."),
        ("fi", "EU:n maat: USA.", "EU:n maat : USA ."),
        ("uk", "П'ять м’ячів.", "П'ять м’ячів ."),
        ("xyz", "+a p+wiki waik+, ie' se'. !Xóõ?", "+a p+wiki waik+ , ie' se' . !Xóõ ?"),
        ("hy", "Ինչպե՞ս ես։", "Ինչպե՞ս ես ։"),
        ("ar", "الطول ٣٫٥ متر؟", "الطول ٣٫٥ متر ؟"),
        ("bo", "བཀྲ་ཤིས་བདེ་ལེགས།", "བཀྲ་ ཤིས་ བདེ་ ལེགས །"),
        ("th", "ฉันรักน้ำ เมืองไทย", "ฉัน รัก น้ำ ▁ เมือง ไทย"),
        ("my", "မြန်မာစကား။", "မြန် မာ စ ကား ။"),
        ("ja", "%s をコピー(2回)。", "%s ▁ を コピー ( 2 回 ) 。"),
    ],
)
def test_rules_2_both_ways(language, raw, tokens, monkeypatch):
    monkeypatch.setitem(sys.modules, "icu4py", None)
    assert list(tokenize([raw], language=language)) == [tokens]
    assert list(detokenize([tokens], language=language)) == [raw]


@given(line=any_line)
def test_the_pieces_of_rules_1_are_its_tokens_as_written(line):
    rules = MosesRules("en")
    pieces = rules.pieces(line)
    assert [token for piece in pieces for token in split_words(piece)] == rules(line).split()


def test_turkish_has_its_own_small_letters(smtkit):
    assert smtkit("tokenize", "-l", "tr", "--lowercase", stdin="İstanbul IŞIK\n").out == "istanbul ışık\n"


@pytest.mark.parametrize("name", ["gettext/dev.en", "gettext/dev.de", "americas/bzd/dev.bzd", "americas/aym/dev.aym"])
def test_nearly_every_real_line_comes_back(shared, name):
    raw = (shared / "data" / name).read_text("utf-8").splitlines()[:300]
    language = name.rpartition(".")[2]
    back = detokenize(tokenize(raw, language=language), language=language)
    assert sum(line.split() == split_words(original) for line, original in zip(back, raw, strict=True)) > 285


@pytest.mark.parametrize("language", LANGUAGES)
def test_reserved_words_of_other_formats_stay_whole(language):
    assert Tokenizer(language)(RESERVED) == Detokenizer(language)(RESERVED) == RESERVED


def test_chinese_is_cut_into_words():
    pytest.importorskip("rjieba")
    assert Tokenizer("zh")("我们在2020年学习，用Python。") == "我们 在 2020 年 学习 ， 用 Python 。"
    assert Detokenizer("zh")("我们 在 2020 年 学习 ， 用 Python 。") == "我们在2020年学习，用Python。"


def test_chinese_without_the_extra_is_cut_into_characters(smtkit, monkeypatch):
    monkeypatch.setitem(sys.modules, "rjieba", None)
    monkeypatch.setitem(sys.modules, "icu4py", None)
    _, out, err = smtkit("tokenize", "-l", "zh", stdin="我们学习。\n")
    assert out == "我 们 学 习 。\n"
    assert "'chinese' extra" in err


def test_accents_spaces_and_invisible_characters(smtkit):
    decomposed = unicodedata.normalize("NFD", "Café")
    assert smtkit("tokenize", "-l", "fr", stdin=f"{decomposed}\xa0! a\u2028b\n\nin\xadvi\u200esible\n").out == (
        "Café ! a b\n\ninvisible\n"
    )


def test_escaping_only_when_asked(smtkit):
    escaped = smtkit("tokenize", "-l", "en", "--escape", "--lowercase", stdin="It's < 3 & [a b]\n").out
    assert escaped == "it &apos;s &lt; 3 &amp; &#91; a b &#93;\n"
    assert smtkit("detokenize", "-l", "en", "--unescape", stdin=escaped).out == "it's < 3 & [a b]\n"


def test_a_language_name_is_refused(smtkit):
    code, _, err = smtkit("tokenize", "-l", "english", stdin="a\n")
    assert code == 2
    assert "language code" in err


@pytest.mark.parametrize("language", ["en", "de", "fr"])
@given(words=st.lists(st.text("abMrNo5.,'-?(\"%é", min_size=1, max_size=6), max_size=6))
def test_word_by_word_equals_sacremoses_on_the_whole_line(language, words):
    # Between neighbours, as sacremoses misses apostrophes at the ends of a line, and two that share a space.
    line = " A ".join(["A", *words, "A"]) if any("'" in word for word in words) else " ".join(["A", *words, "A"])
    assert Tokenizer(language, rules=1)(line) == MosesTokenizer(language).tokenize(line, escape=False, return_str=True)


@pytest.mark.parametrize("language", LANGUAGES)
@given(line=any_line.filter(lambda line: "▁" not in line), rules=st.sampled_from([1, 2]))
def test_only_spaces_change(language, line, rules):
    tokens = Tokenizer(language, rules=rules)(line).replace(" ▁ ", " ")
    assert tokens.split(" ") == (tokens.split() or [""])
    assert tokens.replace(" ", "") == "".join(split_words(line))
    assert Detokenizer(language)(line).replace(" ", "") == line.replace(" ", "").replace("\t", "")


@pytest.mark.parametrize("language", ["en", "de"])
def test_captions_agree_with_sacremoses(shared, language):
    raw = (shared / f"data/multi30k/test.raw.{language}").read_text("utf-8").splitlines()
    moses, undo = MosesTokenizer(language), MosesDetokenizer(language)
    expected = [moses.tokenize(line, escape=False) for line in raw]
    assert [line.split() for line in tokenize(raw, language=language, rules=1)] == expected
    ours = detokenize(map(" ".join, expected), language=language)
    assert all(line in (original, undo.detokenize(e)) for line, original, e in zip(ours, raw, expected, strict=True))


def test_a_line_is_answered_before_the_next_is_sent(program):
    with subprocess.Popen([*program, "tokenize", "-l", "en"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b"Hello, you.\n")
        process.stdin.flush()
        assert process.stdout.readline() == b"Hello , you .\n"


@pytest.mark.parametrize("line", ["AT&T spends 50%-60% on R&D.", "Smith & Sons"])
def test_ranges_and_ampersands_survive_a_round_trip(smtkit, line):
    assert smtkit("detokenize", "-l", "en", stdin=smtkit("tokenize", "-l", "en", stdin=line).out).out == f"{line}\n"


def test_a_code_of_three_letters_gets_its_languages_rules(smtkit):
    assert smtkit("tokenize", "-l", "eng", stdin="It's Dr. Smith's.").out == "It 's Dr. Smith 's .\n"
