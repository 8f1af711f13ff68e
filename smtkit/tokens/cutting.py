"""Token rules 2: a raw line to its pieces, each of them a substring, in order. Only spaces and invisibles are left out.

What stands between two spaces is a chunk. Each distinct chunk is cut once and remembered. Two things need more of the
line: protected spans that hold spaces are found before, and full stops and apostrophes rejoin their words after.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator

import regex

from smtkit.tokens.abbreviations import Abbreviations, abbreviations_of
from smtkit.tokens.languages import (
    ELISION,
    PERCENT_FIRST,
    SUFFIX_AFTER_APOSTROPHE,
    UNSPACED,
    base_language,
    is_small_letter,
)
from smtkit.tokens.protection import ACROSS_SPACES, FLAGS, IN_A_CHUNK, LETTER, LINE_BREAK, Protected, compile_patterns
from smtkit.tokens.unspaced import best_segmenter, load_segmenter

_REMEMBERED_CHUNKS = 1 << 18
_MAX_UNLISTED_ABBREVIATION = 5

# Marks that some orthography uses as a letter, wherever they touch a word.
_LETTER_LIKE = r"[+^~´¨˜՚՛՜՞՟׳]"
# Between two letters nearly any mark is part of the word: EU:n, col·lecció, tod@s, Ha'éva.
_INSIDE = r"""[[\p{P}\p{S}\p{Cf}]--[,;/\\"“”„«»‹›<>…_%—–―،؛、。，：；！？・።፡፣।॥་།\u200b\p{Ps}\p{Pe}\p{ExtPict}]]"""
_WORD = rf"""
    (?:(?<=[^\s\p{{Ps}}])-|[-−.](?=\d)(?<![\w.].)|{_LETTER_LIKE}++|(?<!\S)!(?=\p{{L}}))?
    {LETTER}++
    (?: (?!--|\.\.|[$\#@]\{{|&\#?\w+;|\$[A-Z_]{{2}}|[:=](?:-|\d(?<!\d..)))
        (?:{_LETTER_LIKE}|['’-]){{0,2}} {_INSIDE} {LETTER}++
      | (?<=\d)[,٫٬]\d{LETTER}*+
      | (?<=\p{{Hebrew}})"\p{{Hebrew}}++ )*+
    (?:['’]?{_LETTER_LIKE}++|-(?![^\s,/])|[་\u200c\u200d])?
"""
_UNPROTECTED = rf"""
      (?P<emoji> (?=[\p{{S}}\#*\d][\ufe0f\u20e3\u200d\p{{Emoji_Modifier}}]|\p{{Regional_Indicator}}{{2}}) \X )
    | (?P<word> {_WORD} )
    | (?P<unspaced> [[{UNSPACED}]&&[\p{{L}}\p{{M}}]] [[{UNSPACED}\p{{M}}]&&[\p{{L}}\p{{M}}]]*+ )
    | (?P<mark> \.{{2,}}+ | -{{2,}}+ | \*++ | \|++ | _++ | [-=<>!]=++>? | [-=]> | <-
              | &&(?!\#?\w+;) | :: | [^\s\p{{Cc}}\p{{Cf}}] )
"""
_PIECE = regex.compile(rf"(?P<protected> {IN_A_CHUNK} ) | {_UNPROTECTED}", FLAGS)
# Looking for protected spans takes most of the time, and a chunk like this one holds none: aujourd'hui.
# The one span that can be made of letters and hyphens alone is a UUID.
_PROSE = regex.compile(rf"(?!.*-[a-f]{{12}}) [\p{{L}}&&{LETTER}]++ (?:['’-][\p{{L}}&&{LETTER}]++)*+ [.,;:?!]?", FLAGS)
_PIECE_OF_PROSE = regex.compile(rf"(?P<protected> (?!) ) | {_UNPROTECTED}", FLAGS)
_PLAIN = regex.compile(rf"""[("“«¿¡]?([\p{{L}}&&{LETTER}]++)[,;:?!)”»"]?""", FLAGS)
_BEFORE_SUFFIX = regex.compile(r"(?<=\p{L}\p{M}*|\d(?=.s))(?=['’]\p{L})")
_BEFORE_ENGLISH_SUFFIX = regex.compile(r"(?i)(?<=[\p{L}\p{M}\d])(?=['’](?:s|t|d|m|re|ve|ll|am|clock|all)\b)")
_AFTER_ELISION = regex.compile(r"(?<=\p{L}\p{M}*['’])(?=\p{L})")
_DOTTED_LETTERS = regex.compile(r"(?:\p{L}{1,4}\.-?)+\p{L}{1,4}")
_PERCENTAGE = re.compile(r"%\d\d")
_JOINTS = frozenset(":/.-_=@+,|#*x")

_NEEDS_CONTEXT = re.compile(r"[.'’‘](?:(?<=\w\.)\s+[^\sA-Z]|(?<=[^.])(?:(?!\w)|(?<!\w.)))")
_OPENS_QUOTATION = frozenset("'‘‚`’")
_APOSTROPHES = frozenset("'’‘")


class Cutter:
    """Called with a line, gives its pieces; those that are protected spans are of the class `Protected`.

    `letters` are marks that this language spells words with, and `protect` has patterns for more protected spans.
    """

    def __init__(
        self,
        language: str,
        *,
        segmenter: str | None = None,
        letters: str = "",
        abbreviations: Abbreviations | None = None,
        protect: Iterable[str] = (),
    ) -> None:
        self.language = base_language(language)
        self.segmenter = segmenter or best_segmenter(self.language)
        self._segment = load_segmenter(self.segmenter, self.language)
        marks = f"[{regex.escape(letters, special_only=False)}]+"
        self._own_letters = letters and regex.compile(rf"(?<=[\p{{L}}\p{{M}}]){marks}|{marks}(?=\p{{L}})")
        self._patterns = compile_patterns(protect)
        self._abbreviations = abbreviations or abbreviations_of(self.language)
        self._clitics = _clitic_boundary(self.language)
        self._chunks = _Remembered(self._cut_chunk)

    def __call__(self, line: str) -> list[str]:
        pieces: list[str] = []
        done = 0
        if self._may_have_wide_spans(line):
            for start, end in self._wide_spans(line):
                pieces += [*self._cut_chunks(line[done:start]), Protected(line[start:end])]
                done = end
        pieces += self._cut_chunks(line[done:])
        return self._rejoin(pieces) if _NEEDS_CONTEXT.search(line) else pieces

    def cut_alone(self, chunk: str) -> tuple[list[str], bool, bool]:
        """Its pieces, and whether they hold whatever stands round it: inside a line, and at the end of one."""
        pieces = [piece for part in chunk.split() for piece in self._cut_chunk(part)]
        doubtful = [piece for piece in pieces if type(piece) is _Doubtful]
        is_narrow = not self._may_have_wide_spans(chunk)
        is_full_stop = doubtful == ["."] and doubtful[0] is pieces[-1]
        return pieces, is_narrow and not doubtful, is_narrow and (not doubtful or is_full_stop)

    def _may_have_wide_spans(self, line: str) -> bool:
        return bool(self._patterns) or "{" in line or "<" in line or "%" in line or "`" in line or "[[" in line

    def _cut_chunks(self, text: str) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self._chunks.__getitem__, text.split()))

    def _wide_spans(self, line: str) -> list[tuple[int, int]]:
        """The spans that chunks alone would not show. One grows to hold any other that it overlaps."""
        spans = [found.span() for found in ACROSS_SPACES.finditer(line) if len(found[0].split()) > 1]
        if own := [found.span() for pattern in self._patterns for found in pattern.finditer(line) if found[0].strip()]:
            pieces = list(self._cut_chunks(line))
            for piece, start in zip(pieces, locate(line, pieces), strict=True):
                end = start + len(piece)
                if isinstance(piece, Protected) and any(start < stop and first < end for first, stop in own):
                    spans.append((start, end))
        merged: list[tuple[int, int]] = []
        for start, end in sorted(spans + own):
            if merged and start < merged[-1][1]:
                start, end = merged[-1][0], max(end, merged.pop()[1])
            merged.append((start, end))
        return merged

    def _cut_chunk(self, chunk: str) -> tuple[str, ...]:
        shown = self._own_letters.sub(lambda marks: "ŋ" * len(marks[0]), chunk) if self._own_letters else chunk
        if plain := _PLAIN.fullmatch(shown):
            start, end = plain.span(1)
            return tuple(filter(None, (chunk[:start], chunk[start:end], chunk[end:])))
        pieces: list[str] = []
        while done := self._cut_up_to_line_break(chunk, shown, pieces):
            chunk, shown = chunk[done:], shown[done:]
        return tuple(pieces)

    def _cut_up_to_line_break(self, chunk: str, shown: str, pieces: list[str]) -> int:
        """Adds to `pieces`. After an escaped line break the rest is a new chunk: returns where that starts, or 0."""
        word_end, pattern = -1, _PIECE_OF_PROSE if _PROSE.fullmatch(shown) else _PIECE
        for found in pattern.finditer(shown):
            start, end = found.span()
            piece = chunk[start:end]
            if piece[0] == "\\" and LINE_BREAK.fullmatch(piece):
                pieces.append(Protected(piece))
                return int(end)
            if self.language in PERCENT_FIRST and _PERCENTAGE.fullmatch(piece):
                pieces += ["%", piece[1:]]
            elif found["protected"]:
                _add_protected(pieces, piece, chunk[:end])
            elif found["unspaced"]:
                pieces += self._segment(piece)
            elif found["word"]:
                pieces += self._clitics.split(piece) if self._clitics else [piece]
                word_end = end
            elif piece == "." and start == word_end and self._is_abbreviation(pieces[-1]):
                pieces[-1] += piece
            elif piece in _OPENS_QUOTATION or (piece == "." and start == word_end):
                following = pattern.match(shown, end)
                pieces.append(_Doubtful.at(chunk, start, start == word_end, bool(following and following["word"])))
            else:
                pieces.append(piece)
        return 0

    def _is_abbreviation(self, word: str) -> bool:
        return word in self._abbreviations.always or bool(_DOTTED_LETTERS.fullmatch(word))

    def _rejoin(self, pieces: list[str]) -> list[str]:
        """Give words back the full stops that end no sentence, and the apostrophes that are no quotation marks."""
        marks = {index: piece for index, piece in enumerate(pieces) if type(piece) is _Doubtful}
        quotation_marks = _paired_apostrophes(marks)
        for index, mark in reversed(marks.items()):
            if mark == ".":
                joins_left = index + 1 < len(pieces) and self._goes_on(pieces[index - 1], pieces[index + 1])
            elif mark in _APOSTROPHES and index not in quotation_marks:
                # The English possessive of "dogs' bowls" is a word of its own.
                joins_left = mark.after_word and not (self.language == "en" and pieces[index - 1][-1] in "sS")
                if mark.before_word:
                    pieces[index : index + 2] = [mark + pieces[index + 1]]
            else:
                continue
            if joins_left:
                pieces[index - 1 : index + 1] = [pieces[index - 1] + pieces[index]]
        return pieces

    def _goes_on(self, word: str, following: str) -> bool:
        if following[0].isdigit():
            return word in self._abbreviations.before_numbers
        return len(word) <= _MAX_UNLISTED_ABBREVIATION and is_small_letter(following[0])


