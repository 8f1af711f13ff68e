"""Processes that run rehearsals. Numba compiles one function at a time in a process, so threads would not help."""

import gc
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

from smtkit.cli.compiling.rehearsals import AHEAD_OF, REHEARSALS, arguments_of, write_toy_files
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.first_run import when_compiling_starts

_MEMORY_PER_PROCESS = 512 << 20


@contextmanager
def compiling_ahead(command: str, resources: Resources) -> Iterator[None]:
    """If the command turns out to need compiling, its spare cores work on the stages that it has yet to reach."""
    with ExitStack() as stack:

        def start() -> None:
            from smtkit.runtime.kernel_cache import kernel_files

            if kernel_files().can_be_written() and (spare := processes_within(resources) - 1):
                with suppress(OSError):  # The command compiles whatever they leave.
                    stack.enter_context(rehearsing(AHEAD_OF[command], spare))

        if command in AHEAD_OF:
            when_compiling_starts.append(start)
            stack.callback(when_compiling_starts.clear)
        yield


def processes_within(resources: Resources) -> int:
    return max(1, min(resources.jobs, resources.memory // _MEMORY_PER_PROCESS))


@contextmanager
def rehearsing(names: Sequence[str], processes: int) -> Iterator[Iterator[str]]:
    """Start on the rehearsals, in order. Yields their names as they end. Leaving the block stops the work."""
    waiting = iter(list(names))
    ended: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="smtkit-", ignore_cleanup_errors=True))
        for _ in range(min(processes, len(names))):
            helper = _start_helper(folder)
            feeder = threading.Thread(target=_feed, args=(helper, waiting, ended), daemon=True)
            feeder.start()
            stack.callback(_stop_helper, helper, feeder)
        yield (_succeeded(*ended.get()) for _ in names)


def _start_helper(folder: str) -> "subprocess.Popen[str]":
    paths = [os.path.abspath(path) for path in sys.path]
    script = f"import sys; sys.path[:] = {paths!a}; from {__name__} import serve; serve()"
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8:replace"}
    if chosen := environment.get("SMTKIT_CACHE"):
        environment["SMTKIT_CACHE"] = os.path.abspath(chosen)
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=folder,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="utf-8",
    )


def _stop_helper(helper: "subprocess.Popen[str]", feeder: threading.Thread) -> None:
    with suppress(OSError), helper:
        helper.kill()
        feeder.join()


def _feed(helper: "subprocess.Popen[str]", waiting: Iterator[str], ended: "queue.SimpleQueue[tuple[str, str]]") -> None:
    assert helper.stdin and helper.stdout
    for name in waiting:
        answer = ""
        with suppress(OSError):
            print(name, file=helper.stdin, flush=True)
            answer = helper.stdout.readline()
        ended.put((name, answer.strip() if answer else "its process was stopped"))


def _succeeded(name: str, complaint: str) -> str:
    if complaint:
        raise SmtkitError(f"cannot compile the kernels for {name}: {complaint}")
    return name


def serve() -> None:
    """A helper's life: for each name that comes in, a line goes out, which is empty or says what went wrong."""
    gc.set_threshold(100_000)
    home = Path.cwd()
    for name in sys.stdin:
        try:
            rehearse(name.strip(), home)
            print(flush=True)
        except Exception as error:
            print(" ".join(str(error).split())[:300] or type(error).__name__, flush=True)


def rehearse(name: str, parent: Path) -> None:
    """It changes the working folder."""
    (parent / name).mkdir()
    os.chdir(parent / name)
    write_toy_files(parent / name)
    for line in REHEARSALS[name]:
        command_name, *arguments = arguments_of(line)
        command = import_module(f"smtkit.cli.{command_name.replace('-', '_')}").command
        if any("--jobs" in parameter.opts for parameter in command.params):
            arguments += ["--jobs", "1"]
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
            command.main(arguments, command_name, standalone_mode=False)
