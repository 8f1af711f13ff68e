"""What a segment's capitals say: which of its words may be names, and which capitals its translation should get."""

import enum
from typing import NamedTuple

import regex

from smtkit.tokens.casing import SHORT_WORD, capitalize, has_case, is_capitalized, is_capitals, upper
from smtkit.tokens.conventions import is_title
from smtkit.tokens.languages import CAPITAL_NOUNS
from smtkit.tokens.prepared import Token
from smtkit.tokens.sentences import TITLES
from smtkit.tokens.truecaser import Truecaser

_LEAST_WORDS_OF_A_TITLE = 3
_STOPS = frozenset(".?!。？！")
# In German, what follows one of these and its adjectives is a noun, and hardly a name.
_DETERMINER = regex.compile(
    r"(?i)d(?:er|ie|as|e[nms])|(?:k?ein|[msd]ein|ihr|unser|dies|jed|all|viel|einig|mehrer)(?:e[nmrs]?)?"
    r"|[aiu]m|[aiu]ns|beim|vom|zu[mr]|zwei|drei|vier|fünf|sechs|\d+"
)
_ADJECTIVE = regex.compile(r"\p{Ll}[\p{L}-]{2,}e[nmrs]?|,|und")
_MAX_ADJECTIVES = 4
_BEFORE_PLACES = frozenset(["in", "nach", "aus", "von", "bei"])
_RARE = 10


class Case(enum.Enum):
    USUAL = enum.auto()
    CAPITAL = enum.auto()
    CAPITALS = enum.auto()


class Casing(NamedTuple):
    """`words` are the tokens as the models know them, and `cases` has those that were written with more capitals."""

    words: list[str]
    cases: dict[int, Case]
    whole: Case
    """USUAL for running text, CAPITAL for a Title, CAPITALS for SHOUTING."""
    first: int
    """The first word, number or placeholder."""
    starts_with_capital: bool
    names: list[int]
    perhaps_names: list[int]


class CaseReader:
    def __init__(self, truecaser: Truecaser, language: str, *, title_case: bool) -> None:
        self._truecaser, self._language, self._title_case = truecaser, language, title_case
        self._nouns_are_small = language not in CAPITAL_NOUNS

    def __call__(self, tokens: list[Token]) -> Casing:
        # A protected span has no say in the case, but may be a sentence's first word.
        written = ["0" if token.protected else token.text for token in tokens]
        if len(tokens) > 1 and tokens[0].protected and tokens[0].end == tokens[1].start and has_case(written[1]):
            written[0] = "*"  # [b]Open
        cased = [k for k, word in enumerate(written) if has_case(word)]
        usual = [self._truecaser.usual_spelling(word) for word in written]
        whole = self._whole([written[k] for k in cased], [usual[k] for k in cased], written[-1])
        words = usual if whole is Case.CAPITALS else self._truecaser.recase(written)
        first = next((k for k, word in enumerate(written) if any(map(str.isalnum, word))), 0)
        raised = [k for k in cased if not written[k].islower()]
        if whole is Case.USUAL:
            names = [k for k in raised if self._is_name(written, k, first)]
            for k in filter(lambda k: k != first and self._is_surname(written, k), raised):
                words[k] = written[k]
            cases = {k: self._beyond_usual(written, words, k, first) for k in raised if words[k] != written[k]}
        elif whole is Case.CAPITAL:
            names = [k for k in raised if _has_inner_capital(written[k])]
            cases = dict.fromkeys(raised if self._title_case else (), Case.CAPITAL)
            whole = whole if self._title_case else Case.USUAL
        else:
            names, cases = [], {}
        perhaps_names = [k for k in raised if self._nouns_are_small or not _follows_determiner(written, k)]
        return Casing(words, cases, whole, first, _starts_with_capital(written, first, cased), names, perhaps_names)

    def _is_name(self, written: list[str], index: int, first: int) -> bool:
        if _has_inner_capital(written[index]) or (index != first and self._nouns_are_small):
            return True
        # In German it takes more: a rare word, and a place's preposition or another capital before it.
        before = written[index - 1] if index > first else ""
        in_its_place = before in _BEFORE_PLACES or (index - 1 > first and is_capitalized(before))
        return in_its_place and 0 < self._truecaser.count(written[index]) <= _RARE

    def _is_surname(self, written: list[str], index: int) -> bool:
        """Then it is no use that the system knows it in small letters: Mr. Baker, Angela Baker."""
        before = written[index - 1]
        is_unknown_name = is_capitalized(before) and not self._truecaser.count(before) and index > 1
        return before.rstrip(".") in TITLES or (is_unknown_name and self._nouns_are_small)

    def _whole(self, written: list[str], usual: list[str], last: str) -> Case:
        """Acronyms and names have their capitals anyway, so some word must have more than its usual ones."""
        if written and is_capitals("".join(written)):
            long_words = sum(len(word) > SHORT_WORD for word in written)
            return Case.CAPITALS if written != usual or long_words > 1 else Case.USUAL
        raised = [word for word, small in zip(written[1:], usual[1:], strict=True) if small.islower() and word != small]
        if not (raised and is_title(written)):
            return Case.USUAL
        every_word = all(map(is_capitalized, written)) and len(written) >= _LEAST_WORDS_OF_A_TITLE
        tells_names_apart = self._truecaser.knows_capitals and last not in _STOPS
        return Case.CAPITAL if every_word or tells_names_apart else Case.USUAL

    def _beyond_usual(self, written: list[str], words: list[str], index: int, first: int) -> Case:
        if is_capitals(written[index]):
            return Case.CAPITALS
        stressed = index != first and self._nouns_are_small and len(written[index]) > 1
        # The English I, and the first word after a colon or a quotation mark, pass no capital on to their translation.
        return Case.CAPITAL if stressed and words[index].islower() and written[index - 1][-1].isalnum() else Case.USUAL


def apply_case(word: str, case: Case, language: str) -> str:
    if case is Case.USUAL:
        return word
    return capitalize(word, language) if case is Case.CAPITAL else upper(word, language)


def _starts_with_capital(written: list[str], first: int, cased: list[int]) -> bool:
    """A script without capitals has them implied. After a number or a placeholder, a full stop shows a sentence."""
    if cased and cased[0] == first:
        return not written[first][0].islower() and not written[first].islower()
    if written[first] != "0" and not written[first][0].isdigit():
        return True
    return written[-1] in _STOPS or not cased or is_capitalized(written[cased[0]])


def _has_inner_capital(word: str) -> bool:
    """As iPhone and NASA have, but not Jean-Luc."""
    return "-" not in word and any(map(str.isupper, word[1:]))


def _follows_determiner(written: list[str], index: int) -> bool:
    for word in reversed(written[max(index - _MAX_ADJECTIVES - 1, 0) : index]):
        if _DETERMINER.fullmatch(word):
            return True
        if not _ADJECTIVE.fullmatch(word):
            break
    return False
