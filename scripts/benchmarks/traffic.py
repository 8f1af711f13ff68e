"""The bytes that a cluster would move to train the default aligner."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from unittest import mock

from benchmarks.corpora import HANSARD_PAIRS, hansards
from benchmarks.harness import print_table
from smtkit import Corpus, Resources, train_aligner
from smtkit.align.agreement import training as agreement
from smtkit.parallel.resources import map_shards


def per_iteration() -> None:
    """Megabytes to and from the workers in each EM iteration, on all the Hansards."""
    rows: list[list[object]] = []

    def weighed(work: Callable[..., Any], shards: Iterable[Any], *shared: Any, resources: Resources) -> Iterator[Any]:
        shards, returned = list(shards), 0.0
        for result in map_shards(work, shards, *shared, resources=resources):
            returned += _megabytes(result)
            yield result
        rows.append([len(rows) + 1, len(shards), _megabytes(shared), sum(map(_megabytes, shards)), returned])

    with mock.patch.object(agreement, "map_shards", weighed):
        train_aligner(Corpus(*hansards(HANSARD_PAIRS)))
    header = ["Iteration", "Shards", "Model, to each worker", "Text, out", "Counts, back"]
    print_table("Megabytes for each iteration", header, rows)


def _megabytes(value: object) -> float:
    return len(pickle.dumps(value)) / 1e6
