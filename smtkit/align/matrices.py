"""Every cell's posterior, pair by pair, for callers that decide about more than one link at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import Inference
from smtkit.align.core.shards import lengths_of
from smtkit.runtime.arrays import BoolArray, Float32Array


class LinkMatrices(NamedTuple):
    """Each has a row for each source token and a column for each target token.

    A pair with a side that is empty or too long has no rows and no columns.
    """

    links: Float32Array
    """The probability of each link, to which a threshold applies."""
    forward: Float32Array
    """p(a_j = i). What a column lacks to 1 is the probability of NULL."""
    reverse: Float32Array
    """p(b_i = j). What a row lacks to 1 is the probability of NULL."""


def link_matrices(inferences: Iterable[Inference], kept: BoolArray) -> list[LinkMatrices]:
    """For each line of a shard."""
    found = (matrices for inference in inferences for matrices in _split(inference))
    return [next(found) if has_pair else LinkMatrices(*np.empty((3, 0, 0), np.float32)) for has_pair in kept.tolist()]


def _split(inference: Inference) -> Iterator[LinkMatrices]:
    links = np.minimum(inference.link_probabilities(), 1)
    (forward_batch, forward), (reverse_batch, reverse) = inference._posterior(False), inference._posterior(True)
    start = 0
    for pair, (rows, columns) in enumerate(zip(*(lengths_of(side).tolist() for side in inference.pairs), strict=True)):
        yield LinkMatrices(
            links[start : start + rows * columns].reshape(rows, columns),
            forward[forward_batch.starts[pair] : forward_batch.starts[pair + 1]].reshape(columns, rows + 1)[:, 1:].T,
            reverse[reverse_batch.starts[pair] : reverse_batch.starts[pair + 1]].reshape(rows, columns + 1)[:, 1:],
        )
        start += rows * columns
