"""A user's word list in training: it guides the aligner, and is a second phrase table with weights of its own."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeAlias

from smtkit.align.core.dictionary import MAX_WEIGHT, read_entries
from smtkit.pipeline.pieces import read_cutter
from smtkit.pipeline.system import Files
from smtkit.pipeline.texts import prepare_entries
from smtkit.pipeline.workspace import Workspace
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.escaping import escape_for_table
from smtkit.text.reading import Text, name_of, read_lines, split_tokens
from smtkit.text.writing import write_text
from smtkit.tokens.protection import MASKS

Phrase: TypeAlias = tuple[str, ...]

# For p(f|e), p(e|f) and the mark of a listed pair. Untuned, an entry ranks with a good pair of the corpus.
DEFAULT_WEIGHTS = (0.2, 0.2, -0.5)
# A longer entry is an example or a definition. Its words would say little of one another.
_MOST_SEED_TOKENS = 5
_SAMPLE_LINES = 20_000
# Raise it when a raw list comes to give other entries, so that the stage runs again.
_RAW_RULES = 2


def copy_dictionary(text: Text, scratch: Path) -> Path:
    """A checked copy, since a pipe can be read only once."""
    lines = [f"{source}\t{target}\t{weight!r}" for source, target, weight in read_entries(text)]
    if not lines:
        raise DataError(f"{name_of(text)} has no entries; a line is a word, a tab and its translation")
    write_text(scratch / "dictionary", lines)
    return scratch / "dictionary"


def prepare_dictionary(workspace: Workspace, files: Files, copy: Path, *, is_raw: bool, in_pieces: bool) -> None:
    def make() -> None:
        rows = [line.split("\t") for line in read_lines(copy)]
        sides = [[row[side] for row in rows] for side in range(2)]
        if is_raw:
            sides = [list(map(" ".join, prepare_entries(lines, side, files))) for side, lines in enumerate(sides)]
        _warn_if_swapped(sides, files.train_source)
        if in_pieces:
            sides[1] = list(map(read_cutter(files.merges).cut, sides[1]))
        weights: dict[tuple[Phrase, Phrase], float] = {}
        masked = []
        for source, target, row in zip(*sides, rows, strict=True):
            if is_raw and any(source.count(mask) != target.count(mask) for mask in MASKS):
                masked.append(row)
            elif all(pair := (tuple(split_tokens(source)), tuple(split_tokens(target)))):
                weights[pair] = weights.get(pair, 0) + float(row[2])
        if masked:
            log.warning(
                "left out %s of the word list with code or an address on one side only, such as %r for %r; "
                "translate --terms can enforce a term",
                *(counted(len(masked), "line"), masked[0][1], masked[0][0]),
            )
        write_text(files.dictionary_seeds, _seeds(weights))
        write_text(files.dictionary_table, sorted(_table(weights)))

    rules = [files.conventions, files.source_casing, files.target_casing] if is_raw else []
    inputs = [copy, *rules, *([files.merges] if in_pieces else [])]
    outputs = [files.dictionary_seeds, files.dictionary_table]
    workspace.run("dictionary", make, inputs=inputs, outputs=outputs, options=_RAW_RULES if is_raw else None)


def _warn_if_swapped(sides: Iterable[Iterable[str]], corpus_source: Path) -> None:
    known = {word for line in itertools.islice(read_lines(corpus_source), _SAMPLE_LINES) for word in line.split()}
    first, second = (len(known.intersection(entries)) for entries in sides)
    if second > 2 * first + 2:
        log.warning("the word list's second column looks like the source language; put the source words first")


def _seeds(weights: Mapping[tuple[Phrase, Phrase], float]) -> Iterator[str]:
    """An entry's weight is shared among all pairs of its words."""
    for (source, target), weight in weights.items():
        if max(len(source), len(target)) <= _MOST_SEED_TOKENS:
            share = min(weight / (len(source) * len(target)), MAX_WEIGHT)
            yield from (f"{f}\t{e}\t{share:g}" for f in source for e in target if "|||" not in (f, e))


def _table(weights: Mapping[tuple[Phrase, Phrase], float]) -> Iterator[str]:
    source_totals, target_totals = Counter[Phrase](), Counter[Phrase]()
    for (source, target), weight in weights.items():
        source_totals.update({source: weight})
        target_totals.update({target: weight})
    for (source, target), weight in weights.items():
        phrases = (" ".join(map(escape_for_table, phrase)) for phrase in (source, target))
        scores = f"{weight / target_totals[target]:g} {weight / source_totals[source]:g} {math.e:g}"
        links = " ".join(f"{i}-{j}" for i, j in itertools.product(range(len(source)), range(len(target))))
        yield " ||| ".join([*phrases, scores, links])
