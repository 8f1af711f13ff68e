"""Two documents in, one sentence a line; beads out, in the order of both documents."""

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from smtkit.align.aligner import Aligner
from smtkit.align.guided.pretrained import load_pretrained
from smtkit.corpus.model_words import both_sides, warn_if_swapped
from smtkit.corpus.sentence_alignment.passes import find_path
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.reading import Text, read_lines
from smtkit.tokens.lines import join_pair, single_spaced


class Bead(NamedTuple):
    """Lines that translate each other, counted from 0, and their text. A line with no translation stands alone."""

    source_lines: range
    target_lines: range
    source: str
    target: str
    score: float
    """The probability that the bead is exactly right."""


def align_sentences(
    source: Text,
    target: Text,
    *,
    model: Aligner | None = None,
    encoder: str | os.PathLike[str] | None = None,
    resources: Resources | None = None,
) -> list[Bead]:
    """Every line is in exactly one bead. `model` adds its word translations to those learned from the documents.

    `encoder` names a multilingual model on the Hugging Face hub, or its folder, whose similarities are added too.
    """
    refuse_shared_input((source, target))
    source_side, target_side = _Lines(source), _Lines(target)
    pretrained = None if encoder is None else load_pretrained(encoder)

    def bead(rows: range, columns: range, score: float) -> Bead:
        return Bead(rows, columns, source_side.text_of(rows), target_side.text_of(columns), score)

    def lone_lines(row: int, column: int) -> list[Bead]:
        beads = [bead(rows, range(0), 1.0) for rows in source_side.pass_over(row)]
        return beads + [bead(range(0), columns, 1.0) for columns in target_side.pass_over(column)]

    beads = []
    if source_side.sentences and target_side.sentences:
        if model:
            warn_if_swapped(*both_sides(model), zip(source_side.sentences, target_side.sentences, strict=False))
        path = find_path(source_side.sentences, target_side.sentences, model, pretrained, resources or Resources())
        steps = itertools.pairwise(path.points().tolist())
        for ((row, column), (end_row, end_column)), score in zip(steps, path.confidence.tolist(), strict=True):
            beads += lone_lines(row, column)
            beads.append(bead(source_side.take(row, end_row), target_side.take(column, end_column), score))
    beads += lone_lines(len(source_side.sentences), len(target_side.sentences))
    _report(beads)
    return beads


def format_beads(beads: Iterable[Bead], *, form: str, scores: bool, min_score: float) -> Iterator[str]:
    """`form` is `beads`, or `pairs` or `tsv`, which leave out the sentences with no translation."""
    for bead in beads:
        if bead.score < min_score:
            continue
        if form == "beads":
            line, separator = f"{list(bead.source_lines)}:{list(bead.target_lines)}", ":"
        elif not (bead.source and bead.target):
            continue
        elif form == "tsv":
            line, separator = f"{bead.source}\t{bead.target}", "\t"
        elif pair := join_pair(bead.source, bead.target):
            line, separator = pair, " ||| "
        else:
            raise DataError(f"the pair at source line {bead.source_lines[0] + 1} holds '|||'; pass --format tsv")
        yield f"{line}{separator}{bead.score:.4f}" if scores else line


class _Lines:
    """One document. Its empty lines are not aligned, but they keep their numbers."""

    def __init__(self, text: Text) -> None:
        self._lines = [single_spaced(line) if line.strip() else "" for line in read_lines(text)]
        self.sentences = [line for line in self._lines if line]
        self._numbers = [*(number for number, line in enumerate(self._lines) if line), len(self._lines)]
        self._taken = 0

    def pass_over(self, sentence: int) -> list[range]:
        """Each line before this sentence that is in no bead yet."""
        first, self._taken = self._taken, self._numbers[sentence]
        return [range(number, number + 1) for number in range(first, self._taken)]

    def take(self, first: int, stop: int) -> range:
        """The lines of these sentences, with any empty ones between them."""
        if first == stop:
            return range(0)
        self._taken = self._numbers[stop - 1] + 1
        return range(self._numbers[first], self._taken)

    def text_of(self, numbers: range) -> str:
        return " ".join(filter(None, self._lines[numbers.start : numbers.stop]))


def _report(beads: list[Bead]) -> None:
    pairs = sum(1 for bead in beads if bead.source and bead.target)
    source_only = sum(1 for bead in beads if bead.source) - pairs
    target_only = sum(1 for bead in beads if bead.target) - pairs
    log.info(
        "%s; %s and %s have no translation",
        counted(pairs, "pair"),
        counted(source_only, "source sentence"),
        counted(target_only, "target sentence"),
    )
