"""From a block of text to its printed links. All of it runs on a worker, so only text travels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtkit.align.core.blocks import NumberedBlock, PairBlock, PairRules, cut_block, number_block
from smtkit.align.core.pair_table import pair_keys
from smtkit.align.core.shards import MAX_SHARD_CELLS, Shard, cut_shards, long_pair_warnings
from smtkit.align.links.shard_links import Request, ShardLinks, Statistics, link_shard
from smtkit.align.output.formats import format_block, with_needs_of
from smtkit.runtime.arrays import starts_from_lengths
from smtkit.runtime.report import log
from smtkit.text.links import Links, line_of_each
from smtkit.text.vocabulary import Vocabulary


class LinkedBlock(NamedTuple):
    """Only bytes, so that a journal can keep it. What was not requested is empty."""

    final: bytes
    forward: bytes
    reverse: bytes
    warnings: bytes
    """One a line."""
    pair_keys: bytes = b""
    pair_counts: bytes = b""
    """For each two words that were linked, their key in 64 bits and their number of links in 32."""
    unseen_sources: bytes = b""
    unseen_targets: bytes = b""
    """The words whose numbers follow those of the vocabularies, one a line."""

    def report_warnings(self) -> None:
        for warning in self.warnings.decode().splitlines():
            log.warning(warning)


class Linker(NamedTuple):
    """All of an aligner that a worker needs."""

    vocabularies: tuple[Vocabulary, Vocabulary]
    statistics: Statistics
    rules: PairRules

    def number(self, block: PairBlock) -> NumberedBlock:
        return number_block(cut_block(block, self.rules), self.vocabularies)

    def shards(self, block: NumberedBlock) -> Iterator[Shard]:
        return cut_shards(block.lines, MAX_SHARD_CELLS * 5 // 4)  # Linking keeps less for a cell than training does.

    def link(self, block: NumberedBlock, request: Request) -> ShardLinks:
        """The links between tokens."""
        parts = [link_shard(shard, block.unseen, self.statistics, request) for shard in self.shards(block)]
        if len(parts) == 1:
            return parts[0]
        links, probabilities, scores = zip(*parts, strict=True)
        return ShardLinks(
            list(map(_one_after_another, zip(*links, strict=True))), np.hstack(probabilities), np.vstack(scores)
        )


def link_block(text: PairBlock, linker: Linker, request: Request, format: str | None, count: bool) -> LinkedBlock:
    """With no `format`, nothing is printed."""
    block = linker.number(text)
    linked = linker.link(block, with_needs_of(format, request))
    final, forward, reverse = [*(format_block(block, linked, request, format) if format else []), b"", b"", b""][:3]
    result = LinkedBlock(final, forward, reverse, "\n".join(long_pair_warnings(block.lines, text.first_line)).encode())
    return _with_counts(result, block, linked.links[0]) if count else result


def _with_counts(result: LinkedBlock, block: NumberedBlock, links: Links) -> LinkedBlock:
    lines, (source, target) = line_of_each(links), block.lines
    sources, targets = source.starts[lines] + links.source, target.starts[lines] + links.target
    keys, counts = np.unique(pair_keys(source.words[sources], target.words[targets]), return_counts=True)
    return result._replace(
        pair_keys=keys.astype("<i8").tobytes(),
        pair_counts=counts.astype("<u4").tobytes(),
        unseen_sources="\n".join([*block.unseen.source, ""]).encode(),
        unseen_targets="\n".join([*block.unseen.target, ""]).encode(),
    )


def _one_after_another(parts: tuple[Links, ...]) -> Links:
    source, target, starts = zip(*parts, strict=True)
    return Links(np.hstack(source), np.hstack(target), starts_from_lengths(np.hstack(list(map(np.diff, starts)))))
