"""A segment as a sentence for the decoder: masks for its protected spans, and what must be kept, copied or forced."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import regex

from smtkit.decode.input.sentence import Forced, Sentence
from smtkit.pipeline.raw_text.letter_case import Casing
from smtkit.tokens import prepared
from smtkit.tokens.protection import MASKS, keeps_order
from smtkit.tokens.spacing import pair_marks

# A table that learned from code has these astray in its phrases, where they would be taken for syntax.
_SYNTAX = frozenset("{}<>\\=|_")
_SYNTAX_BESIDE_CODE = _SYNTAX | frozenset("%$&")
_STOPS = frozenset(".?!。？！")
_ORNAMENT = regex.compile(r"[\p{So}•‣◦]")
_EMOJI = regex.compile(r"[\p{Extended_Pictographic}\p{Regional_Indicator}]")


class Demand(NamedTuple):
    """A forced translation of the characters from `forced.start` to `forced.end`. `text` is its exact spelling."""

    forced: Forced
    text: str


class Posed(NamedTuple):
    """`origins` numbers the segment's token for each of the sentence's. With nothing to translate, there are none."""

    segment: prepared.PreparedSentence
    casing: Casing
    sentence: Sentence
    origins: list[int]
    spellings: list[str]
    """One for each of `sentence.forced`."""


def pose(
    segment: prepared.PreparedSentence,
    casing: Casing,
    demands: Sequence[Demand],
    stand_ins: Callable[[str], list[str]],
    *,
    letters: str,
    has_code: bool,
) -> Posed:
    """`stand_ins` gives the tokens for a protected span. `letters` has the digits that spell words."""
    words: list[str] = []
    origins: list[int] = []
    for index, token in enumerate(segment.tokens):
        words += stand_ins(segment.raw(index)) if token.protected else [casing.words[index]]
        origins += [index] * (len(words) - len(origins))
    tokens = [segment.tokens[index] for index in origins]

    forced, spellings = [], []
    for demand, text in demands:
        if inside := [k for k, token in enumerate(tokens) if demand.start <= token.start and token.end <= demand.end]:
            forced.append(demand._replace(start=inside[0], end=inside[-1] + 1))
            spellings.append(text)
    free = set(range(len(words))).difference(*(range(span.start, span.end) for span in forced))

    if not forced and _is_only_code(tokens):
        return Posed(segment, casing, Sentence([]), [], [])

    syntax = _SYNTAX_BESIDE_CODE if has_code else _SYNTAX
    kept = {k for k in free if tokens[k].protected or words[k] in syntax or _must_survive(words[k], letters)}
    firsts = [k for k in kept if tokens[k].protected and origins[k] not in origins[max(k - 1, 0) : k]]
    # Brackets and quotation marks stay round their own words, and the last stop stays last.
    pairs = [(first, last) for first, last in pair_marks(words).items() if last in free and first in free]
    zones = [(first, last + 1) for first, last in pairs if last is not None and first < last]
    walls = {wall for first, stop in zones for wall in (first + 1, stop - 1)}
    for first, stop in _glued_code(tokens, kept):
        zones.append((first, stop))
        walls.update(range(first + 1, stop))
    if words[-1] in _STOPS and len(words) - 1 in free:
        walls.add(len(words) - 1)
    for edge, wall in ((0, 1), (len(words) - 1, len(words) - 1)):
        if edge in free and _ORNAMENT.match(words[edge]):
            kept.add(edge)
            walls.add(wall)
    sentence = Sentence(
        words,
        forced,
        kept=kept,
        reserved=[*MASKS, *sorted(syntax)],
        keep_words=True,
        unguessed={k for k in free - kept if origins[k] in casing.names},
        split_only={k for k in free - kept if origins[k] in casing.perhaps_names},
        walls=walls,
        zones=zones,
        ordered={k for k in firsts if keeps_order(segment.raw(origins[k]))},
    )
    return Posed(segment, casing, sentence, origins, spellings)


def _glued_code(tokens: list[prepared.Token], kept: set[int]) -> list[tuple[int, int]]:
    """Runs of protected spans and numbers that touch, as in `%s%%0A`, which means something only as a whole."""
    runs: list[tuple[int, int]] = []
    for k in sorted(kept):
        if tokens[k].protected or tokens[k].text.isalnum():
            goes_on = runs and runs[-1][1] == k and tokens[k - 1].end >= tokens[k].start
            runs.append((runs.pop()[0] if goes_on else k, k + 1))
    return [(first, stop) for first, stop in runs if tokens[first].start < tokens[stop - 1].start]


def _is_only_code(tokens: list[prepared.Token]) -> bool:
    """A number on its own may need other punctuation."""
    rest = "".join(token.text for token in tokens if not token.protected)
    return not any(map(str.isalpha if any(token.protected for token in tokens) else str.isalnum, rest))


def _must_survive(word: str, letters: str) -> bool:
    """Numbers and emoji."""
    if word.isalpha():
        return False
    digits = set(filter(str.isdecimal, word))
    return bool(digits - set(letters) if any(map(str.isalpha, word)) else digits or _EMOJI.match(word))
