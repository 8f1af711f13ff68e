"""A corpus that is longer than the sample."""

from collections import Counter

import pytest

from smtkit import Corpus, DataError, Resources, align_words, lexicon, load_aligner, save_aligner, train_aligner
from smtkit.align import corpus_pass
from smtkit.align.streaming import sampling, spool
from smtkit.align.streaming.sampling import SampledCorpus

SAMPLE = 150


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(sampling, "PAIRS_PER_BLOCK", 64)
    monkeypatch.setattr(spool, "_HELD_BYTES", 10_000)


@pytest.fixture
def sides(demo):
    return [(demo / name).read_text("utf-8").splitlines()[:600] for name in ("train.de", "train.en")]


@pytest.fixture
def files(sides, tmp_path):
    for name, lines in zip(("source", "target"), sides, strict=True):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return tmp_path / "source", tmp_path / "target"


def run(corpus, folder, **options):
    links = list(
        align_words(corpus, model=folder / "model", forward=folder / "forward", **{"sample": SAMPLE, **options})
    )
    return links, (folder / "model").read_bytes(), (folder / "forward").read_bytes()


@pytest.mark.parametrize("size", [1, 100, 1000, 9999])
def test_the_sample_is_spread_over_the_whole_corpus(tmp_path, size):
    lines = list(map(str, range(10_000)))
    corpus = SampledCorpus(Corpus(iter(lines), lines), size, tmp_path)
    chosen = [int(line) for source, _ in corpus.tokenized_sample(None, Resources()) for line in source.split()]
    assert chosen == [n for n in range(10_000) if n * 0.6180339887498949 % 1 < size / 10_000]
    assert all(abs(sum(n // 1000 == tenth for n in chosen) - size / 10) <= 3 for tenth in range(10))
    assert b"".join(block.target.lines for block in corpus.blocks()).decode().split() == lines


@pytest.mark.parametrize(
    "options", [{}, {"scheme": "1^2 H^2"}, {"source_language": "de", "target_language": "en", "format": "jsonl"}]
)
def test_files_pipes_threads_and_the_saved_model_agree(sides, files, tmp_path, options):
    result = run(Corpus(*files), tmp_path, resources=Resources(jobs=1), **options)
    assert run(Corpus(*map(iter, sides)), tmp_path, resources=Resources(jobs=3), **options) == result
    aligner = load_aligner(tmp_path / "model")
    assert list(aligner.align_corpus(Corpus(*files), format=options.get("format", "links"))) == result[0]
    assert sum(aligner._word_counts().values()) < sum(len(line.split()) for line in sides[0]) / 3


def test_a_sample_that_holds_the_corpus_changes_nothing(files, tmp_path):
    assert run(Corpus(*files), tmp_path, sample=600) == run(Corpus(*files), tmp_path, sample=0)


@pytest.mark.parametrize("sample", [SAMPLE, 0])
def test_the_lexicon_counts_the_links_of_the_whole_corpus(sides, tmp_path, sample):
    expected = Counter(
        (source.split()[int(i)], target.split()[int(j)])
        for source, target, line in zip(*sides, run(Corpus(*sides), tmp_path, sample=sample)[0], strict=True)
        for i, j in (link.split("-") for link in line.split())
    )
    for reverse in (False, True):
        rows = [line.split("\t") for line in lexicon(load_aligner(tmp_path / "model"), counts=True, reverse=reverse)]
        found = {(row[reverse], row[not reverse]): int(row[3]) for row in rows}
        assert found == (expected if sample else {pair: expected[pair] for pair in found})
    if sample:
        totals = Counter()
        for (_, target), count in expected.items():
            totals[target] += count
        assert [float(row[2]) for row in rows] == pytest.approx([int(row[3]) / totals[row[0]] for row in rows], 1e-5)
    save_aligner(train_aligner(Corpus(*sides), sample=sample), tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "model").read_bytes()


def test_counts_beyond_the_budget_give_the_same_model(sides, tmp_path, monkeypatch, caplog):
    sides[0][7] += " 'quoted' a\xa0b \\N"
    in_memory = run(Corpus(*sides), tmp_path)
    monkeypatch.setattr(corpus_pass, "_MOST_TALLY_BYTES", 50_000)
    monkeypatch.setattr("smtkit.align.streaming.tally._ROWS_PER_FETCH", 100)
    with caplog.at_level("INFO", "smtkit"):
        assert run(Corpus(*sides), tmp_path) == in_memory
    assert "counting links on disk" in caplog.text


@pytest.mark.parametrize(("torn_bytes", "pairs_kept"), [(0, 256), (10, 192)])
def test_a_stopped_pass_goes_on_to_the_same_bytes(files, tmp_path, caplog, torn_bytes, pairs_kept):
    kept, add = tmp_path / "kept", corpus_pass.LinkTally.add
    calls = iter(range(3))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(corpus_pass.LinkTally, "add", lambda *given: add(*given) or 1 / (next(calls, -1) + 1))
        run(Corpus(*files), tmp_path, checkpoint=kept)
    journal = kept / "alignment-links.journal"
    journal.write_bytes(journal.read_bytes()[: -torn_bytes or None])
    with caplog.at_level("INFO", "smtkit"):
        resumed = run(Corpus(*files), tmp_path, checkpoint=kept)
    assert f"going on after pair {pairs_kept}" in caplog.text
    assert "perplexity" not in caplog.text
    assert resumed == run(Corpus(*files), tmp_path)
    assert not journal.exists()


def test_going_on_clears_away_what_the_killed_run_was_writing(smtkit, tmp_path):
    (tmp_path / ".links.0123abcd.partial").write_text("0-0")
    assert (
        smtkit("align-train", "--checkpoint", tmp_path / "kept", "-o", tmp_path / "links", stdin="a ||| b\n").code == 0
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept", "links"]


def test_a_journal_of_other_text_or_options_is_not_used(sides, tmp_path):
    def stop_early():
        lines = iter(align_words(Corpus(*sides), sample=SAMPLE, checkpoint=tmp_path, format="words"))
        for _ in range(400):
            next(lines)

    for options in ({"threshold": 0.9}, {}):
        stop_early()
        sides[0][1] = sides[0][1] if options else "ein anderes haus"  # The second pair is outside the sample.
        resumed = align_words(Corpus(*sides), sample=SAMPLE, checkpoint=tmp_path, format="words", **options)
        assert list(resumed) == list(align_words(Corpus(*sides), sample=SAMPLE, format="words", **options))


def test_a_file_that_changes_meanwhile_is_refused(files):
    lines = iter(align_words(Corpus(*files), sample=SAMPLE, resources=Resources(jobs=1)))
    next(lines)
    files[0].write_bytes(files[0].read_bytes().replace(b"e", b"E"))
    with pytest.raises(DataError, match="changed while being aligned"):
        list(lines)


def test_a_reader_that_stops_early_still_gets_the_model(sides, tmp_path):
    next(iter(align_words(Corpus(*sides), model=tmp_path / "model")))
    assert load_aligner(tmp_path / "model").align("ich habe", "i have") == [(0, 0), (1, 1)]
