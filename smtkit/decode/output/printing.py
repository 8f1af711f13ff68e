"""Translations as text: the line itself, the n-best list, and the trace."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from smtkit.decode.config.moses_ini import format_weights
from smtkit.decode.config.settings import Config, Feature
from smtkit.runtime.report import progress
from smtkit.text.escaping import escape_for_table
from smtkit.text.reading import split_tokens
from smtkit.text.writing import Destination, open_outputs

if TYPE_CHECKING:
    from smtkit.decode.output.results import NBest, Phrase, Translation


class Layout(NamedTuple):
    """What to show beside a translation's words."""

    phrases: bool
    links: bool
    trace: bool
    n_best_segments: bool = False
    n_best_links: bool = False

    @property
    def needs_n_best_phrases(self) -> bool:
        return self.phrases or self.links or self.n_best_segments or self.n_best_links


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
                lists.write("\n".join([*format_n_best(config, number, translation.n_best, layout), ""]).encode())
            if lines:
                lines.write_line(format_translation(translation, layout))
            advance(1)


def format_translation(translation: "Translation", layout: Layout) -> str:
    """`a house |0-1|` with `phrases`, and `a house ||| 0-0 1-1` with `links`, as Moses writes them."""
    line = _with_spans(translation.phrases) if layout.phrases else translation.text
    return " ".join([line, "|||", *_links(translation.links)]) if layout.links and translation.phrases else line


def format_n_best(config: Config, number: int, n_best: "NBest", layout: Layout) -> Iterator[str]:
    """`number ||| text ||| Name= values ... ||| total`. As in Moses, only the features that can be tuned are listed."""
    listed = [feature for feature in _in_moses_order(config) if feature.is_tuned]
    template = " ".join(f"{feature.name.replace('%', '%%')}={' %.7g' * len(feature.weights)}" for feature in listed)
    all_columns = range(len(config.weights))
    rows = n_best.features[:, [column for feature in listed for column in all_columns[config.columns(feature)]]]
    for rank, (text, values) in enumerate(zip(n_best.texts(), rows.tolist(), strict=True)):
        if layout.phrases:
            text = _with_spans(n_best.phrases[rank])
        if "|||" in text:
            text = " ".join(escape_for_table(word) if "|||" in word else word for word in text.split(" "))
        fields = [str(number), text, template % tuple(values), f"{n_best.scores[rank]:.8g}"]
        if layout.n_best_segments:
            fields.append(" ".join(_segments(n_best.phrases[rank])))
        if layout.links or layout.n_best_links:
            fields.append(" ".join(_links(link for phrase in n_best.phrases[rank] for link in phrase.links)))
        yield " ||| ".join(fields)


def format_all_weights(config: Config) -> Iterator[str]:
    """In the order of an n-best list, which mert-moses.pl checks."""
    return (format_weights(f) if f.is_tuned else f"{f.name} UNTUNEABLE" for f in _in_moses_order(config))


def _in_moses_order(config: Config) -> list[Feature]:
    return sorted(config.features, key=lambda feature: not feature.model.needs_context)


def _with_spans(phrases: Sequence["Phrase"]) -> str:
    return " ".join(f"{p.target} |{p.start}-{p.end - 1}|".lstrip(" ") for p in phrases)


def _links(links: Iterable[tuple[int, int]]) -> Iterator[str]:
    return (f"{source}-{target}" for source, target in links)


def _segments(phrases: Sequence["Phrase"]) -> Iterator[str]:
    """`0-1=0 2=1-2`: each phrase's source words and target words."""

    def span(start: int, end: int) -> str:
        return f"{start}-{end - 1}" if end - start > 1 else str(start)

    done = 0
    for phrase in phrases:
        first, done = done, done + len(split_tokens(phrase.target))
        yield f"{span(phrase.start, phrase.end)}={span(first, done)}"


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
