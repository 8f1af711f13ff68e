"""What the look of a sentence's pieces says about where a span may start and end. None of it needs a language."""

from typing import NamedTuple

import numpy as np
import regex

from smtkit.project.pieces import Pieces
from smtkit.runtime.arrays import BoolArray, Int64Array, starts_from_lengths

_OPENING = dict(zip("([{（［「『【《〈", ")]}）］」』】》〉", strict=True))
_CLOSING = frozenset(_OPENING.values())
# Translators put these round a label or a title, where the source has only markup.
_SETTING_OFF = frozenset("[［「『【《")
_QUOTES = frozenset('"“”„«»‹›')
_FULL_STOPS = frozenset(".!?:。！？：؟।։።")
_PAUSES = _FULL_STOPS | frozenset(",;、，；،؛")
_SMALL_WORD = regex.compile(r"[\p{Lu}\p{Ll}]\p{Ll}{0,2}|\p{Hiragana}{1,3}")
_ONE_SCRIPT = regex.compile(r"\p{Han}{2}|[\p{Katakana}ー]{2}|[^\p{Han}\p{Katakana}\p{Hiragana}ー]{2}|\p{Hiragana}{2}")


class Traits(NamedTuple):
    """The first four have an element for each piece. The others have one for each cut, from 0 to after the last."""

    is_small_word: BoolArray
    """Likely an article, a preposition or a particle."""
    is_capitalized: BoolArray
    is_pause: BoolArray
    sets_off_until: Int64Array
    """For a bracket that may set off a label, the piece that closes it. Otherwise -1."""

    is_inside_word: BoolArray
    is_sentence_edge: BoolArray
    brackets: Int64Array
    """The piece that opened the innermost bracket round the cut, or -1."""
    quotes_before: Int64Array
    characters_before: Int64Array


def traits_of(pieces: Pieces) -> Traits:
    texts, is_word = pieces.texts, pieces.is_word
    is_inside_word = np.pad((pieces.starts[1:] == pieces.ends[:-1]) & is_word[1:] & is_word[:-1], 1)
    for cut in np.flatnonzero(is_inside_word).tolist():
        # Lines that were joined without a space meet at a capital.
        joined = texts[cut][0].isupper() and texts[cut - 1][-1].islower()
        is_inside_word[cut] = not joined and bool(_ONE_SCRIPT.fullmatch(texts[cut - 1][-1] + texts[cut][0]))
    brackets, sets_off_until = _match_brackets(texts)
    return Traits(
        is_small_word=np.array([bool(_SMALL_WORD.fullmatch(text)) for text in texts]),
        is_capitalized=np.array([text[0].isupper() for text in texts]),
        is_pause=np.array([text in _PAUSES for text in texts]),
        sets_off_until=sets_off_until,
        is_inside_word=is_inside_word,
        is_sentence_edge=np.array([True, *(text in _FULL_STOPS for text in texts[:-1]), True]),
        brackets=brackets,
        quotes_before=starts_from_lengths(np.array([text in _QUOTES for text in texts])),
        characters_before=starts_from_lengths(pieces.ends - pieces.starts),
    )


def _match_brackets(texts: list[str]) -> tuple[Int64Array, Int64Array]:
    innermost, sets_off_until = np.full(len(texts) + 1, -1), np.full(len(texts), -1)
    opened: list[int] = []
    for k, text in enumerate(texts):
        if text in _OPENING:
            opened.append(k)
        elif text in _CLOSING and opened and _OPENING[texts[opened[-1]]] == text:
            first = opened.pop()
            innermost[first + 1 : k + 1][innermost[first + 1 : k + 1] < 0] = first
            sets_off_until[first] = k if texts[first] in _SETTING_OFF else -1
    return innermost, sets_off_until
