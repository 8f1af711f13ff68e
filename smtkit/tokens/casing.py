"""Changing the case of a word, by its language's mapping."""

import functools
import unicodedata

import regex

from smtkit.tokens.languages import DOTTED_I

SHORT_WORD = 3
"""A word of up to this many letters may stay small in a title, and in capitals may be an acronym."""

_REMEMBERED_WORDS = 1 << 14
_GREEK_ACCENT = regex.compile(r"(?<=\p{Greek}\u0308?)\u0301")
_FIRST_LETTER = regex.compile(r"(?<=^[+^~]?['’]?)\p{L}")
# Dutch 's and Afrikaans 'n keep their small letter, and so does the English 's.
_CLITIC = regex.compile(r"['’]\p{L}{1,2}(?:-.*)?")


def lower(text: str, language: str) -> str:
    return (text.replace("I", "ı").replace("İ", "i") if language in DOTTED_I else text).lower()


def upper(text: str, language: str) -> str:
    if language == "el":  # Greek in capitals has no accents.
        text = unicodedata.normalize("NFC", _GREEK_ACCENT.sub("", unicodedata.normalize("NFD", text)))
    return (text.replace("i", "İ") if language in DOTTED_I else text).upper()


def capitalize(word: str, language: str) -> str:
    """A word that has a capital already, like `iPhone`, stays as it is."""
    first = _FIRST_LETTER.search(word)
    if not first or not word.split("-")[0].islower() or _CLITIC.fullmatch(word):
        return word
    start = first.start()
    if language == "nl" and word.startswith("ij"):
        return f"IJ{word[2:]}"
    capital = "İ" if first[0] == "i" and language in DOTTED_I else first[0].title()
    return word[:start] + capital + word[start + 1 :]


def is_capitals(word: str) -> bool:
    """Two or more letters, all capitals: French `L'` is no acronym."""
    return word.replace("ß", "S").isupper() and sum(map(str.isalpha, word)) > 1


@functools.lru_cache(_REMEMBERED_WORDS)
def is_capitalized(word: str) -> bool:
    first = _FIRST_LETTER.search(word)
    return bool(first) and first[0].istitle()


@functools.lru_cache(_REMEMBERED_WORDS)
def has_case(word: str) -> bool:
    """Whether it starts with a letter of a script that has capitals."""
    first = _FIRST_LETTER.search(word)
    return bool(first) and first[0].title() != first[0].lower()