def locate(line: str, pieces: Iterable[str]) -> list[int]:
    """Where each piece starts."""
    starts, end = [], 0
    for piece in pieces:
        start = line.index(piece, end)
        starts.append(start)
        end = start + len(piece)
    return starts


class _Doubtful(str):
    """A full stop or an apostrophe that may belong to the word beside it."""

    after_word: bool
    before_word: bool
    may_open: bool
    may_close: bool

    @classmethod
    def at(cls, chunk: str, offset: int, after_word: bool, before_word: bool) -> "_Doubtful":
        mark = cls(chunk[offset])
        mark.after_word, mark.before_word = after_word, before_word
        mark.may_open = mark != "." and offset + 1 < len(chunk) and not after_word
        mark.may_close = mark != "." and offset > 0 and not before_word
        return mark


class _Remembered(dict[str, tuple[str, ...]]):
    def __init__(self, cut: Callable[[str], tuple[str, ...]]) -> None:
        self._cut = cut

    def __missing__(self, chunk: str) -> tuple[str, ...]:
        if len(self) >= _REMEMBERED_CHUNKS:
            self.clear()
        pieces = self[chunk] = self._cut(chunk)
        return pieces


def _clitic_boundary(language: str) -> "regex.Pattern[str] | None":
    if language in SUFFIX_AFTER_APOSTROPHE:
        return _BEFORE_ENGLISH_SUFFIX if language == "en" else _BEFORE_SUFFIX
    return _AFTER_ELISION if language in ELISION else None


def _add_protected(pieces: list[str], span: str, so_far: str) -> None:
    """Spans that touch, or that one mark joins, are one: `%s%s`, `%s:%d`, `%dx%d`."""
    for tail in (pieces[-1:], pieces[-2:]):
        whole = "".join(tail) + span
        if tail and isinstance(tail[0], Protected) and _JOINTS.issuperset(tail[1:]) and so_far.endswith(whole):
            pieces[-len(tail) :] = [Protected(whole)]
            return
    pieces.append(Protected(span))


def _paired_apostrophes(marks: dict[int, _Doubtful]) -> set[int]:
    """Those that open a quotation and close it: one that a word's start could follow, and the next at a word's end."""
    paired: set[int] = set()
    opening = None
    for index, mark in marks.items():
        if opening is not None and mark.may_close:
            paired |= {opening, index}
            opening = None
        elif mark.may_open:
            opening = index
    return paired
