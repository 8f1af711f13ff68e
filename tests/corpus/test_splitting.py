import itertools
from collections import Counter

import pytest

from smtkit.corpus.splitting import split_corpus
from smtkit.text.corpus import Corpus, zip_lines

PAIRS = [(f"Satz {n}", f"sentence {n}") for n in range(50)] + [("satz 1", "again"), ("", "x"), ("y", "")] * 5
JOINED = [f"{source} ||| {target}" for source, target in PAIRS]


def read_sets(folder):
    return {path.stem: list(zip_lines(path, path.with_suffix(".tgt"))) for path in folder.glob("*.src")}


def assert_no_shared_source(sets):
    for first, second in itertools.combinations(sets.values(), 2):
        assert not {source.lower() for source, _ in first} & {source.lower() for source, _ in second}


def test_sets_have_their_sizes_and_lose_nothing(smtkit, tmp_path):
    sizes = ["--tune", 10, "--dev", 5, "--dev2", 3, "--test", 7]
    assert smtkit("split", *sizes, "-o", tmp_path / "new", stdin="\n".join(JOINED)).code == 0
    sets = read_sets(tmp_path / "new")
    assert {name: len(pairs) for name, pairs in sets.items()} == {
        "train": 40,
        "tune": 10,
        "dev": 5,
        "dev2": 3,
        "test": 7,
    }
    assert Counter(itertools.chain(*sets.values())) == Counter(PAIRS)
    assert all(all(pair) for name in ("tune", "dev", "test") for pair in sets[name])
    assert_no_shared_source(sets)


def test_the_test_set_depends_on_the_seed_alone(tmp_path):
    def draw(lines, **options):
        split_corpus(Corpus(lines), tmp_path, test=9, **options)
        return sorted(read_sets(tmp_path)["test"])

    assert draw(JOINED) == draw(JOINED[::-1], tune=4) != draw(JOINED, seed=2)


def test_copies_that_do_not_fit_are_left_out(tmp_path, caplog):
    sizes = split_corpus(Corpus([f"{n % 10} ||| {n}" for n in range(30)]), tmp_path, tune=4, test=3)
    assert sizes == {"train": 21, "tune": 4, "dev": 0, "test": 3}
    assert "left out 2 pairs" in caplog.text
    assert_no_shared_source(read_sets(tmp_path))


@pytest.mark.parametrize("text", ["", "a ||| b\n"])
def test_too_small_a_corpus_writes_nothing(smtkit, tmp_path, text):
    code, _, err = smtkit("split", "--test", 2, "-o", tmp_path, stdin=text)
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert "ask for smaller sets" in err
