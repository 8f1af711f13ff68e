"""What the user sees of training: one numbered line for each step, which is one or more of the workspace's stages."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import NamedTuple

from smtkit.pipeline.workspace import Workspace
from smtkit.runtime.report import details_hidden, log


class Step(NamedTuple):
    name: str
    make: Callable[[], None]


class Steps:
    def __init__(self, workspace: Workspace, count: int, verbose: bool) -> None:
        self._workspace, self._count, self._verbose = workspace, count, verbose
        self._number = 0

    @contextmanager
    def next(self, name: str) -> Iterator[None]:
        self._number += 1
        place, started, made = f"{self._number}/{self._count}", time.monotonic(), self._workspace.stages_made
        with nullcontext() if self._verbose else details_hidden(f"{place} "):
            yield
        outcome = f"{time.monotonic() - started:.1f} s" if self._workspace.stages_made > made else "up to date"
        log.info("%s %s: %s", place, name, outcome)
