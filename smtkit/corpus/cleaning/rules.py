"""The tests that a pair must pass on its own, and against the pairs before it."""

import unicodedata

import regex

from smtkit.tokens.languages import HAN, HIRAGANA, KATAKANA, SOUTHEAST_ASIAN
from smtkit.tokens.lines import fingerprint

RATIO_SLACK = 4
"""Sides that differ by no more words than this are in proportion: Danke, thank you very much."""

_OTHER_UNSPACED = r"\p{Javanese}\p{Balinese}\p{Tai_Tham}\p{Tai_Le}\p{New_Tai_Lue}\p{Tai_Viet}"
_CHARACTERS_PER_WORD = {
    regex.compile(rf"[{HAN}\p{{Yi}}]"): 1.6,
    regex.compile(f"[{HIRAGANA}{KATAKANA}]"): 3.0,
    regex.compile(f"[{SOUTHEAST_ASIAN}{_OTHER_UNSPACED}]"): 4.5,
}
# Marks that stand in place of spaces: the Tibetan tsheg between syllables, Ethiopic's and others' between words.
_WORDS_PER_MARK = {regex.compile(r"[་༌](?=\p{L})"): 0.7, regex.compile(r"[፡።፣᛫](?=\p{L})"): 1.0}
_UNSPACED = regex.compile("|".join(script.pattern for script in _CHARACTERS_PER_WORD))
_FIRST_UNSPACED = "\u0e00"
_ASCII_PUNCTUATION = bytes(byte for byte in range(128) if not chr(byte).isalnum())
_NOT_A_WORD = regex.compile(r"[^\p{L}\p{M}\p{N}]+")
_VISIBLE = regex.compile(r"[^\s\p{Cf}\p{Cc}]")


class CleaningRules:
    def __init__(self, max_length: int, max_ratio: float, keep_duplicates: bool) -> None:
        self._max_length, self._max_ratio, self._keep_duplicates = max_length, max_ratio, keep_duplicates
        self._seen: set[int] = set()

    def fault(self, source: str, target: str) -> str | None:
        """The first reason to drop the pair, whose sides are single-spaced."""
        if not (_VISIBLE.search(source) and _VISIBLE.search(target)):
            return "empty"
        source, target = unicodedata.normalize("NFC", source), unicodedata.normalize("NFC", target)
        shorter, longer = sorted((count_words(source), count_words(target)))
        if longer > self._max_length:
            return "too long"
        if longer > self._max_ratio * shorter and longer > shorter + RATIO_SLACK:
            return "length ratio"
        if _letters(source) == _letters(target):
            return "untranslated"
        if not self._keep_duplicates:
            key = fingerprint(f"{source}\n{target}")
            if key in self._seen:
                return "duplicate"
            self._seen.add(key)
        return None


def count_words(side: str) -> float:
    """Tokens, or an estimate from the characters where a script has no spaces and no tokenizer has put any in."""
    tokens: float = side.count(" ") + 1
    if side.isascii() or max(side) < _FIRST_UNSPACED:
        return tokens
    tokens += sum(len(mark.findall(side)) * share for mark, share in _WORDS_PER_MARK.items())
    if not _UNSPACED.search(side):
        return tokens
    return max(tokens, sum(len(script.findall(side)) / size for script, size in _CHARACTERS_PER_WORD.items()))


def _letters(side: str) -> bytes:
    if side.isascii():
        return side.encode().translate(None, _ASCII_PUNCTUATION).lower()
    return str(_NOT_A_WORD.sub("", side)).casefold().encode()
