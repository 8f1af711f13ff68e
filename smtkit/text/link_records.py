"""Reading links as JSON: `{"source": "…", "target": "…", "links": [{"source": [0, 3], "target": [4, 7]}]}`."""

import bisect
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from smtkit.runtime.errors import DataError
from smtkit.text.reading import Lines, Text, name_of, read_blocks, read_lines

Span: TypeAlias = tuple[int, int]
"""A start and an end in code points. The end is not included."""

_WORD = re.compile(r"[^ \t]+")
_SIDES = ("source", "target")


class LinkRecord(NamedTuple):
    """A side's tokens are its linked spans and the words between them. `links` has each probability, if given."""

    source: str
    target: str
    source_tokens: list[Span]
    target_tokens: list[Span]
    links: dict[tuple[int, int], float | None]


def peek_for_records(text: Text) -> tuple[bool, Lines]:
    """Whether the links are JSON, and the text to read in place of the one that was looked into."""
    blocks = (block.data for block in read_blocks(text))
    first = next(blocks, b"")
    return first.lstrip().startswith(b"{"), Lines(itertools.chain([first], blocks), name_of(text))


def read_link_records(text: Text) -> Iterator[LinkRecord]:
    for number, line in enumerate(read_lines(text), 1):
        if not line.strip():
            continue
        try:
            record = _parse(json.loads(line))
        except (ValueError, TypeError, KeyError, RecursionError):
            cause = "expected two sentences and links between spans of them, as align --format jsonl writes"
            raise DataError.at(name_of(text), number, cause) from None
        yield record


def words_of(line: str, start: int = 0, end: int | None = None) -> list[Span]:
    """The spans between spaces and tabs."""
    return [word.span() for word in _WORD.finditer(line, start, len(line) if end is None else end)]


def in_words(record: LinkRecord) -> LinkRecord:
    """The same links between whole words, each with the highest probability of those that it stands for."""
    words = words_of(record.source), words_of(record.target)
    source, target = (
        [bisect.bisect(side, start, key=lambda word: word[1]) for start, _ in tokens]
        for side, tokens in zip(words, (record.source_tokens, record.target_tokens), strict=True)
    )
    ranked = sorted(record.links.items(), key=lambda item: item[1] or 0)
    return LinkRecord(record.source, record.target, *words, {(source[i], target[j]): p for (i, j), p in ranked})


def _parse(fields: Any) -> LinkRecord:
    tokens = [_tokens(fields[side], {tuple(link[side]) for link in fields["links"]}) for side in _SIDES]
    source, target = ({span: k for k, span in enumerate(spans)} for spans in tokens)
    links = {}
    for link in fields["links"]:
        probability = link.get("probability")
        if probability is not None and not 0 <= probability <= 1:
            raise ValueError
        links[source[tuple(link["source"])], target[tuple(link["target"])]] = probability
    return LinkRecord(fields["source"], fields["target"], tokens[0], tokens[1], links)


def _tokens(line: str, linked: set[Any]) -> list[Span]:
    tokens, position = [], 0
    for start, end in sorted(linked):
        if not (position <= start < end <= len(line.rstrip(" \t")) and type(start) is type(end) is int):
            raise ValueError
        tokens += [*words_of(line, position, start), (start, end)]
        position = end
    return tokens + words_of(line, position)
