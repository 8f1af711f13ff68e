"""The cores and memory that this process may use, inside a container or a Slurm or systemd job too."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path

import psutil

from smtkit.runtime.errors import UsageError

_UNITS = {"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        process = psutil.Process()
        cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1
    for group in _control_groups("cpu"):
        allowance = _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if allowance and allowance[0] > 0:
            cores = min(cores, math.ceil(allowance[0] / allowance[1]))
    return cores


def available_memory() -> int:
    limits = [psutil.virtual_memory().available]
    for group in _control_groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group, name)
    return int(min(limits))


def resident_memory() -> int:
    """The bytes that this process holds now."""
    return int(psutil.Process().memory_info().rss)


def _control_groups(controller: str) -> set[Path]:
    """Linux's folders of limits for this process, which psutil does not read: its own groups and all above them."""
    groups = {_CONTROL_GROUPS, _CONTROL_GROUPS / controller}
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # Version 2 has one tree for all of them.
                root, own = _CONTROL_GROUPS / (controllers and controller), Path(name.lstrip("/"))
                groups |= {root / group for group in (own, *own.parents)}
    return groups


def _numbers(group: Path, *names: str) -> list[int]:
    """Nothing where a file is absent or says "max"."""
    try:
        return [int(word) for name in names for word in (group / name).read_text().split()]
    except (OSError, ValueError):
        return []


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
