"""An ordered, lazy map. Kernels release the interpreter's lock, so threads use every core."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)


class Pending(Protocol[Result_co]):
    def result(self) -> Result_co: ...


def map_on_threads(function: Callable[..., Result], shards: Iterable[Any], *shared: Any, jobs: int) -> Iterator[Result]:
    """Yield `function(shard, *shared)` for each shard, in order, with at most `2 * jobs` of them under way."""
    if jobs == 1:
        for shard in shards:
            yield function(shard, *shared)
        return
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from results_in_order(lambda shard: pool.submit(function, shard, *shared), shards, 2 * jobs)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def results_in_order(submit: Callable[[Any], Pending[Result]], shards: Iterable[Any], window: int) -> Iterator[Result]:
    """Submit shards from a thread of their own, so that a result never waits for the next line of a pipe."""
    pending: queue.SimpleQueue[Pending[Result] | None] = queue.SimpleQueue()
    room = threading.Semaphore(window - 1)
    abandoned = threading.Event()

    def feed() -> None:
        try:
            for shard in shards:
                pending.put(submit(shard))
                room.acquire()
                if abandoned.is_set():
                    break
        except BaseException as error:
            failure: Future[Result] = Future()
            failure.set_exception(error)
            pending.put(failure)
        pending.put(None)

    threading.Thread(target=feed, daemon=True).start()
    try:
        while (task := pending.get()) is not None:
            yield task.result()
            room.release()
    finally:
        abandoned.set()
        room.release()
