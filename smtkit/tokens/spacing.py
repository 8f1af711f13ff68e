"""Where spaces go between tokens: by rule, and by what a corpus shows to be otherwise."""

import enum
import functools
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import regex

from smtkit.tokens.languages import (
    CHINESE,
    ELISION,
    HAN,
    HIRAGANA,
    KATAKANA,
    PERCENT_FIRST,
    RULES,
    SOUTHEAST_ASIAN,
    SUFFIX_AFTER_APOSTROPHE,
    UNSPACED,
    WIDE_PUNCTUATION,
)
from smtkit.tokens.protection import NAME_MASK, Protected

Place: TypeAlias = tuple[str, str, str]
"""What stands left of a gap and right of it, and the gap that the rules put there."""

SPACE_MARK = "▁"
"""A token for a real space, in text whose words have none between them."""

_CLOSING_QUOTES = {
    "“": "”", "„": "“”\"", "”": "”", "‘": "’'", "‚": "‘’", "«": "»", "»": "«»", "‹": "›", "›": "‹›",
    '"': '"', "'": "'", "`": "'`´", "’": "’", "*": "*", "**": "**",
}  # fmt: skip
_BRACKETS = {"(": ")）", "（": "）)", "[": "]", "「": "」", "『": "』"}
_CLOSING_BRACKETS = frozenset("".join(_BRACKETS.values()))
_PARTNERS = _BRACKETS | {mark: _CLOSING_QUOTES[mark] for mark in '“„”«»"'}
_OPENERS = {closers[0]: mark for mark, closers in reversed(_PARTNERS.items())}
_ALWAYS_OPENING = frozenset("“„‘‚«‹")
_ALWAYS_CLOSING = frozenset("”’»›")
_SPACED_IN_FRENCH = frozenset("«»‹›;:!?%")
_STOPS = frozenset(",.;:!?…।॥،؛؟۔։՝።፣፤៖។៕၊။།°™®‰\u037e")
_APOSTROPHES = ("'", "’")
_EAST_ASIAN = regex.compile(f"[{HAN}{HIRAGANA}{KATAKANA}{WIDE_PUNCTUATION}]")
_SOUTHEAST_ASIAN = regex.compile(f"[{SOUTHEAST_ASIAN}]")
_ENGLISH_SUFFIX = regex.compile(r"(?i)['’](?:s|t|d|m|re|ve|ll|am|clock|all)(?:-.*)?")
_LETTERS = regex.compile(rf"([{UNSPACED}]+)|(\p{{N}}+)|[\p{{L}}\p{{M}}]+")
# What follows an apostrophe where rules 1 cut on both sides of it: geht's, auto's, İstanbul'da.
_MAX_SUFFIX_LETTERS = 4


class _Holds(enum.IntFlag):
    """The neighbours that a token touches."""

    NEITHER = 0
    LEFT = 1
    RIGHT = 2
    BOTH = 3


