"""What a trained aligner knows about words: their translations, and with a fertility model their fertilities."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from smtkit.align.aligner import Aligner
from smtkit.align.core.engine import TranslationTable
from smtkit.align.core.model import MIN_PROBABILITY
from smtkit.align.lexicon.counted_table import CountedTable, counted_table
from smtkit.align.lexicon.exports import LAYOUTS, format_entries
from smtkit.runtime.arrays import Float32Array, starts_from_lengths
from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.reading import Lines
from smtkit.text.width import width_of

FORMATS = ("table", *LAYOUTS)

_SHOWN_TRANSLATIONS = 10
_LEAST_SHOWN = 0.0005  # Anything less would print as 0.000.


def lexicon(
    aligner: Aligner,
    words: Sequence[str] = (),
    *,
    top: int | None = None,
    min_count: int = 0,
    min_probability: float = 0.0,
    format: str | None = None,
    counts: bool = False,
    reverse: bool = False,
) -> Lines:
    """The `top` translations of some source words, or of all; with `reverse`, of target words.

    By default a few `words` are shown as a "table" of 10 translations each, and the whole lexicon as "tsv". A table
    gives each pair's number of links in the training corpus, and so does "tsv" with `counts`.
    """
    if isinstance(words, str):
        raise TypeError("lexicon takes a list of words, not one string")
    format = format or ("table" if words else "tsv")
    if format not in FORMATS:
        raise UsageError(f"{format!r} is not a lexicon format; choose from {', '.join(FORMATS)}")
    if top is not None and top < 1:
        raise UsageError(f"the number of translations must be 1 or more, not {top}")
    if min_count < 0:
        raise UsageError(f"the least number of links must be 0 or more, not {min_count}")
    if not 0 <= min_probability <= 1:
        raise UsageError(f"the least probability must be from 0 to 1, not {min_probability}")
    if counts and format not in ("table", "tsv"):
        raise UsageError(f"the format {format} has no place for counts; choose tsv")
    entries = counted_table(aligner, reverse)
    chosen = _number_words(entries.table, words, reverse)
    entries = entries.take(np.flatnonzero(entries.counts >= min_count)) if min_count else entries
    if format == "table":
        ranked = _ranked(entries, chosen, top or _SHOWN_TRANSLATIONS, min_probability)
        fertility = aligner._parameters(reverse).get("fertility")
        return Lines(_draw_tables(ranked, chosen, fertility), "the lexicon")
    layout = LAYOUTS[format]
    if layout.null and not words:
        entries, chosen = _with_null(entries), [len(entries.table.source_words) - 1, *chosen]
    ranked = _ranked(entries, chosen, top, min_probability)
    return Lines(format_entries(ranked.table, layout, ranked.counts if counts else None), "the lexicon")


def _number_words(table: TranslationTable, words: Sequence[str], reverse: bool) -> list[int]:
    """The given words in their order, or all in byte order."""
    numbers = {word: number for number, word in enumerate(table.source_words[:-1])}
    for word in words:
        if word not in numbers:
            side, flag = ("target", "drop --reverse") if reverse else ("source", "pass --reverse")
            advice = f"it is on the other side, so {flag}" if word in table.target_words[:-1] else "case matters"
            raise DataError(f"{word!r} is not a {side} word of this model; {advice}")
    return [numbers[word] for word in dict.fromkeys(words) or sorted(numbers)]


def _with_null(entries: CountedTable) -> CountedTable:
    """NULL takes the number of the unseen word, which has no entries. It has no links either."""
    table = entries.table
    targets = np.arange(len(table.null) - 1, dtype=np.int32)
    longer = table._replace(
        sources=np.concatenate([table.sources, np.full_like(targets, len(table.source_words) - 1)]),
        targets=np.concatenate([table.targets, targets]),
        probabilities=np.concatenate([table.probabilities, table.null[:-1]]),
    )
    return CountedTable(longer, np.pad(entries.counts, (0, len(targets))))


def _ranked(entries: CountedTable, words: list[int], top: int | None, least: float) -> CountedTable:
    """The entries of the words, in their order; each word's best first, and none at the floor of probability."""
    table = entries.table
    ranks = np.full(len(table.source_words), -1, np.int32)
    ranks[words] = np.arange(len(words))
    is_likely = (table.probabilities > MIN_PROBABILITY) & (table.probabilities >= np.float32(least))
    kept = np.flatnonzero((ranks[table.sources] >= 0) & is_likely)
    ranks = ranks[table.sources[kept]]
    # The bits of a positive float sort as the float does, so one sort of integers serves both columns.
    kept = kept[np.argsort((ranks.astype(np.int64) << 32) - table.probabilities[kept].view(np.int32), kind="stable")]
    if top is not None:
        lengths = np.bincount(ranks)
        kept = kept[np.arange(len(kept)) - starts_from_lengths(lengths)[:-1].repeat(lengths) < min(top, len(kept))]
    return entries.take(kept)


def _draw_tables(ranked: CountedTable, words: list[int], fertility: Float32Array | None) -> Iterator[bytes]:
    source_words = ranked.table.source_words
    starts = starts_from_lengths(np.bincount(ranked.table.sources, minlength=len(source_words))[words])
    for number, word in enumerate(words):
        columns = _translation_columns(ranked.take(np.arange(starts[number], starts[number + 1])))
        if fertility is not None and word < len(fertility) - 1:  # A word outside the sample has none.
            columns += _fertility_columns(fertility[word])
        widths = [max(map(width_of, column)) + 3 for column in columns]
        rows = (
            "".join(cell + " " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True))
            for row in itertools.zip_longest(*columns, fillvalue="")
        )
        lines = [source_words[word], *(f"  {row}".rstrip(" ") for row in rows), ""]
        yield ("\n" * bool(number) + "\n".join(lines)).encode()


def _translation_columns(entries: CountedTable) -> list[list[str]]:
    table = entries.table
    shown = max(np.count_nonzero(table.probabilities >= _LEAST_SHOWN), 1)
    return [
        ["f", *(table.target_words[target] for target in table.targets[:shown])],
        ["t(f|e)", *(f"{probability:.3f}" for probability in table.probabilities[:shown])],
        ["links", *map(str, entries.counts[:shown])],
    ]


def _fertility_columns(probabilities: Float32Array) -> list[list[str]]:
    order = [phi for phi in np.argsort(-probabilities, kind="stable") if probabilities[phi] >= _LEAST_SHOWN]
    return [["φ", *map(str, order)], ["n(φ|e)", *(f"{probabilities[phi]:.3f}" for phi in order)]]
