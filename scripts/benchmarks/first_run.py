"""What compiling costs on a new machine."""

import shlex
import tempfile
from pathlib import Path

from benchmarks.harness import found, print_table, run

_DEMO = shlex.quote(str(Path(__file__).parents[2] / "data"))
_TRAIN = f"train -s {_DEMO}/train.de -t {_DEMO}/train.en --tune-source {_DEMO}/tune.de --tune-target {_DEMO}/tune.en"


def cold_start() -> None:
    """`train` on the demo data with no kernels yet, and `compile`; beside `smtkit-previous` if that is on PATH."""
    rows = [("`train`", *_cold_and_warm(f"smtkit {_TRAIN} -o first"))]
    rows.append(("`train -j 1`", *_cold_and_warm(f"smtkit {_TRAIN} -o first -j 1")))
    rows.append(("`compile`", *_cold_and_warm("smtkit compile")))
    if found("smtkit-previous"):
        rows.append(("`train`, previous release", *_cold_and_warm(f"smtkit-previous {_TRAIN} -o first")))
    print_table("Seconds", ["Command", "First run", "Second run"], rows)


def _cold_and_warm(command: str) -> list[float]:
    with tempfile.TemporaryDirectory(dir=".") as cache:
        return [run(f"rm -rf first; SMTKIT_CACHE={shlex.quote(cache)} {command}").seconds for _ in range(2)]
