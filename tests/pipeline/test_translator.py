import shutil
import subprocess
from pathlib import Path

import pytest

from smtkit import Translator

STORED = Path(__file__).parent / "stored"


def test_a_moved_system_translates_the_same(smtkit, small, trained, system, tmp_path):
    moved = system.rename(tmp_path / "else where")
    expected = smtkit("decode", "-f", trained / "moses.ini", small / "test.de").out
    assert smtkit("translate", moved, small / "test.de").out == expected
    assert str(trained.parent) not in (moved / "moses.ini").read_text()


def test_python_gives_what_the_command_gives(smtkit, small, trained):
    lines = (small / "test.de").read_text(encoding="utf-8").splitlines()
    expected = smtkit("translate", trained, small / "test.de").out.splitlines()
    translator = Translator(trained)
    assert list(translator.translate_lines(lines)) == expected
    assert translator.translate(lines[3]) == expected[3]


def test_each_line_is_answered_before_the_next_is_sent(program):
    command = [*program, "translate", STORED / "version-1", "-q"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line, expected in (("Wo ist das Buch?", "Where is the book?"), ("", "")):
            print(line, file=process.stdin, flush=True)
            assert process.stdout.readline() == f"{expected}\n"
    assert process.returncode == 0


def test_a_system_of_format_version_1_opens():
    assert Translator(STORED / "version-1").translate("Das Boot ist in Rom, Anna.") == "The boat is in Rome, Anna."


def test_a_system_of_format_version_2_opens():
    assert Translator(STORED / "version-2").translate("Where is the boat {0}?") == "Où est le bateau {0}\xa0?"


def test_an_overlong_line_is_refused_with_its_number(smtkit, trained):
    outcome = smtkit("translate", trained, "-q", stdin="ja\n" + "ja " * 10_001)
    assert outcome.code == 1
    assert "standard input, line 2" in outcome.err


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("system.json", '{"format": "smtkit system", "version": 3}', "upgrade smtkit"),
        ("system.json", '{"format": "smtkit sys', "damaged"),
        ("system.json", "[]", "damaged"),
        ("system.json", None, "system.json"),
        ("moses.ini", None, "has no moses.ini"),
        ("casing.src", None, "casing.src"),
        ("phrase-table.gz", None, "phrase-table.gz"),
    ],
)
def test_a_broken_system_gets_one_line(smtkit, tmp_path, name, text, cause):
    folder = shutil.copytree(STORED / "version-1", tmp_path / "system")
    (folder / name).unlink()
    if text:
        (folder / name).write_text(text)
    outcome = smtkit("translate", folder, "-q", stdin="Haus\n")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert cause in outcome.err
