"""What both ways of training start from."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from smtkit.align.checkpoint import Checkpoint
from smtkit.align.dictionary import Seeds
from smtkit.align.engine import WordLists
from smtkit.align.shards import MAX_SHARD_CELLS, EncodedCorpus
from smtkit.parallel.resources import Resources, require_memory
from smtkit.runtime.arrays import Int32Array
from smtkit.runtime.report import log

_PROGRAM_BYTES = 200 << 20
_BYTES_PER_WORD = 300
_WORKING_BYTES_PER_CELL = 28


class Job(NamedTuple):
    corpus: EncodedCorpus
    words: WordLists
    seeds: Seeds
    checkpoint: Checkpoint
    resources: Resources
    classes: Sequence[Int32Array | None] = (None, None)
    """The class of each source word and of each target word, where the user gave them."""

    def resources_beside(self, table_bytes: int) -> Resources:
        """As many threads as have room for their shards. A budget with no room for one is refused."""
        word_bytes = _BYTES_PER_WORD * (len(self.words.source) + len(self.words.target))
        fixed = _PROGRAM_BYTES + word_bytes + self.corpus.bytes_held + table_bytes
        for_each = _WORKING_BYTES_PER_CELL * min(max(self.corpus.cell_count, 1), MAX_SHARD_CELLS)
        require_memory(self.resources, fixed + for_each, "aligning this corpus")
        return replace(self.resources, jobs=min(self.resources.jobs, (self.resources.memory - fixed) // for_each))


def report_perplexities(stage: str, log_likelihoods: list[float], tokens: list[int]) -> None:
    forward, reverse = (math.exp(-total / max(count, 1)) for total, count in zip(log_likelihoods, tokens, strict=True))
    log.info("%s: perplexity %.4f forward, %.4f reverse", stage, forward, reverse)
