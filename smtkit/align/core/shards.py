"""The corpus as numbers, cut into shards of about equal work. The cuts depend on the text alone."""

import hashlib
import itertools
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smtkit.parallel.reduction import Shards
from smtkit.runtime.arrays import BoolArray, Float64Array, Int64Array, starts_from_lengths
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.report import progress
from smtkit.text.decoding import count_lines
from smtkit.text.vocabulary import Sentences, Vocabulary, join_sentences, slice_sentences

MAX_TOKENS = 2000
MAX_SHARD_CELLS = 1 << 21

_MIN_SHARD_CELLS = 1 << 16
_MIN_SHARDS, _MIN_PART_SHARDS = 8, 4
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # Its fraction, times 2 ** 64.
_PAIRS_PER_READ = 1 << 14


class SentencePairs(NamedTuple):
    """Sentence pairs with no empty side."""

    source: Sentences
    target: Sentences


class Shard(NamedTuple):
    """Consecutive lines, and which of them have a pair: the others have a side that is empty or too long."""

    pairs: SentencePairs
    kept: BoolArray


class EncodedCorpus:
    """Shards stay in memory up to `memory` bytes; the rest wait in `folder`."""

    def __init__(self, texts: Iterable[tuple[bytes, bytes]], folder: Path, memory: int, jobs: int) -> None:
        """From blocks of tokenised source lines and target lines."""
        self.source_vocabulary, self.target_vocabulary = Vocabulary(), Vocabulary()
        self.pair_count = self.cell_count = self.token_count = self.largest_shard = 0
        self.size = self.bytes_held = 0
        self._shards: list[Shard | Path] = []
        self._pair_counts: list[int] = []
        self._folder, self._memory, self._digest = folder, memory, hashlib.sha256()
        vocabularies = self.source_vocabulary, self.target_vocabulary
        with progress("numbering the words") as advance, ThreadPoolExecutor(min(jobs, 2)) as threads:
            for sides in _in_large_blocks(texts):
                lines = SentencePairs(*threads.map(_encode, vocabularies, sides))
                self._add(lines)
                advance(len(lines.source.starts) - 1)

    def __iter__(self) -> Iterator[Shard]:
        return (_read_shard(shard) if isinstance(shard, Path) else shard for shard in self._shards)

    def __len__(self) -> int:
        return len(self._shards)

    def pairs(self) -> Iterator[SentencePairs]:
        return (shard.pairs for shard in self if shard.kept.any())

    def shards(self) -> Shards:
        return Shards(self.pairs, [count for count in self._pair_counts if count])

    def part(self, low: float, high: float) -> Shards:
        """The pairs whose `spread_keys` in their shards are from `low` up to `high`. Each pass picks them anew."""
        if (low, high) == (0, 1):
            return self.shards()

        def chosen(count: int) -> BoolArray:
            keys = spread_keys(np.arange(count))
            return (low <= keys) & (keys < high)

        sizes = [int(chosen(count).sum()) for count in self.shards().sizes]
        joined = max(min(int(1 / (high - low)), -(-len(sizes) // _MIN_PART_SHARDS)), 1)

        def read() -> Iterator[SentencePairs]:
            parts = (select_pairs(pairs, chosen(len(pairs.source.starts) - 1)) for pairs in self.pairs())
            while group := list(itertools.islice(parts, joined)):
                if any(len(part.source.words) for part in group):
                    yield join_pairs(group)

        totals = (sum(sizes[first : first + joined]) for first in range(0, len(sizes), joined))
        return Shards(read, [total for total in totals if total])

    def word_counts(self) -> tuple[Int64Array, Int64Array]:
        source, target = (
            np.zeros(len(self.source_vocabulary), np.int64),
            np.zeros(len(self.target_vocabulary), np.int64),
        )
        for pairs in self.pairs():
            source += np.bincount(pairs.source.words, minlength=len(source))
            target += np.bincount(pairs.target.words, minlength=len(target))
        return source, target

    def digest(self) -> str:
        """Of the numbered sentences, without their vocabularies."""
        return self._digest.hexdigest()

    def _add(self, lines: SentencePairs) -> None:
        cells = cell_counts(lines) * alignable(lines)
        self.cell_count += int(cells.sum())
        # Even a small corpus gets enough shards to keep several cores at work.
        shard_cells = min(max(self.cell_count // _MIN_SHARDS, _MIN_SHARD_CELLS), MAX_SHARD_CELLS)
        for shard in cut_shards(lines, shard_cells):
            arrays = _arrays_of(shard)
            self._pair_counts.append(int(shard.kept.sum()))
            self.pair_count += self._pair_counts[-1]
            self.token_count += len(shard.pairs.source.words) + len(shard.pairs.target.words)
            for array in arrays:
                self._digest.update(array.data)
            size = sum(array.nbytes for array in arrays)
            fits = self.bytes_held + size <= self._memory
            self.size, self.bytes_held = self.size + size, self.bytes_held + size * fits
            self.largest_shard = max(self.largest_shard, int(cell_counts(shard.pairs).sum()))
            self._shards.append(shard if fits else self._spill(shard))

    def _spill(self, shard: Shard) -> Path:
        path = self._folder / f"shard-{len(self._shards)}.npz"
        try:
            np.savez(path, *_arrays_of(shard))
        except OSError as error:
            raise SmtkitError(f"cannot write {path}: {error.strerror or error}; pass another --temp-dir") from None
        return path


def spread_keys(numbers: Int64Array) -> Float64Array:
    """frac(n φ), with φ the golden ratio. Any stretch of numbers fills the unit interval evenly, and has no period."""
    return (numbers.astype(np.uint64) * _GOLDEN_RATIO >> np.uint64(11)) * 2.0**-53


def cut_shards(lines: SentencePairs, cells: int) -> Iterator[Shard]:
    """From sentences of any length."""
    work = starts_from_lengths(cell_counts(lines) * alignable(lines))
    for first, stop in cut_points(work, cells):
        yield make_shard(slice_pairs(lines, first, stop))


def make_shard(lines: SentencePairs) -> Shard:
    kept = alignable(lines)
    return Shard(lines if kept.all() else select_pairs(lines, kept), kept)


def long_pair_warnings(lines: SentencePairs, first_line: int) -> list[str]:
    longer = np.maximum(lengths_of(lines.source), lengths_of(lines.target))
    return [
        f"pair {first_line + line} has a side of {longer[line]:,} tokens and gets no links; "
        f"the limit is {MAX_TOKENS:,}, so split it into sentences"
        for line in np.flatnonzero(longer > MAX_TOKENS).tolist()
    ]


def cut_points(starts: Int64Array, size: int) -> list[tuple[int, int]]:
    """Cut items with these running totals into equal runs of about `size` or less: the first and stop of each."""
    runs = -(-int(starts[-1]) // size)
    cuts = np.searchsorted(starts, np.arange(1, runs) * starts[-1] // max(runs, 1)).tolist()
    return list(itertools.pairwise(sorted({0, *cuts, len(starts) - 1})))


def lengths_of(sentences: Sentences) -> Int64Array:
    return sentences.starts[1:] - sentences.starts[:-1]


def cell_counts(pairs: SentencePairs) -> Int64Array:
    return lengths_of(pairs.source) * lengths_of(pairs.target)


def slice_pairs(pairs: SentencePairs, first: int, stop: int) -> SentencePairs:
    return SentencePairs(*(slice_sentences(side, first, stop) for side in pairs))


def select_pairs(pairs: SentencePairs, chosen: BoolArray) -> SentencePairs:
    return SentencePairs(
        *(
            Sentences(side.words[np.repeat(chosen, lengths_of(side))], starts_from_lengths(lengths_of(side)[chosen]))
            for side in pairs
        )
    )


def join_pairs(parts: list[SentencePairs]) -> SentencePairs:
    return SentencePairs(
        join_sentences([part.source for part in parts]), join_sentences([part.target for part in parts])
    )


def alignable(lines: SentencePairs) -> BoolArray:
    source, target = lengths_of(lines.source), lengths_of(lines.target)
    return (np.minimum(source, target) > 0) & (np.maximum(source, target) <= MAX_TOKENS)


def _in_large_blocks(texts: Iterable[tuple[bytes, bytes]]) -> Iterator[tuple[bytes, ...]]:
    held: list[tuple[bytes, bytes]] = []
    lines = 0
    for sides in texts:
        held.append(sides)
        lines += count_lines(sides[0])
        if lines >= _PAIRS_PER_READ:
            yield tuple(map(b"".join, zip(*held, strict=True)))
            held, lines = [], 0
    if lines:
        yield tuple(map(b"".join, zip(*held, strict=True)))


def _encode(vocabulary: Vocabulary, lines: bytes) -> Sentences:
    return vocabulary.encode(lines, add=True)


def _arrays_of(shard: Shard) -> list[NDArray[Any]]:
    return [*shard.pairs.source, *shard.pairs.target, shard.kept]


def _read_shard(path: Path) -> Shard:
    with np.load(path) as stored:
        arrays = list(stored.values())
    return Shard(SentencePairs(Sentences(*arrays[:2]), Sentences(*arrays[2:4])), arrays[4])
