"""What scoring needs from the corpus itself, gathered in one reading so that the corpus may be a pipe."""

from typing import Any, NamedTuple

from smtkit.parallel.resources import Resources, map_shards
from smtkit.phrases.core.aligned_text import aligned_shards, parse_aligned
from smtkit.phrases.core.budget import within_budget
from smtkit.phrases.score.concordance import BUILDING_BYTES_PER_TOKEN, SpacedText, make_concordance, space_tokens
from smtkit.phrases.score.lexical import (
    NO_LINKS,
    LexicalTable,
    WordLinkCounts,
    count_links,
    make_lexicon,
    merge_link_counts,
)
from smtkit.phrases.score.significance import SignificanceTest, threshold_for
from smtkit.runtime.report import progress
from smtkit.text.corpus import Corpus
from smtkit.text.decoding import Block
from smtkit.text.reading import Text

_PAIRS_PER_SHARD = 4096


class CorpusStatistics(NamedTuple):
    lexicon: LexicalTable | None = None
    test: SignificanceTest | None = None

    def size(self) -> int:
        arrays: list[Any] = [*self.lexicon.word_pairs, self.lexicon.w] if self.lexicon else []
        arrays += [*self.test.source, *self.test.target] if self.test else []
        return sum(array.nbytes for array in arrays)


def gather_statistics(
    corpus: Corpus, links: Text, significance: float | str | None, one_based: bool, resources: Resources
) -> CorpusStatistics:
    counts, texts = [NO_LINKS], []
    shards = aligned_shards(corpus, links, _PAIRS_PER_SHARD, one_based)
    with progress("counting word links", unit="sentences") as advance:
        for part, sides in map_shards(_read_shard, shards, one_based, significance is not None, resources=resources):
            counts.append(part)
            texts += sides
            # Merging only when the new parts outweigh the merged one keeps both the time and the memory linear.
            if sum(len(waiting.seen) for waiting in counts) > 2 * len(counts[0].seen):
                counts = [merge_link_counts(counts)]
            advance(_PAIRS_PER_SHARD)
        lexicon = make_lexicon(merge_link_counts(counts))
    return CorpusStatistics(lexicon, None if significance is None else _make_test(texts, significance, resources))


def _read_shard(shard: tuple[Block, ...], one_based: bool, keep_text: bool) -> tuple[WordLinkCounts, list[SpacedText]]:
    text = parse_aligned(shard, one_based)
    return count_links(text), [space_tokens(text.source), space_tokens(text.target)] if keep_text else []


def _make_test(texts: list[SpacedText], significance: float | str, resources: Resources) -> SignificanceTest:
    """`texts` has the source and the target of each shard in turn."""
    needed = sum(2 * len(part.text) + BUILDING_BYTES_PER_TOKEN * part.text.count(b" ") for part in texts)
    resources = within_budget(resources, needed, "pruning by significance")
    with progress("indexing the corpus"):
        source, target = (make_concordance(texts[side::2], resources.jobs) for side in range(2))
    return SignificanceTest(source, target, threshold_for(significance, len(source.sentences) - 1))
