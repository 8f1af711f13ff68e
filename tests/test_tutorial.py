import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
NUMBER = re.compile(r"-?\d+\.\d+(?:e-\d+)?")


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_commands_print_what_the_page_shows(program, demo, tmp_path):
    lines = "".join(re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL)).splitlines()
    commands = [line[2:] for line in lines if line.startswith("$ ")]
    shown = "".join(f"{line}\n" for line in lines if not line.startswith("$ "))
    (tmp_path / "data").symlink_to(demo)
    script = "\n".join([f'smtkit() {{ {shlex.join(program)} "$@"; }}', *commands])
    environment = {**os.environ, "COLUMNS": "120"}
    finished = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
    )
    assert finished.returncode == 0, finished.stderr
    assert NUMBER.sub("#", finished.stdout).split() == NUMBER.sub("#", shown).split()
    # Another processor may round the sums of EM differently.
    assert numbers(finished.stdout) == pytest.approx(numbers(shown), rel=0.03, abs=0.003)


def numbers(text):
    return [float(number) for number in NUMBER.findall(text)]
