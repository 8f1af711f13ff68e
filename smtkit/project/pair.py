"""A sentence and its translation, with the probability of each link between their tokens."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from smtkit.runtime.arrays import Float32Array
from smtkit.text.link_records import Span


class Side(NamedTuple):
    """The tokens are in order, and do not overlap."""

    text: str
    tokens: Sequence[Span]


class LinkedPair(NamedTuple):
    """`probabilities` has a row for each source token, and a column for each target token."""

    source: Side
    target: Side
    probabilities: Float32Array


def pair_from_links(source: Side, target: Side, links: Iterable[tuple[int, int]]) -> LinkedPair:
    """Each link is certain."""
    probabilities = np.zeros((len(source.tokens), len(target.tokens)), np.float32)
    for link in links:
        probabilities[link] = 1
    return LinkedPair(source, target, probabilities)
