"""Tokens cut into the pieces between which a span may end, so that `Save.` or `Outlook-Konto` need not go in whole."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import regex

from smtkit.project.pair import LinkedPair, Side
from smtkit.runtime.arrays import BoolArray, Float32Array, Int64Array
from smtkit.tokens.languages import UNSPACED

# A tag inside an entity or a placeholder would break it.
_INDIVISIBLE = r"&\#?\w+;|(?<!\d)%(?:\d+\$|\(\w+\))?[-+\#]?[\d.]*l*[a-zA-Z@]|\$?\{+[\w.!:]*\}+"
# A word ends where a script without spaces starts or ends, and before a capital that follows two small letters.
_PIECE = regex.compile(
    rf"""
      (?P<word> [[\p{{L}}\p{{N}}]&&[{UNSPACED}]] [[\p{{L}}\p{{N}}&&[{UNSPACED}]]\p{{M}}]*
              | [[\p{{L}}\p{{N}}]--[{UNSPACED}]]
                (?: (?!(?<=\p{{Ll}}{{2}})\p{{Lu}}\p{{Ll}}) [[[\p{{L}}\p{{N}}]--[{UNSPACED}]]\p{{M}}\p{{Cf}}] )* )
    | {_INDIVISIBLE} | (?=\S)\X
    """,
    regex.VERBOSE | regex.VERSION1,
)
# What the link of `Outlook` to `Outlook-Konto` leaves for `Konto`.
_SHARE_BESIDE_A_TWIN = 0.05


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


def cut_pair(pair: LinkedPair, source_cuts: Iterable[int] = ()) -> PiecePair:
    """Pieces inherit their tokens' links, but not those of a sign to letters, or past a piece that is spelled alike."""
    source, target = cut_side(pair.source, source_cuts), cut_side(pair.target)
    probabilities = np.pad(pair.probabilities, ((0, 1), (0, 1)))[np.ix_(source.tokens, target.tokens)]
    numbers: dict[str, int] = {}
    spellings = [[numbers.setdefault(text.lower(), len(numbers)) for text in side.texts] for side in (source, target)]
    alike = np.equal.outer(*spellings)
    has_twin = np.zeros((len(pair.source.tokens) + 1, len(target.texts)), bool)
    np.logical_or.at(has_twin, source.tokens, alike)
    is_twin = np.zeros((len(pair.target.tokens) + 1, len(source.texts)), bool)
    np.logical_or.at(is_twin, target.tokens, alike.T)
    probabilities[~alike & (has_twin[source.tokens] | is_twin[target.tokens].T)] *= _SHARE_BESIDE_A_TWIN
    in_mixed_token = _beside_letters(source)[:, None] | _beside_letters(target)
    probabilities[in_mixed_token & (source.is_word[:, None] != target.is_word)] = 0
    return PiecePair(source, target, probabilities)


def cut_side(side: Side, cuts: Iterable[int] = ()) -> Pieces:
    """Also cut at the offsets `cuts`. Text between the tokens gives pieces too, whose token is -1."""
    edges = {0, len(side.text), *itertools.chain.from_iterable(side.tokens)}
    for whole in regex.finditer(_INDIVISIBLE, side.text):
        edges.difference_update(range(whole.start() + 1, whole.end()))
    found = [
        piece
        for start, end in itertools.pairwise(sorted(edges.union(cuts)))
        for piece in _PIECE.finditer(side.text, start, end)
    ]
    starts, ends = np.array([piece.span() for piece in found], np.int64).reshape(-1, 2).T
    token_starts, token_ends = np.array([*side.tokens, (len(side.text), 0)], np.int64).T
    tokens = np.searchsorted(token_starts, starts, "right") - 1
    tokens[starts >= token_ends[tokens]] = -1
    is_word = np.array([piece["word"] is not None for piece in found], bool)
    return Pieces(side.text, [piece[0] for piece in found], starts, ends, tokens, is_word)


def _beside_letters(pieces: Pieces) -> BoolArray:
    """Whether each piece is a sign in a token that also has letters."""
    return ~pieces.is_word & np.isin(pieces.tokens, pieces.tokens[pieces.is_word])
