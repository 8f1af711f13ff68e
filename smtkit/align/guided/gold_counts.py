"""What gold links add to the aligner's counts."""

import numpy as np

from smtkit.align.agreement.engine import AgreementEngine
from smtkit.align.agreement.lexical_hmm import Jumps, count_jumps
from smtkit.align.agreement.link_counts import counts_from_entries, join_counts
from smtkit.align.core.batches import turned
from smtkit.align.core.engine import DIRECTIONS
from smtkit.align.core.model import Batch
from smtkit.align.core.pair_table import pair_keys, sum_by_key
from smtkit.align.core.shards import lengths_of
from smtkit.align.guided.cells import layout_of
from smtkit.align.guided.gold import SURE, GoldPairs

_LINK_WEIGHT, _JUMP_WEIGHT = 2, 3


def with_gold_counts(engine: AgreementEngine, gold: GoldPairs) -> AgreementEngine:
    """The last M step again, with the sure links and the jumps between them among the expected counts.

    In earlier iterations they would do no better, and no fold could be left out without training anew.
    """
    layout, cells = layout_of(gold.pairs), np.flatnonzero(gold.labels == SURE)
    pairs = layout.cells.searchsorted(cells, "right") - 1
    positions = np.divmod(cells - layout.cells[pairs], lengths_of(gold.pairs.target)[pairs])
    tokens = [side.starts[pairs] + position for side, position in zip(gold.pairs, positions, strict=True)]
    keys = pair_keys(gold.pairs.source.words[tokens[0]], gold.pairs.target.words[tokens[1]])
    keys, weights = sum_by_key(keys, np.full(len(keys), _LINK_WEIGHT, np.float32))
    values = np.column_stack([weights, np.zeros_like(weights)])
    links = counts_from_entries((keys >> 32).astype(np.int32), keys.astype(np.int32), values)
    jumps = []
    for reverse, expected in zip(DIRECTIONS, engine.counts.jumps, strict=True):
        batch = Batch(*turned(gold.pairs, reverse), layout.cells, np.empty(0, np.float32))
        alignment = np.zeros(len(batch.target.words), np.int32)
        np.maximum.at(alignment, tokens[not reverse], positions[reverse] + 1)
        seen = Jumps(*map(np.zeros_like, expected))
        count_jumps(
            batch, alignment, engine.forms[reverse].words.contexts, engine.forms[not reverse].words.contexts, seen
        )
        jumps.append(Jumps(*(old + _JUMP_WEIGHT * new for old, new in zip(expected, seen, strict=True))))
    counts = engine.counts._replace(links=join_counts([engine.counts.links, links]), jumps=jumps)
    return AgreementEngine(engine.forms, counts)
