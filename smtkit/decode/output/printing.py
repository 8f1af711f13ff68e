"""Translations as text: the line itself, the n-best list, and the trace."""

import os
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from smtkit.decode.config.settings import Config
from smtkit.runtime.report import progress
from smtkit.text.escaping import escape_for_table
from smtkit.text.writing import Destination, open_outputs

if TYPE_CHECKING:
    from smtkit.decode.output.results import NBest, Translation


class Layout(NamedTuple):
    """What to show beside a translation's words."""

    phrases: bool
    links: bool
    trace: bool


def write_translations(
    config: Config, translations: Iterable["Translation"], best: Destination, n_best: Destination | None, layout: Layout
) -> None:
    """If both go to one place, only the n-best lists are written, as in Moses."""
    only_lists = n_best is not None and os.fspath(n_best) == os.fspath(best)
    with open_outputs(None if only_lists else best, n_best) as (lines, lists), progress("translating") as advance:
        for number, translation in enumerate(translations):
            if layout.trace:
                print(*format_trace(config, translation), sep="\n", file=sys.stderr, flush=True)
            if lists and translation.n_best:
                lists.write("\n".join([*format_n_best(config, number, translation.n_best), ""]).encode())
            if lines:
                lines.write_line(format_translation(translation, layout))
            advance(1)


def format_translation(translation: "Translation", layout: Layout) -> str:
    """`a house |0-1|` with `phrases`, and `a house ||| 0-0 1-1` with `links`, as Moses writes them."""
    line = translation.text
    if layout.phrases:
        line = " ".join(f"{p.target} |{p.start}-{p.end - 1}|".lstrip(" ") for p in translation.phrases)
    if layout.links and translation.phrases:
        pairs = sorted(link for phrase in translation.phrases for link in phrase.links)
        line = " ".join([line, "|||", *(f"{source}-{target}" for source, target in pairs)])
    return line


def format_n_best(config: Config, number: int, n_best: "NBest") -> Iterator[str]:
    """`number ||| text ||| Name= values ... ||| total`. As in Moses, only the features that can be tuned are listed."""
    listed = [feature for feature in config.features if feature.is_tuned]
    listed.sort(key=lambda feature: not feature.model.needs_context)
    template = " ".join(f"{feature.name.replace('%', '%%')}={' %.7g' * len(feature.weights)}" for feature in listed)
    all_columns = range(len(config.weights))
    rows = n_best.features[:, [column for feature in listed for column in all_columns[config.columns(feature)]]]
    for text, values, score in zip(n_best.texts(), rows.tolist(), n_best.scores.tolist(), strict=True):
        if "|||" in text:
            text = " ".join(escape_for_table(word) if "|||" in word else word for word in text.split(" "))
        yield f"{number} ||| {text} ||| {template % tuple(values)} ||| {score:.8g}"


def format_trace(config: Config, translation: "Translation") -> Iterator[str]:
    """A table of each phrase's weighted scores. Words are counted from 1, as in the lectures."""
    textbook = config.search.textbook
    names = [(textbook and f.model.textbook_term) or f.name for f in config.features for _ in f.weights]
    terms = [*dict.fromkeys(names), "score"]

    def row(values: tuple[float, ...], label: str) -> str:
        sums = dict.fromkeys(terms, 0.0)
        for name, weight, value in zip(names, config.weights, values, strict=True):
            sums[name] += weight * value
            sums["score"] += weight * value
        return "  ".join([*(f"{total:{max(len(term), 9)}.4f}" for term, total in sums.items()), label])

    yield "  ".join(term.rjust(9) for term in terms)
    for phrase in translation.phrases:
        yield row(phrase.features, f"({phrase.start + 1}, {phrase.end}, {phrase.target}) <- {phrase.source}")
    yield row(translation.features, "total")
