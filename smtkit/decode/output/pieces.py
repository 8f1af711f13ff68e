"""Joining the word pieces of a translation, so that no caller sees them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.ragged import as_sentences, gather_runs
from smtkit.decode.output.results import NBest, Phrase, Translation
from smtkit.runtime.arrays import BoolArray, starts_from_lengths
from smtkit.text.pieces import JOINT, is_spelled
from smtkit.text.reading import split_tokens
from smtkit.text.vocabulary import Sentences


class Joiner:
    """An ending joins only a word of letters that need not stay as it is. Anywhere else it stands alone."""

    def __init__(self, sentence: Sentence) -> None:
        forced = [word for span in sentence.forced for word in span.words]
        self._fixed = {*forced, *(sentence.tokens[position] for position in sentence.kept)}
        self._literal = {word for word in (*forced, *sentence.tokens) if word.startswith(JOINT)}

    def translation(self, found: Translation) -> Translation:
        pieces = found.words
        words, begins = self._join(pieces, as_sentences([range(len(pieces))]))
        places = (np.cumsum(begins) - 1).tolist()
        phrases, first = [], 0
        for phrase in found.phrases:
            stop = first + len(split_tokens(phrase.target))
            phrases.append(_with_words(phrase, words, places, first, stop))
            first = stop
        unknown = tuple(places[k] for k in found.unknown if words[places[k]] == pieces[k])
        return replace(found, text=" ".join(words), phrases=tuple(phrases), unknown=unknown)

    def n_best(self, found: NBest) -> NBest:
        words, begins = self._join(found.vocabulary, found.sentences)
        numbers = {word: number for number, word in enumerate(dict.fromkeys(words))}
        numbered = np.fromiter(map(numbers.__getitem__, words), np.int32, len(words))
        starts = starts_from_lengths(begins.astype(np.int64))[found.sentences.starts]
        return replace(found, vocabulary=list(numbers), sentences=Sentences(numbered, starts))

    def _join(self, vocabulary: Sequence[str], sentences: Sentences) -> tuple[list[str], BoolArray]:
        """The words of all the sentences, and whether each piece begins one."""
        pieces, starts = sentences
        bare = [piece if piece in self._literal else piece.removeprefix(JOINT) or piece for piece in vocabulary]
        is_letters = np.array([is_spelled(text) for text in bare], np.bool_)
        is_ending = is_letters & np.array([piece.startswith(JOINT) for piece in vocabulary], np.bool_)
        takes_ending = is_letters & np.array([piece not in self._fixed for piece in vocabulary], np.bool_)
        begins = np.ones(len(pieces) + 1, np.bool_)
        begins[1:-1] = ~(takes_ending[pieces[:-1]] & is_ending[pieces[1:]])
        begins[starts] = True
        spellings = np.array([*bare, *(f" {text}" for text in bare)], object)
        return "".join(spellings[pieces + len(bare) * begins[:-1]]).split(" ")[1:], begins[:-1]


def _with_words(phrase: Phrase, words: list[str], places: list[int], first: int, stop: int) -> Phrase:
    """A word belongs to the phrase that has its first piece."""
    begun = [places[k] for k in range(first, stop) if k == 0 or places[k] != places[k - 1]]
    links = sorted({(i, places[j]) for i, j in phrase.links})
    return phrase._replace(target=" ".join(words[place] for place in begun), links=tuple(links))


def without_repeats(found: NBest) -> NBest:
    """Different pieces can make the same words. The first, which is the best, stays."""
    words, starts = found.sentences
    firsts = {words[starts[rank] : starts[rank + 1]].tobytes(): rank for rank in reversed(range(len(found.scores)))}
    ranks = np.array(sorted(firsts.values()), np.int64)
    phrases = tuple(found.phrases[rank] for rank in ranks) if found.phrases else ()
    sentences = gather_runs(words, starts[ranks], starts[ranks + 1])
    return NBest(found.vocabulary, sentences, found.features[ranks], found.scores[ranks], phrases)
