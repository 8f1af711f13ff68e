"""Running and timing whole processes, finding peers, and printing tables."""

import gzip
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import click


class Run(NamedTuple):
    seconds: float
    megabytes: float


def run(command: str) -> Run:
    """Run a shell command in the work folder. Memory is the peak of its largest process."""
    os.environ.setdefault("USER", "benchmark")  # GIZA++ crashes without it.
    with open("log", "a") as log:
        print("$", command, file=log, flush=True)
        started = time.perf_counter()
        process = subprocess.Popen(
            ["bash", "-eo", "pipefail", "-c", command], stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        print(f"({seconds:.1f} s)", file=log)
    if status:
        raise click.ClickException(f"failed: {command}\nsee {os.path.abspath('log')}")
    return Run(seconds, usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10)))


def fastest(command: str, repeats: int = 3) -> Run:
    """For commands so short that one run is noisy."""
    return min(run(command) for _ in range(repeats))


def figures(command: str) -> Any:
    """What an smtkit command prints with `--json`."""
    run(f"{command} --json -q | tee figures.json")
    with open("figures.json") as stream:
        return json.load(stream)


def bleu(reference: str, hypothesis: str) -> float:
    return float(figures(f"smtkit bleu {reference} -i {hypothesis} --tokenize none")["score"])


def aer(gold: str, links: str) -> float:
    return float(figures(f"smtkit aer --gold {gold} --first {links}")["aer"])


def count_lines(packed: str) -> int:
    with gzip.open(packed) as text:
        return sum(chunk.count(b"\n") for chunk in iter(lambda: text.read(1 << 20), b""))


def found(*programs: str) -> bool:
    """Whether a peer is on PATH; says so when it is not."""
    missing = [program for program in programs if not shutil.which(program)]
    if missing:
        print(f"Not on PATH, so left out: {', '.join(missing)}\n")
    return not missing


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    print(f"{title}\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def print_race(title: str, quality: str, entries: Sequence[tuple[str, Run, object]]) -> None:
    """Each entry's time is also given as a multiple of the first's, which is smtkit's."""
    ours = entries[0][1].seconds
    rows = [(name, *timing, score, f"{timing.seconds / ours:.1f}") for name, timing, score in entries]
    rows = [(name, seconds, round(megabytes), *rest) for name, seconds, megabytes, *rest in rows]
    print_table(title, ["", "Seconds", "Peak MB", quality, "Time ÷ first row"], rows)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) < 10 else f"{value:,.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
