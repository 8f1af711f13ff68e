"""The decoder's words to raw text. The source decides through the links; rules decide where it has no answer."""

import itertools
from collections.abc import Callable

import regex

from smtkit.decode.output.results import Translation
from smtkit.pipeline.raw_text.letter_case import Case, apply_case
from smtkit.pipeline.raw_text.posing import Posed
from smtkit.pipeline.raw_text.punctuation import mend_punctuation
from smtkit.pipeline.raw_text.training_text import without_escaped_quotes
from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.casing import capitalize, has_case, is_capitalized, lower
from smtkit.tokens.languages import UNSPACED
from smtkit.tokens.prepared import Sentence
from smtkit.tokens.protection import Protected
from smtkit.tokens.spacing import SPACE_MARK, Spacer

_SHORT_WORD = 3
_SMALL_IN_TITLES = frozenset(["a", "an", "the", "and", "or", "of", "to", "in", "on", "at", "by", "for"])
_STOPS = frozenset(".?!")
# Each language sets these in its own way. Other marks, such as = and [, keep the spacing of the source.
_PUNCTUATION = regex.compile(r"""[\p{Term}\p{Pi}\p{Pf}\p{Sc}"'`„‚¿¡%—–（）「」『』]""")
_ATTACHES_ENDINGS = regex.compile(rf"[{UNSPACED}\p{{Hangul}}\p{{Hebrew}}\p{{Arabic}}]")
_STRAY_MARKUP = regex.compile(r"</?\w[^<>]*>|&#?\w+;")


class Restorer:
    def __init__(self, language: str, spacer: Spacer, cut: Callable[[str], list[str]]) -> None:
        """`cut` finds protected spans."""
        self._language, self._spacer, self._cut = language, spacer, cut

    def __call__(self, posed: Posed, translation: Translation) -> list[Word]:
        segment = posed.segment
        if not posed.sentence.tokens:
            copies = [
                Word(Protected(segment.raw(k)), [k], True, segment.gap_before(k)) for k in range(len(segment.tokens))
            ]
            return _without_space_marks(copies)
        words = mend_punctuation(posed.segment, _spell(posed, translation))
        self._set_case(posed, words)
        gaps = self._spacer([word.text for word in words])
        for left, right, gap in zip(words, words[1:], gaps, strict=False):
            from_source = _gap_in_source(posed.segment, left, right)
            right.gap = gap if from_source is None else from_source
            if not right.gap and from_source is None and self._would_merge(left.text, right.text):
                right.gap = " "
        return _without_space_marks(words)

    def _set_case(self, posed: Posed, words: list[Word]) -> None:
        casing, segment = posed.casing, posed.segment
        colons = _colons_before_capitals(posed)
        starts_sentence, is_plain = casing.starts_with_capital, casing.whole is Case.USUAL and not casing.cases
        for word in words:
            if is_plain and not starts_sentence and word.text.isalpha() and word is not words[0]:
                continue
            is_word = any(map(str.isalnum, word.text))
            if not word.is_protected:
                case = Case.USUAL if word.fixed else self._case_of(word, posed)
                word.text = apply_case(
                    word.text, casing.whole if casing.whole is Case.CAPITALS else case, self._language
                )
                if starts_sentence and is_word:
                    word.text = capitalize(word.text, self._language)
                elif word is words[0] and not word.fixed and word.text.istitle() and _was_raised(posed, word):
                    word.text = lower(word.text, self._language)
            if word.is_protected:
                starts_sentence = starts_sentence and word.sources[0] < casing.first
            elif is_word or word.text == ",":
                starts_sentence = False
            elif word.text in _STOPS:
                starts_sentence = casing.starts_with_capital and _ends_sentence(segment, word)
            elif word.text == ":":
                starts_sentence = not colons.isdisjoint(word.sources)

    def _case_of(self, word: Word, posed: Posed) -> Case:
        casing = posed.casing
        cases = [casing.cases.get(index) for index in word.sources]
        if casing.whole is Case.CAPITAL:
            every_word = all(is_capitalized(token.text) for token in posed.segment.tokens if has_case(token.text))
            small = word.text in _SMALL_IN_TITLES if self._language == "en" else len(word.text) <= _SHORT_WORD
            return Case.USUAL if small and not (every_word and Case.CAPITAL in cases) else Case.CAPITAL
        if Case.CAPITALS in cases:
            return Case.CAPITALS
        return Case.CAPITAL if Case.CAPITAL in cases and len(word.text) > _SHORT_WORD else Case.USUAL

    def _would_merge(self, left: str, right: str) -> bool:
        """Whether a protected span would no longer be itself with its neighbour against it."""
        spans = [text for text in (left, right) if isinstance(text, Protected)]
        if not spans or _PUNCTUATION.match(right) or _PUNCTUATION.fullmatch(left):
            return False
        pieces = self._cut(left + right)
        return any(span not in pieces for span in spans)


