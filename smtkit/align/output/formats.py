"""The links of a block as lines of positions, of words or of JSON, or as GIZA++'s A3 records."""

import itertools
import json
from collections.abc import Iterator

import numpy as np

from smtkit.align.core.blocks import NumberedBlock
from smtkit.align.core.shards import alignable
from smtkit.align.links.shard_links import Request, ShardLinks
from smtkit.align.output.printing import print_positions, print_spans, print_words
from smtkit.align.output.spans import between_words, spans_of, tokens_of_links
from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.errors import UsageError
from smtkit.text.a3 import format_a3
from smtkit.text.links import Links, pairs_of
from smtkit.text.reading import split_tokens

FORMATS = ("links", "words", "jsonl", "a3")

_NO_PROBABILITIES = np.empty(0, np.float32)
# JSON allows these in a string, but many readers would take them for the end of the line.
_LINE_BREAKS = {mark.encode(): b"\\u%04x" % ord(mark) for mark in "\x85\u2028\u2029"}


def check_format(format: str, request: Request) -> None:
    if format not in FORMATS:
        raise UsageError(f"{format!r} is not a format of links; choose from {', '.join(FORMATS)}")
    if format == "a3" and (request.probabilities or request.scores):
        raise UsageError("the format a3 has no place for probabilities or more scores; choose another")


def with_needs_of(format: str | None, request: Request) -> Request:
    return request._replace(
        probabilities=request.probabilities or format == "jsonl", scores=request.scores or format == "a3"
    )


def format_block(block: NumberedBlock, linked: ShardLinks, request: Request, format: str) -> list[bytes]:
    """The final links, and those of the two directions if they were requested. These are positions unless in A3."""
    if format == "a3":
        return [_as_a3(block, linked, number) for number in range(len(linked.links))]
    directions = [_as_positions(block, links, _NO_PROBABILITIES) for links in linked.links[1:]]
    if format == "jsonl":
        return [_as_json(block, linked, request.scores), *directions]
    text = (_as_positions if format == "links" else _as_words)(block, linked.links[0], linked.probabilities)
    if request.scores:
        lines = zip(text.split(b"\n"), linked.scores.tolist(), strict=False)
        text = b"".join(line + b" ||| %.4f ||| %.4f ||| %.4f\n" % tuple(scores) for line, scores in lines)
    return [text, *directions]


def _as_positions(block: NumberedBlock, links: Links, probabilities: Float32Array) -> bytes:
    return print_positions(*between_words(block, links, probabilities))


def _as_words(block: NumberedBlock, links: Links, probabilities: Float32Array) -> bytes:
    source, target = (
        tokens._replace(starts=tokens.starts[linked], ends=tokens.ends[linked], line_starts=links.starts)
        for tokens, linked in zip(block.tokens, tokens_of_links(block, links), strict=True)
    )
    return print_words(source, target, probabilities)


def _as_json(block: NumberedBlock, linked: ShardLinks, with_scores: bool) -> bytes:
    links, sides = linked.links[0], (block.text.source, block.text.target)
    edges = [
        edge[tokens]
        for side, tokens in zip(sides, tokens_of_links(block, links), strict=True)
        for edge in spans_of(side)
    ]
    listed = print_spans(np.column_stack(edges), linked.probabilities, links.starts).split(b"\n")[:-1]
    quote = json.JSONEncoder(ensure_ascii=False).encode
    sources, targets = ([quote(line).encode() for line in side.lines.decode().split("\n")[:-1]] for side in sides)
    scores = b', "scores": {"forward": %.4f, "reverse": %.4f, "normalized": %.4f}'
    rests = [scores % tuple(row) for row in linked.scores.tolist()] if with_scores else [b""] * len(listed)
    line = b'{"source": %s, "target": %s, "links": [%s]%s}\n'
    text = b"".join(line % parts for parts in zip(sources, targets, listed, rests, strict=True))
    for mark, escaped in _LINE_BREAKS.items():
        text = text.replace(mark, escaped)
    return text


def _as_a3(block: NumberedBlock, linked: ShardLinks, number: int) -> bytes:
    """Of `linked.links[number]`. In the last of the three, the reverse links, the sides change places."""
    sides = (side.tokenized().decode().split("\n") for side in (block.text.source, block.text.target))

    def records() -> Iterator[str]:
        rows = zip(itertools.count(), alignable(block.lines).tolist(), linked.scores.tolist(), *sides)
        for line, has_pair, (forward_score, reverse_score, _), *pair in rows:
            source, target = map(split_tokens, pair if has_pair else ("", ""))
            links, first = pairs_of(linked.links[number], line), block.text.first_line
            if number == 2:
                yield format_a3(first + line, target, source, ((j, i) for i, j in links), reverse_score)
            else:
                yield format_a3(first + line, source, target, links, forward_score)

    return "".join(records()).encode()
