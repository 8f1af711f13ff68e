"""Progress and warnings. They go through the `smtkit` logger, so a Python caller sees only warnings unless it asks."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("smtkit")


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        erase_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        sys.stderr.write(f"{erase_bar}smtkit: {prefix}{record.getMessage()}\n")
        sys.stderr.flush()


_HANDLER = _StandardError()


def report_to_standard_error(quiet: bool) -> None:
    """Show progress as the commands do."""
    log.addHandler(_HANDLER)
    log.propagate = False
    log.setLevel(logging.ERROR if quiet else logging.INFO)


@contextmanager
def progress(
    stage: str, total: int | None = None, unit: str = "lines", *, announce: bool = True
) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, and one plain line when the stage ends. Yields the function that adds finished units."""
    started = time.monotonic()
    if _HANDLER in log.handlers and log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(desc=stage, total=total, unit=f" {unit}", unit_scale=True, leave=False, delay=0.3) as bar:
            yield bar.update
    else:
        yield lambda _finished: None
    if announce:  # A caller with a line of its own turns this one off.
        log.info("%s: %.1f s", stage, time.monotonic() - started)
