"""BLEU in a terminal: one line for a score, or the whole account of how it comes about."""

import json
import math
from collections.abc import Callable, Iterator

from smtkit.metrics.display.terminal import BOLD, CYAN, GREEN, RED, YELLOW, Screen, align_columns, printable
from smtkit.metrics.translation.bleu_score import BleuReport, BleuScore
from smtkit.text.width import width_of

_STYLES = (RED, YELLOW, CYAN, CYAN, GREEN)
_LAYOUTS: dict[str, Callable[[BleuScore], str]] = {
    "text": str,
    "score": lambda bleu: f"{bleu.score:.4f}",
    "multi-bleu": BleuScore.as_multi_bleu,
}
_DEFAULT_COLUMNS = 100
_INDENT = " " * 6


def format_bleu(report: BleuReport, layout: str, each_line: bool) -> Iterator[str]:
    """`layout` is `text`, `score`, `multi-bleu` or `json`. If there are several systems, each line names its own."""
    several = len(report.measured.systems) > 1
    for system in report.measured.systems:
        for score in report.line_scores(system) if each_line else [report.corpus_score(system)]:
            if layout == "json":
                yield json.dumps(({"system": system} if several else {}) | vars(score))
            else:
                line = _LAYOUTS[layout](score)
                yield f"{printable(system)}\t{line}" if several else line


def match_level(order: int, max_order: int) -> int:
    """From 0 for no match to 4 for the longest that counts; each level has a colour."""
    return 4 if order == max_order else min(order, 3)


def explain_bleu(report: BleuReport, screen: Screen) -> Iterator[str]:
    """Each line with its words' matches, and last, where it stays in view, the sum that gives the score."""
    systems = list(report.measured.systems)
    yield "Under each word is the length of the longest matching n-gram that holds it; - is no match."
    columns = [zip(report.line_scores(name), report.marked_lines(name), strict=True) for name in systems]
    for index, results in enumerate(zip(*columns, strict=True)):
        yield from ("", screen.paint(f"line {index + 1}", BOLD))
        for reference in report.measured.references:
            yield f"ref   {printable(' '.join(report.metric.split(reference[index])))}".rstrip()
        for name, (score, words) in zip(systems, results, strict=True):
            yield from _marked_words(words, report.metric.max_order, screen)
            label = f"{printable(name)}: " if len(systems) > 1 else ""
            yield f"{_INDENT}{label}BLEU {score.score:.2f}  {clipped_counts(score)}"
    for name in systems:
        yield from ("", screen.paint(printable(name), BOLD))
        yield from _account(report.corpus_score(name), report.metric.weights.tolist())


def clipped_counts(score: BleuScore) -> str:
    fractions = " ".join(f"{matches}/{ngrams}" for matches, ngrams in zip(score.matches, score.ngrams, strict=True))
    return f"clipped {fractions}  BP {score.brevity_penalty:.3f}"


def _marked_words(words: list[tuple[str, int]], max_order: int, screen: Screen) -> Iterator[str]:
    """Rows of words, each over a row of digits, so that the account needs no colour."""
    room = (screen.columns or _DEFAULT_COLUMNS) - len(_INDENT)
    above, below, used = "hyp   ", _INDENT, 0
    for word, order in words:
        text, mark, style = printable(word), str(order or "-"), _STYLES[match_level(order, max_order)]
        width = max(width_of(text), len(mark)) + 1
        if used and used + width > room:
            yield from (above.rstrip(), below.rstrip())
            above, below, used = _INDENT, _INDENT, 0
        above += screen.paint(text, style) + " " * (width - width_of(text))
        below += screen.paint(mark, style) + " " * (width - len(mark))
        used += width
    yield from (above.rstrip(), below.rstrip())


def _account(score: BleuScore, weights: list[float]) -> Iterator[str]:
    rows = [["order", "clipped matches", "n-grams", "precision", "weight", "weight × log precision"]]
    for order, weight in enumerate(weights):
        matches, ngrams, precision = score.matches[order], score.ngrams[order], score.precisions[order] / 100
        smoothed = "" if math.isclose(precision * ngrams, matches) else "(smoothed) "
        term = weight * math.log(precision) if precision else -math.inf if weight else 0.0
        rows.append(
            [f"{order + 1}", f"{matches}", f"{ngrams}", f"{smoothed}{precision:.4f}", f"{weight:g}", f"{term:.4f}"]
        )
    yield from align_columns(rows)
    length, reference_length = score.hypothesis_length, score.reference_length
    reason = f"exp(1 - {reference_length}/{length})" if length < reference_length else f"{length} >= {reference_length}"
    yield f"brevity penalty: {score.brevity_penalty:.4f}, from {reason} (words of the hypothesis and the references)"
    yield "BLEU = 100 × brevity penalty × exp(sum of the last column)"
    yield str(score)
