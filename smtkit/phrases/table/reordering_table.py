"""A reordering table (msd-bidirectional-fe), joined to the entries of a phrase table."""

from typing import NamedTuple

import numpy as np

from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.field_values import SCORES, log_scores
from smtkit.phrases.core.fields import SOURCE, TARGET, Fields, field_keys, pair_keys, select_rows, split_fields
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_keys
from smtkit.phrases.table.paged_index import index_paged
from smtkit.phrases.table.phrase_table import PhraseTable
from smtkit.runtime.arrays import Float32Array, Int32Array, UInt64Array
from smtkit.runtime.report import progress
from smtkit.text.archive import Archive
from smtkit.text.binary_cache import load_cached
from smtkit.text.decoding import Block
from smtkit.text.paged_arrays import Column, Pager
from smtkit.text.reading import Text, name_of, read_blocks
from smtkit.text.vocabulary import Vocabulary

_SCORE_COUNT = 6
_REMEMBERED_ROWS = 100_000


class Reordering(NamedTuple):
    """Entry e of the phrase table has the natural logarithms scores[row[e]].

    They are for monotone, swap and discontinuous towards the previous phrase, then towards the next. Row 0 is for
    pairs that the reordering table lacks; it holds zeros, as in Moses.
    """

    row: Int32Array
    scores: Float32Array


def load_reordering_table(text: Text, *tables: PhraseTable, resources: Resources | None = None) -> Reordering:
    """The entries of several tables are numbered on from one to the next."""

    def parse() -> Archive:
        pager = Pager(resources or Resources())
        keys = pager.join((table.pair_keys for table in tables), np.uint64) if tables[1:] else tables[0].pair_keys
        return _parse(text, keys, pager)

    # A table's file may have been replaced since it was loaded, so the layout names the pairs that were.
    layout = f"reordering 2 for {' '.join(table.pairs_digest for table in tables)}"
    archive = load_cached([text, *(table.text for table in tables)], layout, parse)
    return Reordering(**archive.arrays)


def _parse(text: Text, entry_keys: UInt64Array, pager: Pager) -> Archive:
    """Most pairs were seen once or twice and have the same few scores, so a row that recurs is parsed and kept once."""
    distinct, first_row, scores = Vocabulary(), 1, Column(np.float32, pager)
    scores.append(np.zeros(_SCORE_COUNT))
    join = _Join(entry_keys, pager)
    with progress(f"reading {name_of(text)}", unit="pairs") as advance:
        for block, fields, keys in map_on_threads(_split, read_blocks(text), jobs=pager.jobs):
            if len(distinct) > _REMEMBERED_ROWS:
                distinct, first_row = Vocabulary(), first_row + len(distinct)
            known = len(distinct)
            rows = distinct.number(fields.data, fields.bounds[SCORES], fields.bounds[SCORES + 1], add=True)
            unseen = np.flatnonzero(rows >= known)
            new = select_rows(fields, unseen[np.unique(rows[unseen], return_index=True)[1]])
            scores.append(log_scores(block, new, _SCORE_COUNT, f"msd-bidirectional-fe has {_SCORE_COUNT}"))
            join.add(keys, rows + first_row)
            advance(len(keys))
    return Archive({}, Reordering(join.finish(), scores.finish().reshape(-1, _SCORE_COUNT))._asdict())


def _split(block: Block) -> tuple[Block, Fields, UInt64Array]:
    fields = split_fields(block, "source ||| target ||| six probabilities")
    return block, fields, pair_keys(field_keys(fields, SOURCE), field_keys(fields, TARGET))


class _Join:
    """Gives each entry its row. It needs no index while the two tables list the same pairs in the same order."""

    def __init__(self, entry_keys: UInt64Array, pager: Pager) -> None:
        self._entry_keys, self._pager = entry_keys, pager
        self._row: Int32Array = pager.zeros(len(entry_keys), np.int32)
        self._in_step = 0
        self._index: tuple[KeyIndex, Int32Array, bool] | None = None

    def add(self, keys: UInt64Array, rows: Int32Array) -> None:
        expected = slice(self._in_step, self._in_step + len(keys))
        if self._index is None and np.array_equal(keys, self._entry_keys[expected]):
            self._row[expected], self._in_step = rows, expected.stop
            self._pager.release()
            return
        self._index = self._index or index_paged(self._entry_keys, self._pager)
        for some in self._pager.slices(len(keys)):
            entries = find_keys(self._index[0], keys[some])
            self._row[entries[entries != ABSENT]] = rows[some][entries != ABSENT]

    def finish(self) -> Int32Array:
        if self._in_step < len(self._row):
            firsts = (self._index or index_paged(self._entry_keys, self._pager))[1]
            for some in self._pager.slices(len(firsts)):
                self._row[some] = self._row[firsts[some]]  # A pair may be listed twice.
        self._pager.release()
        return self._row
