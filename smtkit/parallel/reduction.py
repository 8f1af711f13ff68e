"""Summing the results of shards where they are made: on this machine's threads, or on a cluster's workers.

Results are merged in a tree whose shape depends on the number of shards alone, so sums are rounded alike everywhere.
On a cluster, shards and sums stay with the workers from one sum to the next, and only what is fetched comes back.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads

if TYPE_CHECKING:
    from smtkit.parallel.cluster import Opaque

Kept: TypeAlias = Any
"""A value at a site. Only that site's methods can use it, and they take ordinary values in its place too."""

_BRANCHES = 16


class Shards:
    """`read` gives the same shards each time. `sizes` has a number for each, in which progress is counted."""

    def __init__(self, read: Callable[[], Iterable[Any]], sizes: list[int]) -> None:
        self.read, self.sizes = read, sizes
        self.on_cluster: list[Kept] = []


class Site:
    """This machine. For the cluster's sake, all functions are module-level ones that change none of their arguments."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def keep(self, value: Any) -> Kept:
        return value

    def apply(self, function: Callable[..., Any], *arguments: Kept) -> Kept:
        return function(*arguments)

    def fetch(self, kept: Kept) -> Any:
        return kept

    def reduce(
        self,
        function: Callable[..., Any],
        merge: Callable[..., Any],
        shards: Shards,
        *shared: Kept,
        advance: Callable[[int], object] = lambda _size: None,
    ) -> Kept:
        """The merged `function(shard, *shared)` of all shards.

        `merge(parts, *shared)` gets an iterator of such results or of its own, perhaps of none.
        """
        parts, count = self._results(function, shards, shared, advance), len(shards.sizes)
        while count > _BRANCHES:
            count = -(-count // _BRANCHES)
            parts = self._merged_groups(merge, parts, count, shared)
        return self._merge(merge, parts, shared)

    def _merged_groups(
        self, merge: Callable[..., Any], parts: Iterator[Kept], groups: int, shared: tuple[Kept, ...]
    ) -> Iterator[Kept]:
        for _ in range(groups):
            yield self._merge(merge, itertools.islice(parts, _BRANCHES), shared)

    def _results(
        self, function: Callable[..., Any], shards: Shards, shared: tuple[Kept, ...], advance: Callable[[int], object]
    ) -> Iterator[Kept]:
        sizes = iter(shards.sizes)
        for result in map_on_threads(function, shards.read(), *shared, jobs=self._jobs):
            advance(next(sizes))
            yield result

    def _merge(self, merge: Callable[..., Any], parts: Iterator[Kept], shared: tuple[Kept, ...]) -> Kept:
        return merge(parts, *shared)


class _ClusterSite(Site):
    """What is kept is a Dask future. The scheduler remembers how each was made, so a lost one is made again."""

    def __init__(self, address: str) -> None:
        from smtkit.parallel.cluster import connect

        self._cluster = connect(address)

    def keep(self, value: Any) -> Kept:
        return self._cluster.share(value)

    def apply(self, function: Callable[..., Any], *arguments: Kept) -> Kept:
        from distributed import Future

        from smtkit.parallel.cluster import Opaque

        wrapped = (argument if isinstance(argument, Future) else Opaque(argument) for argument in arguments)
        return self._cluster.submit(_apply, function, *wrapped)

    def fetch(self, kept: Kept) -> Any:
        return self._cluster.result(kept).value

    def _results(
        self, function: Callable[..., Any], shards: Shards, shared: tuple[Kept, ...], advance: Callable[[int], object]
    ) -> Iterator[Kept]:
        """Only a few run ahead, so that the workers hold few results that are not merged yet."""
        kept = shards.on_cluster or map(self.keep, shards.read())
        window, placed = 2 * self._cluster.threads() + 2, []
        under_way: deque[tuple[Kept, Kept]] = deque()
        for shard, size in zip(kept, shards.sizes, strict=True):
            placed.append(shard)
            result = self.apply(function, shard, *shared)
            under_way.append((result, self.apply(_after, result, size)))
            while under_way and (len(under_way) >= window or len(placed) == len(shards.sizes)):
                shards.on_cluster = placed if len(placed) == len(shards.sizes) else []
                result, finished = under_way.popleft()
                advance(self.fetch(finished))
                yield result

    def _merge(self, merge: Callable[..., Any], parts: Iterator[Kept], shared: tuple[Kept, ...]) -> Kept:
        return self.apply(_merge_arguments, merge, len(shared), *shared, *parts)


def levels_of_tree(shard_count: int) -> int:
    """On one machine, as many merges as this are under way at once."""
    return 1 if shard_count <= _BRANCHES else 1 + levels_of_tree(-(-shard_count // _BRANCHES))


def site_of(resources: Resources) -> Site:
    return Site(resources.jobs) if resources.scheduler is None else _ClusterSite(resources.scheduler)


def _apply(function: Callable[..., Any], *arguments: "Opaque") -> "Opaque":
    from smtkit.parallel.cluster import Opaque

    return Opaque(function(*(argument.value for argument in arguments)))


def _after(_result: Any, size: int) -> int:
    """A small task to wait for in place of a large one, whose result would have to travel."""
    return size


def _merge_arguments(merge: Callable[..., Any], shared_count: int, *arguments: Any) -> Any:
    return merge(iter(arguments[shared_count:]), *arguments[:shared_count])
