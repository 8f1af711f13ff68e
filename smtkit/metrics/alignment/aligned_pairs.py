"""Sentence pairs with their links, and with gold links and posteriors where there are any, ready to be drawn."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from smtkit.metrics.alignment.posteriors import split_posteriors, weighted_links
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.a3 import as_links
from smtkit.text.corpus import Corpus, corpus_shards, corpus_texts, refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.gold import Gold, may_count_from_one, read_gold
from smtkit.text.link_records import in_words, peek_for_records, read_link_records
from smtkit.text.links import pairs_of, parse_links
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


_Shard: TypeAlias = tuple[int, Iterable[AlignedPair]]
"""A number of lines, and their pairs, which are parsed only if they are read."""


def summary(pairs: Sequence[AlignedPair]) -> str:
    """The links of these pairs, and their errors if they all have gold links."""
    links = sum(len(pair.links) for pair in pairs)
    sure = wrong = missed = 0
    for pair in pairs:
        if pair.gold is None:
            return counted(links, "link")
        sure += sum(pair.gold.values())
        wrong += len(pair.links.keys() - pair.gold.keys())
        missed += sum(is_sure for link, is_sure in pair.gold.items() if link not in pair.links)
    # 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|), written in errors.
    aer = 100 * (wrong + missed) / max(links + sure, 1)
    return f"{counted(links, 'link')}, {wrong:,} wrong, {missed:,} missed, AER {aer:.1f}"


def read_aligned_pairs(
    corpus: Corpus | None, links: Text, gold: Text | None = None, *, lines: str | None = None, one_based: bool = False
) -> Iterator[AlignedPair]:
    """`lines` chooses pairs, as in `1-10,15,200-`. The gold may cover just the first pairs.

    Links as JSON hold their sentences, and need no corpus.
    """
    refuse_shared_input((*(corpus_texts(corpus) if corpus else ()), links, [] if gold is None else gold))
    ranges = _parse_ranges(lines or "1-")
    truth, gold_name = read_gold([] if gold is None else gold), "" if gold is None else name_of(gold)
    gold_lines, seen = len(truth.sure.starts) - 1, 0
    gold_base = one_based and gold is not None and truth.may_count_from_one
    is_json, links = peek_for_records(links)
    if is_json:
        shards = _record_shards(corpus, links, gold_lines)
    elif corpus:
        shards = _position_shards(corpus, links, one_based, gold_base)
    else:
        raise UsageError("these links do not hold their sentences; give those with -s and -t, or with -i")
    for size, pairs in shards:
        seen += size
        if not any(first <= seen and last > seen - size for first, last in ranges):
            continue
        for pair in pairs:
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


def _position_shards(corpus: Corpus, links: Text, one_based: bool, gold_is_one_based: bool) -> Iterator[_Shard]:
    for source, target, block in corpus_shards(corpus, _PAIRS_PER_SHARD, as_links(links)):
        if gold_is_one_based and block.first_line == 1:
            # As in `aer`, the flag is about whichever of the two files has no index 0.
            one_based = may_count_from_one(parse_links(split_posteriors(block)[0]))
        yield block.data.count(b"\n"), _read_shard(source, target, block, one_based)


def _record_shards(corpus: Corpus | None, links: Text, gold_lines: int) -> Iterator[_Shard]:
    sentences = iter(corpus or ())
    for line, record in enumerate(read_link_records(links), 1):
        if corpus and list(map(str.split, next(sentences, ()))) != [record.source.split(), record.target.split()]:
            raise DataError.at(name_of(links), line, f"its sentences are not those of {corpus.name}")
        # Gold links count the words between spaces.
        source, target, source_tokens, target_tokens, found = in_words(record) if line <= gold_lines else record
        sides = [source[slice(*span)] for span in source_tokens], [target[slice(*span)] for span in target_tokens]
        yield 1, [AlignedPair(line, *sides, found)]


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
    sources, targets = ([split_tokens(line) for line in side.lines()] for side in (source, target))
    lines = zip(sources, targets, weighted_links(block, sources, targets, one_based), strict=True)
    for number, parts in enumerate(lines, block.first_line):
        yield AlignedPair(number, *parts)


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
