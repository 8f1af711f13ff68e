"""What a heavy stage may use. None of it changes a result."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from smtkit.parallel.machine import available_cores, available_memory, format_size
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.errors import SmtkitError, UsageError

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Resources:
    """Threads, bytes of memory, a folder for what does not fit, and the address of a Dask scheduler."""

    jobs: int = field(default_factory=available_cores)
    memory: int = field(default_factory=lambda: available_memory() // 2)
    temp_dir: str | os.PathLike[str] | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise UsageError(f"the number of jobs must be 1 or more, not {self.jobs}")


def map_shards(
    function: Callable[..., Result], shards: Iterable[Any], *shared: Any, resources: Resources
) -> Iterator[Result]:
    """Yield `function(shard, *shared)` for each shard, in order, on the cluster if there is one.

    For the cluster's sake `function` is a module-level function that changes none of its arguments, and these can
    be pickled. `shared` goes to each worker once. Work that must stay here calls `map_on_threads` itself.
    """
    if resources.scheduler is None:
        return map_on_threads(function, shards, *shared, jobs=resources.jobs)
    from smtkit.parallel.cluster import map_on_cluster

    return map_on_cluster(function, shards, *shared, address=resources.scheduler)


def require_memory(resources: Resources, needed: int, purpose: str) -> None:
    """Refuse a budget that cannot work."""
    if resources.memory < needed:
        raise SmtkitError(
            f"{purpose} needs {format_size(needed)} of memory but may use {format_size(resources.memory)}; "
            f"pass --memory {format_size(needed)} or more"
        )


@contextmanager
def scratch_folder(resources: Resources) -> Iterator[Path]:
    """A new folder under `temp_dir` that is removed afterwards."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="smtkit-", dir=resources.temp_dir)
    except OSError as error:
        parent = resources.temp_dir or tempfile.gettempdir()
        raise SmtkitError(f"cannot keep temporary files in {parent}: {error.strerror}; pass --temp-dir") from None
    with folder as path:
        yield Path(path)
