"""The parsed form of a big text file, kept for the next run. The text is the truth: a cache can be deleted."""

import hashlib
import mmap
import os
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.folders import cache_folder
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.reading import CHUNK_BYTES, Text, as_file
from smtkit.text.stamps import stamp_files

# A smaller file is parsed in less time than Python takes to start.
MIN_CACHED_BYTES = 2 << 20

_MAPPINGS: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()


def load_cached(texts: list[Text], layout: str, parse: Callable[[], Archive]) -> Archive:
    """What `parse` makes of `texts`, from `<first text>.cache` if that is whole and up to date.

    `layout` names the arrays' format and every setting that shapes them; a cache of another layout is rebuilt.
    """
    files = [file for text in texts if (file := as_file(text)) and _is_lasting_file(file.path)]
    paths = [Path(file.path) for file in files]
    if len(files) < len(texts) or sum(path.stat().st_size for path in paths) < MIN_CACHED_BYTES:
        return parse()
    layout = f"{layout} {[file.encoding for file in files]}"
    time = _cache_time(paths)
    places = _places(paths[0])
    for place in places:
        if archive := _load_if_current(place, paths, layout, time):
            return archive
    origin = {"layout": layout, "digest": digest_files(paths)}
    release_cache_pages()
    archive = parse()
    for place in places:
        with suppress(SmtkitError, OSError):  # With nowhere to keep it, the next run parses again.
            save_archive(place, Archive({**archive.metadata, "origin": origin}, archive.arrays))
            os.utime(place, ns=(time, time))
            return _map_cache(place, verify=False)
    return archive


def release_cache_pages() -> None:
    """Pages that were read count as our memory until they are given back. They return when they are next needed."""
    if hasattr(mmap, "MADV_DONTNEED"):
        for mapping in list(_MAPPINGS):
            mapping.madvise(mmap.MADV_DONTNEED)


def digest_files(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(b"%d:" % path.stat().st_size)
        with path.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                digest.update(chunk)
    return digest.hexdigest()


def _map_cache(place: Path, *, verify: bool) -> Archive:
    archive = load_archive(place, "a cache", verify=verify)
    owner: Any = next(iter(archive.arrays.values()))
    while not isinstance(owner, mmap.mmap):
        owner = owner.obj if isinstance(owner, memoryview) else owner.base
    _MAPPINGS.add(owner)
    return archive


def _load_if_current(place: Path, paths: list[Path], layout: str, time: int) -> Archive | None:
    """A cache carries its texts' stamps in its own time. If either was touched or copied, the contents decide."""
    try:
        untouched = place.stat().st_mtime_ns == time
        archive = _map_cache(place, verify=not untouched)
    except (SmtkitError, OSError):
        return None
    origin = archive.metadata.get("origin", {})
    if origin.get("layout") != layout or not (untouched or origin.get("digest") == digest_files(paths)):
        return None
    if not untouched:
        with suppress(OSError):
            os.utime(place, ns=(time, time))
    return archive


def _cache_time(paths: list[Path]) -> int:
    """A time in the second before the newest text's, whose fraction digests all their sizes and times."""
    stamps = stamp_files(paths)
    fraction = int.from_bytes(hashlib.sha256(repr(stamps).encode()).digest()[:8], "big") % 10**7 * 100
    return max(max(stamp.nanoseconds for stamp in stamps) // 10**9 - 1, 0) * 10**9 + fraction


def _places(text: Path) -> list[Path]:
    """Beside the text, or in the user's cache folder when the text's own is read-only."""
    places = [text.with_name(f"{text.name}.cache")]
    if folder := cache_folder():
        places.append(folder / f"{text.name}-{hashlib.sha256(os.fsencode(text.resolve())).hexdigest()[:16]}.cache")
    return places


def _is_lasting_file(path: str | os.PathLike[str]) -> bool:
    name = os.fspath(path)
    descriptor = name == "-" or name.startswith(("/dev/fd/", "/dev/stdin", "/proc/"))
    return not descriptor and os.path.isfile(name) and os.access(name, os.R_OK)
