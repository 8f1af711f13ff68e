"""The cores and memory that this process may use, inside a container too."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path

from smtkit.runtime.errors import UsageError

_UNITS = {"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}
_MEMORY_WHEN_UNKNOWN = 8 << 30


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def available_memory() -> int:
    limits = []
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, IndexError):
        limits.append(int(re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0]) << 10)
    for limit_file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(limit_file).read_text()))
    return min(limits, default=_MEMORY_WHEN_UNKNOWN)


def resident_memory() -> int:
    """The bytes that this process holds now, or 0 where the system does not say."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def parse_size(text: str) -> int:
    """Bytes from `500M`, `4G` or `1.5GB`; the units are powers of 1,024."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", text.strip().upper())
    if not match:
        raise UsageError(f"{text!r} is not a size; write it as 500M or 4G")
    return int(float(match[1]) * _UNITS[match[2]])


def format_size(size: int) -> str:
    """What `parse_size` reads, rounded up."""
    if size >= _UNITS["G"]:
        return f"{math.ceil(10 * size / _UNITS['G']) / 10:g}G"
    return f"{math.ceil(size / _UNITS['M'])}M" if size >= _UNITS["M"] else f"{size}B"
