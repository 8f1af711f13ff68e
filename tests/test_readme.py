import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

FIRST_SCREEN = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8").partition("\n## ")[0]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_first_examples_print_what_their_comments_show(program, demo, tmp_path):
    _installing, *examples = re.findall(r"```sh\n(.*?)```", FIRST_SCREEN, re.DOTALL)
    (tmp_path / "data").symlink_to(demo)
    script = "\n".join([f'smtkit() {{ {shlex.join(program)} "$@"; }}', *examples])
    finished = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.splitlines() == re.findall(r"^# (.*)", script, re.MULTILINE) != []
    assert "signed – unterschrieben: predicted" in (tmp_path / "links.html").read_text(encoding="utf-8")