class Spacer:
    """Called with tokens, gives the gap between each and the next. `learned` has the exceptions to its rules."""

    def __init__(self, language: str, learned: Mapping[Place, str] | None = None, *, rules: int = RULES) -> None:
        self._language, self._learned, self._rules = language, learned or {}, rules

    def __call__(self, tokens: Sequence[str]) -> list[str]:
        gaps = self.by_rule(tokens)
        if self._learned:
            for index, gap in enumerate(gaps):
                exact, general = places(tokens[index], tokens[index + 1], gap)
                gaps[index] = self._learned.get(exact, self._learned.get(general, gap))
        return gaps

    def by_rule(self, tokens: Sequence[str]) -> list[str]:
        quotes = self._quotation_marks(tokens)
        holds = [
            _Holds.NEITHER if token.isalnum() else quotes[index] if index in quotes else self._holds(tokens, index)
            for index, token in enumerate(tokens)
        ]
        return [
            "" if holds[k] >= _Holds.RIGHT or holds[k + 1] % 2 or self._run_on(tokens[k], tokens[k + 1]) else " "
            for k in range(len(tokens) - 1)
        ]

    def _run_on(self, left: str, right: str) -> bool:
        if left.isascii() and right.isascii():
            return False
        east = [bool(_EAST_ASIAN.match(character)) for character in (left[-1], right[0])]
        if any(east) if self._language in (*CHINESE, "ja") else all(east):
            return True
        return left[-1] in "་፡" or right == "፡" or (self._rules > 1 and are_southeast_asian(left, right))

    def _quotation_marks(self, tokens: Sequence[str]) -> dict[int, _Holds]:
        """A mark closes the last open quotation if it can, and else opens one if something later can close that."""
        marks = [k for k, token in enumerate(tokens) if token in _CLOSING_QUOTES and not self._is_joint(tokens, k)]
        last_use = {tokens[k]: k for k in marks}
        straight = [k for k in marks if tokens[k] == '"']
        unpaired = (straight[0], straight[-1]) if len(straight) % 2 else ()
        found: dict[int, _Holds] = {}
        opened: list[str] = []
        for index in marks:
            mark = tokens[index]
            closers = [mark] if len(mark) > 1 else list(_CLOSING_QUOTES[mark])
            depth = next((d for d in reversed(range(len(opened))) if mark in _CLOSING_QUOTES[opened[d]]), None)
            if self._language == "fr" and mark in _SPACED_IN_FRENCH:
                found[index] = _Holds.NEITHER
            elif depth is not None:
                found[index] = _Holds.LEFT
                del opened[depth:]
            elif (mark == "’" and self._language == "en") or (index in unpaired and _ends_speech(tokens, index)):
                found[index] = _Holds.LEFT
            elif mark in _ALWAYS_OPENING or mark == '"' or any(last_use.get(closer, 0) > index for closer in closers):
                found[index] = _Holds.RIGHT
                opened.append(mark)
            elif mark in _ALWAYS_CLOSING or mark == "'":
                found[index] = _Holds.LEFT if index else _Holds.RIGHT
        for index, side in list(found.items()):  # -"Hola."- marks speech twice.
            dash = index - 1 if side == _Holds.RIGHT else index + 1
            if dash in (0, len(tokens) - 1) and tokens[dash] == "-" and tokens[index] == '"':
                found[index] = _Holds.BOTH
        return found

    def _holds(self, tokens: Sequence[str], index: int) -> _Holds:
        token = tokens[index]
        before, after = tokens[index - 1] if index else "", tokens[index + 1] if index + 1 < len(tokens) else ""
        if isinstance(token, Protected):
            return _Holds.NEITHER
        if token == SPACE_MARK or self._is_joint(tokens, index):
            return _Holds.BOTH
        if len(token) > 1:
            return self._affix_holds(token, before, after)
        if self._language == "fr" and token in _SPACED_IN_FRENCH:
            return _Holds.NEITHER
        category = unicodedata.category(token)
        if token == "%" and self._language not in PERCENT_FIRST:
            return _Holds.LEFT if before[-1:].isdigit() else _Holds.NEITHER
        if category == "Sc" or token == "%":
            return _Holds.RIGHT if after[:1].isdigit() else _Holds.NEITHER
        if token == "°" and after in ("C", "F"):
            return _Holds.BOTH
        if category == "Ps" or token in "¿¡":
            return _Holds.RIGHT
        return _Holds.LEFT if category == "Pe" or token in _STOPS else _Holds.NEITHER

    def _affix_holds(self, token: str, before: str, after: str) -> _Holds:
        """For `...`, `'s`, `l'`, and the second parts of `„Stopp“-Schild` and `50%-60%`."""
        if not token.strip("."):
            return _Holds.LEFT
        if token[0] in _APOSTROPHES and self._language in SUFFIX_AFTER_APOSTROPHE and before:
            is_suffix = self._language != "en" or self._rules == 1 or _ENGLISH_SUFFIX.fullmatch(token)
            return _Holds.LEFT if is_suffix and token[1].isalpha() else _Holds.NEITHER
        if token[-1] in _APOSTROPHES and self._language in ELISION and after[:1].isalpha():
            return _Holds.RIGHT if _may_follow_elision(token, after) else _Holds.NEITHER
        if token[0] == "-" and token[1].isalpha():
            return _Holds.LEFT if isinstance(before, Protected) or before in tuple("“”\"')]«»’+") else _Holds.NEITHER
        return _Holds.LEFT if token[0] == "-" and token[1].isdigit() and before == "%" else _Holds.NEITHER

    def _is_joint(self, tokens: Sequence[str], index: int) -> bool:
        """Whether the token is a mark inside a word: km/h, and as rules 1 cut them, 10:30, R&D and geht's."""
        token = tokens[index]
        if len(token) > 1 or not 0 < index < len(tokens) - 1:
            return False
        before, after = tokens[index - 1], tokens[index + 1]
        if not (before[-1].isalnum() or (token == "/" and before[-1] in "-+")) or not after[0].isalnum():
            return token == "/" and isinstance(after, Protected) and isinstance(before, Protected)
        if token == ":":
            return before.isdigit() and after.isdigit() and len(after) == 2
        if token == "&":
            return all(word.isupper() and len(word) <= 2 for word in (before, after))
        if token not in _APOSTROPHES or self._language in ("en", "fr", "it"):
            return token in "/_" or (token == "—" and self._language == "en")
        others = [other for other in tokens if other in ("'", "’", "‘", "‚", "`")]
        suffix = after.split("-")[0]
        if self._rules > 1 and len(others) % 2 == 0 and self._language != "tr":
            return False
        if len(before) == 1 or len(suffix) == 1:
            return True
        is_suffix = suffix.islower() and len(suffix) <= _MAX_SUFFIX_LETTERS
        return is_suffix and (self._language == "tr" or len(others) == 1)


