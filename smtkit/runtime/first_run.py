"""What happens beside the compiling itself: a word to the user, and a call for help from the other cores."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from smtkit.runtime.report import notice, progress

_SECONDS_BETWEEN_LINES = 10

# Called once, when this process first has to compile.
when_compiling_starts: list[Callable[[], None]] = []


class _Compilations:
    """They nest, since a kernel's callees are compiled on the way. Numba's lock lets in one thread at a time."""

    def __init__(self) -> None:
        self._finished = 0
        self._last_line: float | None = None
        self._advance: Callable[[int], object] | None = None

    @contextmanager
    def one(self) -> Iterator[None]:
        if self._last_line is None:
            self._say("compiling kernels for this machine; later runs reuse them")
        while when_compiling_starts:
            when_compiling_starts.pop()()
        with ExitStack() as stack:
            if self._advance is None:
                self._advance = stack.enter_context(progress("compiling", unit="kernels", announce=False))
                stack.callback(setattr, self, "_advance", None)
                self._advance(self._finished)
            yield
            self._finished += 1
            self._advance(1)
        if not sys.stderr.isatty() and time.monotonic() - (self._last_line or 0) > _SECONDS_BETWEEN_LINES:
            self._say(f"compiling kernels: {self._finished} done")

    def _say(self, line: str) -> None:
        notice(line)
        self._last_line = time.monotonic()


compiling = _Compilations().one
