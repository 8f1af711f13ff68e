"""Translating a file's segments, which hold line breaks and codes, with a function that takes plain lines.

A segment is cut into phrases at whatever must stay in its place. Each phrase goes to the translator as a line, with
a stand-in for each code. If the codes do not come back intact, the stretches between them are translated one by one,
so no translator can damage a file.
"""

import enum
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from smtkit.formats.wrapping import Joins, cut_at_layout, wrap_like
from smtkit.runtime.report import progress
from smtkit.text.reading import Text

Translate: TypeAlias = Callable[[Text], Iterable[str]]
"""One line out for each line in."""


class Role(enum.Enum):
    OPENS = enum.auto()
    CLOSES = enum.auto()
    WORD = enum.auto()
    """It stands for something in the sentence, and moves with it."""
    ARGUMENT = enum.auto()
    """A word that may not pass another argument, as a printf placeholder without a number."""
    WALL = enum.auto()
    """No word crosses it."""


class Code(NamedTuple):
    """Something other than text, as the file spells it. The two codes of a pair share their `pair`."""

    text: str
    role: Role
    pair: str = ""


Pieces: TypeAlias = list[str | Code]


class Syntax(NamedTuple):
    """What a program will look for in the text, such as `%s`. A translation has the same, and no more."""

    directive: re.Pattern[str]
    movable: re.Pattern[str]
    """The other directives keep their order."""

    def directives(self, text: str) -> list[str]:
        found = [match[0] for match in self.directive.finditer(text)]
        return sorted(found, key=lambda directive: directive if self.movable.match(directive) else "")


class Segment(NamedTuple):
    pieces: Pieces
    syntax: Syntax | None = None


_STAND_IN = re.compile(r"(</?g\d+>|\{\d+\})")
_TAG_IN_TEXT = re.compile(r"<[A-Za-z][^<>=]*=[^<>]*>|\{\{[^{}]*\}\}|\{%[^{}]*%\}")
_CONTROL = re.compile("[\0-\b\n-\x1f\ufffe\uffff]")
# ICU's {count, plural, one {a file} other {# files}} has text only in its branches.
_CHOICE = r"\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,(?:\s*offset:\d+)?"
_CHOICE_SYNTAX = re.compile(rf"(?:{_CHOICE}|\}})\s*=?\w+\s*\{{|\{{[\w\s,]+\}}|[{{}}#]")


def translate_segments(segments: Sequence[Segment], translate: Translate, joins: Joins) -> list[Pieces]:
    """`joins` says which line breaks are inside a sentence."""
    flattened = list(map(_flatten_tags, segments))
    layouts = [list(_lay_out(segment, joins)) for segment, _ in flattened]
    phrases = [part for layout in layouts for part in layout if isinstance(part, _Phrase)]
    failed = _translate_phrases(phrases, translate, "translating")
    _translate_phrases([part for phrase in failed for part in phrase.take_apart()], translate, "placing codes")
    return [_restore_tags(_result_of(layout), tags) for layout, (_, tags) in zip(layouts, flattened, strict=True)]


def cut_at(pattern: re.Pattern[str], pieces: Pieces, code: Callable[[str], Code] | None = None) -> Pieces:
    """Each match in the text becomes a code: a wall, unless `code` makes another."""
    cut: Pieces = []
    for piece in pieces:
        done = 0
        if isinstance(piece, str):
            for match in pattern.finditer(piece):
                cut += [piece[done : match.start()], code(match[0]) if code else Code(match[0], Role.WALL)]
                done = match.end()
        cut.append(piece[done:] if isinstance(piece, str) else piece)
    return [piece for piece in cut if piece]


def spelled(pieces: Pieces, escape: Callable[[str], str] = str) -> str:
    return "".join(escape(piece) if isinstance(piece, str) else piece.text for piece in pieces)


class _Phrase:
    """What is translated as one line. Its paired codes nest."""

    def __init__(self, pieces: Pieces, syntax: Syntax | None) -> None:
        self._pieces, self._syntax = pieces, syntax
        self._parts: list[_Part] = list(pieces)
        self._codes: dict[str, Code] = {}
        text = "".join(piece for piece in pieces if isinstance(piece, str))
        free = (number for number in itertools.count(1) if f"{{{number}}}" not in text and f"g{number}>" not in text)
        opened, self._wrapped = [], ""
        for piece in pieces:
            if isinstance(piece, Code):
                if piece.role is Role.OPENS:
                    opened.append(next(free))
                    stand_in = f"<g{opened[-1]}>"
                else:
                    stand_in = f"</g{opened.pop()}>" if piece.role is Role.CLOSES else f"{{{next(free)}}}"
                self._codes[stand_in], piece = piece, stand_in
            self._wrapped += piece
        self.line = re.sub(r"[ \t]*[\r\n]\s*", " ", self._wrapped)

    def accept(self, translation: str) -> bool:
        """Until a translation is accepted, the phrase is its own."""
        translation = _CONTROL.sub(" ", translation).strip(" ")
        if not translation or (
            self._syntax and self._syntax.directives(translation) != self._syntax.directives(self.line)
        ):
            return False
        parts = _STAND_IN.split(wrap_like(self._wrapped, translation))
        stand_ins = [part for part in parts if part in self._codes]
        if sorted(stand_ins) != sorted(self._codes) or self._structure(stand_ins) != self._structure(list(self._codes)):
            return False
        self._parts = [self._codes.get(part, part) for part in parts if part]
        return True

    def take_apart(self) -> list["_Phrase"]:
        """The stretches between codes and directives, which then make up the result."""
        self._parts = []
        for piece in self._pieces:
            for part, is_text in _between(self._syntax.directive, piece) if self._syntax else [(piece, True)]:
                self._parts += _trimmed([part], self._syntax) if is_text and isinstance(part, str) else [part]
        return [part for part in self._parts if isinstance(part, _Phrase)]

    def result(self) -> Pieces:
        return _result_of(self._parts)

    def _structure(self, stand_ins: list[str]) -> object:
        """What moving the codes must not change."""
        return _holders(stand_ins), [stand_in for stand_in in stand_ins if self._codes[stand_in].role is Role.ARGUMENT]