def pair_marks(tokens: Sequence[str]) -> dict[int, int | None]:
    """The partner of each bracket and double quotation mark, if it has one."""
    opened: list[int] = []
    partners: dict[int, int | None] = {}
    for index, token in enumerate(tokens):
        if token in _PARTNERS or token in _CLOSING_BRACKETS:
            partners[index] = partner = next((k for k in reversed(opened) if token in _PARTNERS[tokens[k]]), None)
            if partner is not None:
                partners[partner] = index
                del opened[opened.index(partner) :]
            elif token in _PARTNERS:
                opened.append(index)
    return partners


def partner_of(mark: str, *, opens: bool) -> str | None:
    """The usual other half of a mark that `opens` a pair, or closes one."""
    return (_PARTNERS[mark][0] if mark in _PARTNERS else None) if opens else _OPENERS.get(mark)


def places(left: str, right: str, gap: str) -> tuple[Place, Place]:
    """The most and the least exact name of a gap. Only after a protected span does the very word count: `%s을`."""
    general = _shape(left), _shape(right), gap
    exact = isinstance(left, Protected) and right.isalpha()
    return (general[0], f"={right}", gap) if exact else general, general


def are_southeast_asian(left: str, right: str) -> bool:
    return bool(_SOUTHEAST_ASIAN.match(left[-1]) and _SOUTHEAST_ASIAN.match(right[0])) and right[0].isalpha()


def _shape(token: str) -> str:
    return NAME_MASK if isinstance(token, Protected) else _shape_of_word(token)


@functools.lru_cache(1 << 16)
def _shape_of_word(token: str) -> str:
    """`a` for letters, `0` for digits and `字` for unspaced letters, with the marks at the token's edges."""
    shape: str = _LETTERS.sub(lambda run: "字" if run[1] else "0" if run[2] else "a", token)
    return shape if len(shape) < 3 or not any(map(str.isalnum, shape)) else "".join(dict.fromkeys(shape[0] + shape[-1]))


def _ends_speech(tokens: Sequence[str], index: int) -> bool:
    """Whether a quotation mark closes something that an earlier line opened."""
    return index > 0 and (tokens[index - 1] in tuple(".!?…") or not any(t[0].isalnum() for t in tokens[index + 1 :]))


def _may_follow_elision(word: str, following: str) -> bool:
    """Italian `un po' di` and `e' vero` elide nothing."""
    vowel = unicodedata.normalize("NFD", following[0].lower())[0] in "aeiouyhœæ"
    return word[:-1].lower() not in ("po", "e") and (vowel or word[-2].lower() not in "aeio")
