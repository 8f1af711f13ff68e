"""From the text of a phrase table, in any order, to the flat arrays that `phrase_table.py` describes."""

import hashlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.field_values import SCORES, field_links, log_scores
from smtkit.phrases.core.fields import SOURCE, TARGET, Fields, field_keys, field_tokens, pair_keys, split_fields
from smtkit.phrases.table.paged_index import index_paged, join_runs
from smtkit.runtime.arrays import Float32Array, Int32Array, UInt64Array
from smtkit.runtime.report import progress
from smtkit.text.archive import Archive
from smtkit.text.decoding import Block
from smtkit.text.links import parse_links
from smtkit.text.paged_arrays import Column, Pager
from smtkit.text.reading import Text, name_of, read_blocks
from smtkit.text.vocabulary import NEWLINE, Vocabulary

_LINKS = 3
_LINE = "source ||| target ||| scores"
_COLUMN_TYPES = {
    "phrase_keys": np.uint64,
    "phrase_starts": np.int64,
    "target_starts": np.int64,
    "target_words": np.int32,
    "scores": np.float32,
    "pattern": np.int32,
    "pair_keys": np.uint64,
}


class _Rows(NamedTuple):
    """What can be made of one block without seeing the others."""

    fields: Fields
    source_keys: UInt64Array
    pair_keys: UInt64Array
    target_tokens: tuple[Int32Array, Int32Array]
    scores: Float32Array


def parse_phrase_table(text: Text, resources: Resources) -> Archive:
    score_count, blocks = _count_scores(read_blocks(text))
    builder = _Builder(pager := Pager(resources))
    with progress(f"reading {name_of(text)}", unit="pairs") as advance:
        for rows in map_on_threads(_parse_rows, blocks, score_count, jobs=pager.jobs):
            builder.add(rows)
            advance(len(rows.scores))
        return builder.finish(score_count)


def _count_scores(blocks: Iterator[Block]) -> tuple[int, Iterator[Block]]:
    """On the first entry, which is put back."""
    for block in blocks:
        fields = split_fields(block, _LINE)
        if len(fields.lines):
            if fields.sizes[SCORES, 0] == 0:
                raise block.error(int(fields.lines[0]), f"expected '{_LINE}'")
            return int(fields.sizes[SCORES, 0]), itertools.chain([block], blocks)
    return 0, blocks


def _parse_rows(block: Block, score_count: int) -> _Rows:
    fields = split_fields(block, _LINE)
    scores = log_scores(block, fields, score_count, f"the table's first line has {score_count}")
    field_links(block, fields, _LINKS)
    source_keys = field_keys(fields, SOURCE)
    keys = pair_keys(source_keys, field_keys(fields, TARGET))
    return _Rows(fields, source_keys, keys, field_tokens(fields, TARGET), scores)


class _Builder:
    """Takes each run of lines with the same source for a phrase, and joins the runs at the end if it has to."""

    def __init__(self, pager: Pager) -> None:
        self._pager = pager
        self._columns = {name: Column(dtype, pager) for name, dtype in _COLUMN_TYPES.items()}
        self._source_words, self._target_words, self._patterns = Vocabulary(), Vocabulary(), Vocabulary()
        self._last_key = np.empty(0, np.uint64)
        self._longest_source = 0
        self._pairs_digest = hashlib.sha256()
        self._columns["target_starts"].append(np.zeros(1))

    def add(self, rows: _Rows) -> None:
        columns, (data, bounds, sizes, _), keys = self._columns, rows.fields, rows.source_keys
        if len(keys) == 0:
            return
        firsts = np.flatnonzero(np.r_[keys[0] not in self._last_key, keys[1:] != keys[:-1]])
        self._last_key = keys[-1:]
        columns["phrase_keys"].append(keys[firsts])
        columns["phrase_starts"].append(firsts + len(columns["pattern"]))
        columns["target_starts"].append(sizes[TARGET].cumsum() + len(columns["target_words"]))
        columns["target_words"].append(self._target_words.number(data, *rows.target_tokens, add=True))
        columns["scores"].append(rows.scores)
        columns["pattern"].append(self._patterns.number(data, bounds[_LINKS], bounds[_LINKS + 1], add=True))
        columns["pair_keys"].append(rows.pair_keys)
        self._pairs_digest.update(rows.pair_keys.tobytes())
        single = firsts[sizes[SOURCE, firsts] == 1]
        self._source_words.number(data, bounds[SOURCE, single], bounds[TARGET, single] - 1, add=True)
        self._longest_source = max(self._longest_source, int(sizes[SOURCE].max()))

    def finish(self, score_count: int) -> Archive:
        entries = len(self._columns["pattern"])
        self._columns["phrase_starts"].append(np.array([entries]))
        arrays = {name: column.finish() for name, column in self._columns.items()}
        arrays["scores"] = arrays["scores"].reshape(entries, score_count)
        index, first_runs, is_scattered = index_paged(arrays["phrase_keys"], self._pager)
        if is_scattered:
            join_runs(arrays, first_runs, self._pager)
            index = index_paged(arrays["phrase_keys"], self._pager)[0]
        self._pager.release()
        arrays["phrase_slots"] = index.slots
        data, starts = self._patterns.spellings()
        patterns = parse_links(Block(np.insert(data, starts[1:], NEWLINE).tobytes(), "the table's links", 1))
        arrays["link_source"], arrays["link_target"], arrays["link_starts"] = patterns
        arrays["source_spellings"], arrays["source_spelling_starts"] = self._source_words.spellings()
        arrays["target_spellings"], arrays["target_spelling_starts"] = self._target_words.spellings()
        return Archive({"longest_source": self._longest_source, "pairs_digest": self._pairs_digest.hexdigest()}, arrays)
