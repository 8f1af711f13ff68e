"""Joining the word pieces of a translation, so that no caller sees them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.ragged import as_sentences, gather_runs
from smtkit.decode.output.results import NBest, Phrase, Translation
from smtkit.text.pieces import JOINT, is_word
from smtkit.text.reading import split_tokens


class Joiner:
    """An ending joins only a word of letters that need not stay as it is. Anywhere else it stands alone."""

    def __init__(self, sentence: Sentence) -> None:
        forced = [word for span in sentence.forced for word in span.words]
        self._fixed = {*forced, *(sentence.tokens[position] for position in sentence.kept)}
        self._literal = {word for word in (*forced, *sentence.tokens) if word.startswith(JOINT)}

    def translation(self, found: Translation) -> Translation:
        words, places = self._join(found.words)
        phrases, first = [], 0
        for phrase in found.phrases:
            stop = first + len(split_tokens(phrase.target))
            phrases.append(_with_words(phrase, words, places, first, stop))
            first = stop
        unknown = tuple(places[k] for k in found.unknown if words[places[k]] == found.words[k])
        return replace(found, text=" ".join(words), phrases=tuple(phrases), unknown=unknown)

    def n_best(self, found: NBest) -> NBest:
        pieces = [found.vocabulary[piece] for piece in found.sentences.words.tolist()]
        numbers: dict[str, int] = {}
        sentences = [
            [numbers.setdefault(word, len(numbers)) for word in self._join(pieces[start:end])[0]]
            for start, end in pairwise(found.sentences.starts.tolist())
        ]
        return replace(found, vocabulary=list(numbers), sentences=as_sentences(sentences))

    def _join(self, pieces: Iterable[str]) -> tuple[list[str], list[int]]:
        """The words, and for each piece the word that it is part of."""
        words: list[str] = []
        places = []
        for piece in pieces:
            if piece[0] != JOINT or piece in self._literal:
                words.append(piece)
            elif words and piece[1:2] != JOINT and words[-1] not in self._fixed and is_word(words[-1]):
                words[-1] += piece[1:]
            else:
                words.append(piece[1:] or piece)
            places.append(len(words) - 1)
        return words, places


def _with_words(phrase: Phrase, words: list[str], places: list[int], first: int, stop: int) -> Phrase:
    """A word belongs to the phrase that has its first piece."""
    begun = [places[k] for k in range(first, stop) if k == 0 or places[k] != places[k - 1]]
    links = sorted({(i, places[j]) for i, j in phrase.links})
    return phrase._replace(target=" ".join(words[place] for place in begun), links=tuple(links))


def without_repeats(found: NBest) -> NBest:
    """Different pieces can make the same words. The first, which is the best, stays."""
    firsts = {text: rank for rank, text in reversed(list(enumerate(found.texts())))}
    ranks = np.array(sorted(firsts.values()), np.int64)
    words, starts = found.sentences
    phrases = tuple(found.phrases[rank] for rank in ranks) if found.phrases else ()
    sentences = gather_runs(words, starts[ranks], starts[ranks + 1])
    return NBest(found.vocabulary, sentences, found.features[ranks], found.scores[ranks], phrases)
