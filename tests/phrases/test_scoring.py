import math
from collections import defaultdict
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

from smtkit.parallel.cluster import connect
from smtkit.parallel.resources import Resources
from smtkit.phrases.extract.extraction import extract_phrases
from smtkit.phrases.score import sorting, totals
from smtkit.phrases.score.scoring import score_phrases
from smtkit.phrases.score.significance import significance
from smtkit.runtime.errors import DataError
from smtkit.text import reading
from smtkit.text.corpus import Corpus
from smtkit.text.reading import read_lines

LENGTH = 3


def parse(lines):
    """For each pair: its scores, then its other fields."""
    rows = [[field.strip() for field in line.split("|||")] for line in lines]
    return {(row[0], row[1]): ([float(score) for score in row[2].split()], *row[3:5]) for row in rows}


def with_counts(counts):
    return [f"{pair} ||| 0-0" for pair, count in counts.items() for _ in range(count)]


@pytest.fixture(scope="module")
def extract(sample):
    return list(extract_phrases(sample.corpus, sample.links, max_length=LENGTH, reordering=True))


@pytest.fixture(scope="module")
def table(sample, extract):
    return list(score_phrases(extract, sample.corpus, sample.links))


def test_table_equals_brute_force(sample, table):
    found, expected = parse(table), sample.table(LENGTH)
    assert table == sorted(table, key=str.encode)
    assert len(table) == len(expected)
    for pair, (scores, links, counts) in expected.items():
        assert found[pair][0] == pytest.approx(scores, rel=1e-5)
        assert found[pair][1:] == (" ".join(f"{i}-{j}" for i, j in links), " ".join(map(str, counts)))


def test_reordering_table_equals_brute_force(sample, extract, tmp_path):
    pairs = list(parse(score_phrases(extract, reordering_table=tmp_path / "reordering.gz")))
    seen = defaultdict(list)
    for source, target, _, orientations in sample.occurrences(LENGTH):
        seen[source, target].append(orientations)
    found = parse(read_lines(tmp_path / "reordering.gz"))
    assert list(found) == pairs
    for pair, rows in seen.items():
        sides = zip(*rows, strict=True)
        expected = [(s.count(name) + 0.5) / (len(s) + 1.5) for s in sides for name in ("mono", "swap", "other")]
        assert found[pair][0] == pytest.approx(expected, rel=1e-5)


def test_same_tables_as_moses(smtkit, shared, reference, tmp_path):
    extracted = smtkit("extract-phrases", *reference, "--reordering").out
    ours = smtkit("score-phrases", *reference, "--reordering-table", tmp_path / "reordering", stdin=extracted).out
    found, expected = parse(ours.splitlines()), parse(read_lines(shared / "reference/phrase-table.gz"))
    assert list(found) == list(expected)
    for pair, (scores, *rest) in expected.items():
        assert list(found[pair][1:]) == rest
        assert all(math.isclose(a, b, rel_tol=5e-4) for a, b in zip(found[pair][0], scores, strict=True))
    assert list(read_lines(tmp_path / "reordering")) == list(read_lines(shared / "reference/reordering-table.gz"))


def test_good_turing():
    extract = with_counts({f"a ||| x{k}": 1 for k in range(6)} | {"a ||| y": 2, "b ||| y": 9})
    found = parse(score_phrases(extract, smoothing="good-turing"))
    once = 2 * 1.1 / 6.1
    assert found["a", "x0"][0] == pytest.approx([once, once / 8], rel=1e-5)
    # No pair was seen three times, but a count of 2 must keep at least the share that a count of 1 keeps.
    assert found["a", "y"][0] == pytest.approx([2 * once / 11, 2 * once / 8], rel=1e-5)
    assert found["b", "y"][0] == pytest.approx([9 / 11, 1], rel=1e-5)


def test_kneser_ney():
    counts = {"a ||| x": 1, "a ||| y": 2, "b ||| x": 3, "c ||| z": 1, "d ||| z": 1, "e ||| z": 2, "f ||| z": 4}
    found = parse(score_phrases(with_counts(counts), smoothing="kneser-ney"))
    y = 3 / (3 + 2 * 2)
    once, thrice = 1 - 2 * y * 2 / 3, 3 - 4 * y
    assert found["a", "x"][0] == pytest.approx([(1 - once + once * 2 * 2 / 7) / total for total in (4, 3)], rel=1e-5)
    assert found["b", "x"][0] == pytest.approx([(3 - thrice + thrice * 2 / 7) / total for total in (4, 3)], rel=1e-5)


