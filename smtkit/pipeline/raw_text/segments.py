"""A raw line to the segments that are translated one by one: sentences, blocks of markup, and columns."""

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias

import regex

from smtkit.tokens.prepared import PreparedSentence, Token, prepare
from smtkit.tokens.protection import ACROSS_SPACES, LINE_BREAK
from smtkit.tokens.sentences import SentenceSplitter
from smtkit.tokens.tags import TaggedLine, split_tags

Cut: TypeAlias = Callable[[str], list[str]]

_BLOCK_TAG = regex.compile(
    r"(?i)</?(?:br|hr|p|div|li|[ou]l|d[dlt]|t[dhr]|table|h[1-6]|title|option|section|blockquote|pre|entry|para)(?![\w:.-])"
)
_NOT_SHOWN = regex.compile(r"(?i)<(?:script|style)\b")
# A tab or a row of spaces sets off a column. After a flag, as in a command's help, two spaces do.
_COLUMN = regex.compile(r"\t|\ {3,}|[\n\r\v\f\x85\u2028\u2029]|(?<=(?:^|\s)--?\w\S*)\ \ ")


def without_tags(line: str, patterns: Sequence["regex.Pattern[str]"]) -> TaggedLine:
    """A tag within braces, or within a match of one of the user's `patterns`, stays as part of that span."""
    if "<" not in line:
        return TaggedLine(line, [])
    spans = [found.span() for found in ACROSS_SPACES.finditer(line) if found[0][0] != "<"]
    spans += [found.span() for pattern in patterns for found in pattern.finditer(line)]
    for start, end in spans:  # The reader lets no NUL through.
        line = line[:start] + line[start:end].replace("<", "\0") + line[end:]
    plain, tags = split_tags(line)
    return TaggedLine(plain.replace("\0", "<"), [tag._replace(text=tag.text.replace("\0", "<")) for tag in tags])


def cut_segments(
    tagged: TaggedLine, cut: Cut, splitter: SentenceSplitter, whole: Collection[tuple[int, int]] = ()
) -> list[PreparedSentence]:
    """Each has the whole plain line for its `line`. A span in `whole` is whole tokens of one segment."""
    line = tagged.plain
    as_one = prepare(line, cut)
    protected = [(token.start, token.end) for token in as_one.tokens if token.protected]
    offsets = {tag.offset for tag in tagged.tags}
    ends = {
        *splitter.boundaries(_as_names(line, protected)),
        *(gap.start() for gap in _COLUMN.finditer(line) if offsets.isdisjoint(range(gap.start() + 1, gap.end()))),
        *(edge for span in protected if LINE_BREAK.fullmatch(line, *span) for edge in span),
    }
    ends.update(edge for token in _separators(as_one) for edge in (token.start, token.end))
    ends -= {offset for start, end in (*protected, *whole) for offset in range(start + 1, end)}
    ends |= {tag.offset for tag in tagged.tags if _BLOCK_TAG.match(tag.text)}
    breaks = {*word_breaks(tagged, protected), *itertools.chain.from_iterable(whole)}
    if as_one.tokens and not (ends or breaks):
        return [as_one]
    segments = (tokens_between(line, cut, start, end, breaks) for start, end in _stretches(0, len(line), ends))
    return [PreparedSentence(line, tokens) for tokens in segments if tokens]


def _separators(sentence: PreparedSentence) -> list[Token]:
    """What stands between segments: a script or a style, and the semicolons of `open;file;folder;`."""
    tokens = sentence.tokens
    semicolons = [token for token in tokens if token.text == ";"]
    is_list = any(sentence.line[token.end : token.end + 1].isalpha() for token in semicolons)
    return [token for token in tokens if token.protected and _NOT_SHOWN.match(token.text)] + semicolons * is_list


def word_breaks(tagged: TaggedLine, protected: Iterable[tuple[int, int]] = ()) -> set[int]:
    """Where tags part two words, with or without a space: `a<br>b` and `<b>a</b><i>b</i>`, but not `<b>W</b>ord`."""
    opening = {tag.offset for k, tag in enumerate(tagged.tags) if tag.partner is not None and tag.partner > k}
    closing = {tag.offset for k, tag in enumerate(tagged.tags) if tag.partner is not None and tag.partner < k}
    lone = {tag.offset for tag in tagged.tags if tag.partner is None}
    # A word that only a tag parts from an address is not the address's end.
    inside = {offset for start, end in protected for offset in range(start + 1, end)}
    return lone | (closing & (opening | inside))


def tokens_between(line: str, cut: Cut, start: int, end: int, breaks: Iterable[int]) -> list[Token]:
    # A break beside a space would only hide the next word from the rules.
    needed = [offset for offset in breaks if len(line[offset - 1 : offset + 1].strip()) == 2]
    return [
        Token(token.text, first + token.start, first + token.end, token.protected)
        for first, last in _stretches(start, end, needed)
        for token in prepare(line[first:last], cut).tokens
    ]


def _stretches(start: int, end: int, cuts: Iterable[int]) -> Iterable[tuple[int, int]]:
    return itertools.pairwise([start, *sorted(offset for offset in cuts if start < offset < end), end])


def _as_names(line: str, spans: list[tuple[int, int]]) -> str:
    """To the sentence splitter a protected span is a name, which has no stop in it and may start a sentence."""
    characters = list(line)
    for start, end in spans:
        characters[start:end] = "Q" * (end - start)
    return "".join(characters)