def _spell(posed: Posed, translation: Translation) -> list[Word]:
    """Protected spans and terms as they were given, and copied words as they were written."""
    segment, sentence, origins = posed.segment, posed.sentence, posed.origins
    linked: list[list[int]] = [[] for _ in translation.words]
    for source, target in translation.links:
        linked[target].append(source)
    forced_words = {text for span in sentence.forced for text in span.words}
    words: list[Word | None] = []
    for text, sources in zip(translation.words, linked, strict=True):
        word = Word(text, sorted({origins[k] for k in sources}))
        word.fixed = text == SPACE_MARK and _original(segment, word) is not None
        if len(sources) == 1 and sources[0] in sentence.kept and segment.tokens[word.sources[0]].protected:
            is_first = origins.index(word.sources[0]) == sources[0]
            words.append(Word(Protected(segment.raw(word.sources[0])), word.sources, True) if is_first else None)
            continue
        word.text = (posed.casing.names and _name_as_written(posed, word)) or without_escaped_quotes(text)
        is_stray = text[0] in "<&" and text not in forced_words and _STRAY_MARKUP.fullmatch(word.text)
        words.append(None if is_stray else word)
    for span, spelling in zip(sentence.forced, posed.spellings, strict=True):
        length, wanted = len(span.words), list(span.words)
        places = [j for j in range(len(words)) if list(translation.words[j : j + length]) == wanted]
        for j in places if spelling else ():
            word = words[j]
            if (
                word
                and not word.fixed
                and any(span.start <= k < span.end for row in linked[j : j + length] for k in row)
            ):
                term = Word(spelling, sorted(set(origins[span.start : span.end])), True)
                words[j : j + length] = [term, *[None] * (length - 1)]
                break
    return [word for word in words if word]


def _name_as_written(posed: Posed, word: Word) -> str | None:
    """A system of lower-cased text knows Hamburg only as hamburg."""
    casing = posed.casing
    for index in word.sources if casing.whole is Case.USUAL else ():
        if casing.words[index] == word.text and index in casing.names:
            return posed.segment.tokens[index].text
    return None


def _gap_in_source(segment: Sentence, left: Word, right: Word) -> str | None:
    """What stood between the two, if one is a placeholder or a symbol and the source has the answer."""
    if left.text.isalpha() and right.text.isalpha():
        return None
    before, after = _original(segment, left), _original(segment, right)
    if before is not None and after is not None:
        if after != before + 1 or any(_is_punctuation(segment, index) for index in (before, after)):
            return None
        gap = segment.gap_before(after)
        if _ATTACHES_ENDINGS.search(left.text[-1] + right.text[0]):
            return None
        return gap if gap.isspace() else ""
    # One is a copy, and the other a translated word.
    copy, other, index, neighbour = (left, right, before, 1) if before is not None else (right, left, after, -1)
    if index is None or not 0 <= index + neighbour < len(segment.tokens) or not other.text[0].isalnum():
        return None
    beside = segment.tokens[index + neighbour].text
    if _PUNCTUATION.fullmatch(copy.text) or not beside[0].isalnum() or _ATTACHES_ENDINGS.match(beside + other.text):
        return None
    if _ATTACHES_ENDINGS.match(other.text) or (copy.text[0].isalnum() and not copy.is_protected):
        return None
    if segment.gap_before(max(index, index + neighbour)):
        return None if copy.is_protected else " "
    return "" if index + neighbour in other.sources or not copy.is_protected else None


def _is_punctuation(segment: Sentence, index: int) -> bool:
    """Not where it joins a protected span to something else, as in `%s:80`."""
    tokens = segment.tokens[max(index - 1, 0) : index + 2]
    joins = len(tokens) == 3 and tokens[2].start - tokens[0].end == 1 and tokens[1].text in ":.,"
    is_code = joins and (tokens[2].protected or (tokens[0].protected and tokens[2].text[0].isalnum()))
    return bool(_PUNCTUATION.fullmatch(segment.tokens[index].text)) and not is_code


def _original(segment: Sentence, word: Word) -> int | None:
    """The source token of which the word is a copy."""
    return next((index for index in word.sources if segment.raw(index) == word.text), None)


def _was_raised(posed: Posed, word: Word) -> bool:
    """Whether it translates a first word in small letters that the system knows only with a capital."""
    return 0 in word.sources and posed.segment.tokens[0].text.islower() and not posed.casing.words[0].islower()


def _colons_before_capitals(posed: Posed) -> set[int]:
    tokens, words = posed.segment.tokens, posed.casing.words
    raised = (k for k in range(1, len(tokens)) if is_capitalized(tokens[k].text) and words[k].islower())
    return {k - 1 for k in raised if tokens[k - 1].text == ":"}


def _ends_sentence(segment: Sentence, stop: Word) -> bool:
    """Not if the source went on after it in small letters."""
    following = [segment.tokens[index + 1] for index in stop.sources if index + 1 < len(segment.tokens)]
    return not any(token.text[0].islower() for token in following)


def _without_space_marks(words: list[Word]) -> list[Word]:
    for mark, following in itertools.pairwise(words):
        if mark.text == SPACE_MARK and not mark.fixed:
            following.gap = " "
    words = [word for word in words if word.text != SPACE_MARK or word.fixed]
    for first in words[:1]:
        first.gap = ""
    return words
