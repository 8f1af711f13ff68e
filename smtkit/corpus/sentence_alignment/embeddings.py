"""A vector for each piece of each sentence, from a pretrained encoder."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.guided.pretrained import Pretrained
from smtkit.runtime.arrays import Float32Array, Int64Array

SHARED_PART = 0.8
"""How much of a sentence's embedding, the mean of its pieces, is taken out of each piece.

A sentence encoder spreads the whole meaning over all pieces. Taking most of it out shows which part of a sentence has
a translation, and that is what decides between one bead and two.
"""

_PIECES_PER_BATCH = 1024


class PieceVectors(NamedTuple):
    """vectors[k] has unit length, and is for the piece at positions[k] of the whole text, in sentences[k]."""

    vectors: Float32Array
    positions: Int64Array
    sentences: Int64Array


class EncodedText:
    """A sentence that is too long for the encoder takes several rows."""

    def __init__(self, encoder: Pretrained, sentences: list[str]) -> None:
        self._encoder = encoder
        tokenizer = encoder.tokenizer
        sample = tokenizer("a", return_special_tokens_mask=True)
        numbers, special = sample["input_ids"], sample["special_tokens_mask"]
        self._before, self._after = numbers[: special.index(0)], numbers[len(numbers) - special[::-1].index(0) :]
        stand_in = numbers[len(self._before) :][:1]  # For a line of characters that the tokeniser drops.
        whole = [row or stand_in for row in tokenizer(sentences, add_special_tokens=False, verbose=False)["input_ids"]]
        room = encoder.max_pieces - len(self._before) - len(self._after)
        self.sizes = np.array([len(row) for row in whole], np.int64)
        self._rows = [
            (index, row[at : at + room]) for index, row in enumerate(whole) for at in range(0, len(row), room)
        ]

    def batches(self, jobs: int) -> Iterator[PieceVectors]:
        """Every piece once. A row's pieces are together, but the rows come in any order."""
        starts = np.cumsum([0, *(len(row) for _, row in self._rows)])
        held: list[PieceVectors] = []
        rows = [[*self._before, *row, *self._after] for _, row in self._rows]
        for index, states in self._encoder.hidden_states(rows, jobs):
            positions = np.arange(starts[index], starts[index + 1])
            vectors = states[len(self._before) :][: len(positions)] - np.float32(SHARED_PART) * states.mean(axis=0)
            vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(np.float32).tiny)
            held.append(PieceVectors(vectors, positions, np.full(len(positions), self._rows[index][0])))
            if sum(len(part.positions) for part in held) >= _PIECES_PER_BATCH:
                yield join_pieces(held)
                held = []
        if held:
            yield join_pieces(held)


def join_pieces(parts: list[PieceVectors]) -> PieceVectors:
    return PieceVectors(*map(np.concatenate, zip(*parts, strict=True)))
