"""Training a language model: text -> `windows` -> `counts` -> `kneser_ney` -> ARPA, within a memory budget."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from smtkit.lm.estimation import WindowShard, estimate
from smtkit.lm.row_store import InMemory, RowStore, on_disk
from smtkit.lm.windows import FIRST, SHARD_WINDOWS, WindowReader, sort_windows
from smtkit.parallel.database import MIN_DATABASE_MEMORY
from smtkit.parallel.resources import Resources, require_memory
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Int32Array
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log, progress
from smtkit.text.reading import Lines, Text, name_of

MAX_ORDER = 6

# Bytes for Python with Numba and DuckDB, for a word of the vocabulary, and for a window of a shard under way.
_PROGRAM_BYTES = 200 << 20
_WORD_BYTES = 200
_WORKING_BYTES = 150
_PURPOSE = "training this language model"


def train_language_model(
    text: Text, *, order: int = 5, prune: Sequence[int] = (), resources: Resources | None = None
) -> Lines:
    """The lines of an ARPA file, from tokenised text with a sentence on each line.

    `prune` drops the n-grams that occur at most so often: a count for each order from 1, the last one for the rest.
    """
    if not 1 <= order <= MAX_ORDER:
        raise UsageError(f"the order must be from 1 to {MAX_ORDER}, not {order}")
    thresholds = _thresholds(prune, order)
    resources = resources or Resources()
    require_memory(resources, _memory_on_disk(vocabulary=0, commonest=0), _PURPOSE)
    return Lines(_train(text, thresholds, resources), f"the language model of {name_of(text)}")


def _thresholds(prune: Sequence[int], order: int) -> list[int]:
    counts = list(prune) or [0]
    if len(counts) > order:
        raise UsageError(f"--prune has {counted(len(counts), 'count')} but the order is {order}")
    if counts != sorted(counts) or not 0 <= counts[0] <= counts[-1] < 10**18:
        raise UsageError("the counts of --prune must be 0 or more and must not fall, as in 0,0,1")
    return counts + counts[-1:] * (order - len(counts))


def _train(text: Text, thresholds: list[int], resources: Resources) -> Iterator[bytes]:
    order, reader = len(thresholds), WindowReader()
    with ExitStack() as stack:
        with progress(f"reading {name_of(text)}"):
            store, batches = _choose_row_store(reader, text, order, resources, stack)
            windows = store.group(batches, FIRST)
        jobs = max(_jobs_that_fit(reader, order, resources), 1)

        def sort_shard(words: range) -> WindowShard:
            return WindowShard(words, store.keep(sort_windows(windows(words))))

        with progress("sorting n-grams"):
            shards = list(map_on_threads(sort_shard, reader.shards(), jobs=jobs))
        yield from estimate(shards, reader, thresholds, store, jobs)


def _choose_row_store(
    reader: WindowReader, text: Text, order: int, resources: Resources, stack: ExitStack
) -> tuple[RowStore, Iterator[Int32Array]]:
    """Read until the text ends or no longer fits in memory. Returns the place for its windows, and all of them."""
    batches, held = reader.read(text, order), deque[Int32Array]()

    def all_batches() -> Iterator[Int32Array]:
        while held:
            yield held.popleft()
        yield from batches
        if _jobs_that_fit(reader, order, resources) < 1:
            require_memory(resources, _memory_on_disk(len(reader.vocabulary), int(reader.frequencies.max())), _PURPOSE)

    for batch in batches:
        held.append(batch)
        if _jobs_that_fit(reader, order, resources) < 1:
            log.info("the n-grams do not fit in --memory, so they go to temporary files")
            return stack.enter_context(on_disk(resources, _database_memory(resources.memory))), all_batches()
    if not held:
        raise DataError(f"{name_of(text)} is empty; a language model needs at least one line of text")
    return InMemory(), all_batches()


def _jobs_that_fit(reader: WindowReader, order: int, resources: Resources) -> int:
    """How many threads can work with all windows in memory. It only falls as more text is read."""
    # A token has its window, and up to three rows of two fields on their way between orders.
    stored = int(reader.frequencies.sum()) * 4 * (order + 1 + 3 * 2)
    spare = resources.memory - _PROGRAM_BYTES - _WORD_BYTES * len(reader.vocabulary) - stored
    return min(resources.jobs, spare // (2 * _shard_bytes(int(reader.frequencies.max()))))


def _shard_bytes(commonest: int) -> int:
    return _WORKING_BYTES * (SHARD_WINDOWS + commonest)


def _database_memory(budget: int) -> int:
    """A third of what the program leaves. DuckDB overshoots its limit, so it is counted as half."""
    return max((budget - _PROGRAM_BYTES) // 3, MIN_DATABASE_MEMORY)


def _memory_on_disk(vocabulary: int, commonest: int) -> int:
    own = _WORD_BYTES * vocabulary + _shard_bytes(commonest)
    return _PROGRAM_BYTES + own + max(own, MIN_DATABASE_MEMORY * 3 // 2)
