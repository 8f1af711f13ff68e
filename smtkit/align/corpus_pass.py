"""The one pass over a whole training corpus, which gives its links and counts them."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from smtkit.align.aligner import Aligner
from smtkit.align.core.blocks import PAIRS_PER_BLOCK, PairBlock
from smtkit.align.core.budget import bytes_for_shard, with_jobs_that_fit
from smtkit.align.core.shards import MAX_SHARD_CELLS
from smtkit.align.links.shard_links import Request
from smtkit.align.streaming.journal import Journal
from smtkit.align.streaming.linker import LinkedBlock, link_block
from smtkit.align.streaming.sampling import SampledCorpus
from smtkit.align.streaming.tally import LinkTally
from smtkit.parallel.database import MIN_DATABASE_MEMORY
from smtkit.parallel.resources import Resources, map_shards
from smtkit.runtime.report import progress

_LEAST_TALLY_BYTES, _MOST_TALLY_BYTES = 24 << 20, 1 << 30
_USUAL_CELLS = 600
_PAIRS_IN_LEAST_TALLY = 250_000
_DATABASE_BYTES = MIN_DATABASE_MEMORY + (32 << 20)


class Trained(NamedTuple):
    aligner: Aligner
    text: SampledCorpus
    folder: Path
    resources: Resources
    checkpoint: str | os.PathLike[str] | None
    fingerprint: str


def bytes_for_pass(length: int, *, count: bool) -> int:
    """The least that `link_corpus` needs beside the program and the words."""
    shard = bytes_for_shard(min(length * _USUAL_CELLS, MAX_SHARD_CELLS))
    return max(shard, _DATABASE_BYTES) if count and length > _PAIRS_IN_LEAST_TALLY else shard


def link_corpus(trained: Trained, request: Request, format: str | None, *, count: bool) -> Iterator[LinkedBlock]:
    """With `count`, the aligner has its `_linked_words` when this ends."""
    aligner, text, resources = trained.aligner, trained.text, trained.resources
    needed = aligner._bytes_needed()
    tally_bytes = min(max((resources.memory - needed) // 3, _LEAST_TALLY_BYTES), _MOST_TALLY_BYTES) * count
    tally = LinkTally((len(aligner._vocabularies[0]), len(aligner._vocabularies[1])), trained.folder, tally_bytes)
    room = with_jobs_that_fit(aligner._statistics.engine.share_out(resources), needed + tally_bytes, MAX_SHARD_CELLS)

    def link(blocks: Iterator[PairBlock]) -> Iterator[LinkedBlock]:
        return map_shards(link_block, blocks, aligner._linker(), request, format, count, resources=room)

    journal = None
    if trained.checkpoint is not None:
        journal = Journal(trained.checkpoint, f"{trained.fingerprint} {request} {format} {count}")
    with progress("linking", text.length, "pairs") as advance:
        for number, linked in enumerate(journal.through(text.blocks(), link) if journal else link(text.blocks())):
            linked.report_warnings()
            if count:
                tally.add(linked)
            advance(min(PAIRS_PER_BLOCK, text.length - number * PAIRS_PER_BLOCK))
            yield linked
    if count:
        aligner._linked_words = tally.finish(text.is_sampled, memory=(resources.memory - needed) // 2, jobs=room.jobs)
    if journal:
        journal.remove()
