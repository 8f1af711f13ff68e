"""An annotated text and its translation in; the translation with that annotation out."""

import os
from collections.abc import Iterator

from smtkit.align.aligner import Aligner
from smtkit.formats.conll import DOCUMENT_START
from smtkit.formats.span_records import record_line
from smtkit.parallel.resources import Resources
from smtkit.project.annotation import Annotation
from smtkit.project.given_links import read_pairs
from smtkit.project.inferred_links import model_pairs, train_pairs
from smtkit.project.pair import LinkedPair
from smtkit.project.span_lists import SpanLists
from smtkit.project.tagged_lines import TaggedLines, refuse_tags_in
from smtkit.project.token_labels import TokenLabels
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import refuse_shared_input
from smtkit.text.reading import Lines, Text, name_of, read_lines
from smtkit.text.writing import Destination, open_outputs

FORMATS = ("conll", "tags", "jsonl")


def project_annotation(
    annotated: Text,
    translation: Text,
    *,
    format: str,
    links: Text | None = None,
    one_based: bool = False,
    model: Aligner | str | os.PathLike[str] | None = None,
    source_language: str | None = None,
    target_language: str | None = None,
    gold: Text | None = None,
    encoder: str | None = None,
    min_score: float | None = None,
    rejected: Destination | None = None,
    resources: Resources | None = None,
) -> Lines:
    """Carry the labels, tags or spans of `annotated` to `translation`, which has a sentence a line.

    The links are those of `links`, or of `model`, or else of an aligner that is trained on the two texts, with the
    help of `gold` and `encoder` if given. The spans that could not be placed go to the file `rejected`.

    >>> list(project_annotation(["the <b>red</b> house"], ["la casa roja"], format="tags", links=["0-0 1-2 2-1"]))
    ['la casa <b>roja</b>']
    """
    if format not in FORMATS:
        raise UsageError(f"{format!r} is not a format of annotation; choose from {', '.join(FORMATS)}")
    if sum([links is not None, model is not None, gold is not None or encoder is not None]) > 1:
        raise UsageError("links come from one place: give -a, or --model, or train with --gold and --encoder")
    if one_based and links is None:
        raise UsageError("--one-based is about the links of -a")
    if (source_language is None) != (target_language is None):
        raise UsageError("give both --source-lang and --target-lang, or neither")
    if min_score is not None and not (format == "jsonl" and 0 <= min_score <= 1):
        raise UsageError("--min-score takes a number from 0 to 1, and only with --format jsonl")
    refuse_shared_input(tuple(text for text in (annotated, translation, links, gold) if text is not None))
    languages = (source_language, target_language) if source_language and target_language else None

    def chunks() -> Iterator[bytes]:
        with open_outputs(rejected) as (rejections,):
            annotation = _read_annotation(annotated, format, min_score or 0)
            targets = _read_translation(translation, annotation, name_of(annotated))
            if links is not None:
                pairs = read_pairs([source.text for source in annotation.sources], targets, links, one_based)
            elif model is not None:
                pairs = model_pairs(annotation.sources, targets, model, languages, resources or Resources())
            else:
                pairs = train_pairs(annotation.sources, targets, languages, gold, encoder, resources or Resources())
            yield from (f"{line}\n".encode() for line in annotation.carry(_with_progress(pairs, len(targets))))
            if rejections:
                rejections.write_text([record_line(rejection._asdict()) for rejection in annotation.rejected])
            _report(annotation, listed=rejections is not None)

    return Lines(chunks(), "the annotated translation")


def _read_annotation(text: Text, format: str, min_score: float) -> Annotation:
    if format == "jsonl":
        return SpanLists(text, min_score)
    return TokenLabels(text) if format == "conll" else TaggedLines(text)


def _read_translation(text: Text, annotation: Annotation, annotated_name: str) -> list[str]:
    """A line for each source. Extra empty lines are dropped only where that cannot shift a sentence."""
    lines, sources = list(read_lines(text)), annotation.sources
    if isinstance(annotation, TaggedLines):
        refuse_tags_in(lines, name_of(text))
        if not any(source.text.strip() for source in sources[len(lines) :]):
            lines += [""] * (len(sources) - len(lines))
    elif isinstance(annotation, SpanLists) and lines and lines[0].startswith("{") and '"text"' in lines[0]:
        raise DataError.at(name_of(text), 1, "the translation is JSON; give just its text, a line for each object")
    else:
        lines = [line for line in lines if not line.startswith(DOCUMENT_START)]
        if len(filled := [line for line in lines if line.strip()]) == len(sources):
            return filled
    if len(lines) >= len(sources) and not any(line.strip() for line in lines[len(sources) :]):
        return lines[: len(sources)]
    first_unmatched = (
        f"{annotated_name}, line {sources[len(lines)].line:,}"
        if len(lines) < len(sources)
        else f"{name_of(text)}, line {len(sources) + 1:,}"
    )
    raise DataError(
        f"{annotated_name} has {counted(len(sources), annotation.unit)} but {name_of(text)} has "
        f"{counted(len(lines), 'line')}; each needs its translation on one line, and {first_unmatched} has no partner"
    )


def _with_progress(pairs: Iterator[LinkedPair], total: int) -> Iterator[LinkedPair]:
    with progress("projecting", total, "sentences", announce=False) as advance:
        for pair in pairs:
            yield pair
            advance(1)


def _report(annotation: Annotation, listed: bool) -> None:
    placed = f"placed {annotation.placed:,} of {counted(annotation.placed + len(annotation.rejected), 'span')}"
    if annotation.rejected:
        fate = "the tags of the others hold nothing" if isinstance(annotation, TaggedLines) else "the rest are left out"
        log.warning("%s; %s%s", placed, fate, "" if listed else " (--rejected FILE lists them)")
    elif annotation.placed:
        log.info("%s", placed)
