"""The rules that hold for every command, checked on each."""

import gzip
import os
import shutil
import subprocess
import sys

import pytest

from smtkit.cli.main import SECTIONS

NAMES = [name for names in SECTIONS.values() for name in names]
# A word that starts with @ is a text file that the command reads.
LINES = [
    "translate system @f",
    "tokenize -l de @f",
    "detokenize -l de @f",
    "truecase-train @f",
    "truecase --model @casing @f",
    "detruecase @f",
    "split-sentences -l de @f",
    "align-sentences -s @f -t @e",
    "clean -s @f -t @e",
    "align-train -s @f -t @e --dictionary @dictionary",
    "align --model aligner -s @f -t @e",
    "project -s @f -t @e -a @links --format tags",
    "symmetrize @links @reverse",
    "lexicon --model aligner",
    "word-classes @f --classes 5",
    "show-alignment -s @f -t @e -a @links --gold @reverse",
    "extract-phrases -s @f -t @e -a @links",
    "score-phrases @extract -s @f -t @e -a @links",
    "filter-table @table @f",
    "lm-train @e",
    "lm-score --lm @arpa @e",
    "decode --phrase-table @table --lm @arpa --reordering-table @reordering @f",
    "tune -f @ini -s @f -r @e --rounds 1",
    "bleu @e -i @f",
    "evaluate @e -i @f -m chrf",
    "correlate @scores @judgements",
    "aer --gold @reverse @links",
]
WRITE_FOLDERS = {"train", "split", "compile"}

each_line = pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
SAVED_AS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "no last newline, compressed": lambda text: gzip.compress(text[:-1].encode()),
}


@pytest.fixture(scope="module")
def originals(smtkit, demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, language in (("f", "de"), ("e", "en")):
        (folder / name).write_bytes(b"".join((demo / f"train.{language}").read_bytes().splitlines(keepends=True)[:40]))
    for name, text in (("dictionary", "ich i\n"), ("scores", "1\n2\n4\n3\n"), ("judgements", "2\n1\n3\n5\n")):
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for line in (
            "truecase-train f -o casing",
            "align-train -s f -t e --model aligner --reverse reverse -o links",
            "extract-phrases -s f -t e -a links --reordering -o extract",
            "score-phrases extract -s f -t e -a links --reordering-table reordering -o table",
            "lm-train e -o arpa",
            "train -s f -t e -o system",
        ):
            assert smtkit(*line.split()).code == 0
    (folder / "ini").write_text(
        (folder / "system" / "moses.ini")
        .read_text()
        .replace("path=", "path=system/")
        .replace("classes=", "classes=system/")
    )
    return folder


@pytest.fixture
def folder(originals, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "work"))
    return tmp_path / "work"


def arguments_of(line):
    return line.replace("@", "").split()


def inputs_of(line):
    return [word[1:] for word in line.split() if word.startswith("@")]


def test_the_list_has_every_command():
    assert {line.split()[0] for line in LINES} == set(NAMES) - WRITE_FOLDERS


@pytest.mark.parametrize("name", NAMES)
def test_help_shows_an_example_and_a_wrong_flag_is_bad_usage(smtkit, name):
    assert f"smtkit {name} " in smtkit(name, "--help").out.partition("Example")[2]
    outcome = smtkit(name, "--no-such-flag")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [(["--help"], "numpy"), (["bleu", "e", "-i", "f"], "numba"), (["evaluate", "e", "-i", "f", "-m", "chrf"], "numba")],
)
def test_light_commands_skip_heavy_imports(folder, arguments, heavy):
    script = f"import sys; from smtkit.cli.main import run; sys.exit(run({arguments}) or {heavy!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@each_line
def test_a_compressed_output_file_holds_what_standard_output_gets(smtkit, folder, line):
    printed, written = smtkit(*arguments_of(line), "-q"), smtkit(*arguments_of(line), "-q", "-o", "out.gz")
    assert (printed.code, written.code, written.err) == (0, 0, "")
    text = gzip.decompress((folder / "out.gz").read_bytes()).decode()
    assert text == printed.out.replace(f"{folder}{os.sep}", "") != ""


