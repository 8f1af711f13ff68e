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
    for folder in preferred_cache_folders():
        if _make_writable(folder):
            return folder
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):  # There may be no temporary folder either.
        fallback = Path(tempfile.gettempdir(), f"smtkit-cache-{user}")
        # The cache holds machine code, so a folder that somebody else made will not do.
        if _make_writable(fallback) and fallback.lstat().st_uid == user:
            return fallback
    return None


def preferred_cache_folders() -> list[Path]:
    """$SMTKIT_CACHE and the user's own, whether or not they can be written."""
    folders = [Path(chosen).absolute()] if (chosen := os.environ.get("SMTKIT_CACHE")) else []
    with suppress(RuntimeError):  # A container's user may have no home.
        folders.append(platformdirs.user_cache_path("smtkit", appauthor=False))
    return [folder for folder in folders if folder.is_absolute()]


def _make_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
