"""Running a trained engine over one shard."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import Engine, WordLists
from smtkit.align.core.shards import Shard, lengths_of
from smtkit.align.links.linking import LOWEST_SCORE, BatchLinks, Linking, join_links
from smtkit.runtime.arrays import Float32Array, Float64Array, Int64Array
from smtkit.text.links import Links
from smtkit.text.vocabulary import Sentences


class Request(NamedTuple):
    linking: Linking | None
    directions: bool = False
    probabilities: bool = False
    scores: bool = False


class ShardLinks(NamedTuple):
    """What was not requested is left empty. Each part has a line for each line of the shard."""

    links: list[Links]
    """The final links, then those of the two directions."""
    probabilities: Float32Array
    scores: Float64Array
    """A `PairScore` in each row."""


class Statistics(NamedTuple):
    engine: Engine
    source_counts: Int64Array
    target_counts: Int64Array
    """How often each word stood in the training pairs."""


def link_shard(shard: Shard, unseen: WordLists, statistics: Statistics, request: Request) -> ShardLinks:
    links: list[list[Links]] = [[] for _ in range((request.linking is not None) + 2 * request.directions)]
    probabilities, log_likelihoods = [np.empty(0, np.float32)], [np.empty((2, 0))]
    for inference in statistics.engine.infer(shard.pairs, unseen) if shard.kept.any() else ():
        batch = BatchLinks(inference)
        if request.linking is not None:
            links[0].append(batch.final(request.linking))
        if request.directions:
            links[-2].append(batch.one_way(False))
            links[-1].append(batch.one_way(True))
        if request.probabilities:
            probabilities.append(batch.probabilities(links[0][-1]))
        if request.scores:
            log_likelihoods.append(np.array([inference.log_likelihoods(False), inference.log_likelihoods(True)]))
    scores = _scores(shard, unseen, statistics, np.hstack(log_likelihoods)) if request.scores else np.empty((0, 3))
    return ShardLinks([join_links(parts, shard.kept) for parts in links], np.concatenate(probabilities), scores)


def _scores(shard: Shard, unseen: WordLists, statistics: Statistics, log_likelihoods: Float64Array) -> Float64Array:
    """normalized = the mean over both directions of (log P(target | source) - log P(target)) / J."""
    source, target = shard.pairs
    forward, reverse = log_likelihoods
    forward_gain = (forward - _log_unigram(statistics, 1, target, unseen.target)) / lengths_of(target)
    reverse_gain = (reverse - _log_unigram(statistics, 0, source, unseen.source)) / lengths_of(source)
    scores = np.full((len(shard.kept), 3), LOWEST_SCORE)
    scores[shard.kept] = np.array([forward, reverse, (forward_gain + reverse_gain) / 2]).T
    return scores


def _log_unigram(statistics: Statistics, side: int, sentences: Sentences, unseen: list[str]) -> Float64Array:
    """The log-probability of each sentence's words on their own, with add-one smoothing."""
    counts = statistics.target_counts if side else statistics.source_counts
    seen = 1 + statistics.engine.occurrences(side, sentences, unseen, counts)
    return np.add.reduceat(np.log(seen / (counts.sum() + len(counts) + 1)), sentences.starts[:-1])
