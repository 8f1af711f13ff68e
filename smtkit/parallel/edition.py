"""Which smtkit this is. Two installs from git can share a version number, so the source counts too."""

import hashlib
from pathlib import Path

from smtkit import __version__


def _edition() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(hashlib.sha256(path.read_bytes().replace(b"\r", b"")).digest() for path in package.rglob("*.py"))
    return f"{__version__} (source {hashlib.sha256(b''.join(sources)).hexdigest()[:8]})"


EDITION = _edition()
