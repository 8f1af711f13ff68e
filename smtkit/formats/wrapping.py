"""Line breaks and columns: which of them end a phrase, and how the others get back into its translation."""

import re
from collections.abc import Callable
from typing import TypeAlias

import regex

Joins: TypeAlias = Callable[[str, str], bool]
"""Whether a line, and the line after it, are one sentence that was wrapped."""

_SHORTEST_WRAPPED_LINE = 40
_LINE_BREAK = re.compile(r"([ \t]*[\r\n]\s*)")
_COLUMN_GAP = re.compile(r"(\x1b\[[\d;]*[a-zA-Z]| *(?:(?!\x1b\[)[\0-\t\v\f\x0e-\x1f])+ *| {3,}|(?<![.?!]) {2})")
_ENDS_SENTENCE = regex.compile(r"[\p{Sentence_Terminal}…:♪][\p{Pe}\p{Pf}\p{Pi}\"']*$")
_STARTS_TURN = regex.compile(r"[\p{Pd}♪\[(>]|[\p{Lu} ]{2,}:")
# Tags and braces are passed over. A Japanese word seldom starts with hiragana, or in the middle of katakana.
_PLACE_TO_BREAK = regex.compile(
    r"<[^<>]*>|\{[^{}]*\}|((?<!%) +|(?<=[\p{Han}\p{Hiragana}、。，])(?=[\p{Han}\p{Katakana}])|(?<=[、。，])(?=\p{L}))"
)


def in_a_paragraph(line: str, following: str) -> bool:
    """In a program's messages most lines stand alone, so it takes a full line that breaks off before a small letter."""
    return (
        len(line) >= _SHORTEST_WRAPPED_LINE
        and following[:1].islower()
        and not (_ENDS_SENTENCE.search(line) or _COLUMN_GAP.search(line) or _COLUMN_GAP.search(following))
    )


def in_a_subtitle(line: str, following: str) -> bool:
    """A subtitle is wrapped to fit the screen, unless another speaker starts."""
    return not (_ENDS_SENTENCE.search(line) or line.endswith(("]", ")")) or _STARTS_TURN.match(following))


def cut_at_layout(text: str, joins: Joins) -> list[tuple[str, bool]]:
    """The text in parts, each with whether it belongs to a phrase. A wrapped sentence is one part."""
    lines = _LINE_BREAK.split(text)
    parts: list[tuple[str, bool]] = []
    for index, line in enumerate(lines):
        if index % 2:
            neighbours = lines[index - 1].strip(), lines[index + 1].strip()
            parts.append((line, all(neighbours) and max(map(line.count, "\r\n")) == 1 and joins(*neighbours)))
        else:
            parts += [(cell, place % 2 == 0) for place, cell in enumerate(_COLUMN_GAP.split(line)) if cell]
    return parts


def wrap_like(source: str, translation: str) -> str:
    """The source's line breaks, each at the same share of the length. A short translation may lack room for some."""
    breaks = list(_LINE_BREAK.finditer(source))
    places = (
        [match.span(1) for match in _PLACE_TO_BREAK.finditer(translation) if match[1] is not None] if breaks else []
    )
    wrapped, done = "", 0
    for index, line_break in enumerate(breaks[: len(places)]):
        wanted = len(translation) * _width(source[: line_break.start()]) / _width(source)
        spare = max(len(places) - (len(breaks) - index - 1), 1)
        start, end = min(places[:spare], key=lambda place: abs(place[0] - wanted))
        wrapped, done = wrapped + translation[done:start] + line_break[0], end
        places = [place for place in places if place[0] > start]
    return wrapped + translation[done:]


def _width(text: str) -> int:
    return len(_LINE_BREAK.sub(" ", text))
