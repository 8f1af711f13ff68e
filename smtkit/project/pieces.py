"""Tokens cut into the pieces between which a span may end, so that `Save.` or `Outlook-Konto` need not go in whole."""

from typing import NamedTuple

import numpy as np
import regex

from smtkit.project.pair import LinkedPair, Side
from smtkit.runtime.arrays import BoolArray, Float32Array, Int64Array

_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
# A run of letters of scripts without spaces, a run of other letters, an entity, or one other character.
_PIECE = regex.compile(
    rf"(?V1)(?P<word>[[\p{{L}}\p{{N}}]&&[{_UNSPACED}]][[\p{{L}}\p{{N}}&&[{_UNSPACED}]]\p{{M}}]*"
    rf"|[[\p{{L}}\p{{N}}]--[{_UNSPACED}]][[[\p{{L}}\p{{N}}]--[{_UNSPACED}]]\p{{M}}\p{{Cf}}]*)"
    r"|&#?\w+;|(?=\S)\X"
)
_ENTITY = regex.compile(r"&#?\w+;")
# What a link of two tokens gives to a letter and a sign inside them.
_UNLIKE_SHARE = 0.05


class Pieces(NamedTuple):
    """Piece k is text[starts[k]:ends[k]], lies in the token tokens[k], and is letters and digits if is_word[k]."""

    text: str
    texts: list[str]
    starts: Int64Array
    ends: Int64Array
    tokens: Int64Array
    is_word: BoolArray


class PiecePair(NamedTuple):
    source: Pieces
    target: Pieces
    probabilities: Float32Array


def cut_pair(pair: LinkedPair) -> PiecePair:
    source, target = cut_side(pair.source), cut_side(pair.target)
    probabilities = np.pad(pair.probabilities, ((0, 1), (0, 1)))[np.ix_(source.tokens, target.tokens)]
    unlike = source.is_word[:, None] != target.is_word
    beside_letters = _beside_letters(source)[:, None] | _beside_letters(target)
    probabilities[unlike & beside_letters] *= _UNLIKE_SHARE
    return PiecePair(source, target, probabilities)


def cut_side(side: Side) -> Pieces:
    """Text between the tokens gives pieces too. Their token is -1."""
    entities = [found.span() for found in _ENTITY.finditer(side.text)] if "&" in side.text else []
    regions, position = [], 0
    for token, (start, end) in enumerate(side.tokens):
        # An entity is one character to a reader, however it was tokenised.
        end = next((after for before, after in entities if before < end < after), end)
        if end > position:
            regions += [(-1, position, start), (token, max(start, position), end)]
            position = end
    regions.append((-1, position, len(side.text)))
    rows = [
        (*found.span(), token, found["word"] is not None)
        for token, start, end in regions
        if start < end
        for found in _PIECE.finditer(side.text, start, end)
    ]
    starts, ends, tokens, is_word = np.array(rows, np.int64).reshape(-1, 4).T
    return Pieces(side.text, [side.text[row[0] : row[1]] for row in rows], starts, ends, tokens, is_word > 0)


def _beside_letters(pieces: Pieces) -> BoolArray:
    """Whether each piece is a sign in a token that also has letters."""
    return ~pieces.is_word & np.isin(pieces.tokens, pieces.tokens[pieces.is_word])