_Part: TypeAlias = str | Code | _Phrase


def _result_of(parts: list[_Part]) -> Pieces:
    return [piece for part in parts for piece in (part.result() if isinstance(part, _Phrase) else [part])]


def _translate_phrases(phrases: list[_Phrase], translate: Translate, stage: str) -> list[_Phrase]:
    """Returns those whose translations were no good."""
    lines = list(dict.fromkeys(phrase.line for phrase in phrases))
    translations = {}
    with progress(stage, len(lines), announce=False) as advance:
        for line, translation in zip(lines, translate(list(lines)) if lines else [], strict=True):
            translations[line] = translation
            advance(1)
    return [phrase for phrase in phrases if not phrase.accept(translations[phrase.line])]


def _flatten_tags(segment: Segment) -> tuple[Segment, dict[str, str]]:
    """A line break or a wide space inside a tag must not cut a phrase. Also gives each changed tag as it was."""
    originals = {}

    def flatten(tag: re.Match[str]) -> str:
        if (flat := " ".join(tag[0].split())) != tag[0]:
            originals[flat] = tag[0]
        return flat

    pieces = [_TAG_IN_TEXT.sub(flatten, piece) if isinstance(piece, str) else piece for piece in segment.pieces]
    return segment._replace(pieces=pieces), originals


def _restore_tags(pieces: Pieces, originals: dict[str, str]) -> Pieces:
    def restore(tag: re.Match[str]) -> str:
        return originals.get(tag[0], tag[0])

    return [_TAG_IN_TEXT.sub(restore, piece) if isinstance(piece, str) else piece for piece in pieces]


def _lay_out(segment: Segment, joins: Joins) -> Iterator[_Part]:
    """Phrases, and what stands between them."""
    has_choices = any(isinstance(piece, str) and re.search(_CHOICE, piece) for piece in segment.pieces)
    parts: list[tuple[str | Code, bool]] = []
    for piece in segment.pieces:
        for part, is_text in _between(_CHOICE_SYNTAX, piece) if has_choices else [(piece, True)]:
            if isinstance(part, Code):
                parts.append((part, part.role is not Role.WALL))
            else:
                parts += cut_at_layout(part, joins) if is_text else [(part, False)]
    for in_phrase, group in itertools.groupby(parts, lambda part: part[1]):
        run = [part for part, _ in group]
        if not in_phrase:
            yield from run
            continue
        start = 0
        for wall in [*_unpaired(run), len(run)]:
            yield from [*_trimmed(run[start:wall], segment.syntax), *run[wall : wall + 1]]
            start = wall + 1


def _between(pattern: re.Pattern[str], piece: str | Code) -> list[tuple[str | Code, bool]]:
    """The piece in parts, each with whether it is outside the matches."""
    if isinstance(piece, Code):
        return [(piece, True)]
    return [(part, True) if isinstance(part, str) else (part.text, False) for part in cut_at(pattern, [piece])]


def _unpaired(pieces: Pieces) -> list[int]:
    """The places of the codes whose partners are in another phrase, or that overlap other pairs."""
    opened: list[tuple[int, str]] = []
    unpaired = []
    for place, piece in enumerate(pieces):
        if isinstance(piece, Code) and piece.role is Role.OPENS:
            opened.append((place, piece.pair))
        elif isinstance(piece, Code) and piece.role is Role.CLOSES:
            if opened and opened[-1][1] == piece.pair:
                opened.pop()
            else:
                unpaired += [*(place for place, _ in opened), place]
                opened = []
    return unpaired + [place for place, _ in opened]


def _trimmed(pieces: Pieces, syntax: Syntax | None) -> list[_Part]:
    """A phrase, with its outer spaces set apart. Without letters there is nothing to translate."""
    texts = [piece for piece in pieces if isinstance(piece, str)]
    if not any(any(map(str.isalpha, syntax.directive.sub("", text) if syntax else text)) for text in texts):
        return list(pieces)
    inner, before, after = list(pieces), "", ""
    if isinstance(first := inner[0], str):
        inner[0], before = first.lstrip(), first[: len(first) - len(first.lstrip())]
    if isinstance(last := inner[-1], str):
        inner[-1], after = last.rstrip(), last[len(last.rstrip()) :]
    return [part for part in (before, _Phrase(inner, syntax), after) if part]


def _holders(stand_ins: list[str]) -> dict[str, str] | None:
    """For each pair, the pair that it is in; None if they do not nest."""
    holders, opened = {}, [""]
    for stand_in in stand_ins:
        if stand_in.startswith("<g"):
            holders[stand_in] = opened[-1]
            opened.append(stand_in)
        elif stand_in.startswith("</") and opened.pop() != stand_in.replace("/", ""):
            return None
    return holders
