import pytest

from smtkit.parallel.resources import Resources
from smtkit.phrases.extract.extraction import extract_phrases
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.corpus import Corpus
from smtkit.text.reading import read_lines


def pairs_in(lines):
    return {tuple(line.split(" ||| ")[:2]) for line in lines}


def test_maria():
    corpus = Corpus(["Maria no daba una bofetada a la bruja verde"], ["Mary did not slap the green witch"])
    pairs = pairs_in(extract_phrases(corpus, ["0-0 1-1 1-2 2-3 3-3 4-3 5-4 6-4 7-6 8-5"], max_length=9))
    assert len(pairs) == 17
    assert ("Maria no", "Mary did") not in pairs
    assert pairs >= {
        ("Maria", "Mary"),
        ("bruja", "witch"),
        ("verde", "green"),
        ("no", "did not"),
        ("Maria no", "Mary did not"),
        ("no daba una bofetada", "did not slap"),
        ("daba una bofetada a la", "slap the"),
    }


@pytest.mark.parametrize("max_length", [1, 3, 7])
def test_pairs_and_orientations_equal_brute_force(sample, max_length):
    expected = [
        f"{source} ||| {target} ||| {' '.join(f'{i}-{j}' for i, j in links)} ||| {' '.join(orientations)}"
        for source, target, links, orientations in sample.occurrences(max_length)
    ]
    found = extract_phrases(sample.corpus, sample.links, max_length=max_length, reordering=True)
    assert sorted(found) == sorted(expected)


def test_same_pairs_as_moses(smtkit, shared, reference):
    found = smtkit("extract-phrases", *reference).out.splitlines()
    assert sorted(found) == sorted(read_lines(shared / "reference/extract.gz"))


def test_jobs_do_not_change_the_order(sample):
    one, three = (list(extract_phrases(sample.corpus, sample.links, resources=Resources(jobs=j))) for j in (1, 3))
    assert one == three


def test_reserved_tokens_are_escaped():
    corpus = Corpus(["|||  a|b\t[x] <s> &amp; "], ["1 2 3 4 5"])
    sources = [source for source, _ in sorted(pairs_in(extract_phrases(corpus, ["0-0 1-1 2-2 3-3 4-4"], max_length=1)))]
    assert sources == ["&#x3C;s>", "&#x5B;x]", "&#x7C;&#x7C;&#x7C;", "&amp;", "a&#x7C;b"]


def test_a_long_line_in_reverse_order():
    words = " ".join(map(str, range(20_000)))
    links = " ".join(f"{i}-{19_999 - i}" for i in range(20_000))
    lines = list(extract_phrases(Corpus([words], [words]), [links], max_length=1, reordering=True))
    assert len(lines) == 20_000
    assert lines[5] == "19994 ||| 5 ||| 0-0 ||| swap swap"


def test_links_from_giza():
    a3 = ["# Sentence pair (1) source length 1 target length 2 alignment score : 0.1", "x y", "NULL ({ 1 }) a ({ 2 })"]
    assert list(extract_phrases(Corpus(["a"], ["x y"]), a3)) == ["a ||| x y ||| 0-1", "a ||| y ||| 0-0"]


def test_one_based_links(smtkit, tmp_path):
    (tmp_path / "links").write_text("1-1\n")
    result = smtkit("extract-phrases", "-a", tmp_path / "links", "--one-based", "--reordering", stdin="ja ||| yes\n")
    assert result.out == "ja ||| yes ||| 0-0 ||| mono mono\n"


@pytest.mark.parametrize(
    ("links", "complaint"),
    [(["0-0", "1-0"], "line 2: link 1-0 is outside"), (["0-0"], "has 1 line but"), (["0-0", "x"], "line 2: 'x'")],
)
def test_bad_links(links, complaint):
    with pytest.raises(DataError, match=complaint):
        list(extract_phrases(Corpus(["a", "b"], ["x", "y"]), links))


@pytest.mark.parametrize("max_length", [0, 64])
def test_bad_length(sample, max_length):
    with pytest.raises(UsageError, match="from 1 to 63"):
        extract_phrases(sample.corpus, sample.links, max_length=max_length)
