import gzip
import itertools
import json
import re
import shlex
import shutil
import subprocess

import pytest

UP_TO_DATE = r"smtkit: (?!\d+/)(.*): up to date"
SPECIAL = ["<s>", "</s>", "<unk>", "NULL", "|||", "a|b", "&amp;", "[x]", "<eps>", "&#x7C;"]


def write(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def lines_of(path):
    return path.read_text(encoding="utf-8").splitlines()


def redone(log, stages):
    return stages - set(re.findall(UP_TO_DATE, log))


@pytest.fixture(scope="module")
def stages(smtkit, train_arguments, trained):
    found = set(re.findall(UP_TO_DATE, smtkit(*train_arguments, "-o", trained, "-v").err))
    assert {"word links", "phrase table", "language model", "weights"} <= found
    return found


def test_tuning_improves_on_the_default_weights(smtkit, small, trained):
    def tuning_bleu(ini):
        translations = smtkit("decode", "-f", trained / ini, small / "tune.de").out
        return float(
            smtkit("bleu", small / "tune.en", "--format", "multi-bleu", stdin=translations).out.split()[2][:-1]
        )

    assert tuning_bleu("moses.ini") > tuning_bleu("untuned.ini") > 5


def test_the_documented_commands_remake_the_stages_files(smtkit, trained, demo, monkeypatch, system, contents):
    page = (demo.parent / "docs" / "training.md").read_text(encoding="utf-8")
    commands = page.partition("## Running a stage by hand")[2].split("```")[1].replace("\\\n", "").splitlines()[1:]
    monkeypatch.chdir(system)
    assert len(commands) >= 6
    for command in commands:
        arguments = command.split()[1:]
        (system / arguments[-1]).unlink()
        assert smtkit(*arguments).code == 0
    assert contents(system) == contents(trained)


@pytest.mark.skipif(not shutil.which("bash"), reason="the recipe is a shell script")
def test_the_recipe_for_two_domains_prefers_the_small_texts_words(smtkit, program, demo, tmp_path):
    page = (demo.parent / "docs" / "training.md").read_text(encoding="utf-8")
    recipe = page.partition("## Two domains")[2].split("```")[1].removeprefix("sh")
    nouns = {"table": ("Tabelle", "Tisch"), "key": ("Taste", "Schlüssel"), "record": ("Datensatz", "Platte")}
    frames = {"Here is the {}.": "Hier ist eine {}.", "We see the {} now.": "Wir sehen eine {} jetzt."}
    for name, sense, copies in (("small", 0, 2), ("large", 1, 20)):
        pairs = [(f.format(noun), e.format(senses[sense])) for noun, senses in nouns.items() for f, e in frames.items()]
        for language, lines in zip(("en", "de"), zip(*pairs * copies, strict=True), strict=True):
            write(tmp_path / f"{name}.{language}", lines)
    write(tmp_path / "dev.en", ["Here is the table now.", "We see the key."] * 10)
    write(tmp_path / "dev.de", ["Hier ist eine Tabelle jetzt.", "Wir sehen eine Taste."] * 10)
    script = f'smtkit() {{ {shlex.join(program)} "$@" -q; }}{recipe}'
    subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, check=True)
    assert smtkit("translate", tmp_path / "system", stdin="We see the record.\n").out == "Wir sehen eine Datensatz.\n"


def test_for_chrf_unseen_forms_are_built_from_pieces(smtkit, tmp_path):
    """Each target word is a stem and an ending, and occurs once."""
    stems, endings = map("".join, itertools.product("bcdf", "aeio")), "ghjklmnpqrstvwxyz"
    pairs = [f"S{stem} E{ending} ||| {stem}{ending}" for stem in stems for ending in endings]
    arguments = ["train", "-i", write(tmp_path / "pairs", pairs[1:]), "-o", tmp_path / "system", "--metric", "chrf"]
    arguments += ["--without", "class-lm", "--mono", write(tmp_path / "mono", ["beg"])]
    assert smtkit(*arguments, "--dictionary", write(tmp_path / "list", ["new\tfoz"])).code == 0
    assert smtkit("translate", tmp_path / "system", stdin="Sba Eg\nnew\n").out == "bag\nfoz\n"
    assert lines_of(tmp_path / "system" / "train.tgt")[0] == "bah"
    assert smtkit(*arguments, "--without", "word-pieces").code == 0
    assert smtkit("translate", tmp_path / "system", stdin="Sba Eg\n").out != "bag\n"


def test_the_log_has_a_line_for_each_step_then_the_score_and_the_next_command(smtkit, train_arguments, system):
    folder = system.rename(system.with_name("my system"))
    (folder / "lm.arpa.gz").unlink()
    *steps, score, advice = smtkit(*train_arguments, "-o", folder).err.splitlines()
    assert [line.split()[1] for line in steps] == [f"{number}/{len(steps)}" for number in range(1, len(steps) + 1)]
    (remade,) = (line for line in steps if not line.endswith(": up to date"))
    assert re.fullmatch(r"smtkit: \d/\d language model: [\d.]+ s", remade)
    assert advice.endswith(f"smtkit translate '{folder}' FILE")
    translations = smtkit("decode", "-f", folder / "moses.ini", "--pop-limit", 100, folder / "tune.src").out
    bleu = smtkit("bleu", folder / "tune.tgt", "--tokenize", "none", "--json", stdin=translations).out
    assert score.startswith(f"smtkit: BLEU on the tuning set: {json.loads(bleu)['score']:.2f} (")


