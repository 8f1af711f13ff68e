import io
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

from smtkit.cli.main import run
from smtkit.runtime.report import log

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Real processes must run this checkout, whatever folder they start in.
os.environ["PYTHONPATH"] = str(ROOT)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def shared():
    """The folder of public corpora and peers' outputs."""
    folder = Path(os.environ.get("SMTKIT_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "reference").is_dir():
        pytest.skip("the public corpora are absent; set SMTKIT_SHARED")
    return folder


@pytest.fixture(scope="session")
def demo():
    """The folder of the demo corpus."""
    return ROOT / "data"


@pytest.fixture(scope="session")
def smtkit(tmp_path_factory):
    """Runs a command in this process: `smtkit("bleu", path, stdin="a b\\n")`."""
    piped = tmp_path_factory.mktemp("stdin") / "text"

    def call(*arguments, stdin=""):
        piped.write_bytes(stdin.encode() if isinstance(stdin, str) else stdin)
        out, err = (
            io.TextIOWrapper(io.BytesIO(), "utf-8", errors, newline="", write_through=True)
            for errors in ("strict", "backslashreplace")
        )
        with ExitStack() as stack:
            stack.enter_context(
                mock.patch.multiple(sys, stdin=stack.enter_context(piped.open()), stdout=out, stderr=err)
            )
            stack.enter_context(mock.patch.multiple(log, handlers=[], propagate=True))
            stack.callback(log.setLevel, log.level)
            code = run([str(argument) for argument in arguments])
        return Outcome(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())

    return call


@pytest.fixture(scope="session")
def program():
    """The start of a command line for a real process."""
    return [sys.executable, "-m", "smtkit"]
