"""A training corpus with its links, as GIZA++'s A3 files."""

import itertools
from collections.abc import Iterator

from smtkit.align.core.engine import NO_WORDS, WordLists
from smtkit.align.core.job import Job
from smtkit.align.core.shards import Shard
from smtkit.align.links.shard_links import Request, Statistics, link_shard
from smtkit.parallel.resources import Resources, map_shards
from smtkit.text.a3 import format_a3
from smtkit.text.links import pairs_of
from smtkit.text.vocabulary import Sentences


def a3_shards(job: Job, statistics: Statistics, request: Request, resources: Resources) -> Iterator[list[bytes]]:
    """For each shard, its part of the file of final links, and of the forward and reverse files if requested."""
    first_numbers = itertools.accumulate((len(shard.kept) for shard in job.corpus), initial=1)
    numbered = zip(job.corpus, first_numbers, strict=False)
    return map_shards(_print_shard, numbered, job.words, statistics, request._replace(scores=True), resources=resources)


def _print_shard(work: tuple[Shard, int], words: WordLists, statistics: Statistics, request: Request) -> list[bytes]:
    shard, first_number = work
    linked = link_shard(shard, NO_WORDS, statistics, request)
    sources, targets = map(_spelled, shard.pairs, words)
    texts: list[list[str]] = [[] for _ in linked.links]
    for line, (forward_score, reverse_score, _) in enumerate(linked.scores.tolist()):
        source, target = (next(sources), next(targets)) if shard.kept[line] else ([], [])
        for text, links, reverse in zip(texts, linked.links, (False, False, True), strict=False):
            pairs = pairs_of(links, line)
            if reverse:
                text.append(format_a3(first_number + line, target, source, ((j, i) for i, j in pairs), reverse_score))
            else:
                text.append(format_a3(first_number + line, source, target, pairs, forward_score))
    return ["".join(text).encode() for text in texts]


def _spelled(sentences: Sentences, words: list[str]) -> Iterator[list[str]]:
    tokens = [words[word] for word in sentences.words.tolist()]
    return (tokens[start:stop] for start, stop in itertools.pairwise(sentences.starts.tolist()))