def test_a_folder_of_the_first_release_retrains(smtkit, train_arguments, system, trained, stages, contents):
    """Its record had only the fingerprints, so nothing says which stage wrote the tuning set."""
    record = system / ".stages.json"
    record.write_text(json.dumps(json.loads(record.read_text())["stages"]))
    write(system / "tune.src", ["held out by another run"])
    for later_file in ("source.classes", "context.npz"):
        (system / later_file).unlink()
    stale = redone(smtkit(*train_arguments, "-o", system, "-v").err, stages)
    assert stale == {"tuning text", "source word classes", "context model"}
    assert {**contents(system), record.name: b""} == {**contents(trained), record.name: b""}


@pytest.mark.parametrize(
    ("without", "scores"), [(["count-features"], 4), (["smoothing"], 7), (["smoothing", "count-features"], 4)]
)
def test_count_features_stand_in_for_smoothing(smtkit, train_arguments, system, without, scores):
    options = [word for part in (*without, "tuning", "context") for word in ("--without", part)]
    assert smtkit(*train_arguments, "-o", system, *options).code == 0
    assert f"name=TranslationModel0 num-features={scores} " in (system / "moses.ini").read_text()
    assert "SourceContext" not in (system / "moses.ini").read_text()


def test_a_second_run_touches_no_stage(smtkit, train_arguments, system):
    times = {path: path.stat().st_mtime_ns for path in system.glob("[a-z]*")}
    assert smtkit(*train_arguments, "-o", system).code == 0
    assert {path: path.stat().st_mtime_ns for path in system.glob("[a-z]*")} == times


@pytest.mark.parametrize(
    ("option", "stale"),
    [
        (["--order", "3"], {"language model", "weights"}),
        (["--seed", "2"], {"weights"}),
        (["--metric", "ter"], {"weights"}),
        (["-j", "1"], set()),
    ],
)
def test_an_option_redoes_only_what_it_changes(smtkit, train_arguments, system, stages, option, stale):
    assert redone(smtkit(*train_arguments, "-o", system, "-v", *option).err, stages) == stale


def test_a_file_made_by_hand_stays_and_later_stages_follow(smtkit, train_arguments, system, stages):
    own_links = ["0-0"] * len(lines_of(system / "links"))
    write(system / "links", own_links)
    stale = redone(smtkit(*train_arguments, "-o", system, "-v").err, stages)
    assert lines_of(system / "links") == own_links
    assert {"phrase pairs", "phrase table", "weights"} <= stale
    assert not {"word links", "language model"} & stale


def test_a_deleted_file_is_made_again(smtkit, train_arguments, system, trained, stages, contents):
    (system / "lm.arpa.gz").unlink()
    assert redone(smtkit(*train_arguments, "-o", system, "-v").err, stages) == {"language model"}
    assert contents(system) == contents(trained)


def test_mono_reaches_the_language_model_alone(smtkit, train_arguments, system, stages, tmp_path):
    texts = [write(tmp_path / word, [f"the {word} sleeps ."]) for word in ("aardvark", "pangolin")]
    stale = redone(smtkit(*train_arguments, "-o", system, "-v", "--mono", texts[0], "--mono", texts[1]).err, stages)
    model = gzip.decompress((system / "lm.arpa.gz").read_bytes())
    assert b"the aardvark sleeps" in model
    assert b"the pangolin sleeps" in model
    assert not {"word links", "phrase table"} & stale


def test_the_bytes_do_not_depend_on_jobs_or_on_how_the_corpus_comes(smtkit, small, trained, tmp_path, contents):
    joined = "".join(
        f"{f} ||| {e}\r\n" for f, e in zip(*(lines_of(small / f"train.{x}") for x in ("de", "en")), strict=True)
    )
    tuning = ["--tune-source", small / "tune.de", "--tune-target", small / "tune.en"]
    assert smtkit("train", *tuning, "-o", tmp_path, "-j", "3", stdin=joined.encode("utf-16")).code == 0
    assert contents(tmp_path) == contents(trained)


def test_without_a_tuning_set_some_pairs_are_held_out(smtkit, tmp_path):
    pairs = [f"f{a} f{b} ||| e{a} e{b}" for a in range(45) for b in range(45)]
    outcome = smtkit("train", "-i", write(tmp_path / "pairs", pairs), "-o", tmp_path / "system")
    assert "202 pairs are held out" in outcome.err
    training, tuning = (set(lines_of(tmp_path / "system" / f"{name}.src")) for name in ("train", "tune"))
    assert (len(training), len(tuning), training & tuning) == (2025 - 202, 202, set())


