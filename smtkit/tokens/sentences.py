"""Running text to one sentence a line."""

import itertools
import unicodedata
from collections.abc import Iterable, Iterator

import regex

from smtkit.text.reading import Lines, Text, name_of, read_lines
from smtkit.tokens.abbreviations import Abbreviations, abbreviations_of
from smtkit.tokens.languages import HAN, HIRAGANA, KATAKANA, WIDE_PUNCTUATION, base_language, is_small_letter
from smtkit.tokens.lines import single_spaced

_UNSPACED = f"{HAN}{HIRAGANA}{KATAKANA}"
_STOPS = ".?!…‼⁇⁈⁉।॥؟۔։።፧။។"
_CLOSERS = r"\p{Pe}\p{Pf}\p{Pi}\"'"
_ENDING = rf"""
      [。！？｡][。！？｡!?]*+
      (?:[\p{{Pe}}\p{{Pf}}]++(?![とっ，、]) | (?![\p{{Pe}}\p{{Pf}}]))  # 「はい。」と言った goes on
    | (?<=[{_UNSPACED}]) [!?．]++ [\p{{Pe}}\p{{Pf}}]*+ (?=[{_UNSPACED}])
    | (?<![%(stops)s]) (?P<stop>[%(stops)s]++) [{_CLOSERS}\p{{Cf}}]*+
      (?:\s[\p{{Pe}}»›”]++(?!\w))*+ (?:\[\d{{1,3}}\])*+      # spaced closing marks; footnotes
      (?:\s?(?:\p{{ExtPict}}[\p{{M}}\p{{Cf}}\p{{EMod}}]*+|\p{{RI}})++(?=\s))*+  # emoji go with what they follow
      (?=(?:\s|(?<=\u200b)) [\s\p{{Cf}}]*+ (?:[\p{{P}}\p{{S}}][\p{{M}}\p{{Cf}}]*+\s?){{0,4}}
         (?P<next>[\p{{L}}\p{{N}}]\w{{0,20}}))
"""
_LAST_WORD = regex.compile(r"(?r)[\p{L}\p{M}\p{N}.-]{0,30}$")
_FIRST_LETTER = regex.compile(r"\p{L}")
_INVISIBLE = regex.compile(r"\p{Cf}")
_INITIALS = regex.compile(r"(?:\p{L}{1,2}\.-?)+\p{L}{1,2}|[\p{Lu}\p{Ll}]")
_LIST_MARK = regex.compile(r"\d{1,3}(?:\.\d{1,3})*|[IVX]{1,5}")
_NO_SPACE_AT_BREAK = regex.compile(rf"(?<=[{_UNSPACED}{WIDE_PUNCTUATION}])\n(?=[{_UNSPACED}{WIDE_PUNCTUATION}])")

# Moses's lists lack these, which end no sentence when a number follows.
_BEFORE_NUMBERS = regex.compile(
    r"(?i)abb|abs|approx|art|bd|ca|cap|ch|chap|eq|ext|figs?|kap|max|min|nos?|nr|núm|pág|pp|ref|sect?|tab|tel|vols?"
    r"|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec"
)
TITLES = frozenset({"Dr", "Dra", "Mlle", "Mme", "Mr", "Mrs", "Ms", "Mt", "Prof", "Sr", "Sra", "St"})
# Capitalised, these start a sentence even after an abbreviation: "in the U.S. The next".
_OPENING_WORDS = {
    "en": "But He How However If It She That The There These They This We What When Why You",
    "de": "Aber Dann Das Der Die Dies Diese Doch Drei Ein Eine Er Es Ich Sie Was Wenn Wie Wir Zwei",
    "fr": "Elle Elles Il Ils Je Mais Nous",
}


def split_sentences(text: Text, *, language: str, unwrap: bool = False) -> Lines:
    """Each line is a paragraph; with `unwrap`, each run of lines up to an empty one is. Empty lines stay."""
    splitter = SentenceSplitter(language)
    paragraphs = _unwrap(read_lines(text)) if unwrap else read_lines(text)
    chunks = ("\n".join([*splitter.split(single_spaced(paragraph)), ""]).encode() for paragraph in paragraphs)
    return Lines(chunks, name_of(text))


class SentenceSplitter:
    """With `lower_case`, a sentence that starts without a capital may be followed by another that does."""

    def __init__(self, language: str, abbreviations: Abbreviations | None = None, *, lower_case: bool = False) -> None:
        language = base_language(language)
        stops = _STOPS + (";\u037e" if language == "el" else "")
        self._ending = regex.compile(_ENDING % {"stops": stops}, regex.VERBOSE)
        self._abbreviations, self._before_numbers = abbreviations or abbreviations_of(language)
        self._opening_words = _OPENING_WORDS.get(language, "").split()
        self._lower_case = lower_case

    def split(self, paragraph: str) -> list[str]:
        cuts = itertools.pairwise([0, *self.boundaries(paragraph), len(paragraph)])
        return [sentence for start, end in cuts if (sentence := paragraph[start:end].strip()) or not start]

    def boundaries(self, paragraph: str) -> Iterator[int]:
        """Where each sentence but the last ends."""
        start = 0
        for ending in self._ending.finditer(paragraph):
            if ending.end() < len(paragraph) and self._ends_sentence(paragraph, start, ending):
                yield (start := ending.end())

    def _ends_sentence(self, paragraph: str, start: int, ending: "regex.Match[str]") -> bool:
        following = ending["next"]
        if following is None:
            return True
        if is_small_letter(following[0]):
            first = _FIRST_LETTER.search(paragraph, start)
            if not (self._lower_case and is_small_letter(first[0]) and ending[0] in ".?!"):
                return False
        if _INVISIBLE.sub("", ending[0]) != ".":
            return True
        last = _LAST_WORD.search(paragraph, start, ending.start())
        assert last is not None
        word = unicodedata.normalize("NFC", last[0])
        if last.start() <= start + 1 and _LIST_MARK.fullmatch(word):
            return False
        if following[0].isdigit() and (word in self._before_numbers or _BEFORE_NUMBERS.fullmatch(word)):
            return False
        if is_small_letter(following[0]) and (word.isdigit() or self._is_abbreviation(word.title())):
            return False
        return word not in TITLES and (following in self._opening_words or not self._is_abbreviation(word))

    def _is_abbreviation(self, word: str) -> bool:
        return word in self._abbreviations or bool(_INITIALS.fullmatch(word))


def _unwrap(lines: Iterable[str]) -> Iterator[str]:
    for has_text, run in itertools.groupby(map(str.strip, lines), bool):
        if has_text:
            yield _NO_SPACE_AT_BREAK.sub("", "\n".join(run))
        else:
            yield from run
