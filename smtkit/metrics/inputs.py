"""Reading what is to be scored, and refusing arguments whose shape would give a wrong number in silence."""

import os
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.text.corpus import zip_lines
from smtkit.text.reading import Lines, TextFile, as_file

# A `Text` that is not a bare string: here that could as well be a sentence as a path.
Segments: TypeAlias = os.PathLike[str] | TextFile | Lines | Iterable[str]

_NESTING = "references are a list of whole translations, each with a line for every hypothesis"
_TRANSPOSED = f"the references look nested the wrong way round: {_NESTING}, so pass list(zip(*references))"


def read_test_set(
    systems: Sequence[Segments], references: Iterable[Segments]
) -> tuple[list[list[str]], list[list[str]]]:
    """The lines of each system and of each reference. Unequal lengths are an error."""
    references = _listed_references(references)
    for system in systems:
        refuse_string(system, "the hypotheses")
    # What is not a file is read first, so that its shape can be checked.
    texts = [text if as_file(text) else list(text) for text in (*references, *systems)]  # type: ignore[arg-type]
    listed = [text for text in texts if isinstance(text, list)]
    if len(listed) == len(texts):
        for hypotheses in listed[len(references) :]:
            check_shapes(hypotheses, listed[: len(references)])
            if _fit_better_transposed(hypotheses, listed[: len(references)]):
                raise DataError(_TRANSPOSED)
    rows = list(zip_lines(*texts))
    columns = [[row[column] for row in rows] for column in range(len(texts))]
    return columns[len(references) :], columns[: len(references)]


def refuse_string(value: object, role: str) -> None:
    if isinstance(value, str | bytes):
        raise TypeError(f"{role} must be a list of lines or a pathlib.Path, not one string")


def check_shapes(
    hypotheses: Sequence[str], references: Sequence[Sequence[str]], segments: ArrayLike | None = None
) -> Int64Array:
    """Returns the segment of each hypothesis."""
    refuse_string(hypotheses, "the hypotheses")
    _listed_references(references)
    for lines in (hypotheses, *references):
        if strangers := set(map(type, lines)) - {str, np.str_}:
            raise TypeError(f"each line must be one string, not a {strangers.pop().__name__}; {_NESTING}")
    expected = len(hypotheses) if segments is None else len(references[0])
    if odd := [len(lines) for lines in references if len(lines) != expected]:
        advice = _TRANSPOSED if len(references) == len(hypotheses) > 1 else _NESTING
        raise DataError(f"a reference has {counted(odd[0], 'line')} but the test set has {expected:,}; {advice}")
    if segments is None:
        return np.arange(expected)
    numbers = np.asarray(segments, np.int64)
    if numbers.shape != (len(hypotheses),) or ((numbers < 0) | (numbers >= expected)).any():
        raise UsageError(f"each hypothesis needs the number of its segment, from 0 to {expected - 1:,}")
    return numbers


def _listed_references(references: Iterable[Segments]) -> list[Segments]:
    if isinstance(references, str | bytes | os.PathLike | TextFile):
        raise TypeError(f"{_NESTING}; put a single one in a list of its own")
    listed = list(references)
    if any(isinstance(reference, str | bytes) for reference in listed):
        raise TypeError(f"{_NESTING}, not a list of strings; pass [lines], or [pathlib.Path(name)] for a file")
    if not listed:
        raise UsageError("at least one reference is needed")
    return listed


def _fit_better_transposed(hypotheses: Sequence[str], references: Sequence[Sequence[str]]) -> bool:
    """With as many references as lines, only the words can tell which way they are nested."""
    if len(references) != len(hypotheses):
        return False
    words = [set(line.split()) for line in hypotheses]
    as_given = transposed = 0
    for outer, lines in enumerate(references):
        for inner, line in enumerate(lines):
            if inner != outer:
                as_given += len(words[inner].intersection(line.split()))
                transposed += len(words[outer].intersection(line.split()))
    return transposed > 2 * as_given + 1
