"""The same ordered map on a Dask cluster. Dask waits for ever by design, so each wait here also watches the cluster."""

import asyncio
import logging
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from smtkit.parallel.edition import EDITION
from smtkit.parallel.threads import results_in_order
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.extras import how_to_install
from smtkit.runtime.report import log

Result = TypeVar("Result")

_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 60
_NO_WORKER_SECONDS = 30
_WATCH_SECONDS = 1.0
_SILENCE = (OSError, asyncio.TimeoutError)  # Before Python 3.11, asyncio has a TimeoutError of its own.
# Asked for through the standard library, which a machine without smtkit has too.
_EDITION_NAME = "smtkit.parallel.edition:EDITION"

_clusters: dict[str, "Cluster"] = {}


def map_on_cluster(
    function: Callable[..., Result], shards: Iterable[Any], *shared: Any, address: str
) -> Iterator[Result]:
    """Yield `function(shard, *shared)` for each shard, in order. A lost worker's shards run again elsewhere."""
    cluster = connect(address)
    common = cluster.share(shared)

    def submit(shard: Any) -> _Task:
        return _Task(cluster, cluster.submit(_run_shard, function, Opaque(shard), common))

    yield from results_in_order(submit, shards, 2 * cluster.threads() + 2)


def connect(address: str) -> "Cluster":
    """A cluster with a worker. The connection is kept for the next call."""
    if address not in _clusters or _clusters[address].client.status != "running":
        _clusters[address] = Cluster(address)
    _clusters[address].threads()
    return _clusters[address]


class Opaque:
    """Keeps Dask from walking through a value in search of tasks, which turns named tuples into plain ones."""

    def __init__(self, value: Any) -> None:
        self.value = value


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise SmtkitError(f"--scheduler needs Dask; {how_to_install('cluster')}") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self.client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (*_SILENCE, ValueError):
            raise SmtkitError(f"no Dask scheduler answers at {address}; start one with 'dask scheduler'") from None
        self._address = address
        self._checked_workers: set[str] = set()

    def close(self) -> None:
        self.client.close()

    def submit(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """A Dask future. Futures among the arguments arrive as their results, and `options` go to Dask."""
        key = f"{getattr(function, '__name__', 'task').strip('_')}-{uuid.uuid4().hex}"
        with self._explaining_failures():
            return self.client.submit(_run_if_same_edition, EDITION, function, *arguments, **{"key": key, **options})

    def share(self, value: Any) -> Any:
        """A future of `Opaque(value)`. Unlike scattered data, it can be made again when its only holder dies."""
        return self.submit(_shared, Opaque(value))

    def result(self, future: Any) -> Any:
        # Fetching a finished result waits too, if its holder dies just then. So the whole wait has its own thread.
        outcome: Future[Any] = Future()
        threading.Thread(target=_fetch, args=(future, outcome), daemon=True).start()
        try:
            while not wait([outcome], _WATCH_SECONDS).done:
                self.threads(unless=outcome.done)
        except SmtkitError:
            future.release()
            raise
        with self._explaining_failures():
            return outcome.result()

    def threads(self, unless: Callable[[], bool] = lambda: False) -> int:
        """Of the workers that take tasks. If there are none, this waits a while for one."""
        deadline, announced = time.monotonic() + _NO_WORKER_SECONDS, False
        while True:
            workers = self._workers()
            threads = sum(int(worker["nthreads"]) for worker in workers.values() if worker.get("status") != "paused")
            if threads or unless():
                return threads
            if time.monotonic() > deadline:
                if workers:
                    raise SmtkitError("every worker has paused for lack of memory; raise their --memory-limit")
                raise SmtkitError(f"the cluster has no workers; start some with 'dask worker {self._address}'")
            if not announced:
                log.info("waiting up to %d s for a worker", _NO_WORKER_SECONDS)
                announced = True
            time.sleep(_WATCH_SECONDS / 4)

    def _workers(self) -> dict[str, Any]:
        """What the scheduler knows of each. One that has joined with another smtkit is refused."""
        if self.client.status != "running":
            raise self._lost_scheduler()
        try:
            workers = self.client.sync(self.client.scheduler.identity, callback_timeout=_ANSWER_SECONDS)["workers"]
        except (*_SILENCE, CancelledError, AttributeError, RuntimeError):  # The last two come from a closing client.
            raise self._lost_scheduler() from None
        if new := sorted(workers.keys() - self._checked_workers):
            with suppress(*_SILENCE, KeyError):  # A worker that is just dying is the scheduler's business.
                self._check_editions(new)
        return dict(workers)

    def _check_editions(self, workers: list[str]) -> None:
        options = {"workers": workers, "on_error": "return", "callback_timeout": _ANSWER_SECONDS}
        for worker, answer in self.client.run(pkgutil.resolve_name, _EDITION_NAME, **options).items():
            if not isinstance(answer, OSError):
                _require_edition(f"the worker at {worker}", answer, EDITION)
                self._checked_workers.add(worker)

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except SmtkitError:
            raise
        except Exception as error:
            self._workers()
            if isinstance(error, KilledWorker):
                raise SmtkitError("a task killed each worker that tried it; raise their --memory-limit") from None
            if isinstance(error, (CancelledError, CommClosedError)):
                cause = str(error).partition("\n")[0] or "a task was cancelled"
                raise SmtkitError(f"the cluster at {self._address} failed: {cause}") from None
            self._check_scheduler()
            raise

    def _check_scheduler(self) -> None:
        """It unpickles the tasks that it hands on, for which nearly any smtkit will do."""
        try:
            answer = self.client.run_on_scheduler(pkgutil.resolve_name, _EDITION_NAME, callback_timeout=_ANSWER_SECONDS)
        except _SILENCE:
            raise self._lost_scheduler() from None
        except (ImportError, AttributeError) as error:
            answer = error
        _require_edition(f"the scheduler at {self._address}", answer, EDITION)

    def _lost_scheduler(self) -> SmtkitError:
        return SmtkitError(f"the Dask scheduler at {self._address} no longer answers")


class _Task(NamedTuple):
    cluster: Cluster
    future: Any

    def result(self) -> Any:
        return self.cluster.result(self.future)


def _fetch(future: Any, outcome: "Future[Any]") -> None:
    try:
        outcome.set_result(future.result())
    except BaseException as error:
        outcome.set_exception(error if isinstance(error, Exception) else CancelledError())


def _require_edition(holder: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"smtkit {found}" if isinstance(found, str) else "no smtkit or an older one"
        raise SmtkitError(f"{holder} has {has}, but this is smtkit {wanted}; install the same there and restart it")


def _run_if_same_edition(edition: str, function: Callable[..., Result], *arguments: Any) -> Result:
    """A worker may join and finish a task before it is checked from outside."""
    _require_edition("a worker", EDITION, edition)
    return function(*arguments)


def _shared(value: Opaque) -> Opaque:
    return value


def _run_shard(function: Callable[..., Result], shard: Opaque, shared: Opaque) -> Result:
    return function(shard.value, *shared.value)
