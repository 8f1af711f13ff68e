"""Where smtkit keeps what it can rebuild."""

import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """The first writable one of $SMTKIT_CACHE, the user's cache folder and a private temporary folder."""
    if chosen := os.environ.get("SMTKIT_CACHE"):
        candidates = [Path(chosen)]
    else:
        candidates = [Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "smtkit")]
    for folder in candidates:
        if _make_writable(folder):
            return folder
    user = os.getuid() if hasattr(os, "getuid") else 0
    fallback = Path(tempfile.gettempdir(), f"smtkit-cache-{user}")
    # The cache holds machine code, so a folder that somebody else made will not do.
    return fallback if _make_writable(fallback) and fallback.lstat().st_uid == user else None


def _make_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
