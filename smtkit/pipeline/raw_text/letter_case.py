"""What a segment's capitals say: which of its words may be names, and which capitals its translation should get."""

import enum
from typing import NamedTuple

import regex

from smtkit.tokens.casing import capitalize, has_case, is_capitalized, is_capitals, upper
from smtkit.tokens.conventions import is_title
from smtkit.tokens.languages import CAPITAL_NOUNS
from smtkit.tokens.prepared import Token
from smtkit.tokens.truecaser import Truecaser

_SHORT_WORD = 3
_LEAST_WORDS_OF_A_TITLE = 3
_STOPS = frozenset(".?!。？！")
# In German, what follows one of these and its adjectives is a noun, and hardly a name.
_DETERMINER = regex.compile(
    r"(?i)d(?:er|ie|as|e[nms])|(?:k?ein|[msd]ein|ihr|unser|dies|jed|all|viel|einig|mehrer)(?:e[nmrs]?)?"
    r"|[aiu]m|[aiu]ns|beim|vom|zu[mr]|zwei|drei|vier|fünf|sechs|\d+"
)
_ADJECTIVE = regex.compile(r"\p{Ll}[\p{L}-]{2,}e[nmrs]?|,|und")
_MAX_ADJECTIVES = 4


class Case(enum.Enum):
    USUAL = enum.auto()
    CAPITAL = enum.auto()
    CAPITALS = enum.auto()


class Casing(NamedTuple):
    """`words` are the tokens as the models know them, and `cases` says how each was written beyond that."""

    words: list[str]
    cases: list[Case]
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
        cases, names, perhaps_names = [Case.USUAL] * len(tokens), [], []
        for k in cased:
            if written[k].islower():
                continue
            if whole is Case.USUAL and words[k] != written[k]:
                cases[k] = self._beyond_usual(written, words, k, first)
            elif whole is Case.CAPITAL and is_capitalized(written[k]) and self._title_case:
                cases[k] = Case.CAPITAL
            if whole is not Case.CAPITALS and (not written[k][1:].replace("-", "").islower() and "-" not in written[k]):
                names.append(k)  # iPhone, NASA
            elif whole is not Case.USUAL or k == first or not self._nouns_are_small:
                perhaps_names += [k] * (self._nouns_are_small or not _follows_determiner(written, k))
            else:
                names.append(k)
        if whole is Case.CAPITAL and not self._title_case:
            whole = Case.USUAL
        return Casing(words, cases, whole, first, _starts_with_capital(written, first, cased), names, perhaps_names)

    @property
    def _nouns_are_small(self) -> bool:
        return self._language not in CAPITAL_NOUNS

    def _whole(self, written: list[str], usual: list[str], last: str) -> Case:
        """Acronyms and names have their capitals anyway, so some word must have more than its usual ones."""
        if written and is_capitals("".join(written)):
            long_words = sum(len(word) > _SHORT_WORD for word in written)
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


def _follows_determiner(written: list[str], index: int) -> bool:
    for word in reversed(written[max(index - _MAX_ADJECTIVES - 1, 0) : index]):
        if _DETERMINER.fullmatch(word):
            return True
        if not _ADJECTIVE.fullmatch(word):
            break
    return False
