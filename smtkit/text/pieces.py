"""Words cut into pieces by byte-pair encoding (Sennrich and others 2016), so that rare words share stems and endings.

Each piece but a word's first starts with `JOINT`. Only words of small letters are cut, so names and code stay whole.

>>> cutter = PieceCutter(learn_merges({"utanaka": 2, "anunaka": 2, "uta": 2}, least_count=4))
>>> cutter.cut("utanaka Utanaka")
'uta ￭naka Utanaka'
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TypeAlias

import regex

from smtkit.text.reading import split_tokens

Merge: TypeAlias = tuple[str, str]

JOINT = "\uffed"

# Some languages write a sound with an apostrophe or a plus sign.
_SPELLED = regex.compile(r"[\p{L}\p{M}'\u2019+]+")
_LETTER = regex.compile(r"\X")
_MAX_LETTERS = 100


def is_spelled(token: str) -> bool:
    return _SPELLED.fullmatch(token) is not None


def can_be_cut(token: str) -> bool:
    return len(token) <= _MAX_LETTERS and token == token.lower() and is_spelled(token) and any(map(str.isalpha, token))


def learn_merges(counts: Mapping[str, int], least_count: int) -> list[Merge]:
    """Starting from letters, join the commonest pair of neighbours until none occurs `least_count` times."""
    words = {word: _letters(word) for word in counts if can_be_cut(word)}
    totals: Counter[Merge] = Counter()
    holders: dict[Merge, set[str]] = defaultdict(set)
    for word, pieces in words.items():
        for pair in pairwise(pieces):
            totals[pair] += counts[word]
            holders[pair].add(word)
    queue = sorted((-total, pair) for pair, total in totals.items())
    merges = []
    while queue and -queue[0][0] >= least_count:
        negated, best = heapq.heappop(queue)
        if totals[best] != -negated:  # It has changed, and stands in the queue again.
            continue
        merges.append(best)
        changes: Counter[Merge] = Counter()
        for word in holders.pop(best):
            for pair in pairwise(words[word]):
                changes[pair] -= counts[word]
            words[word] = _merged(words[word], best)
            for pair in pairwise(words[word]):
                changes[pair] += counts[word]
                holders[pair].add(word)
        for pair, change in changes.items():
            if change:
                totals[pair] += change
                heapq.heappush(queue, (-totals[pair], pair))
    return merges


class PieceCutter:
    """Without merges it cuts nothing."""

    def __init__(self, merges: Iterable[Merge]) -> None:
        self._ranks = {merge: rank for rank, merge in reversed(list(enumerate(merges)))}
        self._known: dict[str, str] = {}

    def cut(self, line: str) -> str:
        return " ".join([self._known.get(token) or self._cut_token(token) for token in split_tokens(line)])

    def _cut_token(self, token: str) -> str:
        pieces = [JOINT + token if token.startswith(JOINT) else token]  # A doubled joint stands for itself.
        if self._ranks and can_be_cut(token):
            pieces = _letters(token)
            while known := [pair for pair in pairwise(pieces) if pair in self._ranks]:
                pieces = _merged(pieces, min(known, key=self._ranks.__getitem__))
        self._known[token] = " ".join(pieces)
        return self._known[token]


def _letters(word: str) -> list[str]:
    first, *rest = _LETTER.findall(word)
    return [first, *(JOINT + letter for letter in rest)]


def _merged(pieces: list[str], merge: Merge) -> list[str]:
    left, right = merge
    joined: list[str] = []
    for piece in pieces:
        if piece == right and joined and joined[-1] == left:
            joined[-1] += piece.removeprefix(JOINT)
        else:
            joined.append(piece)
    return joined
