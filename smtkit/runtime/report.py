"""Progress and warnings. They go through the `smtkit` logger, so a Python caller sees only warnings unless it asks."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("smtkit")

_BAR = "{l_bar}{bar}| {n:,.0f}/{total:,.0f} {unit} [{elapsed}<{remaining}]"
_COUNTER = "{desc}: {n:,.0f} {unit} [{elapsed}]"


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        erase_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        sys.stderr.write(f"{erase_bar}smtkit: {prefix}{record.getMessage()}\n")
        sys.stderr.flush()


class _Details(logging.Filter):
    """Hides details while any block asks for that. Threads share it, since a stage's workers report too."""

    def __init__(self) -> None:
        super().__init__()
        self.bar_prefixes: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        return not self.bar_prefixes or record.levelno > logging.INFO or hasattr(record, "is_notice")


_HANDLER, _DETAILS = _StandardError(), _Details()
log.addFilter(_DETAILS)


def report_to_standard_error(quiet: bool) -> None:
    """Show progress as the commands do."""
    log.addHandler(_HANDLER)
    log.propagate = False
    log.setLevel(logging.ERROR if quiet else logging.INFO)


def notice(message: str) -> None:
    """A line of progress that is never a detail."""
    log.info("%s", message, extra={"is_notice": True})


@contextmanager
def details_hidden(bar_prefix: str = "") -> Iterator[None]:
    """Inside the block only bars, notices and warnings show."""
    _DETAILS.bar_prefixes.append(bar_prefix)
    try:
        yield
    finally:
        _DETAILS.bar_prefixes.remove(bar_prefix)


@contextmanager
def progress(
    stage: str, total: int | None = None, unit: str = "lines", *, announce: bool = True
) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, and one plain line when the stage ends. Yields the function that adds finished units."""
    started = time.monotonic()
    if _HANDLER in log.handlers and log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from tqdm import tqdm

        title, layout = "".join([*_DETAILS.bar_prefixes, stage]), _BAR if total else _COUNTER
        with tqdm(desc=title, total=total, unit=unit, bar_format=layout, leave=False, delay=0.3) as bar:
            yield bar.update
    else:
        yield lambda _finished: None
    if announce:  # A caller with a line of its own turns this one off.
        log.info("%s: %.1f s", stage, time.monotonic() - started)
