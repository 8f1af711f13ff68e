"""Where smtkit keeps what it can rebuild."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path | None:
    """The first writable one of $SMTKIT_CACHE, the user's cache folder and a private temporary folder."""
    if (chosen := os.environ.get("SMTKIT_CACHE")) and _make_writable(Path(chosen)):
        return Path(chosen).absolute()
    with suppress(RuntimeError):  # A container's user may have no home.
        own = platformdirs.user_cache_path("smtkit", appauthor=False)
        if own.is_absolute() and _make_writable(own):
            return own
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
