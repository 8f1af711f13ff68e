"""A phrase may bring a comma, a stop or half a pair of marks from the sentence it was learned in, or lose one."""

import itertools

import regex

from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.casing import has_case
from smtkit.tokens.languages import UNSPACED
from smtkit.tokens.prepared import PreparedSentence
from smtkit.tokens.spacing import pair_marks, partner_of

_STOPS = frozenset(".?!")
_PAUSES = frozenset(",;:")
_UNSPACED = regex.compile(f"[{UNSPACED}]")


def mend_punctuation(segment: PreparedSentence, words: list[Word]) -> list[Word]:
    return _mend_ending(segment, _mend_commas(segment, _mend_pairs(segment, words)))


def _mend_pairs(segment: PreparedSentence, words: list[Word]) -> list[Word]:
    """Half a pair gets its partner if the source has the pair, and goes if the source does not explain it."""
    in_source = pair_marks([token.text for token in segment.tokens])
    if None in in_source.values():
        return words
    partners = pair_marks([word.text for word in words])
    halves = [words[k] for k, partner in partners.items() if partner is None and not words[k].fixed]
    for half in halves:
        place = next(k for k, word in enumerate(words) if word is half)
        origin = next((index for index in half.sources if index in in_source), None)
        other = None if origin is None else in_source[origin]
        if origin is not None and other is not None and len(halves) == 1:
            held = set(range(min(origin, other) + 1, max(origin, other)))
            inside = [k for k, word in enumerate(words) if held.intersection(word.sources)]
            opens = origin < other
            mark = partner_of(half.text, opens=opens)
            if inside and mark and (inside[-1] > place if opens else inside[0] < place):
                words.insert(inside[-1] + 1 if opens else inside[0], Word(mark, [other]))
                continue
        del words[place]
    return words


def _mend_commas(segment: PreparedSentence, words: list[Word]) -> list[Word]:
    """None comes first, or straight after another pause, unless the source has such a one."""

    def misplaced(texts: list[str]) -> set[int]:
        pairs = enumerate(itertools.pairwise([",", *texts]))
        return {k for k, (before, text) in pairs if text == "," and before in _PAUSES}

    commas = misplaced([word.text for word in words])
    if not commas or misplaced([token.text for token in segment.tokens]):
        return words
    return [word for k, word in enumerate(words) if k not in commas]


def _mend_ending(segment: PreparedSentence, words: list[Word]) -> list[Word]:
    """Thai ends its sentences without a stop, so nothing is known from a script without spaces."""
    if len(words) < 2:
        return words
    last = segment.tokens[-1]
    ends_open = last.protected or (last.text[-1].isalnum() and not _UNSPACED.match(last.text))
    if ends_open and words[-1].text in _STOPS and not words[-1].fixed:
        return words[:-1]
    ends_in_word = has_case(words[-1].text) and words[-1].text[-1].isalnum()
    if last.text in _STOPS and ends_in_word and not any(word.text == last.text for word in words):
        return [*words, Word(last.text, [len(segment.tokens) - 1])]
    return words
