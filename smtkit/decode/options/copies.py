"""The last resort for a token that nothing translates alone: it is copied, or dropped."""

from collections.abc import Iterator

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.offers import Offers, OptionRequest


class CopySource:
    def __init__(self, drops: bool) -> None:
        self._drops = drops

    def offer(self, request: OptionRequest) -> Iterator[Offers]:
        if len(positions := np.flatnonzero(request.unknown)):
            sentence = request.sentence
            targets = request.words.encode([self._copy(sentence, position) for position in positions.tolist()])
            unknown = np.array([position not in sentence.kept for position in positions.tolist()], np.float64)
            yield Offers(positions, positions + 1, targets, unknown=unknown, is_verbatim=True)

    def _copy(self, sentence: Sentence, position: int) -> list[str]:
        """As in Moses, numbers are never dropped."""
        token = sentence.tokens[position]
        must_stay = position in sentence.kept or position in sentence.unguessed or any(map(str.isdigit, token))
        return [token] if must_stay or not self._drops else []
