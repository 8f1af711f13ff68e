import re
import shlex
import sys
from pathlib import Path

from smtkit.runtime.extras import REQUIREMENTS, how_to_install


def test_the_commands_install_what_the_project_declares():
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    section = project.partition("[project.optional-dependencies]")[2].partition("\ndev =")[0]
    declared = dict(re.findall(r"^(\w+) = \[(.*)\]", section, re.MULTILINE))
    assert declared.keys() == REQUIREMENTS.keys()
    for extra, listed in declared.items():
        packages = re.findall(r'"([^";]+)[^"]*"', listed)
        command = shlex.split(how_to_install(extra).partition(": ")[2])
        assert command == [sys.executable, "-m", "pip", "install", *packages]
