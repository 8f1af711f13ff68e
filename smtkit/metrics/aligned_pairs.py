"""Sentence pairs with their links, and with gold links and posteriors where there are any, ready to be drawn."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_shards, corpus_texts, refuse_shared_input
from smtkit.text.decoding import Block
from smtkit.text.gold import Gold, may_count_from_one, read_gold
from smtkit.text.links import check_links, pairs_of, parse_links
from smtkit.text.reading import Text, name_of, split_tokens

Link: TypeAlias = tuple[int, int]

MAX_CELLS = 250_000

_PAIRS_PER_SHARD = 2000
_POSTERIOR = re.compile(rb"(?<![^ \t\n])(\d{1,6})-(\d{1,6}):([^ \t\n]*)")
_RANGE = re.compile(r"\s*(\d{1,18})(?:(-)(\d{0,18}))?\s*")


class AlignedPair(NamedTuple):
    """`links` has each link's posterior, or None. `gold` says whether each gold link is sure; None past its end."""

    line: int
    source: list[str]
    target: list[str]
    links: dict[Link, float | None]
    gold: dict[Link, bool] | None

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
    is_chosen, last_needed = _parse_ranges(lines or "1-")
    truth = read_gold([] if gold is None else gold)
    gold_lines, seen = len(truth.sure.starts) - 1, 0
    for source, target, block in corpus_shards(corpus, _PAIRS_PER_SHARD, links):
        sides = [[split_tokens(line) for line in side.lines()] for side in (source, target)]
        # As in `aer`, the flag is about whichever file has no index 0.
        gold_base = one_based and gold is not None and truth.may_count_from_one
        for index, predicted in enumerate(_read_links(block, sides, one_based, may_count_from_zero=gold_base)):
            seen += 1
            if is_chosen(seen):
                known = _gold_of(truth, seen - 1, gold_base) if seen <= gold_lines else None
                pair = AlignedPair(seen, sides[0][index], sides[1][index], predicted, known)
                _check_gold(pair, "" if gold is None else name_of(gold))
                if len(pair.source) * len(pair.target) <= MAX_CELLS:
                    yield pair
                else:
                    log.warning("line %d is left out: its matrix has over %s cells", seen, f"{MAX_CELLS:,}")
    if gold is not None and gold_lines > seen:
        raise DataError(f"{name_of(gold)} has {counted(gold_lines, 'line')} but {corpus.name} has {seen:,}")
    if lines and last_needed > seen:
        raise DataError(f"--lines asks for line {last_needed:,}, but the corpus has {counted(seen, 'line')}")


def _parse_ranges(text: str) -> tuple[Callable[[int], bool], int]:
    """Whether a line is chosen, and the highest line that starts a range."""
    ranges = []
    for part in text.split(","):
        found = _RANGE.fullmatch(part)
        first, last = (int(found[1]), float(found[3] or "inf") if found[2] else int(found[1])) if found else (0, 0)
        if not 1 <= first <= last:
            raise UsageError(f"--lines takes numbers and ranges that count from 1, such as 1-10,15; not {part!r}")
        ranges.append((first, last))
    return lambda line: any(first <= line <= last for first, last in ranges), max(ranges)[0]


def _read_links(
    block: Block, sides: list[list[list[str]]], one_based: bool, may_count_from_zero: bool
) -> Iterator[dict[Link, float | None]]:
    plain = block._replace(data=_POSTERIOR.sub(rb"\1-\2", block.data))
    base = one_based and (not may_count_from_zero or may_count_from_one(parse_links(plain)))
    links = parse_links(plain, one_based=base)
    check_links(links, block, *(np.array([len(words) for words in side]) for side in sides))
    for index, line in enumerate(block.data.split(b"\n")[:-1]):
        posteriors: dict[Link, float | None] = dict.fromkeys(pairs_of(links, index))
        for source, target, figure in _POSTERIOR.findall(line):
            posteriors[int(source) - base, int(target) - base] = _parse_posterior(figure, block, index)
        yield posteriors


def _parse_posterior(figure: bytes, block: Block, index: int) -> float:
    try:
        if 0 <= float(figure) <= 1:
            return float(figure)
    except ValueError:
        pass
    raise block.error(index, f"{figure.decode()[:40]!r} is not a probability; expected links such as 0-1:0.95")


def _gold_of(gold: Gold, index: int, base: int) -> dict[Link, bool]:
    sure = set(pairs_of(gold.sure, index))
    return {
        (source - base, target - base): (source, target) in sure for source, target in pairs_of(gold.possible, index)
    }


def _check_gold(pair: AlignedPair, name: str) -> None:
    for source, target in pair.gold or ():
        if source >= len(pair.source) or target >= len(pair.target):
            raise DataError(
                f"{name}, sentence {pair.line}: link {source}-{target} is outside the pair "
                f"({len(pair.source)} and {counted(len(pair.target), 'token')}); "
                "links are source-target, and if they count from 1, pass --one-based"
            )
