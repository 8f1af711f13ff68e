"""The phrase pairs that are consistent with a sentence's links (Koehn, Och and Marcu 2003).

A source span and a target span are a pair if some link joins them and no link leaves either. So a pair may grow over
unlinked words at its edges.
"""

from typing import NamedTuple

import numpy as np

from smtkit.phrases.core.aligned_text import TokenLinks
from smtkit.runtime.arrays import Int64Array
from smtkit.runtime.kernels import inline, kernel


class PairSpans(NamedTuple):
    """Pair k is in line[k]. It has the source tokens from source_start[k] up to source_stop[k], and so the target."""

    line: Int64Array
    source_start: Int64Array
    source_stop: Int64Array
    target_start: Int64Array
    target_stop: Int64Array


def consistent_spans(alignment: TokenLinks, max_length: int) -> PairSpans:
    """By line, then by target span."""
    count = _find_spans(alignment, max_length, PairSpans(*np.empty((5, 0), np.int64)))
    spans = PairSpans(*np.empty((5, count), np.int64))
    _find_spans(alignment, max_length, spans)
    return spans


@kernel
def _find_spans(alignment: TokenLinks, max_length: int, spans: PairSpans) -> int:
    """Returns the number of pairs, and stores those that there is room for."""
    by_source, by_target = alignment.by_source, alignment.by_target
    found = 0
    for line in range(len(alignment.target_lines) - 1):
        line_stop = alignment.target_lines[line + 1]
        for start in range(alignment.target_lines[line], line_stop):
            first, last = len(by_source), -1
            for stop in range(start + 1, min(start + max_length, line_stop) + 1):
                if by_target[stop] > by_target[stop - 1]:
                    first = min(first, alignment.source[by_target[stop - 1]])
                    last = max(last, alignment.source[by_target[stop] - 1])
                # The target's links all end between first and last, so an equal count means that no others do.
                if last >= 0 and by_source[last + 1] - by_source[first] == by_target[stop] - by_target[start]:
                    found = _add_extensions(alignment, (line, first, last + 1, start, stop), max_length, spans, found)
    return found


@inline
def _add_extensions(
    alignment: TokenLinks, core: tuple[int, int, int, int, int], max_length: int, spans: PairSpans, found: int
) -> int:
    """Add a pair with each way to extend its source over unlinked words."""
    line, core_start, core_stop, target_start, target_stop = core
    by_source = alignment.by_source
    for start in range(core_start, max(alignment.source_lines[line], core_stop - max_length) - 1, -1):
        if by_source[start] != by_source[core_start]:
            break
        for stop in range(core_stop, min(alignment.source_lines[line + 1], start + max_length) + 1):
            if by_source[stop] != by_source[core_stop]:
                break
            if found < len(spans.line):
                spans.line[found], spans.source_start[found], spans.source_stop[found] = line, start, stop
                spans.target_start[found], spans.target_stop[found] = target_start, target_stop
            found += 1
    return found
