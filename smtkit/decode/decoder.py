"""The phrase-based decoder: load a system once, then translate with it."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from smtkit.decode.config.settings import Config
from smtkit.decode.input.sentence import Sentence
from smtkit.decode.models import Models, model_files
from smtkit.decode.output.results import NBest, Translation
from smtkit.decode.searched_sentence import SearchedSentence
from smtkit.decode.system import System, make_system
from smtkit.decode.workers import RemoteSystem, load_on_worker, remote_system
from smtkit.parallel.machine import resident_memory
from smtkit.parallel.resources import Resources, map_shards
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.binary_cache import release_cache_pages
from smtkit.text.decoding import Block
from smtkit.text.reading import Text, read_blocks, read_lines

Result = TypeVar("Result")

MAX_N_BEST = 100_000
_LINES_PER_SHARD = 16


class Decoder:
    """Threads may share a decoder. With a scheduler in `resources`, the workers must see the system's files."""

    def __init__(self, config: Config, *, resources: Resources | None = None) -> None:
        self._resources = resources or Resources()
        self._system = make_system(config, Models(config, self._resources))

    @property
    def config(self) -> Config:
        return self._system.config

    def with_config(self, config: Config) -> "Decoder":
        """A decoder with other weights or another search. Nothing is loaded again unless the files differ."""
        if model_files(config) != self._system.models.files:
            return Decoder(config, resources=self._resources)
        other = copy.copy(self)
        other._system = make_system(config, self._system.models)
        return other

    def translate(self, line: str | Sentence) -> Translation:
        return _translate(self._system, *(read_lines([line]) if isinstance(line, str) else [line]))

    def translate_batches(self, batches: Iterable[Sequence[Sentence]]) -> Iterator[Translation]:
        """The translation of each sentence, in order. A batch is what has arrived: none waits for the next."""
        jobs = self._resources.jobs
        shards = (batch[rows] for batch in batches for rows in _cuts(len(batch), jobs))
        system = remote_system(self.config) if self._resources.scheduler else self._system
        for results in map_shards(_run_sentences, shards, system, resources=self._resources):
            yield from results

    def n_best(self, line: str, size: int, *, distinct: bool = False) -> NBest:
        """The `size` best derivations, or with `distinct` the best that differ in their words."""
        return _n_best(self._system, *read_lines([line]), size=_checked(size), distinct=distinct)

    def translate_lines(
        self, text: Text, *, n_best: int | None = None, distinct: bool = False
    ) -> Iterator[Translation]:
        """The translation of each line, as soon as it and those before it are ready."""
        size = 0 if n_best is None else _checked(n_best)
        return self._map(partial(_translate, size=size, distinct=distinct), text)

    def n_best_lists(self, text: Text, size: int, *, distinct: bool = False) -> Iterator[NBest]:
        return self._map(partial(_n_best, size=_checked(size), distinct=distinct), text)

    def _map(self, task: Callable[[System, str], Result], text: Text) -> Iterator[Result]:
        shards = _shards(text, self._resources.jobs)
        system = remote_system(self.config) if self._resources.scheduler else self._system
        memory = self._resources.memory
        for results, error in map_shards(_run_shard, shards, system, task, memory, resources=self._resources):
            yield from results
            if error:
                raise error


def _checked(size: int) -> int:
    if not 1 <= size <= MAX_N_BEST:
        raise UsageError(f"an n-best list has 1 to {MAX_N_BEST:,} entries, not {size:,}")
    return size


def _translate(system: System, line: str | Sentence, *, size: int = 0, distinct: bool = False) -> Translation:
    searched = SearchedSentence(system, line, alternatives=size > 1)
    return replace(searched.translation(), n_best=searched.n_best(size, distinct) if size else None)


def _n_best(system: System, line: str, *, size: int, distinct: bool) -> NBest:
    return SearchedSentence(system, line, alternatives=size > 1).n_best(size, distinct)


def _cuts(count: int, jobs: int) -> list[slice]:
    size = min(_LINES_PER_SHARD, math.ceil(count / (4 * jobs)) or 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def _run_sentences(sentences: Sequence[Sentence], system: System | RemoteSystem) -> list[Translation]:
    loaded = load_on_worker(system) if isinstance(system, RemoteSystem) else system
    return [_translate(loaded, sentence) for sentence in sentences]


def _shards(text: Text, jobs: int) -> Iterator[Block]:
    """A few of the lines that have arrived. Lines are translated apart, so the cuts change no result."""
    for block in read_blocks(text):
        lines = block.data.split(b"\n")[:-1]
        size = min(_LINES_PER_SHARD, math.ceil(len(lines) / (4 * jobs)) or 1)
        for first in range(0, len(lines), size):
            yield Block(b"\n".join([*lines[first : first + size], b""]), block.name, block.first_line + first)


def _run_shard(
    block: Block, system: System | RemoteSystem, task: Callable[[System, str], Result], memory: int
) -> tuple[list[Result], DataError | None]:
    """The results up to the first bad line, and the error for that."""
    if isinstance(system, RemoteSystem):
        system = load_on_worker(system)
    results = []
    for index, line in enumerate(block.lines()):
        # The system may map megabytes for each lookup, so a few lines can pull in gigabytes of a large table.
        if resident_memory() > memory // 2:
            release_cache_pages()
        try:
            results.append(task(system, line))
        except DataError as error:
            return results, block.error(index, str(error))
    return results, None
