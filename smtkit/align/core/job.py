"""What both ways of training start from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from smtkit.align.core.budget import CORPUS_SHARE, bytes_needed, with_jobs_that_fit
from smtkit.align.core.checkpoint import Checkpoint
from smtkit.align.core.dictionary import Seeds
from smtkit.align.core.engine import WordLists
from smtkit.align.core.shards import EncodedCorpus
from smtkit.parallel.resources import Resources, require_memory
from smtkit.runtime.arrays import Int32Array
from smtkit.runtime.report import log


class Job(NamedTuple):
    corpus: EncodedCorpus
    words: WordLists
    seeds: Seeds
    checkpoint: Checkpoint
    resources: Resources
    classes: Sequence[Int32Array | None] = (None, None)
    """The class of each source word and of each target word, where the user gave them."""
    later_bytes: int = 0
    """What the work after training will need in place of the tables and the shards."""
    lasting_bytes: int = 0
    """What stays in memory beside them all along."""

    def bytes_needed(self, table_bytes: int) -> int:
        """With one thread, and as little of the corpus in memory as that budget would hold."""
        needed = bytes_needed(table_bytes + self.lasting_bytes, sum(map(len, self.words)), self.corpus.largest_shard)
        return needed + min(self.corpus.size, needed // (CORPUS_SHARE - 1) + 1)

    def resources_beside(self, table_bytes: int) -> Resources:
        """As many threads as have room for their shards. A budget with no room for one is refused."""
        needed = self.bytes_needed(table_bytes)
        later = bytes_needed(self.later_bytes + self.lasting_bytes, sum(map(len, self.words)), 0)
        require_memory(self.resources, max(needed, later), "aligning this corpus")
        return with_jobs_that_fit(self.resources, needed + self.corpus.bytes_held, self.corpus.largest_shard)


def report_perplexities(stage: str, log_likelihoods: list[float], tokens: list[int]) -> None:
    forward, reverse = (math.exp(-total / max(count, 1)) for total, count in zip(log_likelihoods, tokens, strict=True))
    log.info("%s: perplexity %.4f forward, %.4f reverse", stage, forward, reverse)
