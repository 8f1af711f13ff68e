"""Telling without reading them whether files have changed."""

import os
from collections.abc import Iterable
from typing import NamedTuple


class Stamp(NamedTuple):
    """It leaves out the file's name, so that a folder can be moved."""

    size: int
    nanoseconds: int


def stamp_files(paths: Iterable[str | os.PathLike[str]]) -> tuple[Stamp, ...]:
    """Take stamps before reading the files: a change during the reading then shows next time."""
    return tuple(Stamp(status.st_size, status.st_mtime_ns) for status in map(os.stat, paths))
