"""The phrase-based decoder: load a system once, then translate with it."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias, TypeVar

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
_Shard: TypeAlias = Block | Sequence[Sentence]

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

    def n_best(self, line: str, size: int, *, distinct: bool = False) -> NBest:
        """The `size` best derivations, or with `distinct` the best that differ in their words."""
        return _n_best(self._system, *read_lines([line]), size=_checked(size), distinct=distinct)

    def translate_lines(
        self, text: Text, *, n_best: int | None = None, distinct: bool = False, n_best_phrases: bool = False
    ) -> Iterator[Translation]:
        """The translation of each line, as soon as it and those before it are ready."""
        size = 0 if n_best is None else _checked(n_best)
        task = partial(_translate, size=size, distinct=distinct, with_phrases=n_best_phrases)
        return self._map(task, _line_shards(text, self._resources.jobs))

    def translate_batches(self, batches: Iterable[Sequence[Sentence]]) -> Iterator[Translation]:
        """The translation of each sentence, in order. A batch is what has arrived: none waits for the next."""
        shards = (batch[rows] for batch in batches for rows in _cuts(len(batch), self._resources.jobs))
        return self._map(_translate, shards)

    def n_best_lists(self, text: Text, size: int, *, distinct: bool = False) -> Iterator[NBest]:
        task = partial(_n_best, size=_checked(size), distinct=distinct)
        return self._map(task, _line_shards(text, self._resources.jobs))

    def _map(self, task: Callable[[System, str | Sentence], Result], shards: Iterable[_Shard]) -> Iterator[Result]:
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


def _translate(
    system: System, line: str | Sentence, *, size: int = 0, distinct: bool = False, with_phrases: bool = False
) -> Translation:
    searched = SearchedSentence(system, line, alternatives=size > 1)
    translation = searched.translation()
    return replace(translation, n_best=searched.n_best(size, distinct, with_phrases)) if size else translation


def _n_best(system: System, line: str | Sentence, *, size: int, distinct: bool) -> NBest:
    return SearchedSentence(system, line, alternatives=size > 1).n_best(size, distinct)


def _cuts(count: int, jobs: int) -> list[slice]:
    """A few of the lines that have arrived. Lines are translated apart, so the cuts change no result."""
    size = min(_LINES_PER_SHARD, math.ceil(count / (4 * jobs)) or 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def _line_shards(text: Text, jobs: int) -> Iterator[Block]:
    for block in read_blocks(text):
        lines = block.data.split(b"\n")[:-1]
        for rows in _cuts(len(lines), jobs):
            yield Block(b"\n".join([*lines[rows], b""]), block.name, block.first_line + rows.start)


def _run_shard(
    shard: _Shard, system: System | RemoteSystem, task: Callable[[System, str | Sentence], Result], memory: int
) -> tuple[list[Result], DataError | None]:
    """The results up to the first bad line, and the error for that."""
    if isinstance(system, RemoteSystem):
        system = load_on_worker(system)
    results = []
    lines: Iterable[str | Sentence] = shard.lines() if isinstance(shard, Block) else shard
    for index, line in enumerate(lines):
        # The system may map megabytes for each lookup, so a few lines can pull in gigabytes of a large table.
        if resident_memory() > memory // 2:
            release_cache_pages()
        try:
            results.append(task(system, line))
        except DataError as error:
            return results, shard.error(index, str(error)) if isinstance(shard, Block) else error
    return results, None
