import json

import pytest

from smtkit import DataError, UsageError, project_annotation

SPANISH = ["Ayer vino Ana María a Nueva York."]
LINKS = ["0-2 1-3 2-1 3-4 4-5 5-6 6-0"]
WORDS = ["Ann", "Mary", "came", "to", "New", "York", "yesterday"]


def conll(labels, words=WORDS):
    return [f"{word} {label}" for word, label in zip(words, labels.split(), strict=True)]


def labels_after(lines, translation=SPANISH, links=LINKS):
    result = project_annotation(lines, translation, format="conll", links=links)
    return " ".join(line.split()[-1] for line in result if line)


@pytest.fixture
def project(smtkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(format, source, target, *flags, links=None):
        for name, lines in (("source", source), ("target", target), ("links", links or [])):
            (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        given = ["-a", "links"] if links else []
        return smtkit("project", "-s", "source", "-t", "target", "--format", format, *given, *flags)

    return run


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("B-PER I-PER O O B-LOC I-LOC B-T", "B-T O B-PER I-PER O B-LOC I-LOC"),
        ("B-PER E-PER O O B-LOC E-LOC S-T", "S-T O B-PER E-PER O B-LOC E-LOC"),
        ("B-PER L-PER O O B-LOC L-LOC U-T", "U-T O B-PER L-PER O B-LOC L-LOC"),
        ("B-PER B-PER O O O O O", "O O B-PER B-PER O O O"),
        ("B I O O O O O", "O O B I O O O"),
        ("PER PER O O LOC LOC O", "O O PER PER O LOC LOC"),
        ("NAME NAME VERB ADP NAME NAME ADV", "ADV VERB NAME NAME ADP NAME NAME"),
    ],
)
def test_the_output_has_the_scheme_of_the_input(labels, expected):
    assert labels_after(conll(labels)) == expected


def test_iob1_is_known_by_many_spans_that_start_with_i():
    lines = [*conll("I-PER B-PER O O I-LOC I-LOC O"), ""] * 3
    assert labels_after(lines, SPANISH * 3, LINKS * 3) == " ".join(["O O I-PER B-PER O I-LOC I-LOC"] * 3)


def test_an_unlinked_word_gets_the_plain_label_that_it_has_elsewhere():
    lines = ["the DET", "dog NOUN", "", "dogs NOUN", "bark VERB"]
    assert labels_after(lines, ["le chien", "le chien aboie"], ["0-0 1-1", "0-1 1-2"]) == "DET NOUN DET NOUN VERB"


def test_a_span_that_is_the_whole_sentence_follows_its_links():
    assert labels_after(["Berlin B-LOC"], ["die Stadt Berlin ."], ["0-2"]) == "O O B-LOC O"


def test_comments_and_numbers_from_zero_are_no_tokens(project):
    outcome = project("conll", ["# id 5", "0 big O", "1 Rome B-LOC"], ["Roma grande"], links=["0-1 1-0"])
    assert outcome.out == "# id 5\nRoma B-LOC\ngrande O\n\n"


def test_a_translation_without_spaces_gets_a_warning(caplog):
    assert labels_after(["Beijing B-LOC", "x O"], ["我爱北京和上海"], ["0-0"]) == "B-LOC"
    assert "put spaces between the words" in caplog.text


def test_two_spans_never_share_a_word(caplog):
    assert labels_after(["Paris B-LOC", "Rome B-LOC", "x O"], ["Paris/Rome y"], ["0-0 1-0 2-1"]) == "B-LOC O"
    assert "placed 1 of 2 spans" in caplog.text


def test_markers_stay_and_extra_columns_and_empty_lines_go(project):
    source = ["-DOCSTART-\t-X-\tO", "", "", "# id = 7", "# text = # 1", "#\tSYM\tO", "1\tCD\tB-N", "", "", "go\tVB\tO"]
    outcome = project("conll", source, ["", "Nr. 1", "", "los", ""], links=["0-0 1-1", "0-0"])
    assert outcome.out == "-DOCSTART-\t-X-\tO\n\n# id = 7\nNr.\tO\n1\tB-N\n\nlos\tO\n\n"


