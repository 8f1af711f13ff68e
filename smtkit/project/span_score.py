"""How well a run of target pieces translates a run of source pieces."""

import numpy as np

from smtkit.project.pieces import PiecePair


class SpanScorer:
    def __init__(self, pair: PiecePair, run: range) -> None:
        inside = np.minimum(pair.probabilities[run.start : run.stop].sum(0), 1)
        outside = np.minimum(np.delete(pair.probabilities, run, 0).sum(0), 1)
        self.support = inside
        self._sums = np.concatenate([[0], np.cumsum(2 * inside - outside - 0.01)])

    def candidates(self, room: range) -> list[tuple[float, range]]:
        sums = self._sums[room.start : room.stop + 1]
        gains = sums[1:] - np.minimum.accumulate(sums[:-1])
        last = int(gains.argmax())
        return [(float(gains[last]), range(room.start + int(sums[: last + 1].argmin()), room.start + last + 1))]