@pytest.mark.parametrize("smoothing", ["good-turing", "kneser-ney"])
@given(st.dictionaries(st.sampled_from([f"{f} ||| {e}" for f in "abc" for e in "xyz"]), st.integers(1, 10)))
def test_smoothing_gives_probabilities_however_little_data(smoothing, counts):
    found = parse(score_phrases(with_counts(counts), smoothing=smoothing))
    assert all(0 < score <= 1 for scores, *_ in found.values() for score in scores)


def test_count_features():
    found = parse(score_phrases(with_counts({f"a ||| x{count}": count for count in (1, 2, 3, 4)}), count_features=True))
    logs = [[round(math.log(score), 4) for score in scores[2:]] for scores, *_ in found.values()]
    assert logs == [[-1, 0, 0], [0, -1, 0], [0, 0, -1], [0, 0, 0]]


def test_pruning_by_count_and_rank(sample, extract, table, tmp_path):
    options = {"min_count": 2, "top": 3, "reordering_table": tmp_path / "reordering"}
    pruned = list(score_phrases(extract, sample.corpus, sample.links, **options))
    assert set(pruned) < set(table)
    assert list(parse(read_lines(tmp_path / "reordering"))) == list(parse(pruned))
    frequent, kept = defaultdict(list), defaultdict(list)
    for lines, merits in ((table, frequent), (pruned, kept)):
        for (source, _), (scores, _, counts) in parse(lines).items():
            merits[source] += [scores[2:]] * (lines is pruned or not counts.endswith(" 1"))
    assert all(sorted(kept[source]) == sorted(merits)[-3:] for source, merits in frequent.items())


@pytest.mark.parametrize(("both", "source", "target", "total"), [(1, 1, 1, 900), (3, 9, 40, 200), (5, 90, 80, 170)])
def test_fishers_test_equals_scipy(both, source, target, total):
    expected = -math.log(hypergeom.sf(both - 1, total, source, target))
    assert significance(both, source, target, total) == pytest.approx(expected, abs=1e-8)


def test_fishers_test_at_the_extremes():
    assert significance(400_000, 400_000, 400_000, 10**6) > 600_000
    assert significance(1, 400_000, 400_000, 10**6) == significance(7, 7, 7, 7) == 0


def test_pruning_by_significance_equals_brute_force(sample, extract, table):
    def holding(phrase, lines):
        return {number for number, line in enumerate(lines) if f" {phrase} " in f" {line} "}

    sets = [(holding(source, sample.source), holding(target, sample.target)) for source, target in parse(table)]
    both, sources, targets = zip(*((len(s & t) - 1, len(s), len(t)) for s, t in sets), strict=True)
    chances = hypergeom.sf(both, len(sample.source), sources, targets)
    expected = [line for line, chance in zip(table, chances, strict=True) if chance < math.exp(-2.5)]
    assert 0 < len(expected) < len(table)
    assert list(score_phrases(extract, sample.corpus, sample.links, significance=2.5)) == expected


def test_alpha_divides_the_pairs_seen_once():
    corpus, links = Corpus(["a", "b", "b", "c", "d", "e"], ["x", "y", "y", "z", "z", "w"]), ["0-0"] * 6
    kept = [parse(score_phrases(extract_phrases(corpus, links), corpus, links, significance=s)) for s in ("a+e", "a-e")]
    assert [[source for source, _ in table] for table in kept] == [["b"], ["a", "b", "e"]]


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("on_disk", [False, True])
def test_same_bytes_for_any_jobs_and_memory(sample, extract, monkeypatch, tmp_path, caplog, jobs, on_disk):
    def run(**resources):
        odd = ['\ufeff" ||| \\N ||| 0-0', "#\x01 ||| ',' |||", "NULL ||| \x0b\x85\u2028 ||| 0-0"]
        return list(score_phrases(odd + extract * 3, smoothing="kneser-ney", resources=Resources(**resources)))

    expected = run(jobs=2)
    monkeypatch.setattr(sorting, "_RECORDS_PER_CHUNK", 50)
    if on_disk:
        monkeypatch.setattr(sorting, "CHUNK_BYTES", 1000)
        monkeypatch.setattr(reading, "CHUNK_BYTES", 20_000)
        monkeypatch.setattr(sorting, "_BYTES_PER_RECORD", 1 << 30)
        monkeypatch.setattr(totals, "_BYTES_PER_PAIR", 1 << 22)
    folder = tmp_path / "it's [a] folder*=1"
    folder.mkdir()
    with caplog.at_level("INFO", "smtkit"):
        assert run(jobs=jobs, memory=1 << 30, temp_dir=folder) == expected
    assert ("on disk" in caplog.text) == on_disk
    assert not list(folder.iterdir())


