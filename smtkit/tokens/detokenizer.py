"""Tokens to raw text, by Moses's rules.

As in the tokenizer, sacremoses sees stand-ins: it knows what to do with a bracket, so a curly quotation mark is shown
to it as one. We note which spaces it closes, and close a few more.
"""

import itertools

import regex
from sacremoses import MosesDetokenizer

from smtkit.text.reading import Lines, Text, split_tokens
from smtkit.tokens.languages import CHINESE, HAN, HIRAGANA, KATAKANA, WIDE_PUNCTUATION, base_language
from smtkit.tokens.lines import map_lines

_LANGUAGES_WITH_RULES = ("en", "fr", "it", "ga")
_CLOSING_QUOTES = {"“": "”", "„": "“”", "”": "”", "‘": "’", "‚": "‘’", "«": "»", "»": "«»", "‹": "›", "›": "‹"}
_MOSTLY_CLOSING = frozenset("”’»›")
_SPACED_IN_FRENCH = frozenset("«»‹›")
_OTHER_STOPS = frozenset("…।॥،؛؟۔։።፣°™®")
_UNSPACED = regex.compile(f"[{HAN}{HIRAGANA}{KATAKANA}{WIDE_PUNCTUATION}]")
_UNKNOWN_TO_MOSES = regex.compile(r"[\s@\p{Hangul}]")
_CURRENCY = regex.compile(r"\p{Sc}")
# What follows an apostrophe in the languages where Moses cuts on both sides of it: geht's, auto's, İstanbul'da.
_MAX_SUFFIX_LETTERS = 4


def detokenize(text: Text, *, language: str, unescape: bool = False) -> Lines:
    """Join punctuation to its words. `unescape` reads Moses's entities, such as `&apos;`, as their characters."""
    return map_lines(Detokenizer(language, unescape=unescape), text)


class Detokenizer:
    """Called with a line of tokens, gives it as raw text."""

    def __init__(self, language: str, *, unescape: bool = False) -> None:
        self._language, self._unescape = base_language(language), unescape
        # Its Czech rules can raise an exception, and its Finnish ones do nothing.
        self._moses = MosesDetokenizer(self._language if self._language in _LANGUAGES_WITH_RULES else "de")

    def __call__(self, line: str) -> str:
        if self._unescape:
            line = self._moses.unescape_xml(line)
        tokens = split_tokens(line.replace(" @-@ ", "-"))
        stand_ins = self._stand_ins(tokens)
        words = self._moses.detokenize(stand_ins, unescape=False).split()
        word_ends = set(itertools.accumulate(map(len, words)))
        pieces = tokens[:1]
        for index, end in enumerate(itertools.accumulate(map(len, stand_ins[:-1])), 1):
            spaced = end in word_ends and not self._joins_previous(tokens, index)
            pieces.append(f" {tokens[index]}" if spaced else tokens[index])
        return "".join(pieces)

    def _stand_ins(self, tokens: list[str]) -> list[str]:
        stand_ins = []
        open_quotes: list[str] = []
        last_use = {token: index for index, token in enumerate(tokens)}
        lone_apostrophe = tokens.index("'") if tokens.count("'") == 1 else 0
        for index, token in enumerate(tokens):
            if self._is_inner_apostrophe(tokens, index) or (self._language == "fr" and token in _SPACED_IN_FRENCH):
                token = "x"
            elif open_quotes and len(token) == 1 and token in open_quotes[-1]:
                token = ")"
                open_quotes.pop()
            elif token in _CLOSING_QUOTES and (
                token not in _MOSTLY_CLOSING or any(last_use.get(mark, 0) > index for mark in _CLOSING_QUOTES[token])
            ):
                open_quotes.append(_CLOSING_QUOTES[token])
                token = "("
            elif token in _MOSTLY_CLOSING or token in _OTHER_STOPS or 0 < index == lone_apostrophe:
                token = ")"
            elif _CURRENCY.fullmatch(token) and _follows_its_amount(tokens, index):
                token = "x"
            elif not (token.isascii() and token.isalnum()):
                token = _UNKNOWN_TO_MOSES.sub("x", token).replace("’", "'")
            stand_ins.append(token)
        return stand_ins

    def _joins_previous(self, tokens: list[str], index: int) -> bool:
        left, right = tokens[index - 1], tokens[index]
        if not (left.isascii() and right.isascii()):
            unspaced = bool(_UNSPACED.match(left[-1])), bool(_UNSPACED.match(right[0]))
            if any(unspaced) if self._language in (*CHINESE, "ja") else all(unspaced):
                return True
        if left == ":" and index > 1:
            return tokens[index - 2].isdigit() and right.isdigit() and len(right) == 2  # 10:30
        if left in ("“", "”", '"', ")") and right[0] == "-" and right[1:2].isalpha():
            return True  # „Finish“-Schild
        if left == "%" and right[0] == "-" and right[1:2].isdigit():
            return True  # 50%-60%
        if left == "°":
            return right in ("C", "F")
        return any(self._is_joint(tokens, place) for place in (index - 1, index))

    def _is_joint(self, tokens: list[str], index: int) -> bool:
        """Whether the token is a mark inside a word: km/h, snake_case, R&D, geht's."""
        if tokens[index] in ("/", "_"):
            return _between_words(tokens, index)
        if tokens[index] == "&" and _between_words(tokens, index):
            return all(word.isupper() and len(word) <= 2 for word in (tokens[index - 1], tokens[index + 1]))
        return self._is_inner_apostrophe(tokens, index)

    def _is_inner_apostrophe(self, tokens: list[str], index: int) -> bool:
        if tokens[index] not in ("'", "’") or not _between_words(tokens, index) or self._language in ("en", "fr", "it"):
            return False
        before, after = tokens[index - 1], tokens[index + 1].split("-")[0]
        if len(before) == 1 or len(after) == 1:
            return True
        is_suffix = after.islower() and len(after) <= _MAX_SUFFIX_LETTERS
        return is_suffix and (self._language == "tr" or not {"'", "‘", "‚"} & {*tokens[:index], *tokens[index + 1 :]})


def _between_words(tokens: list[str], index: int) -> bool:
    return 0 < index < len(tokens) - 1 and tokens[index - 1][-1].isalnum() and tokens[index + 1][0].isalnum()


def _follows_its_amount(tokens: list[str], index: int) -> bool:
    """`5 € for` as against `for € 5`."""
    return index > 0 and tokens[index - 1][-1].isdigit() and not "".join(tokens[index + 1 : index + 2])[:1].isdigit()
