"""A corpus that is read once to draw the pairs to train on, and can then be gone through again.

Pair n, counted from 0, has a key between 0 and 1, and the sample is the pairs whose key is under size / length. The
length is known only at the end, so each pair is kept as a candidate if its key is under size / n.
"""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from smtkit.align.core.blocks import PAIRS_PER_BLOCK, PairBlock, PairRules, cut_block, line_starts
from smtkit.align.core.shards import spread_keys
from smtkit.align.streaming.spool import Spool
from smtkit.parallel.resources import Resources, map_shards
from smtkit.runtime.arrays import BoolArray, Int64Array
from smtkit.runtime.errors import DataError
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus, corpus_shards, corpus_texts
from smtkit.text.decoding import count_lines
from smtkit.text.reading import as_file, can_be_read_again
from smtkit.text.stamps import stamp_files

DEFAULT_SAMPLE = 2_000_000


class SampledCorpus:
    """A `size` of 0 takes every pair. The `first` pairs are in the sample whatever their keys."""

    def __init__(self, corpus: Corpus, size: int, folder: Path, *, first: int = 0) -> None:
        self.length = 0
        self._corpus, self._size, self._first, self._folder = corpus, size, first, folder
        self._files = _files_behind(corpus)
        self._stamp = stamp_files(self._files)
        self._copy: Spool[PairBlock] = Spool(folder / "corpus")
        self._candidates: Spool[tuple[Int64Array, PairBlock]] = Spool(folder / "candidates")
        self._opening_blocks = 0  # Those that start within `size` pairs. All their pairs are candidates.
        with progress("reading the corpus") as advance:
            for block in _read(corpus):
                count = count_lines(block.source.lines)
                self._add(block, np.arange(self.length, self.length + count))
                self.length += count
                advance(count)

    @property
    def is_sampled(self) -> bool:
        return 0 < self._size < self.length

    def tokenized_sample(self, rules: PairRules, resources: Resources) -> Iterator[tuple[bytes, bytes]]:
        """Source and target lines, once. If they are the whole corpus, `blocks` then has their tokens too."""
        blocks: Iterable[PairBlock] = self._sample() if self.is_sampled else self._copy
        if rules is not None:
            blocks = map_shards(cut_block, blocks, rules, resources=resources)
        cut: Spool[PairBlock] = Spool(self._folder / "tokens")
        for block in blocks:
            if rules is not None and not self.is_sampled:
                cut.append(block)
            yield block.source.tokenized(), block.target.tokenized()
        self._candidates.clear()
        if len(cut) or (self.is_sampled and self._files):
            self._copy.clear()
            self._copy = cut

    def blocks(self) -> Iterator[PairBlock]:
        """The whole corpus, always cut at the same lines."""
        if not (self.is_sampled and self._files):
            yield from self._copy
            return
        self._refuse_change()
        yield from _read(self._corpus)
        self._refuse_change()

    def _add(self, block: PairBlock, numbers: Int64Array) -> None:
        is_opening = not self._size or self.length < self._size
        self._opening_blocks += is_opening
        if is_opening or not self._files:
            self._copy.append(block)
        if not is_opening:
            chosen = self._chosen(numbers, self.length)
            self._candidates.append((numbers[chosen], _select(block, chosen)))

    def _sample(self) -> Iterator[PairBlock]:
        opening = (
            (block.first_line - 1 + np.arange(count_lines(block.source.lines)), block)
            for block in itertools.islice(self._copy, self._opening_blocks)
        )
        for numbers, block in itertools.chain(opening, self._candidates):
            yield _select(block, self._chosen(numbers, self.length))

    def _chosen(self, numbers: Int64Array, length: int) -> BoolArray:
        chosen: BoolArray = (spread_keys(numbers) < self._size / length) | (numbers < self._first)
        return chosen

    def _refuse_change(self) -> None:
        if stamp_files(self._files) != self._stamp:
            raise DataError(f"{self._corpus.name} changed while being aligned; run the command again")


def _read(corpus: Corpus) -> Iterator[PairBlock]:
    for source, target in corpus_shards(corpus, PAIRS_PER_BLOCK):
        yield PairBlock.of(source.data, target.data, source.first_line)


def _files_behind(corpus: Corpus) -> list[Path]:
    """Empty unless all its texts are ordinary files. Anything else can be read only once, and has to be copied."""
    files = [as_file(text) for text in corpus_texts(corpus)]
    paths = [Path(file.path) for file in files if file and can_be_read_again(str(file.path))]
    return paths if len(paths) == len(files) else []


def _select(block: PairBlock, chosen: BoolArray) -> PairBlock:
    sides = []
    for lines in (block.source.lines, block.target.lines):
        starts = line_starts(lines)
        spans = zip(starts[:-1][chosen].tolist(), starts[1:][chosen].tolist(), strict=True)
        sides.append(b"".join([lines[start:end] for start, end in spans]))
    return PairBlock.of(sides[0], sides[1], block.first_line)