@each_line
def test_it_makes_no_difference_how_the_files_were_saved(smtkit, folder, originals, line):
    expected = smtkit(*arguments_of(line)).out
    for way, save in SAVED_AS.items():
        for name in inputs_of(line):
            (folder / name).write_bytes(save((originals / name).read_text(encoding="utf-8")))
        assert smtkit(*arguments_of(line)).out == expected, way


@each_line
def test_a_missing_or_undecodable_file_is_named_and_nothing_is_written(smtkit, folder, originals, line):
    for name in inputs_of(line):
        first, _, rest = (originals / name).read_bytes().partition(b"\n")
        for damage, complaint in ((None, f"cannot read {name}"), (first + b"\n\xe9" + rest, f"{name}, line 2")):
            (folder / name).unlink(missing_ok=True)
            if damage:
                (folder / name).write_bytes(damage)
            outcome = smtkit(*arguments_of(line), "-q", "-o", "out")
            assert (outcome.code, outcome.err.count("\n")) == (1, 1), outcome.err
            assert complaint in outcome.err
            assert not [*folder.glob("out"), *folder.glob(".*.partial")]
        shutil.copy(originals / name, folder)


@pytest.mark.parametrize("line", ["tokenize -l de f", "align-train -s f -t e", "lm-train e", "translate system f"])
def test_a_closed_pipe_ends_a_command_quietly(program, folder, line):
    reading, writing = os.pipe()
    os.close(reading)
    finished = subprocess.run([*program, *line.split(), "-q"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (finished.returncode, finished.stderr) == (141, b"")


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_chain_runs_through_pipes_in_the_c_locale(smtkit, program, folder):
    script = """
        "$@" extract-phrases -s <(cat f) -t <(gzip < e) -a <(cat links) |
            "$@" score-phrases -s f -t e -a links |
            "$@" decode --phrase-table /dev/stdin --lm <("$@" lm-train < e) f
    """
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    piped = subprocess.run(["bash", "-c", script, "bash", *program], capture_output=True, env=environment)
    assert piped.stdout.decode() == smtkit("decode", "--phrase-table", "table", "--lm", "arpa", "f").out != ""


ODD_NAMES = ["~a=1 [b]*?'\"#%s;\\語"] if sys.platform != "win32" else ["~a=1 [b]'#%s;語"]
ODD_NAMES += [os.fsdecode(b"caf\xe9")] if sys.platform == "linux" else []
each_odd_name = pytest.mark.parametrize("odd", ODD_NAMES, ids=ascii)


@each_line
@each_odd_name
def test_any_path_works(smtkit, folder, originals, line, odd):
    expected = smtkit(*arguments_of(line)).out
    shutil.copytree(originals, folder / odd)
    arguments = [f"{odd}/{word}" if (originals / word).exists() else word for word in arguments_of(line)]
    outcome = smtkit(*arguments, "-o", f"{odd}/{odd}")
    assert outcome.code == 0, outcome.err
    written = (folder / odd / odd).read_text(encoding="utf-8")
    assert written.count("\n") == expected.count("\n")
    if not line.startswith(("evaluate", "tune")):  # These print paths.
        assert written == expected


@each_odd_name
def test_any_path_works_for_a_folder(smtkit, folder, odd):
    shutil.copy("f", odd + ".f")
    for line in (
        ["split", "-s", odd + ".f", "-t", "e", "--tune", 2, "--dev", 2, "--test", 2, "-o", f"{odd}/parts"],
        ["train", "-s", odd + ".f", "-t", "e", "-o", f"{odd}/system"],
        ["tune", "-f", f"{odd}/system/moses.ini", "-s", "f", "-r", "e", "--rounds", 1, "--checkpoint", odd, "-o", "x"],
        ["decode", "-f", "x", "f"],
    ):
        outcome = smtkit(*line)
        assert outcome.code == 0, outcome.err
    assert smtkit("translate", f"{odd}/system", "f").out == smtkit("translate", "system", "f").out != ""
