"""The same ordered map on a Dask cluster."""

import logging
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

from smtkit.parallel.threads import results_in_order
from smtkit.runtime.errors import SmtkitError

Result = TypeVar("Result")

_CONNECT_SECONDS = 5
_FIRST_WORKER_SECONDS = 30


def map_on_cluster(
    function: Callable[..., Result], shards: Iterable[Any], *shared: Any, address: str
) -> Iterator[Result]:
    """Yield `function(shard, *shared)` for each shard, in order. A lost worker's shards run again elsewhere."""
    client = connect(address)
    # Unlike scattered data, a task's result can be made again when its only holder dies. Workers fetch it once.
    common = client.submit(_unwrap, _Opaque(shared), key=f"shared-{uuid.uuid4().hex}")
    threads = sum(client.nthreads().values())
    try:
        yield from results_in_order(
            lambda shard: client.submit(_run, function, _Opaque(shard), common, pure=False), shards, 2 * threads + 2
        )
    except _cluster_failures() as error:
        raise SmtkitError(f"the cluster at {address} failed: {str(error).splitlines()[0]}") from None


@cache
def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise SmtkitError("--scheduler needs Dask; install smtkit with its 'cluster' extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SmtkitError(f"no Dask scheduler answers at {address}; start one with 'dask scheduler'") from None
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise SmtkitError(f"the cluster has no workers; start some with 'dask worker {address}'") from None
    return client


class _Opaque:
    """Keeps Dask from walking through a value in search of tasks, which turns named tuples into plain ones."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(wrapped: _Opaque) -> _Opaque:
    return wrapped


def _run(function: Callable[..., Result], shard: _Opaque, shared: _Opaque) -> Result:
    return function(shard.value, *shared.value)


def _cluster_failures() -> tuple[type[BaseException], ...]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    return KilledWorker, CancelledError, CommClosedError
