"""The C library's heap, set up for threads that make and drop a few large arrays again and again."""

import ctypes
import sys

# The names and numbers of glibc's mallopt. Both sizes are the highest that it would ever choose by itself.
_SETTINGS = {"M_ARENA_MAX": (-8, 1), "M_MMAP_THRESHOLD": (-3, 32 << 20), "M_TRIM_THRESHOLD": (-1, 64 << 20)}


def share_one_heap() -> None:
    """What one shard frees then serves the next, on any thread, with no page faults.

    By default each thread hoards a heap of its own. This holds for the whole process, so only a command may call it.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _SETTINGS.values():
            mallopt(option, value)


def give_back_free_heap() -> None:
    """Freed blocks that lie between live ones count as our memory until this is called."""
    if sys.platform == "linux" and (malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        malloc_trim(0)
