"""Giving a translation the capitals that `letter_case` read in its source."""

from smtkit.pipeline.raw_text.letter_case import Case, apply_case
from smtkit.pipeline.raw_text.posing import Posed
from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.casing import SHORT_WORD, capitalize, has_case, is_capitalized, lower
from smtkit.tokens.prepared import PreparedSentence

_SMALL_IN_TITLES = frozenset(["a", "an", "the", "and", "or", "of", "to", "in", "on", "at", "by", "for"])
_STOPS = frozenset(".?!")


def set_case(posed: Posed, words: list[Word], language: str) -> None:
    casing, segment = posed.casing, posed.segment
    colons = _colons_before_capitals(posed)
    starts_sentence, is_plain = casing.starts_with_capital, casing.whole is Case.USUAL and not casing.cases
    for word in words:
        if is_plain and not starts_sentence and word.text.isalpha() and word is not words[0]:
            continue
        is_word = any(map(str.isalnum, word.text))
        if not word.is_protected:
            case = Case.USUAL if word.fixed else _case_of(word, posed, language)
            word.text = apply_case(word.text, casing.whole if casing.whole is Case.CAPITALS else case, language)
            if starts_sentence and is_word:
                word.text = capitalize(word.text, language)
            elif word is words[0] and not word.fixed and word.text.istitle() and _was_raised(posed, word):
                word.text = lower(word.text, language)
        if word.is_protected:
            starts_sentence = starts_sentence and word.sources[0] < casing.first
        elif is_word or word.text == ",":
            starts_sentence = False
        elif word.text in _STOPS:
            starts_sentence = casing.starts_with_capital and _ends_sentence(segment, word)
        elif word.text == ":":
            starts_sentence = not colons.isdisjoint(word.sources)


def _case_of(word: Word, posed: Posed, language: str) -> Case:
    casing = posed.casing
    cases = [casing.cases.get(index) for index in word.sources]
    if casing.whole is Case.CAPITAL:
        every_word = all(is_capitalized(token.text) for token in posed.segment.tokens if has_case(token.text))
        small = word.text in _SMALL_IN_TITLES if language == "en" else len(word.text) <= SHORT_WORD
        return Case.USUAL if small and not (every_word and Case.CAPITAL in cases) else Case.CAPITAL
    if Case.CAPITALS in cases:
        return Case.CAPITALS
    return Case.CAPITAL if Case.CAPITAL in cases and len(word.text) > SHORT_WORD else Case.USUAL


def _was_raised(posed: Posed, word: Word) -> bool:
    """Whether it translates a first word in small letters that the system knows only with a capital."""
    return 0 in word.sources and posed.segment.tokens[0].text.islower() and not posed.casing.words[0].islower()


def _colons_before_capitals(posed: Posed) -> set[int]:
    tokens, words = posed.segment.tokens, posed.casing.words
    raised = (k for k in range(1, len(tokens)) if is_capitalized(tokens[k].text) and words[k].islower())
    return {k - 1 for k in raised if tokens[k - 1].text == ":"}


def _ends_sentence(segment: PreparedSentence, stop: Word) -> bool:
    """Not if the source went on after it in small letters."""
    following = [segment.tokens[index + 1] for index in stop.sources if index + 1 < len(segment.tokens)]
    return not any(token.text[0].islower() for token in following)
