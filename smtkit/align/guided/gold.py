"""The corpus's first pairs, with a label from the gold links for each of their cells."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from smtkit.align.core.blocks import BlockSide, PairBlock, PairRules, cut_block, number_block
from smtkit.align.core.shards import MAX_TOKENS, SentencePairs, cell_counts, select_pairs
from smtkit.align.output.spans import words_of_tokens
from smtkit.runtime.arrays import BoolArray, ByteArray, Int64Array
from smtkit.runtime.errors import DataError, counted
from smtkit.text.gold import read_gold
from smtkit.text.links import Links, line_of_each, pairs_of
from smtkit.text.reading import Text, name_of
from smtkit.text.vocabulary import Vocabulary, find_tokens

WRONG, POSSIBLE, SURE = range(3)


class GoldPairs(NamedTuple):
    pairs: SentencePairs
    labels: ByteArray
    """WRONG, POSSIBLE or SURE for each cell."""

    @property
    def size(self) -> int:
        return len(self.pairs.source.starts) - 1

    def select(self, chosen: BoolArray) -> "GoldPairs":
        return GoldPairs(select_pairs(self.pairs, chosen), self.labels[chosen.repeat(cell_counts(self.pairs))])


class GoldText(NamedTuple):
    """The pairs before their words have numbers."""

    block: PairBlock
    labels: dict[int, ByteArray]
    """An I by J matrix for each line that has links and is short enough to align."""

    def numbered(self, vocabularies: tuple[Vocabulary, Vocabulary]) -> GoldPairs:
        lines = number_block(self.block, vocabularies).lines
        chosen = np.isin(np.arange(len(lines.source.starts) - 1), list(self.labels))
        return GoldPairs(select_pairs(lines, chosen), np.concatenate([cells.ravel() for cells in self.labels.values()]))


class _Tokens(NamedTuple):
    """Those of one line."""

    words: Int64Array
    """The position of each one's word between spaces."""
    is_mark: BoolArray
    """Punctuation that was cut off a word."""
    is_alone: BoolArray
    """Its word has no other token of its kind."""


class GoldLinks:
    """Read before the corpus is, so that a bad file costs no wait."""

    def __init__(self, text: Text) -> None:
        self._name, (self._sure, self._possible, _) = name_of(text), read_gold(text)
        if not len(self._sure.source):
            raise DataError(f"{self._name} has no sure link, such as 0-0, so there is nothing to learn from")
        self.line_count = int(line_of_each(self._possible)[-1]) + 1

    def beside(self, blocks: Iterable[PairBlock], rules: PairRules) -> GoldText:
        """Checks the links against the start of a corpus."""
        block = cut_block(self._opening(blocks), rules)
        source, target = (np.diff(find_tokens(side.lines).line_starts) for side in block[:2])
        self._refuse_outside(source, target)
        labels = {}
        for line, tokens in enumerate(zip(_tokens_of(block.source), _tokens_of(block.target), strict=True)):
            if pairs_of(self._possible, line) and all(0 < len(side.words) <= MAX_TOKENS for side in tokens):
                of_words = np.zeros((source[line], target[line]), np.uint8)
                for label, links in ((POSSIBLE, self._possible), (SURE, self._sure)):
                    span = slice(*links.starts[line : line + 2])
                    of_words[links.source[span], links.target[span]] = label
                labels[line] = _between_tokens(of_words, *tokens)
        if not any((cells == SURE).any() for cells in labels.values()):
            raise DataError(f"no sure link of {self._name} joins two single tokens in a pair short enough to align")
        return GoldText(block, labels)

    def _opening(self, blocks: Iterable[PairBlock]) -> PairBlock:
        sources: list[bytes] = []
        targets: list[bytes] = []
        for block in blocks:
            sources += block.source.lines.split(b"\n")[:-1]
            targets += block.target.lines.split(b"\n")[:-1]
            if len(sources) >= self.line_count:
                source, target = (b"\n".join([*lines[: self.line_count], b""]) for lines in (sources, targets))
                return PairBlock.of(source, target)
        raise DataError(
            f"{self._name} has links for {counted(self.line_count, 'pair')} but the corpus has {len(sources):,}; "
            "put the text of the gold links at the start of the corpus"
        )

    def _refuse_outside(self, source_lengths: Int64Array, target_lengths: Int64Array) -> None:
        links, lines = self._possible, line_of_each(self._possible)
        rows, columns = source_lengths[lines], target_lengths[lines]
        outside = np.flatnonzero((links.source >= rows) | (links.target >= columns))
        if len(outside):
            k = outside[0]
            raise DataError(
                f"{self._name}, pair {lines[k] + 1}: link {links.source[k]}-{links.target[k]} is outside its sentences "
                f"of {rows[k]} and {columns[k]} words; {_way_out(links, rows, columns)}"
            )


def _way_out(links: Links, rows: Int64Array, columns: Int64Array) -> str:
    if ((links.source > 0) & (links.source <= rows) & (links.target > 0) & (links.target <= columns)).all():
        return "the links seem to count from 1, but must count from 0"
    if ((links.source < columns) & (links.target < rows)).all():
        return "they fit the other way round, so swap source and target"
    return "the corpus must start with the very text of the gold links"


def _tokens_of(side: BlockSide) -> Iterable[_Tokens]:
    data = side.tokenized()
    tokens = find_tokens(data)
    words = words_of_tokens(side, tokens)[0].tolist()
    spelled = [
        any(map(str.isalnum, data[start:end].decode())) for start, end in zip(tokens.starts, tokens.ends, strict=True)
    ]
    for start, stop in zip(tokens.line_starts[:-1], tokens.line_starts[1:], strict=True):
        kinds = list(zip(words[start:stop], spelled[start:stop], strict=True))
        counts = Counter(kinds)
        yield _Tokens(
            np.array(words[start:stop], np.int64),
            np.array([not is_spelled and (word, True) in counts for word, is_spelled in kinds], np.bool_),
            np.array([counts[kind] == 1 for kind in kinds], np.bool_),
        )


def _between_tokens(of_words: ByteArray, source: _Tokens, target: _Tokens) -> ByteArray:
    """In raw text a word may have several tokens. A link then joins the two words proper, and their marks.

    Where that leaves a choice of tokens, each choice is a possible link.
    """
    most = np.where(source.is_alone[:, None] & target.is_alone, SURE, POSSIBLE).astype(np.uint8)
    most[source.is_mark[:, None] != target.is_mark] = WRONG
    return np.minimum(of_words[np.ix_(source.words, target.words)], most)
