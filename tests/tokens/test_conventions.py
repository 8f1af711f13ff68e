import pytest

from smtkit.runtime.errors import DataError
from smtkit.tokens.conventions import learn_conventions, read_conventions, write_conventions
from smtkit.tokens.protection import Protected
from smtkit.tokens.spacing import Spacer


def spaced(targets, tokens, language="xyz"):
    conventions = learn_conventions([("a", target) for target in targets * 3], ("en", language))
    gaps = Spacer(language, conventions.spacing)(tokens)
    return "".join(token + gap for token, gap in zip(tokens, [*gaps, ""], strict=True))


def test_spacing_is_learned():
    assert spaced(["oui\xa0: non ?", "12 %"], ["ja", ":", "5", "%", "so", "?"]) == "ja\xa0: 5 % so ?"
    assert spaced(["%s을 열기", "%s 파일"], [Protected("{0}"), "을", Protected("%d"), "파일"], "ko") == "{0}을 %d 파일"
    assert spaced(["%s を開く"], [Protected("%d"), "個"], "ja") == "%d 個"


def test_tokenised_text_teaches_no_spacing():
    assert spaced(["so , yes .", "why ?", "no ."], ["why", "?", "no", "."]) == "why? no."


@pytest.mark.parametrize(("word", "letters"), [("ts_k", "_"), ("t@m", "@"), ("ma3ka1", "13")])
def test_marks_that_spell_words_are_learned(word, letters):
    conventions = learn_conventions([(f"{word} x", "a b")] * 30, ("xyz", "en"))
    assert (conventions.source.letters, conventions.target.letters) == (letters, "")
    (piece,) = conventions.source.cutter()(f"{letters}{word}{letters}")
    assert type(piece) is str


def test_code_that_both_sides_have_teaches_no_letters():
    assert learn_conventions([("set max_size", "max_size setzen")] * 30, ("en", "de")).source.letters == ""


def test_title_case_is_followed_unless_the_corpus_shows_otherwise():
    assert learn_conventions([("Open File", "Ouvrir le fichier")] * 5, ("en", "fr")).title_case
    assert not learn_conventions([("Open File", "Ouvrir le fichier")] * 30, ("en", "fr")).title_case


def test_the_file_reads_back(tmp_path):
    conventions = learn_conventions([("a", 'b\xa0! "c"')] * 3, ("en", "fr"), ["\\d+"])
    write_conventions(tmp_path / "c.json", conventions)
    assert read_conventions(tmp_path / "c.json") == conventions
    (tmp_path / "c.json").write_text('{"source": 1}')
    with pytest.raises(DataError, match="damaged"):
        read_conventions(tmp_path / "c.json")
