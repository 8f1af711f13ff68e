"""Asking each source in turn for the phrase pairs that one sentence can use."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from smtkit.decode.input.sentence import Sentence
from smtkit.decode.options.constraints import Constraints
from smtkit.decode.options.offers import Offers, OptionRequest, OptionSource, PhrasePairs
from smtkit.decode.options.target_words import SentenceWords
from smtkit.text.vocabulary import Sentences, join_sentences

_NO_SPANS = np.empty(0, np.int64)
_NO_OFFERS = Offers(_NO_SPANS, _NO_SPANS, Sentences(np.empty(0, np.int32), np.zeros(1, np.int64)))


def collect_pairs(
    sources: Iterable[OptionSource], sentence: Sentence, words: SentenceWords, constraints: Constraints
) -> PhrasePairs:
    request = OptionRequest(sentence, words, np.ones(len(sentence.tokens), np.bool_))
    for start, end in constraints.pinned:
        request.unknown[start:end] = False
    found, allowed = [], []
    for offers in (offers for source in sources for offers in source.offer(request) if len(offers.starts)):
        found.append(offers)
        allowed.append(constraints.allow(offers))
        if offers.unknown is None:
            request.unknown[offers.starts[allowed[-1] & (offers.ends - offers.starts == 1)]] = False
    stops = accumulate(len(offers.starts) for offers in found)
    batches = [(slice(stop - len(offers.starts), stop), offers) for stop, offers in zip(stops, found, strict=True)]
    joined = _join(found or [_NO_OFFERS])
    is_allowed = np.concatenate(allowed or [np.empty(0, np.bool_)])
    return PhrasePairs(sentence, words, joined.starts, joined.ends, joined.targets, batches, is_allowed)


def _join(found: list[Offers]) -> Offers:
    if len(found) == 1:
        return found[0]
    starts, ends = np.concatenate([o.starts for o in found]), np.concatenate([o.ends for o in found])
    return Offers(starts, ends, join_sentences([offers.targets for offers in found]))
