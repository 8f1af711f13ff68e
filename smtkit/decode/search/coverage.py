"""Which source words are translated, and a guess at the score of the rest.

All words before `gap` are translated and the word at `gap` is not. Bit k of `window` stands for word `gap + k`.
So a coverage has the same size for any length of sentence.
"""

from smtkit.decode.config.settings import WINDOW
from smtkit.decode.search.hypotheses import Record, Records, mix
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.kernels import inline, kernel

# future[start, k] is for the k words from `start` on, and this column for all words from `start` on.
TO_THE_END = WINDOW + 1


@inline
def is_covered(hypothesis: Record, position: int) -> bool:
    offset: int = position - hypothesis.gap
    return offset < 0 or (offset < WINDOW and (hypothesis.window >> offset) & 1 == 1)


@inline
def is_free(hypothesis: Record, start: int, end: int) -> bool:
    """For a span that starts at the gap, or lies in the window."""
    overlap: int = hypothesis.window & _bits(start - hypothesis.gap, end - hypothesis.gap)
    return overlap == 0


@inline
def untranslated(hypothesis: Record, start: int, end: int) -> int:
    """How many words of a span are."""
    first, stop = max(start - hypothesis.gap, 0), max(end - hypothesis.gap, 0)
    count: int = max(stop - first, 0)
    translated = hypothesis.window & _bits(min(first, WINDOW), max(first, stop))
    while translated:
        count, translated = count - 1, translated & (translated - 1)
    return count


@inline
def cover(hypothesis: Record, start: int, end: int) -> tuple[int, int]:
    """The gap and the window once a free span is translated too."""
    gap, window = hypothesis.gap, hypothesis.window
    if start > gap:
        return gap, window | _bits(start - gap, end - gap)
    gap, window = end, window >> min(end - start, WINDOW)
    while window & 1:
        gap, window = gap + 1, window >> 1
    return gap, window


@inline
def position_key(hypothesis: Record, end: int) -> int:
    """A digest of the coverage, and of where the last phrase ends."""
    return mix(mix(hypothesis.gap << 32, end), hypothesis.window)


@inline
def _bits(first: int, stop: int) -> int:
    return (1 << min(stop, WINDOW)) - (1 << first)


@kernel
def fill_future_scores(options: Records, future: Float64Array) -> None:
    """future(i, j) = max over the options o from i to some k <= j of estimate(o) + future(k, j)

    `future` comes filled with minus infinity, and has a row for the end of the sentence. Options are sorted by span,
    and the best of each span is first.
    """
    length = len(future) - 1
    for start in range(length + 1):
        future[start, 0] = 0.0
    future[length, TO_THE_END] = 0.0
    for index in range(len(options) - 1, -1, -1):
        option = options[index]
        start, end = option.start, option.end
        if start == end or (index > 0 and options[index - 1].start == start and options[index - 1].end == end):
            continue
        for words in range(end - start, min(WINDOW, length - start) + 1):
            future[start, words] = max(future[start, words], option.estimate + future[end, words - (end - start)])
        future[start, TO_THE_END] = max(future[start, TO_THE_END], option.estimate + future[end, TO_THE_END])


@inline
def future_score(future: Float64Array, gap: int, window: int) -> tuple[float, int]:
    """The sum over the untranslated spans, and how many translated words lie beyond the gap."""
    total, start, position, beyond = 0.0, gap, gap, 0
    while window:
        if window & 1:
            total += future[start, position - start]
            start, beyond = position + 1, beyond + 1
        position, window = position + 1, window >> 1
    return total + future[start, TO_THE_END], beyond
