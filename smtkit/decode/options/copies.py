"""The last resort for a token that nothing translates alone: it is copied, or dropped."""

from collections.abc import Iterator

import numpy as np

from smtkit.decode.options.offers import Offers, Request


class CopySource:
    def __init__(self, drops: bool) -> None:
        self._drops = drops

    def offer(self, request: Request) -> Iterator[Offers]:
        if len(positions := np.flatnonzero(request.unknown)):
            tokens = [request.sentence.tokens[position] for position in positions.tolist()]
            # As in Moses, numbers are never dropped.
            phrases = [[token] * (not self._drops or any(map(str.isdigit, token))) for token in tokens]
            targets = request.words.encode(phrases)
            yield Offers(positions, positions + 1, targets, unknown=np.ones(len(positions)), is_verbatim=True)