def test_same_bytes_on_a_cluster(sample):
    distributed = pytest.importorskip("distributed")

    def run(resources):
        lines = list(extract_phrases(sample.corpus, sample.links, reordering=True, resources=resources))
        return lines, list(score_phrases(lines, sample.corpus, sample.links, significance=1, resources=resources))

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        closing(connect(cluster.scheduler_address)),
    ):
        assert run(Resources(scheduler=cluster.scheduler_address)) == run(Resources())


def test_untidy_lines_count_as_the_same_pair():
    lines = ["a b ||| x ||| 0-0 1-0", "", " a\tb|||x|||1-0  0-0 1-0 ||| 0.5 ||| more"]
    assert list(score_phrases(lines)) == ["a b ||| x ||| 1 1 ||| 0-0 1-0 ||| 2 2 2"]


def test_an_empty_corpus_gives_an_empty_table():
    assert list(score_phrases([], Corpus([], []), [], significance="a+e", smoothing="kneser-ney")) == []


@given(
    st.lists(st.lists(st.sampled_from(["a", "|||", " ||| ", "|", " ", "0-0", "1-0", "-", "mono", "é"])).map("".join))
)
def test_damaged_lines_give_a_table_or_our_error(lines):
    try:
        table = list(score_phrases(lines))
    except DataError as error:
        assert "line" in str(error)
    else:
        assert sum(int(line.split()[-1]) for line in table) == sum(map(bool, map(str.strip, lines)))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("a b", "expected 'source ||| target ||| links'"),
        (" ||| x ||| 0-0", "expected 'source"),
        ("a ||| x ||| 0-1 ||| mono mono", "'0-1' is not a link"),
        ("a ||| x ||| 0.5 0.5", "'0.5' is not a link"),
        ("a ||| x ||| 0-0", "run extract-phrases with --reordering"),
        ("a ||| x ||| 0-0 ||| mono left", "mono or swap or other"),
        ("a " * 64 + "||| x ||| 0-0", "more than 63 words"),
    ],
)
def test_a_bad_line_is_named_and_leaves_no_file(smtkit, tmp_path, line, complaint):
    outputs = ["-o", tmp_path / "table", "--reordering-table", tmp_path / "reordering"]
    result = smtkit("score-phrases", *outputs, "-q", stdin=f"a ||| x ||| 0-0 ||| mono mono\n\n{line}\n")
    assert result.code == 1
    assert "line 3: " in result.err and complaint in result.err and result.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_pairs_from_another_corpus_are_refused():
    with pytest.raises(DataError, match="pass the files that it was extracted from"):
        list(score_phrases(["a ||| y ||| 0-0"], Corpus(["a"], ["x"]), ["0-0"]))


@pytest.mark.parametrize(
    ("options", "code", "complaint"),
    [
        (["--memory", "100M"], 1, "pass --memory 512M"),
        (["--top", "0"], 2, "1 or more"),
        (["--significance", "high"], 2, "a+e, a-e or a number"),
        (["--significance", "a+e"], 2, "needs the corpus"),
        (["-a", "links"], 2, "both the corpus and its links"),
        (["-i", "-", "-a", "links"], 2, "only one input"),
        (["-o", "table", "--reordering-table", "table"], 2, "two outputs"),
    ],
)
def test_bad_options(smtkit, options, code, complaint):
    result = smtkit("score-phrases", *options)
    assert result.code == code and complaint in result.err
