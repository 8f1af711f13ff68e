"""The decoder's words to raw text. The source decides through the links; rules decide where it has no answer."""

import itertools
from collections.abc import Callable

import regex

from smtkit.decode.output.results import Translation
from smtkit.pipeline.raw_text.gaps import original_of, set_gaps
from smtkit.pipeline.raw_text.letter_case import Case
from smtkit.pipeline.raw_text.posing import Posed
from smtkit.pipeline.raw_text.punctuation import mend_punctuation
from smtkit.pipeline.raw_text.recasing import set_case
from smtkit.pipeline.raw_text.training_text import without_escaped_quotes
from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.languages import CHINESE
from smtkit.tokens.protection import Protected
from smtkit.tokens.spacing import SPACE_MARK, Spacer

# For the marks of Chinese and Japanese that the table lacks.
_NARROW = dict(zip("、。，．！？：；（）［］「」『』％", ",.,.!?:;()[]“”“”%", strict=True))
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
        words = _spell(posed, translation)
        if self._language not in (*CHINESE, "ja", "ko"):
            for word in words:
                if word.text in _NARROW and not word.fixed and original_of(segment, word) is not None:
                    word.text = _NARROW[word.text]
        words = mend_punctuation(segment, words)
        set_case(posed, words, self._language)
        set_gaps(segment, words, self._spacer, self._cut)
        return _without_space_marks(words)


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
        word.fixed = text == SPACE_MARK and original_of(segment, word) is not None
        if len(sources) == 1 and sources[0] in sentence.kept and segment.tokens[word.sources[0]].protected:
            is_first = origins.index(word.sources[0]) == sources[0]
            words.append(Word(Protected(segment.raw(word.sources[0])), word.sources, True) if is_first else None)
            continue
        word.text = (posed.casing.names and _name_as_written(posed, word)) or without_escaped_quotes(text)
        is_stray = text[0] in "<&" and text not in forced_words and _STRAY_MARKUP.fullmatch(word.text)
        words.append(None if is_stray else word)
    _spell_terms(posed, translation.words, linked, words)
    return [word for word in words if word]


def _spell_terms(posed: Posed, decoded: list[str], linked: list[list[int]], words: list[Word | None]) -> None:
    """The tokens of each forced translation become one word, spelled as it was given."""
    for span, spelling in zip(posed.sentence.forced, posed.spellings, strict=True):
        length = len(span.words)
        for j, word in enumerate(words if spelling else ()):
            if not word or word.fixed or decoded[j : j + length] != list(span.words):
                continue
            if any(span.start <= k < span.end for sources in linked[j : j + length] for k in sources):
                term = Word(spelling, sorted(set(posed.origins[span.start : span.end])), True)
                words[j : j + length] = [term, *[None] * (length - 1)]
                break


def _name_as_written(posed: Posed, word: Word) -> str | None:
    """A system of lower-cased text knows Hamburg only as hamburg."""
    casing = posed.casing
    for index in word.sources if casing.whole is Case.USUAL else ():
        if casing.words[index] == word.text and index in casing.names:
            return posed.segment.tokens[index].text
    return None


def _without_space_marks(words: list[Word]) -> list[Word]:
    for mark, following in itertools.pairwise(words):
        if mark.text == SPACE_MARK and not mark.fixed:
            following.gap = " "
    words = [word for word in words if word.text != SPACE_MARK or word.fixed]
    for first in words[:1]:
        first.gap = ""
    return words
