"""How the phrase stages divide `--memory` between their threads and the data that they hold."""

from dataclasses import replace

from smtkit.parallel.resources import Resources, require_memory

_INTERPRETER = 256 << 20
# For the shards under way, and what their freed arrays leave behind.
_PER_JOB = 64 << 20


def within_budget(resources: Resources, data_bytes: int, purpose: str) -> Resources:
    """Refuse a budget with no room for the data, and use no more threads than half of the rest allows."""
    require_memory(resources, _INTERPRETER + _PER_JOB + data_bytes, purpose)
    spare = resources.memory - _INTERPRETER - _PER_JOB - data_bytes
    return replace(resources, jobs=min(resources.jobs, 1 + spare // 2 // _PER_JOB))


def memory_for_data(resources: Resources) -> int:
    return resources.memory - _INTERPRETER - resources.jobs * _PER_JOB
