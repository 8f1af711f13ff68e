"""The E step for a batch and the M step, which each involve all of Models 3 to 6."""

import numpy as np

from smtkit.align.classical.fertility.base import no_counts
from smtkit.align.classical.fertility.counting import expect_pairs
from smtkit.align.classical.fertility.jumps import running_sums
from smtkit.align.classical.fertility.model3 import Model3
from smtkit.align.classical.fertility.model4 import Model4
from smtkit.align.classical.fertility.model5 import Model5
from smtkit.align.classical.fertility.search import new_neighbourhood
from smtkit.align.classical.fertility.state import Tables, new_alignment
from smtkit.align.classical.fertility.words import estimate_fertility
from smtkit.align.core import trellis
from smtkit.align.core.model import Arrays, Batch, Expectation
from smtkit.runtime.arrays import Int32Array, Int64Array


def search_batch(model: int, batch: Batch, pairs: Int64Array, links: Int32Array, parameters: Arrays) -> Expectation:
    """The E step for some `pairs` of a batch. It starts from their `links`, and leaves the best alignments there."""
    counts, tables = no_counts(parameters), tables_of(parameters, model)
    posterior, log_likelihoods = np.zeros_like(batch.emission), np.zeros(len(batch.starts) - 1)
    expect_pairs(tables, batch, pairs, links, new_alignment(), new_neighbourhood(), counts, posterior, log_likelihoods)
    return Expectation(posterior, log_likelihoods, counts._asdict())


def estimate_tables(counts: Arrays, source_words: list[str]) -> Arrays:
    """The M step. Each model estimates the others' tables too, so that they are ready when their turn comes."""
    tables: Arrays = {
        "fertility": estimate_fertility(counts["fertility"], source_words),
        "zero_fertility_counts": counts["fertility"][:, 0].astype(np.float32),
    }
    for model in (Model3, Model4, Model5):
        tables |= model.estimate_placement(counts)
    return tables


def tables_of(parameters: Arrays, model: int) -> Tables:
    return Tables(
        model=model,
        source_classes=parameters["source_classes"],
        target_classes=parameters["target_classes"],
        fertility=parameters["fertility"],
        spurious=float(parameters["spurious"].item()),
        offsets=running_sums(parameters["offsets"]),
        heads=parameters["heads"],
        tails=parameters["tails"],
        head_vacancies=running_sums(parameters["head_vacancies"]),
        tail_vacancies=running_sums(parameters["tail_vacancies"]),
        hmm_jumps=parameters["jump_weights"].astype(np.float64).reshape(trellis.JUMPS + 1)
        if model == 6
        else np.empty(0),
    )
