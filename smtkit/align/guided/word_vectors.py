"""A vector for each word of a sentence: the mean of its pieces' states, two thirds of the way up the encoder."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from smtkit.align.guided.pretrained import Pretrained, load_pretrained
from smtkit.runtime.errors import SmtkitError

Sentence: TypeAlias = tuple[str, ...]
Vectors: TypeAlias = NDArray[np.float16]

_DEPTH = 2 / 3
_MAX_WORD_PIECES = 24
_RECENT_BYTES = 64 << 20


class _Window(NamedTuple):
    """The encoder sees the pieces from `start` to `stop`, and those from `first` to `last` take their states there."""

    start: int
    first: int
    last: int
    stop: int


class WordEncoder:
    """The model is loaded when it is first needed. Threads may share it, and take turns."""

    def __init__(self, name: str, revision: str | None = None) -> None:
        self._name, self._revision = name, revision
        self.jobs = 1
        self._kept: dict[Sentence, Vectors] = {}
        self._recent: OrderedDict[Sentence, Vectors] = OrderedDict()
        self._recent_bytes, self._lock = 0, threading.Lock()

    @cached_property
    def pretrained(self) -> Pretrained:
        return load_pretrained(self._name, revision=self._revision, depth=_DEPTH)

    def identity(self) -> tuple[str, str]:
        """The name and revision that load the same model again."""
        if self._revision is None:
            return self.pretrained.name, self.pretrained.revision
        return self._name, self._revision

    def vectors(
        self, sentences: Sequence[Sentence], advance: Callable[[int], object], *, keep: bool = False
    ) -> list[Vectors]:
        """A row for each word. Recent sentences are not encoded again, nor ever those that it was told to `keep`."""
        with self._lock:
            found = {words: self._kept.get(words, self._recent.get(words)) for words in sentences}
            known = {words: vectors for words, vectors in found.items() if vectors is not None}
            new = [words for words in found if words not in known]
            advance(len(sentences) - len(new))
            for index, vectors in self._encode(new) if new else ():
                known[new[index]] = vectors
                advance(1)
            if keep:
                self._kept |= known
            else:
                self._remember(known)
            return [known[words] for words in sentences]

    def _remember(self, known: dict[Sentence, Vectors]) -> None:
        for words, vectors in known.items():
            if words not in self._kept:
                self._recent_bytes += vectors.nbytes * (self._recent.pop(words, None) is None)
                self._recent[words] = vectors
        while self._recent_bytes > _RECENT_BYTES:
            self._recent_bytes -= self._recent.popitem(last=False)[1].nbytes

    def _encode(self, sentences: list[Sentence]) -> Iterator[tuple[int, Vectors]]:
        pieces_of = self._cut(list(dict.fromkeys(word for words in sentences for word in words)))
        opening, closing = self._special_pieces
        rows, places = [], []
        for index, words in enumerate(sentences):
            pieces = [piece for word in words for piece in pieces_of[word]]
            for window in _windows(len(pieces), self.pretrained.max_pieces - len(opening) - len(closing)):
                rows.append(opening + pieces[window.start : window.stop] + closing)
                places.append((index, window))
        parts: dict[int, dict[int, NDArray[np.float32]]] = {}
        for row, states in self.pretrained.hidden_states(rows, self.jobs):
            index, (start, first, last, _) = places[row]
            parts.setdefault(index, {})[first] = states[len(opening) + first - start : len(opening) + last - start]
            lengths = np.array([len(pieces_of[word]) for word in sentences[index]])
            if sum(map(len, parts[index].values())) == lengths.sum():
                whole = np.vstack([part for _, part in sorted(parts.pop(index).items())])
                means = np.add.reduceat(whole, lengths.cumsum() - lengths) / lengths[:, None]
                if not (np.abs(means) <= np.finfo(np.float16).max).all():
                    raise SmtkitError(
                        f"the encoder {self._name} gives numbers out of range; its weights may be damaged"
                    )
                yield index, means.astype(np.float16)

    def _cut(self, words: list[str]) -> dict[str, list[int]]:
        """Each word as it is cut after a space. One that leaves no piece, such as a control character, is unknown."""
        tokenizer = self.pretrained.tokenizer
        cut = tokenizer([f" {word}" for word in words], add_special_tokens=False, verbose=False)["input_ids"]
        unknown = [tokenizer.unk_token_id or 0]
        return {word: pieces[:_MAX_WORD_PIECES] or unknown for word, pieces in zip(words, cut, strict=True)}

    @cached_property
    def _special_pieces(self) -> tuple[list[int], list[int]]:
        """Those before a sentence, and those after it."""
        row = self.pretrained.tokenizer("a", return_special_tokens_mask=True)
        own = [place for place, is_special in enumerate(row["special_tokens_mask"]) if not is_special]
        return row["input_ids"][: own[0]], row["input_ids"][own[-1] + 1 :]


def _windows(length: int, size: int) -> Iterator[_Window]:
    """Windows overlap, so that each piece has an eighth of one on either side, or the end of the sentence."""
    margin, first = size // 8, 0
    while first < length:
        start = max(min(first - margin, length - size), 0)
        stop = min(start + size, length)
        last = stop if stop == length else stop - margin
        yield _Window(start, first, last, stop)
        first = last
