"""Which score of one file goes with which of the other."""

from collections import Counter

from smtkit.metrics.correlation.score_files import Labels, ScoreColumn
from smtkit.runtime.errors import DataError, counted


def pair_scores(first: ScoreColumn, second: ScoreColumn) -> tuple[list[float], list[float]]:
    """By the columns of labels that both have; by order if there are none."""
    if len(first.values) != len(second.values):
        raise DataError(
            f"{first.name} has {counted(len(first.values), 'score')} but {second.name} has {len(second.values):,}; "
            "they must pair up"
        )
    columns = _shared_labels(first, second)
    if not columns and first.gaps and second.gaps and first.gaps != second.gaps:
        raise DataError(
            f"{first.name} and {second.name} have empty lines in different places, so scores seem to be missing; "
            "remove those lines from both"
        )
    ours, theirs = (list(zip(*(pair[side].cells for pair in columns), strict=True)) for side in (0, 1))
    if ours == theirs:
        return first.values, second.values
    if repeated := [label for label, count in Counter(ours).items() if count > 1]:
        raise DataError(
            f"{first.name} has {' '.join(repeated[0])!r} twice, so its rows must be in the order of {second.name}"
        )
    by_label = dict(zip(theirs, second.values, strict=True))
    if missing := [label for label in ours if label not in by_label]:
        raise DataError(
            f"{first.name} has a score for {' '.join(missing[0])!r} but {second.name} has none; "
            "give both the same labels, or leave the labels out of one to pair them by order"
        )
    return first.values, [by_label[label] for label in ours]


def _shared_labels(first: ScoreColumn, second: ScoreColumn) -> list[tuple[Labels, Labels]]:
    """Columns that hold the same labels under the same header; else the same labels; else the leading ones."""
    ours, theirs = ([(labels, sorted(labels.cells)) for labels in side.labels] for side in (first, second))
    alike = [(a, b) for a, a_cells in ours for b, b_cells in theirs if a_cells == b_cells]
    named = [(a, b) for a, b in alike if a.header and a.header == b.header]
    # Under two headers, equal numbers may be a row count in one file and an identifier in the other.
    worded = [(a, b) for a, b in alike if not all(map(str.isdecimal, a.cells))]
    leading = list(zip(*([labels for labels in side.labels if labels.leads] for side in (first, second)), strict=False))
    for columns in (named, worded, *(leading[:depth] for depth in range(1, len(leading)))):
        if len(set(zip(*(a.cells for a, _ in columns), strict=True))) == len(first.values):
            return columns
    return leading or named or worded
