import os
import subprocess
import sys

import pytest

from smtkit.cli.compiling import helpers, rehearsals
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.first_run import when_compiling_starts

SURVEY = """
import gc, importlib, pathlib, pkgutil
import smtkit
from smtkit.cli.compiling.helpers import REHEARSALS, rehearse
from smtkit.runtime.compiler import Kernel
from smtkit.runtime.fingerprints import Fingerprints

NEED_AN_ENCODER = {"weigh_emission", "_look_around"}
home = pathlib.Path.cwd()
for name in REHEARSALS:
    rehearse(name, home)
for module in pkgutil.walk_packages(smtkit.__path__, "smtkit."):
    if pathlib.Path(module.module_finder.find_spec(module.name).origin).read_bytes().count(b"runtime.kernels"):
        importlib.import_module(module.name)
kernels = [item for item in gc.get_objects() if type(item) is Kernel]
reached = Fingerprints()
reached.of(*(kernel for kernel in kernels if kernel.signatures))
for kernel in kernels:
    if kernel not in reached._definitions and kernel.__name__ not in NEED_AN_ENCODER:
        print("no rehearsal reaches", kernel.__module__, kernel.__name__)
    if len(kernel.signatures) > 1:
        print("called with several sets of types:", kernel.__module__, kernel.__name__, *kernel.signatures)
"""


def test_the_rehearsals_reach_every_kernel_with_one_set_of_types(tmp_path):
    survey = subprocess.run([sys.executable, "-c", SURVEY], cwd=tmp_path, capture_output=True, text=True)
    assert (survey.returncode, survey.stdout) == (0, ""), survey.stdout + survey.stderr


def test_compile_fills_the_cache_and_removes_what_nobody_uses(program, tmp_path):
    kernels = tmp_path / "kernels"
    kernels.mkdir()
    alive, gone, unlisted = "a" * 32, "b" * 32, "c" * 32
    for key, home in ((alive, tmp_path), (gone, tmp_path / "uninstalled")):
        (kernels / f"{key}.list").write_text(f"{home}\0{home}\0f-{key}.kernel\n")
        (kernels / f"f-{key}.kernel").touch()
    users_own = ["attention.cu", "todo.list", "blur.kernel"]
    for name in (f"f-{unlisted}", f"f-{unlisted}.routine.12-34", *users_own):
        (kernels / name).touch()
    (tmp_path / "links").write_text("0-0\n")
    only_one = (
        "from smtkit.cli.compiling.rehearsals import REHEARSALS as all; from smtkit.cli.main import main\n"
        "for name in all.keys() - {'symmetrizing'}: del all[name]\nmain()"
    )
    options = {"env": {**os.environ, "SMTKIT_CACHE": "."}, "cwd": tmp_path, "capture_output": True, "text": True}
    assert "removed 4 unused files" in subprocess.run([sys.executable, "-c", only_one, "compile"], **options).stderr
    assert all((kernels / name).exists() for name in (f"f-{alive}.kernel", *users_own))
    assert not (kernels / f"f-{gone}.kernel").exists()
    later = subprocess.run([*program, "symmetrize", "links", "links"], **options)
    assert later.stdout == "0-0\n" and "compiling" not in later.stderr


def test_a_rehearsal_that_fails_is_one_line():
    with helpers.rehearsing(["unheard of"], 1) as finished, pytest.raises(SmtkitError, match="kernels for unheard of"):
        list(finished)


@pytest.mark.parametrize(("jobs", "memory", "expected"), [(3, 8 << 30, 2), (1, 8 << 30, 0), (8, 512 << 20, 0)])
def test_helpers_start_with_the_compiling_on_spare_cores_and_end_with_the_command(monkeypatch, jobs, memory, expected):
    started, start = [], helpers._start_helper
    monkeypatch.setattr(helpers, "_start_helper", lambda folder: started.append(start(folder)) or started[-1])
    assert all(set(names) <= rehearsals.REHEARSALS.keys() for names in rehearsals.AHEAD_OF.values())
    with helpers.compiling_ahead("train", Resources(jobs=jobs, memory=memory)):
        assert not started
        when_compiling_starts.pop()()
        assert [helper.poll() for helper in started] == [None] * expected
    assert all(helper.poll() is not None for helper in started)
