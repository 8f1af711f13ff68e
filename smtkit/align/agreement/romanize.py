"""A rough Latin spelling of any word, so that names and loanwords look alike across scripts.

It needs no table for each script: Unicode names most letters after their sound, as in GREEK SMALL LETTER LAMDA.
"""

import re
import unicodedata

_LETTER_NAME = re.compile(r"(\w+) (?:\w+ )*?(LETTER|VOWEL SIGN|\w+SEONG) (?:\w+ )*?(\w+)(?: WITH .*)?")
_SYLLABARIES = ("HIRAGANA", "KATAKANA")
# The letters whose names mislead.
_EXCEPTIONS = dict(zip("ъьыйјяюעא\u110b", ["a", "", "i", "i", "i", "ia", "iu", "", "a", ""], strict=True))


class _Letters(dict[int, str]):
    """A table for `str.translate` that fills itself in."""

    def __missing__(self, code: int) -> str:
        self[code] = _romanize_letter(chr(code))
        return self[code]


_LETTERS = _Letters()


def romanize(word: str) -> str:
    """From a case-folded word. Accents go; signs and ideographs stay as they are."""
    return word if word.isascii() else unicodedata.normalize("NFKD", word).translate(_LETTERS) or word


def _romanize_letter(letter: str) -> str:
    if letter.isascii():
        return letter
    if letter in _EXCEPTIONS:
        return _EXCEPTIONS[letter]
    if unicodedata.combining(letter):
        return ""
    if letter.isdecimal():
        return str(unicodedata.decimal(letter))
    match = _LETTER_NAME.fullmatch(unicodedata.name(letter, ""))
    if not match:
        return letter
    script, sound = match[1], match[3].lower()
    if script in _SYLLABARIES or match[2] == "JUNGSEONG":
        return sound
    return sound[1] if re.fullmatch("e[flmnrs]|ie", sound) else sound[0]