def test_a_small_corpus_keeps_the_default_weights(smtkit, tmp_path):
    outcome = smtkit("train", "-o", tmp_path, stdin="haus ||| house\n")
    assert "too small to hold out" in outcome.err
    assert (tmp_path / "moses.ini").read_bytes() == (tmp_path / "untuned.ini").read_bytes()
    assert smtkit("translate", tmp_path, stdin="haus\n\nboot haus\n").out == "house\n\nboot house\n"


def test_tuning_pairs_in_the_training_text_get_a_warning(smtkit, tmp_path):
    tuning = [
        "--tune-source",
        write(tmp_path / "f", ["a  b", "a"]),
        "--tune-target",
        write(tmp_path / "e", ["x y", "z"]),
    ]
    outcome = smtkit("train", *tuning, "-o", tmp_path / "system", stdin="a b ||| x y\na ||| x\n")
    assert "also has 1 of the 2 tuning pairs" in outcome.err


@pytest.mark.parametrize("languages", [[], ["--source-lang", "de", "--target-lang", "en"]])
@pytest.mark.parametrize("in_training", [True, False])
def test_no_token_is_special(smtkit, small, tmp_path, languages, in_training):
    added = SPECIAL * 3 if in_training else []
    source = write(tmp_path / "f", [*lines_of(small / "train.de"), *added, *(f"ich sehe {token} ." for token in added)])
    target = write(tmp_path / "e", [*lines_of(small / "train.en"), *added, *(f"i see {token} ." for token in added)])
    assert smtkit("train", "-s", source, "-t", target, *languages, "-o", tmp_path / "system").code == 0
    assert smtkit("translate", tmp_path / "system", write(tmp_path / "in", SPECIAL)).out.splitlines() == SPECIAL


def test_raw_text_comes_back_cased_and_detokenised(smtkit, tmp_path):
    words = {"Haus": "house", "Boot": "boat", "Auto": "car", "Buch": "book"}
    pairs = [f"Das {f} ist in Rom. ||| The {e} is in Rome." for f, e in words.items()]
    pairs += [f"Wo ist das {f}, Anna? ||| Where is the {e}, Anna?" for f, e in words.items()]
    languages = ["--source-lang", "de", "--target-lang", "en"]
    assert smtkit("train", "-i", write(tmp_path / "pairs", pairs), *languages, "-o", tmp_path / "system").code == 0
    assert lines_of(tmp_path / "system" / "train.tgt")[0] == "the house is in Rome ."
    outcome = smtkit("translate", tmp_path / "system", stdin="Das Boot ist in Rom, Anna.\n")
    assert outcome.out == "The boat is in Rome, Anna.\n"


def test_moses_compatible_names_only_what_moses_has(smtkit, train_arguments, system):
    assert (
        smtkit(*train_arguments, "-o", system, "--moses-compatible", "--without", "tuning", "--metric", "chrf").code
        == 0
    )
    text = (system / "moses.ini").read_text()
    features = {line.split()[0] for line in text.partition("[feature]\n")[2].partition("\n\n")[0].splitlines()}
    penalties = {"UnknownWordPenalty", "WordPenalty", "PhrasePenalty"}
    assert features == {*penalties, "PhraseDictionaryMemory", "LexicalReordering", "Distortion", "KENLM"}
    assert "guess" not in text
    assert "pieces" not in text


@pytest.mark.parametrize(
    ("source", "target", "options", "code", "cause"),
    [
        (b"a\nb\n", b"x\n", [], 1, "has 1 line but"),
        (b"a\n\xe9\n", b"x\ny\n", [], 1, "line 2: byte 0xe9"),
        (b"", b"", [], 1, "no pair"),
        (b"a\n\n", b"\nx\n", [], 1, "no pair"),
        (b"a\n", b"x\n", ["--mono", "missing.txt"], 1, "missing.txt"),
        (b"a\n", b"x\n", ["--source-lang", "de"], 2, "--target-lang"),
        (b"a\n", b"x\n", ["--tune-source", "f"], 2, "--tune-target"),
        (b"a\n", b"x\n", ["--scheme", "7^1"], 2, "7"),
        (b"a\n", b"x\n", ["--memory", "10M"], 1, "--memory"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(smtkit, tmp_path, source, target, options, code, cause):
    (tmp_path / "f").write_bytes(source)
    (tmp_path / "e").write_bytes(target)
    outcome = smtkit("train", "-s", tmp_path / "f", "-t", tmp_path / "e", "-o", tmp_path / "system", *options)
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert cause in outcome.err
    assert not (tmp_path / "system").exists()


def test_a_users_own_files_are_never_replaced(smtkit, tmp_path, system):
    write(tmp_path / "links", ["mine"])
    assert "would replace" in smtkit("train", "-o", tmp_path, stdin="a ||| x\n").err
    assert lines_of(tmp_path / "links") == ["mine"]
    outcome = smtkit("train", "-s", system / "train.src", "-t", system / "train.tgt", "-o", system)
    assert "its own input" in outcome.err
