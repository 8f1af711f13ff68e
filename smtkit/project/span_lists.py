"""Texts with lists of spans, as JSON lines."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from smtkit.formats.span_records import SpanRecord, read_records, record_line
from smtkit.project.annotation import Annotation, Source
from smtkit.project.pair import LinkedPair
from smtkit.project.pieces import cut_pair
from smtkit.project.placement import characters_of, pieces_in, place_runs
from smtkit.runtime.report import log
from smtkit.text.reading import Text

# An aligner takes one line of UTF-8, and a JSON string need be neither.
_NOT_IN_A_LINE = re.compile("[\0\n\r\ud800-\udfff]")
_ABOUT_SOURCE_TOKENS = frozenset({"tokens", "token_start", "token_end"})


class SpanLists(Annotation):
    unit = "object"

    def __init__(self, text: Text, min_score: float) -> None:
        self._records, self._min_score = read_records(text), min_score
        super().__init__([_source_of(record) for record in self._records])
        keys = {key for record in self._records for fields in (record.fields, *record.spans) for key in fields}
        if stale := sorted(keys & _ABOUT_SOURCE_TOKENS):
            log.warning("the keys %s are copied, and still describe the source text", ", ".join(stale))

    def carry(self, pairs: Iterable[LinkedPair]) -> Iterator[str]:
        for source, record, pair in zip(self.sources, self._records, pairs, strict=True):
            moved = {"spans": list(self._move_spans(source, record, pair))} if record.spans else {}
            yield record_line(record.fields | {"text": pair.target.text} | moved)

    def _move_spans(self, source: Source, record: SpanRecord, pair: LinkedPair) -> Iterator[dict[str, Any]]:
        pieces, text = cut_pair(pair, source.cuts), record.fields["text"]
        offsets = [(span["start"], span["end"]) for span in record.spans]
        runs = [pieces_in(pieces.source, span) for span in offsets]
        for span, (start, end), run, place in zip(record.spans, offsets, runs, place_runs(pieces, runs), strict=True):
            rejection = (record.line, text, (start, end), span.get("label"))
            if not run:
                self._reject(*rejection, "it holds no text")
            elif place is None:
                self._reject(*rejection)
            elif (confidence := round(place.confidence, 3)) < self._min_score:
                self._reject(*rejection, f"its confidence is only {confidence}")
            else:
                first, last = characters_of(pieces.target, place.run)
                quoted = {"text": pair.target.text[first:last]} if span.get("text") == text[start:end] else {}
                self.placed += 1
                yield span | {"start": first, "end": last, "confidence": confidence} | quoted


def _source_of(record: SpanRecord) -> Source:
    cuts = [span[edge] for span in record.spans for edge in ("start", "end")]
    return Source(_NOT_IN_A_LINE.sub(" ", record.fields["text"]), cuts, record.line)
