"""The part of a phrase table or reordering table that an input can use."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from smtkit.parallel.resources import Resources, scratch_folder
from smtkit.parallel.threads import map_on_threads
from smtkit.phrases.core.field_values import SCORES
from smtkit.phrases.core.fields import SOURCE, field_keys, field_text, phrase_keys, refuse_rows, split_fields
from smtkit.phrases.core.key_index import ABSENT, KeyIndex, find_keys, index_keys
from smtkit.phrases.core.string_sort import join_strings, places_of
from smtkit.phrases.table.guessing import Guesser
from smtkit.phrases.table.phrase_table import span_keys
from smtkit.runtime.arrays import as_bytes
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.escaping import unescape
from smtkit.text.reading import Lines, Text, as_file, name_of, read_blocks, read_lines, split_tokens
from smtkit.text.vocabulary import NEWLINE, SPACE
from smtkit.text.writing import write_text

# The input's spans are listed up to this many words. A longer phrase is kept if the input has its first words.
_LISTED_WORDS = 10
_LINE = "source ||| target ||| scores"


def filter_table(table: Text, text: Text, *, guesses: bool = True, resources: Resources | None = None) -> Lines:
    """The lines of `table` whose source phrase occurs in `text`, unchanged and in their order.

    With `guesses`, also those that the decoder draws on to guess at the text's unknown words.

    >>> list(filter_table(["das ||| the ||| 1", "haus ||| house ||| 1"], ["ein haus"]))
    ['haus ||| house ||| 1']
    """
    refuse_shared_input((table, text))
    chosen = resources or Resources()

    def chunks() -> Iterator[bytes]:
        sentences = [split_tokens(line) for line in read_lines(text)]
        with ExitStack() as stack:
            blocks = read_blocks(table)
            if guesses:
                first_pass, blocks = stack.enter_context(_read_twice(table, chosen))
                sentences += list(_with_stand_ins(sentences, _make_guesser(first_pass, chosen.jobs)))
            yield from _filter(blocks, sentences, chosen.jobs)

    return Lines(chunks(), "the filtered table")


@contextmanager
def _read_twice(table: Text, resources: Resources) -> Iterator[tuple[Iterator[Block], Iterator[Block]]]:
    """What is not a plain file is copied to one."""
    if (file := as_file(table)) and os.fspath(file.path) != "-" and os.path.isfile(file.path):
        yield read_blocks(table), read_blocks(table)
        return
    with scratch_folder(resources) as folder:
        write_text(folder / "table", Lines(block.data for block in read_blocks(table)))
        first, second = (
            Lines((block.data for block in read_blocks(folder / "table")), name_of(table)) for _ in range(2)
        )
        yield read_blocks(first), read_blocks(second)


def _make_guesser(blocks: Iterator[Block], jobs: int) -> Guesser:
    translations: Counter[str] = Counter()
    for counts in map_on_threads(_count_single_words, blocks, jobs=jobs):
        translations.update(counts)
    return Guesser(translations, translations.__getitem__)


def _count_single_words(block: Block) -> Counter[str]:
    fields = split_fields(block, _LINE)
    single = np.flatnonzero(fields.sizes[SOURCE] == 1)
    _, firsts, sizes = np.unique(field_keys(fields, SOURCE)[single], return_index=True, return_counts=True)
    words = (unescape(field_text(fields, SOURCE, row)) for row in single[firsts].tolist())
    return Counter(dict(zip(words, sizes.tolist(), strict=True)))


def _with_stand_ins(sentences: list[list[str]], guesser: Guesser) -> Iterator[list[str]]:
    """The surroundings of each unknown word, with the known words that may stand in for it."""
    for tokens in sentences:
        for position, token in enumerate(tokens):
            for split_only in (False, True):
                if parts := guesser.stand_ins(token, split_only=split_only):
                    before = tokens[max(position - _LISTED_WORDS, 0) : position]
                    yield [*before, *parts, *tokens[position + 1 : position + _LISTED_WORDS]]


def _filter(blocks: Iterator[Block], sentences: list[list[str]], jobs: int) -> Iterator[bytes]:
    spans = [span_keys(tokens, _LISTED_WORDS)[0] for tokens in sentences]
    index, _ = index_keys(np.concatenate([np.empty(0, np.uint64), *spans]))
    entries = kept = 0
    with progress("filtering the table", unit="pairs") as advance:
        for chunk, read in map_on_threads(_filter_block, blocks, index, jobs=jobs):
            yield chunk
            entries, kept = entries + read, kept + chunk.count(b"\n")
            advance(read)
    log.info("kept %s of %s", f"{kept:,}", counted(entries, "phrase pair"))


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
