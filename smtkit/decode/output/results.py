"""What the decoder gives back. Feature values are in the order of `Config.weights`."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from smtkit.runtime.arrays import Float64Array
from smtkit.text.vocabulary import Sentences


class Phrase(NamedTuple):
    """`target` translates `source`, the input's tokens from `start` up to but not including `end`.

    A link pairs a token of the whole input with one of the whole translation. `features` is this phrase's share.
    """

    start: int
    end: int
    source: str
    target: str
    links: tuple[tuple[int, int], ...]
    features: tuple[float, ...]


@dataclass(frozen=True)
class NBest:
    """Translations of one line, best score first. `sentences` numbers their words as `vocabulary` lists them.

    `phrases` has those of each translation, if they were asked for.
    """

    vocabulary: list[str]
    sentences: Sentences
    features: Float64Array
    scores: Float64Array
    phrases: tuple[tuple[Phrase, ...], ...] = ()

    def texts(self) -> list[str]:
        words = [self.vocabulary[word] for word in self.sentences.words.tolist()]
        return [" ".join(words[start:end]) for start, end in pairwise(self.sentences.starts.tolist())]


@dataclass(frozen=True)
class Translation:
    """`phrases` are in the order of `text`. `n_best` is there if it was asked for.

    `unknown` has the positions among `words` of the copies of unknown words.
    """

    text: str
    score: float
    features: tuple[float, ...]
    phrases: tuple[Phrase, ...]
    n_best: NBest | None = None
    unknown: tuple[int, ...] = ()

    @property
    def words(self) -> list[str]:
        return self.text.split(" ") if self.text else []

    @property
    def links(self) -> list[tuple[int, int]]:
        """Pairs of a token of the input and one of `words`, sorted."""
        return sorted(link for phrase in self.phrases for link in phrase.links)
