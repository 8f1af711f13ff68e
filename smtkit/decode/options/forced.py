"""The translations that a sentence asks for."""

from collections.abc import Iterator

import numpy as np

from smtkit.decode.options.offers import Offers, OptionRequest


class ForcedSource:
    def offer(self, request: OptionRequest) -> Iterator[Offers]:
        if forced := request.sentence.forced:
            starts, ends, phrases, log_probabilities, _ = zip(*forced, strict=True)
            yield Offers(
                np.array(starts, np.int64),
                np.array(ends, np.int64),
                request.words.encode(phrases),
                log_probabilities=np.array(log_probabilities, np.float64),
                is_verbatim=True,
            )
