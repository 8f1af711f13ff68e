"""The spaces of a translation: the source's round placeholders and symbols, and elsewhere the target language's."""

from collections.abc import Callable

import regex

from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.languages import UNSPACED
from smtkit.tokens.prepared import PreparedSentence
from smtkit.tokens.protection import Protected
from smtkit.tokens.spacing import Spacer

# Each language sets these in its own way. Other marks, such as = and [, keep the spacing of the source.
_PUNCTUATION = regex.compile(r"""[\p{Term}\p{Pi}\p{Pf}\p{Sc}"'`„‚¿¡%—–（）「」『』]""")
_ATTACHES_ENDINGS = regex.compile(rf"[{UNSPACED}\p{{Hangul}}\p{{Hebrew}}\p{{Arabic}}]")


def set_gaps(segment: PreparedSentence, words: list[Word], spacer: Spacer, cut: Callable[[str], list[str]]) -> None:
    """`cut` finds protected spans."""
    for left, right, gap in zip(words, words[1:], spacer([word.text for word in words]), strict=False):
        from_source = _gap_in_source(segment, left, right)
        right.gap = gap if from_source is None else from_source
        if not right.gap and from_source is None and _would_merge(left.text, right.text, cut):
            right.gap = " "


def _gap_in_source(segment: PreparedSentence, left: Word, right: Word) -> str | None:
    """What stood between the two, if one is a placeholder or a symbol and the source has the answer."""
    if left.text.isalpha() and right.text.isalpha():
        return None
    before, after = original_of(segment, left), original_of(segment, right)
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


def _is_punctuation(segment: PreparedSentence, index: int) -> bool:
    """Not where it joins a protected span to something else, as in `%s:80`."""
    tokens = segment.tokens[max(index - 1, 0) : index + 2]
    joins = len(tokens) == 3 and tokens[2].start - tokens[0].end == 1 and tokens[1].text in ":.,"
    is_code = joins and (tokens[2].protected or (tokens[0].protected and tokens[2].text[0].isalnum()))
    return bool(_PUNCTUATION.fullmatch(segment.tokens[index].text)) and not is_code


def original_of(segment: PreparedSentence, word: Word) -> int | None:
    """The source token of which the word is a copy."""
    return next((index for index in word.sources if segment.raw(index) == word.text), None)


def _would_merge(left: str, right: str, cut: Callable[[str], list[str]]) -> bool:
    """Whether a protected span would no longer be itself with its neighbour against it."""
    spans = [text for text in (left, right) if isinstance(text, Protected)]
    if not spans or _PUNCTUATION.match(right) or _PUNCTUATION.fullmatch(left):
        return False
    pieces = cut(left + right)
    return any(span not in pieces for span in spans)
