import csv
import itertools
import json

import numpy as np
import pytest
import sacrebleu
import scipy.stats

from smtkit.metrics.translation.catalog import METRICS, make_metric
from smtkit.metrics.translation.evaluation import evaluate
from smtkit.metrics.translation.significance import approximate_randomization, paired_bootstrap


@pytest.fixture
def files(write, sentences, garble):
    return write("reference", *sentences), write("old", *garble(sentences, 0.4)), write("n|ew", *garble(sentences, 0.2))


def test_json_has_every_system_and_metric(smtkit, files):
    reference, old, new = files
    outcome = smtkit("evaluate", reference, "-i", old, new, "-m", *METRICS, "--json", "-j", 3)
    records = json.loads(outcome.out)
    assert [(r["system"], r["metric"]) for r in records] == list(itertools.product(map(str, (old, new)), METRICS))
    lines = [path.read_text(encoding="utf-8").splitlines() for path in files]
    assert records[1]["score"] == pytest.approx(sacrebleu.corpus_chrf(lines[1], lines[:1]).score)
    repeated = [word for name in METRICS for word in ("-m", name)]
    assert smtkit("evaluate", "-i", old, "-i", new, *repeated, "--json", "-j", 1, reference) == outcome


def test_layouts_show_the_same_figures(smtkit, files):
    command = [
        "evaluate",
        files[0],
        "-i",
        *files[1:],
        "-m",
        "bleu",
        "--confidence",
        "--paired",
        "bootstrap",
        "--format",
    ]
    table, markdown, tsv, records = (smtkit(*command, name).out for name in ("table", "markdown", "tsv", "json"))
    record, row = json.loads(records)[1], list(csv.DictReader(tsv.splitlines(), delimiter="\t"))[1]
    figures = [float(row[key]) for key in ("bleu", "bleu_low", "bleu_high", "bleu_p")]
    assert figures == pytest.approx([record[key] for key in ("score", "low", "high", "p_value")], abs=1e-4)
    assert f"{record['score']:.2f}  [{record['low']:.2f}, {record['high']:.2f}]  0.0010*" in table
    assert f"n\\|ew | {record['score']:.2f} |" in markdown
    assert "bs:1000|seed:1" in record["signature"] and record["signature"] in table


def test_each_tokeniser_flag_reaches_its_own_metrics(smtkit, files):
    flags = ["--tokenize=intl", "--edit-tokenize=char", "--keep-case", "--json"]
    records = json.loads(smtkit("evaluate", files[0], "-i", files[1], "-m", "nist", "ter", *flags).out)
    assert "tok:intl" in records[0]["signature"] and "case:mixed|tok:char" in records[1]["signature"]


def test_each_line(smtkit, write):
    reference = write("reference", "a b", "c d")
    out = smtkit("evaluate", reference, "-m", "bleu", "wer", "--sentence", "--format=tsv", stdin="a b\nc x\n").out
    assert [line.split("\t")[1:] for line in out.splitlines()] == [
        ["line", "bleu", "wer"],
        ["1", "100.0000", "0.0000"],
        ["2", "50.0000", "50.0000"],
    ]


@pytest.mark.parametrize("test", ["bootstrap", "randomization"])
def test_a_system_does_not_differ_from_itself(smtkit, files, test):
    out = smtkit("evaluate", files[0], "-i", files[1], files[1], "-m", "nist", "--paired", test, "--json").out
    assert [record.get("p_value") for record in json.loads(out)] == [None, 1]


def test_interval_agrees_with_scipy(sentences, garble):
    hypotheses, metric = garble(sentences, 0.3), make_metric("bleu")
    rows = metric.statistics(hypotheses, [sentences])
    expected = scipy.stats.bootstrap(
        [np.arange(len(rows))],
        lambda drawn, axis: metric.score(rows[drawn].sum(axis=-2)),
        n_resamples=4000,
        method="percentile",
        random_state=0,
    ).confidence_interval
    (result,) = evaluate({"system": hypotheses}, [sentences], ["bleu"], confidence=True, samples=4000)
    assert (result.low, result.high) == pytest.approx(tuple(expected), abs=0.4)


def test_randomization_agrees_with_trying_every_swap(sentences, garble):
    metric, references = make_metric("bleu"), sentences[:10]
    rows = np.array([metric.statistics(garble(references, 0.3, seed), [references]) for seed in (1, 2)])
    lines, swaps = np.arange(10), np.array(list(itertools.product((0, 1), repeat=10)))
    gaps = np.abs(metric.score(rows[swaps, lines].sum(axis=1)) - metric.score(rows[1 - swaps, lines].sum(axis=1)))
    exact = np.mean(gaps >= gaps[0] - 1e-9)
    assert approximate_randomization(metric, *rows, samples=20_000, seed=1) == pytest.approx(exact, abs=0.015)


@pytest.mark.parametrize("test", [paired_bootstrap, approximate_randomization])
def test_equally_good_systems_are_told_apart_one_time_in_twenty(test):
    metric, random = make_metric("wer"), np.random.default_rng(0)
    lengths = random.integers(5, 30, 100)
    p_values = []
    for seed in range(400):
        first, second = (np.column_stack([random.binomial(lengths, 0.4), lengths]).astype(float) for _ in range(2))
        p_values.append(test(metric, first, second, samples=200, seed=seed))
    assert 0.02 < np.mean(np.array(p_values) < 0.05) < 0.085


@pytest.mark.parametrize(
    "flags", ["-m rouge", "--paired bootstrap", "--sentence --confidence", "-m meteor --stemmer x"]
)
def test_bad_usage(smtkit, files, flags):
    code, out, err = smtkit("evaluate", files[0], "-i", files[1], *flags.split())
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_wrong_shapes_never_give_a_number():
    with pytest.raises(TypeError, match="dict"):
        evaluate(["a b"], [["a b"]])
    with pytest.raises(TypeError, match="one string"):
        evaluate({"system": "a"}, [["a"]])
    with pytest.raises(TypeError, match="one string"):
        evaluate({"system": ["a"]}, [["a"]], "bleu")
