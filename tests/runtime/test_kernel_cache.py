import os
import shutil
import subprocess
import sys
from pathlib import Path

import smtkit
from smtkit.runtime import kernel_files

CALLER = """from smtkit.callee import factor
from smtkit.runtime.kernels import kernel
from smtkit.runtime.report import report_to_standard_error

@kernel
def scaled(value):
    return value * factor()

report_to_standard_error(quiet=False)
print(scaled(7))
"""
CALLEE = "from smtkit.runtime.kernels import inline\n\n@inline\ndef factor():\n    return {}\n"


def test_kernels_are_reused_until_a_callee_changes_or_the_cache_is_damaged(tmp_path):
    package = tmp_path / "smtkit"
    shutil.copytree(Path(smtkit.__file__).parent / "runtime", package / "runtime")
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    environment = {**os.environ, "SMTKIT_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def start():
        command = [sys.executable, "-m", "smtkit.caller"]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def finish(process):
        out, err = process.communicate()
        return int(out), b"compiling" in err

    (package / "callee.py").write_text(CALLEE.format(2))
    assert [finish(process)[0] for process in (start(), start())] == [14, 14]
    assert finish(start()) == (14, False)
    (package / "callee.py").write_text(CALLEE.format(3))
    assert finish(start()) == (21, True)
    for stored in (tmp_path / "cache" / "kernels").glob("*-*"):
        stored.write_bytes(stored.read_bytes()[:-100])
    assert finish(start()) == (21, True)


def test_kernels_are_read_from_a_folder_that_has_become_read_only(tmp_path, monkeypatch):
    monkeypatch.setenv("SMTKIT_CACHE", str(tmp_path / "image"))

    def files_that_write_to(name):
        (tmp_path / name).mkdir(exist_ok=True)
        monkeypatch.setattr(kernel_files, "cache_folder", lambda: tmp_path / name)
        return kernel_files.KernelFiles("any processor")

    files_that_write_to("image").write("one.kernel", b"code")
    assert files_that_write_to("elsewhere").read("one.kernel") == b"code"


CALLED_BOTH_WAYS = """import numpy as np
from smtkit.runtime.kernels import _compile

def allocating_kernel(function):
    return _compile(function, _nrt=True)

@allocating_kernel
def inner(count):
    return np.empty(count, np.int32)

@allocating_kernel
def outer(count):
    return len(inner(count))

print(outer(2), inner(3).dtype)
"""


def test_a_kernel_keeps_its_constants_when_its_caller_was_loaded_first(tmp_path):
    (tmp_path / "both.py").write_text(CALLED_BOTH_WAYS)
    environment = {**os.environ, "SMTKIT_CACHE": str(tmp_path)}
    for _ in range(2):
        assert subprocess.check_output([sys.executable, "-m", "both"], cwd=tmp_path, env=environment) == b"2 int32\n"


PAST_THE_END = """import numpy as np
from smtkit.runtime.kernels import inline, kernel

@inline
def third(values):
    return values[2]

@kernel
def read(values):
    return third(values)

print(read(np.arange(3)[:2]))
"""


def test_bounds_checks_reach_helpers_that_were_cached_without_them(tmp_path):
    (tmp_path / "past.py").write_text(PAST_THE_END)

    def run(checks):
        environment = {**os.environ, "SMTKIT_CACHE": str(tmp_path), "NUMBA_BOUNDSCHECK": checks}
        return subprocess.run([sys.executable, "-m", "past"], cwd=tmp_path, env=environment, capture_output=True)

    assert run("0").stdout == b"2\n"
    assert b"IndexError" in run("1").stderr
