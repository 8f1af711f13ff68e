"""Token rules 1, which are Moses's. Systems of format 1 were trained with them, so they never change.

The rules are sacremoses's, and all they do is insert spaces. So we show them a stand-in of the same length, in which
whatever must stay whole is spelled with plain letters, and cut the real text where they cut the stand-in. They look
no further than the next word's first character, so each distinct word is cut once and remembered.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Callable
from typing import cast

import regex
from sacremoses import MosesTokenizer

from smtkit.runtime.extras import how_to_install
from smtkit.runtime.report import log
from smtkit.tokens.languages import CHINESE, HAN, HIRAGANA, KATAKANA, base_language
from smtkit.tokens.prepared import normalize

_REMEMBERED_WORDS = 1 << 18
_LETTER = "Ω"  # Not lower case, and no language's abbreviation when doubled.

_DEPENDS_ON_NEIGHBOURS = re.compile("[.,'’]")

_KEPT_WHOLE = regex.compile(
    r"""
      (?P<token>
          </?[A-Za-z][\w:.-]{0,40}/?>                                   # <s>, </b>
        | (?:(?:https?|ftp)://|\bwww\.)[!#-;=?-~\p{Latin}]*[A-Za-z0-9/=#]  # a web address
        | (?<![\w.+-])[A-Za-z0-9][\w.+-]{0,63}@[A-Za-z0-9-]{1,63}(?:\.[A-Za-z0-9-]{1,63})+
        | (?=[\p{S}\#*][\p{M}\u200d\p{Emoji_Modifier}]|\p{Regional_Indicator}{2})\X  # an emoji of several characters
      )
    | &(?:[A-Za-z][A-Za-z0-9]{1,30}|\#[0-9]{1,7}|\#[xX][0-9A-Fa-f]{1,6});  # &amp;
    | \[\p{L}\w{0,40}\]                                                 # [x]
    | \|+
    | (?<=[lL])·(?=[lL])                                                # Catalan col·lecció
    | (?<=\p{Hebrew})["'׳״־](?=\p{Hebrew})
    | MULTI                                                             # sacremoses's own mark for a row of dots
    """,
    regex.VERBOSE,
)
_APOSTROPHE = regex.compile(r"(?<=[\p{L}\p{N}])’(?=\p{L})")
_PART_OF_WORD = regex.compile(r"[\p{L}\p{M}\p{Nd}\u200c\u200d]")
_UNSPACED_RUN = regex.compile(rf"([{HAN}][{HAN}\p{{M}}]*|[{KATAKANA}]+|[{HIRAGANA}][{HIRAGANA}ー]*)")
_HAN_CHARACTER = regex.compile(rf"[{HAN}]\p{{M}}*")


class MosesRules:
    """Called with a line, gives it tokenised."""

    def __init__(self, language: str) -> None:
        self._language = base_language(language)
        self._moses = _Moses(self._language)
        self._cut_han = _chinese_segmenter() if self._language in CHINESE else _han_characters
        self._plain_words: dict[str, str] = {}
        self._cut_in_context = functools.lru_cache(_REMEMBERED_WORDS)(self._cut)

    def __call__(self, line: str) -> str:
        words = split_words(line)
        known = self._plain_words.get
        return " ".join([known(word) or self._cut_word(words, index) for index, word in enumerate(words)])

    def pieces(self, text: str) -> list[str]:
        """The tokens as the text spells them, before accents were composed and invisible characters removed."""
        pieces, end = [], 0
        for token in self(text).split():
            while not split_words(text[end]):
                end += 1
            start, end = end, end + 1
            if text.startswith(token, start):
                end = start + len(token)
            while end < len(text) and _decomposed_length(text[start:end]) < _decomposed_length(token):
                end += 1
            pieces.append(text[start:end])
            if end == len(text):
                break
        return pieces

    def _cut_word(self, words: list[str], index: int) -> str:
        word = words[index]
        if _DEPENDS_ON_NEIGHBOURS.search(word):
            following = _kind_of(words[index + 1][0]) if index + 1 < len(words) else "A"
            return self._cut_in_context(word, following)
        if len(self._plain_words) >= _REMEMBERED_WORDS:
            self._plain_words.clear()
        tokens = self._plain_words[word] = word if word.isascii() and word.isalnum() else self._cut(word, "A")
        return tokens

    def _cut(self, word: str, following: str) -> str:
        """`following` stands for the next word."""
        stand_in = _KEPT_WHOLE.sub(_as_letters, word)
        if not stand_in.isascii():
            stand_in = _UNSPACED_RUN.sub(self._as_words, _APOSTROPHE.sub("'", stand_in))
            stand_in = "".join(map(self._moses.readable, stand_in))
        pieces = self._moses.tokenize(f"A {stand_in} {following}", escape=False)[1:-1]
        ends = itertools.accumulate(map(len, pieces), initial=0)
        return " ".join(word[start:end] for start, end in itertools.pairwise(ends))

    def _as_words(self, run: "regex.Match[str]") -> str:
        words = self._cut_han(run[0]) if _HAN_CHARACTER.match(run[0]) else [run[0]]
        return f" {' '.join(_LETTER * len(word) for word in words)} "


def split_words(line: str) -> list[str]:
    """What stands between spaces of any kind, with accents composed and invisible characters gone."""
    return normalize(line).replace("\u200b", " ").split()


def _decomposed_length(text: str) -> int:
    return len(unicodedata.normalize("NFD", normalize(text)))


class _Moses(MosesTokenizer):  # type: ignore[misc]
    """sacremoses builds a set of the whole alphabet for each full stop, and lacks many scripts' letters and marks."""

    def __init__(self, language: str) -> None:
        # Its CJK modes only add letters, which `readable` supplies, and are slow to set up.
        super().__init__("en" if language in ("zh", "ja", "ko") else language)
        self.lang = language
        self._word_characters = frozenset(self.IsAlnum)

    def islower(self, text: str) -> bool:
        return text.islower()

    def isanyalpha(self, text: str) -> bool:
        return any(map(str.isalpha, text))

    def readable(self, character: str) -> str:
        unknown = character not in self._word_characters and _PART_OF_WORD.match(character)
        return _LETTER if unknown else character


def _as_letters(match: "regex.Match[str]") -> str:
    letters = _LETTER * len(match[0])
    return f" {letters} " if match["token"] else letters


def _kind_of(character: str) -> str:
    """All that the rules ask about the start of the next word."""
    return "a" if character.islower() else "0" if "0" <= character <= "9" else "A"


def _chinese_segmenter() -> Callable[[str], list[str]]:
    try:
        from rjieba import cut
    except ImportError:
        log.warning("Chinese is cut into characters; for words, %s", how_to_install("chinese"))
        return _han_characters
    return cast(Callable[[str], list[str]], cut)


def _han_characters(run: str) -> list[str]:
    return [match[0] for match in _HAN_CHARACTER.finditer(run)]
