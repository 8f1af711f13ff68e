"""Parallel text: two texts that pair up line by line, or one with both sides on each line."""

import itertools
import re
from collections import deque
from collections.abc import Iterator

from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.text.decoding import Block, count_lines
from smtkit.text.file_kinds import SNIFFED_BYTES, why_not_sentences
from smtkit.text.reading import Text, as_file, name_of, read_blocks, read_shards

_LONE_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_TAIL_BYTES = 4096


class Corpus:
    """`Corpus(source, target)`, or `Corpus(text)` for lines of `source ||| target` or `source<TAB>target`."""

    def __init__(self, source: Text, target: Text | None = None) -> None:
        self._texts = [source] if target is None else [source, target]

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(map(name_of, self._texts)))

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Each pair as soon as it arrives."""
        if len(self._texts) == 2:
            yield from ((source, target) for source, target in zip_lines(*self._texts))
        else:
            splitter = _PairSplitter()
            for block in read_blocks(self._texts[0]):
                yield from splitter.split(block)

    def _shards(self, pairs_per_shard: int, *beside: Text) -> Iterator[tuple[Block, ...]]:
        shards = zip_shards(pairs_per_shard, *self._texts, *beside)
        if len(self._texts) == 2:
            yield from shards
            return
        splitter = _PairSplitter()
        for joined, *others in shards:
            yield *splitter.split_block(joined), *others


def corpus_shards(corpus: Corpus, pairs_per_shard: int, *beside: Text) -> Iterator[tuple[Block, ...]]:
    """Blocks of source lines, target lines, and the same lines of each text `beside` them, such as links."""
    return corpus._shards(pairs_per_shard, *beside)


def corpus_blocks(corpus: Corpus) -> Iterator[tuple[Block, ...]]:
    """Blocks of source and target lines as they arrive. No result may depend on where they are cut."""
    texts = corpus._texts
    if len(texts) == 1:
        yield from map(_PairSplitter().split_block, read_blocks(texts[0]))
        return
    refuse_shared_input(tuple(texts))
    readers = [_Reader(read_blocks(text), name_of(text)) for text in texts]
    held, matched = [b"", b""], 0
    while True:
        held = [data or next((block.data for block in reader), b"") for data, reader in zip(held, readers, strict=True)]
        sizes = [data.count(b"\n") for data in held]
        if not all(sizes):
            break
        rests = [data.split(b"\n", min(sizes))[-1] for data in held]
        yield tuple(
            Block(data[: len(data) - len(rest)], name_of(text), matched + 1)
            for data, rest, text in zip(held, rests, texts, strict=True)
        )
        held, matched = rests, matched + min(sizes)
    if any(sizes):
        raise _unequal_lengths(readers)


def corpus_texts(corpus: Corpus) -> list[Text]:
    """The one or two texts behind a corpus."""
    return corpus._texts


def zip_lines(*texts: Text) -> Iterator[tuple[str, ...]]:
    """The lines of several texts side by side, as they arrive. Unequal lengths are an error."""
    refuse_shared_input(texts)
    readers = [_Reader(read_blocks(text), name_of(text)) for text in texts]
    for lines in itertools.zip_longest(*(itertools.chain.from_iterable(map(Block.lines, each)) for each in readers)):
        if None in lines:
            raise _unequal_lengths(readers)
        yield lines


def zip_shards(lines_per_shard: int, *texts: Text) -> Iterator[tuple[Block, ...]]:
    """Blocks of the same lines from several texts. Unequal lengths are an error."""
    refuse_shared_input(texts)
    readers = [_Reader(read_shards(text, lines_per_shard), name_of(text)) for text in texts]
    for blocks in itertools.zip_longest(*readers):
        if len({0 if block is None else count_lines(block.data) for block in blocks}) > 1:
            raise _unequal_lengths(readers)
        yield blocks


def refuse_shared_input(texts: tuple[Text, ...]) -> None:
    if sum(1 for text in texts if (file := as_file(text)) and file.path == "-") > 1:
        raise UsageError("only one input can be standard input; name a file for the others")


class _Reader:
    """A text's blocks. It keeps both ends of what it has read, which tell why lengths differ."""

    def __init__(self, blocks: Iterator[Block], name: str) -> None:
        self.name, self.head, self._tail = name, b"", b""
        self._blocks, self._last = blocks, Block(b"", name, 1)

    def __iter__(self) -> "_Reader":
        return self

    def __next__(self) -> Block:
        self._last = block = next(self._blocks)
        self.head += block.data[: SNIFFED_BYTES - len(self.head)]
        self._tail = (self._tail + block.data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        return block

    def count_all_lines(self) -> int:
        deque(self, maxlen=0)
        return self._last.first_line - 1 + self._last.data.count(b"\n")

    def empty_lines_at_end(self) -> int:
        words = self._tail.rstrip(b" \t\n")
        return self._tail.count(b"\n", len(words)) - bool(words)


def _unequal_lengths(readers: list[_Reader]) -> DataError:
    totals = [reader.count_all_lines() for reader in readers]
    odd = next(index for index, total in enumerate(totals) if total != totals[0])
    for reader in (readers[0], readers[odd]):
        if cause := why_not_sentences(reader.head):
            return DataError(f"{reader.name} {cause}")
    longer, surplus = readers[odd if totals[odd] > totals[0] else 0], abs(totals[odd] - totals[0])
    advice = "they must pair up line by line"
    if longer.empty_lines_at_end() >= surplus and min(totals[odd], totals[0]):
        advice += f", so remove the {counted(surplus, 'empty line')} at the end of {longer.name}"
    return DataError(
        f"{readers[odd].name} has {counted(totals[odd], 'line')} but {readers[0].name} has {totals[0]:,}; {advice}"
    )


class _PairSplitter:
    """Cuts joined lines at the separator that the first of them uses."""

    def __init__(self) -> None:
        self._separator = ""

    def split(self, block: Block) -> Iterator[tuple[str, str]]:
        for index, line in enumerate(block.lines()):
            if not line.strip(" \t"):
                yield "", ""
                continue
            self._separator = self._separator or ("|||" if "|||" in line else "\t")
            sides = line.split(self._separator)
            if len(sides) > 2 and self._separator == "|||":
                sides = _LONE_BARS.split(line) if _LONE_BARS.search(line) else sides
            while len(sides) > 2 and self._separator == "\t" and not sides[-1].strip(" "):
                sides.pop()
            if len(sides) != 2:
                if block.first_line == 1 and (cause := why_not_sentences(block.data)):
                    raise DataError(f"{block.name} {cause}")
                way_out = "; smtkit clean makes such lines of a spreadsheet" if ".csv" in block.name.lower() else ""
                raise block.error(index, self._complaint(len(sides) - 1) + way_out)
            yield sides[0].strip(" \t"), sides[1].strip(" \t")

    def split_block(self, block: Block) -> tuple[Block, ...]:
        """The source lines and the target lines."""
        if usual := self._split_usual(block.data):
            return tuple(block._replace(data=data) for data in usual)
        sides = zip(*self.split(block), strict=True)
        return tuple(block._replace(data="\n".join([*side, ""]).encode()) for side in sides)

    def _split_usual(self, data: bytes) -> list[bytes] | None:
        """With no Python code for each line, if each has one separator. NUL, which no text holds, marks the targets."""
        separator = self._separator or ("|||" if b"|||" in data[: data.find(b"\n")] else "\t")
        parts = data.replace(separator.encode(), b"\n\0").split(b"\n")[:-1]
        lines = data.count(b"\n")
        if len(parts) != 2 * lines or b"\0" in b"".join(parts[0::2]) or not (self._separator or parts[0].strip()):
            return None
        self._separator = separator
        sides = zip((parts[0::2], parts[1::2]), (b" \t", b"\0 \t"), strict=True)
        return [b"\n".join(map(bytes.strip, side, itertools.repeat(edges))) + b"\n" for side, edges in sides]

    def _complaint(self, separators: int) -> str:
        if separators == 0:
            return "expected 'source ||| target' or 'source<TAB>target', the same way on every line"
        shown = "tabs" if self._separator == "\t" else "'|||'"
        return f"{separators} {shown} leave it unclear where the source ends; pass the sides apart with -s and -t"
