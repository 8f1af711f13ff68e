"""Sentence pairs with their links, and with gold links and posteriors where there are any, ready to be drawn."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from smtkit.metrics.alignment.posteriors import split_posteriors
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.a3 import as_links
from smtkit.text.corpus import Corpus, corpus_shards, corpus_texts, refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.gold import Gold, may_count_from_one, read_gold
from smtkit.text.links import check_links, pairs_of, parse_links
from smtkit.text.reading import Text, name_of, split_tokens

Link: TypeAlias = tuple[int, int]

MAX_CELLS = 250_000

_PAIRS_PER_SHARD = 2000
_RANGE = re.compile(r"\s*(\d{1,18})(?:(-)(\d{0,18}))?\s*")


class AlignedPair(NamedTuple):
    """`links` has each link's posterior, or None. `gold` says whether each gold link is sure; None past its end."""

    line: int
    source: list[str]
    target: list[str]
    links: dict[Link, float | None]
    gold: dict[Link, bool] | None = None

    def summary(self) -> str:
        links = counted(len(self.links), "link")
        if self.gold is None:
            return links
        sure = {link for link, is_sure in self.gold.items() if is_sure}
        wrong, missed = len(self.links.keys() - self.gold.keys()), len(sure - self.links.keys())
        # 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|), written in errors.
        aer = 100 * (wrong + missed) / max(len(self.links) + len(sure), 1)
        return f"{links}, {wrong} wrong, {missed} missed, AER {aer:.1f}"


def read_aligned_pairs(
    corpus: Corpus, links: Text, gold: Text | None = None, *, lines: str | None = None, one_based: bool = False
) -> Iterator[AlignedPair]:
    """`lines` chooses pairs, as in `1-10,15,200-`. The gold may cover just the first pairs."""
    refuse_shared_input((*corpus_texts(corpus), links, [] if gold is None else gold))
    ranges = _parse_ranges(lines or "1-")
    truth, gold_name = read_gold([] if gold is None else gold), "" if gold is None else name_of(gold)
    gold_lines, seen = len(truth.sure.starts) - 1, 0
    gold_base = base = one_based and gold is not None and truth.may_count_from_one
    for source, target, block in corpus_shards(corpus, _PAIRS_PER_SHARD, as_links(links)):
        if not seen:
            # As in `aer`, the flag is about whichever of the two files has no index 0.
            base = may_count_from_one(parse_links(split_posteriors(block)[0])) if gold_base else one_based
        seen += block.data.count(b"\n")
        if not any(first <= seen and last >= block.first_line for first, last in ranges):
            continue
        for pair in _read_shard(source, target, block, base):
            if not any(first <= pair.line <= last for first, last in ranges):
                continue
            if len(pair.source) * len(pair.target) > MAX_CELLS:
                log.warning("line %d is left out: its matrix has over %s cells", pair.line, f"{MAX_CELLS:,}")
            else:
                yield _with_gold(pair, truth, gold_name, gold_base) if pair.line <= gold_lines else pair
    if gold_lines > seen:
        raise DataError(f"{gold_name} has {counted(gold_lines, 'line')} but the corpus has {seen:,}")
    if lines and max(ranges)[0] > seen:
        raise DataError(f"--lines asks for line {max(ranges)[0]:,}, but the corpus has {counted(seen, 'line')}")


def _parse_ranges(text: str) -> list[tuple[int, float]]:
    """The first and last line of each."""
    ranges = []
    for part in text.split(","):
        found = _RANGE.fullmatch(part)
        first, last = (int(found[1]), float(found[3] or "inf") if found[2] else int(found[1])) if found else (0, 0)
        if not 1 <= first <= last:
            raise UsageError(f"--lines takes numbers and ranges that count from 1, such as 1-10,15; not {part!r}")
        ranges.append((first, last))
    return ranges


def _read_shard(source: Block, target: Block, block: Block, one_based: bool) -> Iterator[AlignedPair]:
    sides = [[split_tokens(line) for line in side.lines()] for side in (source, target)]
    bare, posteriors = split_posteriors(block)
    links = parse_links(bare, one_based=one_based)
    check_links(links, block, *(np.array([len(words) for words in side]) for side in sides))
    for index, (source_words, target_words) in enumerate(zip(*sides, strict=True)):
        known = posteriors.get(index, {})
        predicted = {(i, j): known.get((i + one_based, j + one_based)) for i, j in pairs_of(links, index)}
        yield AlignedPair(block.first_line + index, source_words, target_words, predicted)


def _with_gold(pair: AlignedPair, gold: Gold, name: str, base: int) -> AlignedPair:
    sure, possible = (pairs_of(links, pair.line - 1) for links in (gold.sure, gold.possible))
    for i, j in possible:
        if i - base >= len(pair.source) or j - base >= len(pair.target):
            raise DataError(
                f"{name}, sentence {pair.line}: link {i}-{j} is outside the pair "
                f"({len(pair.source)} and {counted(len(pair.target), 'token')}); "
                "links are source-target, and if they count from 1, pass --one-based"
            )
    return pair._replace(gold={(i - base, j - base): (i, j) in sure for i, j in possible})
