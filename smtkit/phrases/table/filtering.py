"""The part of a phrase table or reordering table that an input can use."""

from collections.abc import Iterator

import numpy as np

from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.field_values import SCORES
from smtkit.phrases.core.fields import SOURCE, phrase_keys, refuse_rows, split_fields
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_keys, index_keys
from smtkit.phrases.core.string_sort import join_strings, places_of
from smtkit.phrases.table.phrase_table import span_keys
from smtkit.runtime.arrays import as_bytes
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.reading import Lines, Text, read_blocks, read_lines, split_tokens
from smtkit.text.vocabulary import NEWLINE, SPACE

# The input's spans are listed up to this many words. A longer phrase is kept if the input has its first words.
_LISTED_WORDS = 10
_LINE = "source ||| target ||| scores"


def filter_table(table: Text, text: Text, *, resources: Resources | None = None) -> Lines:
    """The lines of `table` whose source phrase occurs in `text`, unchanged and in their order.

    >>> list(filter_table(["das ||| the ||| 1", "haus ||| house ||| 1"], ["ein haus"]))
    ['haus ||| house ||| 1']
    """
    refuse_shared_input((table, text))
    jobs = (resources or Resources()).jobs

    def chunks() -> Iterator[bytes]:
        spans = [span_keys(split_tokens(line), _LISTED_WORDS)[0] for line in read_lines(text)]
        index, _ = index_keys(np.concatenate([np.empty(0, np.uint64), *spans]))
        entries = kept = 0
        with progress("filtering the table", unit="pairs") as advance:
            for chunk, read in map_on_threads(_filter_block, read_blocks(table), index, jobs=jobs):
                yield chunk
                entries, kept = entries + read, kept + chunk.count(b"\n")
                advance(read)
        log.info("kept %s of %s", f"{kept:,}", counted(entries, "phrase pair"))

    return Lines(chunks(), "the filtered table")


def _filter_block(block: Block, index: KeyIndex) -> tuple[bytes, int]:
    fields = split_fields(block, _LINE)
    refuse_rows(block, fields, fields.sizes[SCORES] == 0, f"expected '{_LINE}'")
    starts, ends = fields.bounds[SOURCE], fields.bounds[SOURCE + 1].copy()
    if len(long := np.flatnonzero(fields.sizes[SOURCE] > _LISTED_WORDS)):
        spaces = np.flatnonzero(fields.data == SPACE)
        ends[long] = spaces[np.searchsorted(spaces, starts[long]) + _LISTED_WORDS - 1] + 1
    lines = fields.lines[find_keys(index, phrase_keys(fields.data, starts, ends)) != ABSENT]
    data = as_bytes(block.data)
    bounds = np.append(0, np.flatnonzero(data == NEWLINE) + 1)
    return join_strings(places_of(bounds[lines], np.diff(bounds)[lines]), data), len(starts)