def test_spans_move_and_other_keys_stay(project):
    spans = [
        {"start": 4, "end": 13, "label": "NP", "id": 1, "text": "red house"},
        {"start": 4, "end": 7, "label": "ADJ"},
        {"start": 14, "end": 18, "label": "GONE"},
    ]
    source = [json.dumps({"id": "é", "text": "the red house here", "spans": spans}), "", '{"text": "hi"}']
    outcome = project("jsonl", source, ["😀 la casa roja", "hola"], "--rejected", "lost", links=["0-1 1-3 2-2", "0-0"])
    first, second = map(json.loads, outcome.out.splitlines())
    assert all(0.5 < span.pop("confidence") <= 1 for span in first["spans"])
    moved = [{**spans[0], "start": 5, "end": 14, "text": "casa roja"}, {"start": 10, "end": 14, "label": "ADJ"}]
    assert (first, second) == ({"id": "é", "text": "😀 la casa roja", "spans": moved}, {"text": "hola"})
    assert "placed 2 of 3 spans" in outcome.err
    with open("lost") as lost:
        assert json.load(lost).items() >= {"line": 1, "label": "GONE", "text": "here"}.items()


def test_min_score_leaves_out_a_span_with_two_equal_homes(project):
    source = [json.dumps({"text": "one two", "spans": [{"start": 0, "end": 3}, {"start": 4, "end": 7}]})]
    kept = project("jsonl", source, ["eins , zwei , eins"], "--min-score", "0.6", links=["0-0:0.5 0-4:0.5 1-2:1"])
    assert [(span["start"], span["end"]) for span in json.loads(kept.out)["spans"]] == [(7, 11)]


def test_links_as_json_reach_inside_text_without_spaces(project):
    links = [{"source": [0, 3], "target": [0, 2]}, {"source": [4, 9], "target": [2, 3]}]
    record = json.dumps({"source": "red house", "target": "赤い家", "links": links})
    assert project("tags", ["red <b>house</b>"], ["赤い家"], links=[record]).out == "赤い<b>家</b>\n"
    assert "links, line 1: these are the links of another text" in project("tags", ["a"], ["b"], links=[record]).err


