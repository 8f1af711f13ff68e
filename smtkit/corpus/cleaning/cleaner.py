"""A verdict for each pair of a corpus, and the files and the report that follow from them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from smtkit.corpus.cleaning.rules import CleaningRules
from smtkit.formats.corpora import FORMS, read_pairs
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.writing import Destination, open_outputs
from smtkit.tokens.lines import join_pair, single_spaced

if TYPE_CHECKING:
    from smtkit.align.aligner import Aligner

REASONS = ("empty", "too long", "length ratio", "untranslated", "duplicate", "mismatched")

_PAIRS_PER_BATCH = 8192


class Verdict(NamedTuple):
    """`reason` is one of `REASONS`, or None for a pair that is kept."""

    source: str
    target: str
    reason: str | None


def clean(
    corpus: Corpus,
    *,
    max_length: int = 100,
    max_ratio: float = 3.0,
    keep_duplicates: bool = False,
    model: "Aligner | None" = None,
    min_score: float = 0.2,
    form: str | None = None,
    source_name: str | None = None,
    target_name: str | None = None,
    resources: Resources | None = None,
) -> Iterator[Verdict]:
    """A verdict for each pair, in order. A pair that `model` scores under `min_score` is mismatched.

    A corpus of one file may be TMX, PO, XLIFF, CSV or TSV; the names then choose its languages or columns.
    """
    if form is not None and form not in FORMS:
        raise UsageError(f"unknown format {form!r}; choose from {', '.join(FORMS)}")
    if math.isnan(max_ratio) or math.isnan(min_score):
        raise UsageError("the largest ratio and the least score must be numbers, not nan")
    rules = CleaningRules(max_length, max_ratio, keep_duplicates)
    pairs = ((single_spaced(s), single_spaced(t)) for s, t in read_pairs(corpus, form, source_name, target_name))
    verdicts = (Verdict(source, target, rules.fault(source, target)) for source, target in pairs)
    return verdicts if model is None else _mark_mismatches(verdicts, model, min_score, resources or Resources())


def write_verdicts(
    verdicts: Iterable[Verdict],
    *,
    joined: Destination | None,
    source: Destination | None,
    target: Destination | None,
    rejected: Destination | None,
) -> Counter[str | None]:
    """Returns how many pairs had each reason."""
    counts: Counter[str | None] = Counter()
    with open_outputs(joined, source, target, rejected) as outputs, progress("cleaning", unit="pairs") as advance:
        joined_output, source_output, target_output, rejected_output = outputs
        for number, verdict in enumerate(verdicts, 1):
            counts[verdict.reason] += 1
            advance(1)
            if verdict.reason is not None:
                if rejected_output:
                    rejected_output.write_line(f"{number}\t{verdict.reason}\t{verdict.source}\t{verdict.target}")
                continue
            if source_output and target_output:
                source_output.write_line(verdict.source)
                target_output.write_line(verdict.target)
            if joined_output:
                if (line := join_pair(verdict.source, verdict.target)) is None:
                    raise DataError(f"pair {number:,} holds '|||'; write the sides with --out-source and --out-target")
                joined_output.write_line(line)
    return counts


def format_report(counts: Counter[str | None], *, with_model: bool) -> list[str]:
    total = counts.total()
    reasons = [reason for reason in REASONS if with_model or reason != "mismatched"]
    rows = [("read", total), *((reason, counts[reason]) for reason in reasons), ("kept", counts[None])]
    return [f"{label:<13}{count:>{len(str(total))}} {count / max(total, 1):7.1%}" for label, count in rows]


def _mark_mismatches(
    verdicts: Iterator[Verdict], model: "Aligner", min_score: float, resources: Resources
) -> Iterator[Verdict]:
    from smtkit.corpus.cleaning.mismatch import PairScorer  # It brings in Numba, which the rules do not need.

    scorer = PairScorer(model, resources)
    while batch := list(itertools.islice(verdicts, _PAIRS_PER_BATCH)):
        scores = iter(scorer.scores([(source, target) for source, target, reason in batch if reason is None]))
        for verdict in batch:
            mismatched = verdict.reason is None and next(scores) < min_score
            yield verdict._replace(reason="mismatched") if mismatched else verdict
