import contextlib
import json

import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st

from smtkit.metrics.correlation.coefficients import correlate
from smtkit.metrics.correlation.score_files import read_scores
from smtkit.runtime.errors import DataError

METRIC, HUMAN = [10.5, 30.25, 20.0, 45.0, 41.0], [1.5, 2.5, 3.0, 4.5, 2.0]


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(0, 40)), min_size=4, max_size=70))
def test_equal_to_scipy(pairs):
    x, y = zip(*pairs, strict=True)
    assume(len(set(x)) > 1 and len(set(y)) > 1)
    result, pearson = correlate(x, y), scipy.stats.pearsonr(x, y)
    assert result.pearson.value == pytest.approx(pearson.statistic)
    assert (result.pearson.low, result.pearson.high) == pytest.approx(tuple(pearson.confidence_interval()))
    assert result.spearman.value == pytest.approx(scipy.stats.spearmanr(x, y).statistic)
    assert result.kendall.value == pytest.approx(scipy.stats.kendalltau(x, y).statistic)


def test_rank_intervals_hold_the_true_value_95_times_in_100():
    samples = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (400, 30))
    results = [correlate(*sample.T) for sample in samples]
    for name, truth in {"spearman": 6 / np.pi * np.arcsin(0.3), "kendall": 2 / np.pi * np.arcsin(0.6)}.items():
        held = [getattr(result, name).low < truth < getattr(result, name).high for result in results]
        assert 0.92 < np.mean(held) < 0.98


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.5\n3\n4.5\n2",
        "adequacy\r 1.5 \r2.5\r\r3e0\r4.5\r+2\r",
        "adequacy\n1,5\n2,5\n3\n4,5\n2\n",
        "e 2\nd  4.5\nc 3\nb 2.5\na 1.5\n",
        "\ufeffsystem\tadequacy\r\nb\t2.5\r\na\t1.5\r\nc\t3\r\nd\t4.5\r\ne\t2\r\n",
        "Ratings of 2024;;\n\nSystem;SCORE;raters\na;1,5;3\n;;\nb;2,5;3\nc;3;4\nd;4,5;3\ne;2;3\n",
        'system,adequacy,note\na,1.5,"two\nlines, quoted"\nb,"2.5",\nc,3\nd,4.5,x\ne,2,y\n',
        ",a,,1.5\n,b,,2.5\n,c,,3\n,d,,4.5\n,e,,2\n",
        "sep=;\nsystem;adequacy\na;1.5\nb;2.5\nc;3\nd;4.5\ne;2\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_as_people_save_them(smtkit, write, text, encoding):
    metric = write("metric", *(f"{name}\t{score}" for name, score in zip("abcde", METRIC, strict=True)))
    stdin = text.encode() if encoding == "utf-8" else text.lstrip("\ufeff").encode(encoding)
    result = json.loads(smtkit("correlate", metric, "-", "--json", stdin=stdin).out)
    assert result["pearson"]["value"] == pytest.approx(np.corrcoef(METRIC, HUMAN)[0, 1])


def test_columns_by_header_and_rows_by_two_labels(smtkit, write):
    metric = write("metric", "system\tline\tbleu\tter", "a\t1\t10\t9", "a\t2\t20\t7", "b\t1\t30\t8")
    human = write("human", "system,line,fluency,adequacy", "b,1,3,1", "a,2,2,1", "a,1,1,2")
    out = smtkit("correlate", metric, human, "--metric-column=BLEU", "--human-column=fluency").out
    assert out.splitlines()[0].split() == ["Pearson", "1.0000", "[-1.0000,", "1.0000]"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1\n2\n", "has 3 scores but standard input has 2"),
        ("1\nx\n3\n", "line 2: 'x' is not a score"),
        ("nan\n1\n2\n", "line 1: 'nan' is not a score"),
        ("1\n2\n1e999\n", "line 3"),
        ("a,1\nb,\nc,3\n", "line 2: the score is missing"),
        ("system,score\na,1\nb,2,5\nc,3\n", "line 3: more than 2 cells"),
        ("system,adequacy\na,#DIV/0!\nb,2\nc,3\n", "line 2: '#DIV/0!' is not a score"),
        ("1,5\n2,5\n3,5\n", "one number or a label and a score"),
        ("a;1,234\nb;2.5\nc;3\n", "line 1: '1,234' has a comma"),
        ("a 1\nb 2\nx 3\n", "a score for 'c' but standard input has none"),
        ("2\n2\n2\n", "are the same"),
        ("", "has no scores"),
    ],
)
def test_refusals(smtkit, write, text, complaint):
    code, out, err = smtkit("correlate", write("metric", "a 1", "b 2", "c 4"), "-", stdin=text)
    assert (code, out) == (1, "") and complaint in err


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    st.sampled_from(["", "x\t", "x;", "x,", "x "]),
)
def test_what_is_written_reads_back(tmp_path_factory, values, label):
    path = tmp_path_factory.getbasetemp() / "scores"
    path.write_text("".join(f"{label}{value!r}\n" for value in values))
    assert read_scores(path, None, "--column").values == values


@given(st.lists(st.lists(st.sampled_from([*'12.,;\t "-e\r', "score", "nan"]), max_size=6).map("".join), max_size=6))
def test_damage_gives_our_own_error(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "scores"
    path.write_text("\n".join(lines))
    with contextlib.suppress(DataError):
        correlate(path, path)


@pytest.mark.parametrize(
    "human",
    [
        "fluency,system\n3,c\n1,a\n2,b\n",
        "3,c\n1,a\n2,b\n",
        "id,system,fluency\n1,c,3\n2,a,1\n3,b,2\n",
        "line,score\n30,3\n10,1\n20,2\n",
    ],
)
def test_labels_pair_the_rows_wherever_they_stand(smtkit, write, human):
    metric = write(
        "metric", "system\tline\tbleu\tbleu_low\tbleu_high", "a\t10\t2\t0\t9", "b\t20\t4\t0\t9", "c\t30\t6\t0\t9"
    )
    result = json.loads(smtkit("correlate", metric, "-", "--json", stdin=human).out)
    assert result["pearson"]["value"] == pytest.approx(1)


def test_empty_lines_in_different_places_are_missing_scores(smtkit, write):
    code, _, err = smtkit("correlate", write("metric", "1", "", "3", "4", "5"), "-", stdin="2\n1\n4\n\n6\n")
    assert code == 1 and "empty lines in different places" in err