@pytest.mark.parametrize(
    ("format", "source", "target", "complaint"),
    [
        ("conll", ["a O", "b I-X"], ["c"], "source, line 2: I-X follows O"),
        ("conll", ["a B-Y", "b I-X"], ["c"], "source, line 2: I-X follows B-Y"),
        ("conll", ["a S-X", "", "b B-X", "c O"], ["c", "d"], "source, line 4: O comes before the span's E-X"),
        ("conll", ["a U-X", "b B-X"], ["c"], "source, line 2: the sentence ends before the span's L-X"),
        ("conll", ["a B-X", "b I-X", "c X"], ["c"], "source, line 3: X is not a label of BIO"),
        ("conll", ["a O", "b", "c O"], ["c"], "source, line 2: 1 column where 2"),
        ("conll", ["1\ta\ta\tX\t_\t_\t0\troot\t_\t_"], ["c"], "source, line 1: this is CoNLL-U"),
        ("conll", ["a O", "", "b O"], ["c"], "source has 2 sentences but target has 1 line"),
        ("conll", ["1\ta\tO\t-", "2\tb\tB-X\t-"], ["c"], "source, line 2: the labels seem to be in column 3"),
        ("conll", ["B-X a", "O b"], ["c"], "source, line 1: the labels seem to be in column 1"),
        ("conll", ["a o", "b b-per"], ["c"], "source, line 2: b-per looks like the label of a span"),
        ("conll", ["a PER-B", "b O"], ["c"], "source, line 1: PER-B looks like"),
        ("tags", ['a <img src="x> b'], ["c"], "source, line 1: <img starts a tag that does not end"),
        ("jsonl", ['{"text": "a", "spans": []}'], ['{"text": "b"}'], "target, line 1: the translation is JSON"),
        ("tags", ["a"], ["b", "c"], "target, line 2 has no partner"),
        ("tags", ["a", "<b>c"], ["a", "b"], "source, line 2: <b> is not closed"),
        ("tags", ["<b>a</b>"], ["<b>c</b>"], "target, line 1: the translation has a tag already"),
        ("jsonl", ['{"text": "ab", "spans": [{"start": 1, "end": 3}]}'], ["c"], "line 1: span 1, from 1 to 3, is outs"),
        ("jsonl", ['{"text": "ab", "spans": [{"start": 2, "end": 1}]}'], ["c"], "ends before it starts"),
        ("jsonl", ['{"text": "ab", "spans": [[0, 1]]}'], ["c"], "source, line 1: span 1 is not an object"),
        ("jsonl", ['{"text": "ab", "label": [[0, 1, "X"]]}'], ["c"], 'no object has the key "spans"'),
        ("jsonl", ["", "{"], ["c"], "source, line 2: not JSON"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(project, tmp_path, format, source, target, complaint):
    outcome = project(format, source, target, "-o", "out", "--rejected", "lost")
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert complaint in outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["links", "source", "target"]


def test_empty_lines_at_the_end_need_no_translation_and_no_links():
    assert list(project_annotation(["<b>a</b>", "", " "], ["c"], format="tags", links=["0-0"])) == ["<b>c</b>", "", ""]


def test_links_must_fit_the_text():
    with pytest.raises(DataError, match="link 0-2 is outside the target"):
        list(project_annotation(["<b>a</b> b"], ["c d"], format="tags", links=["0-2"]))
    with pytest.raises(DataError, match="2 lines of links for 1 sentence"):
        list(project_annotation(["a"], ["c"], format="tags", links=["0-0", "0-0"]))


@pytest.mark.parametrize(
    "options", [{"min_score": 0.5}, {"links": [], "model": "m"}, {"source_language": "en"}, {"one_based": True}]
)
def test_options_that_make_no_sense_together(options):
    with pytest.raises(UsageError):
        project_annotation([], [], format="tags", **options)


def test_an_aligner_is_trained_on_the_two_files(project, demo):
    english, german = ((demo / f"raw.{side}").read_text(encoding="utf-8").splitlines() for side in ("en", "de"))
    tagged = [line.replace("train ", "<b>train</b> ").replace("Munich", "<i>Munich</i>") for line in english]
    result = project("tags", tagged, german).out
    assert result.count("<i>München</i>") == sum("Munich" in line for line in english)
    assert result.count("<b>Zug</b>") >= 0.9 * result.count("<b>") > 5


@pytest.mark.parametrize("languages", [[], ["--source-lang", "en", "--target-lang", "de"]], ids=["tokenised", "raw"])
def test_a_saved_model_serves_raw_text(project, smtkit, demo, languages):
    stem = demo / ("raw" if languages else "train")
    assert smtkit("align-train", "-s", f"{stem}.en", "-t", f"{stem}.de", *languages, "--model", "model").code == 0
    outcome = project(
        "tags", ["<i>I</i> forgot my <b>key</b>."], ["Ich habe meinen Schlüssel vergessen."], "--model", "model"
    )
    assert outcome.out == "<i>Ich</i> habe meinen <b>Schlüssel</b> vergessen.\n"


def test_gold_links_count_the_words_of_the_plain_text(project, demo, tmp_path):
    english, german = ((demo / f"raw.{side}").read_text(encoding="utf-8").splitlines() for side in ("en", "de"))
    tagged = ["I forgot my <b>password</b>.", *english[1:300]]
    (tmp_path / "gold").write_text("0-0 1-4 2-2 3-3\n")
    assert project("tags", tagged, german[:300], "--gold", "gold").out.startswith(
        "Ich habe mein <b>Passwort</b> vergessen."
    )
    (tmp_path / "gold").write_text("0-0 4-5\n")
    assert "outside" in project("tags", tagged, german[:300], "--gold", "gold").err
