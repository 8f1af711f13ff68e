"""GIZA++'s A3 format. A pair takes three lines, and each source word lists its target positions, counted from 1:

    # Sentence pair (1) source length 2 target length 3 alignment score : 0.0021
    la maison bleue
    NULL ({ 1 }) blue ({ 3 }) house ({ 2 })

"Source" is the side that generates, so in the file of a reverse run the sides have changed places.
"""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from smtkit.runtime.errors import DataError, counted
from smtkit.runtime.report import log
from smtkit.text.decoding import Block
from smtkit.text.reading import Lines, Text, name_of, read_blocks, split_tokens

_LONGEST_GAP = 10_000  # GIZA++ leaves out the pairs that it cannot align.
_MARK = b"# Sentence pair"
_HEADER = re.compile(r"#\s+Sentence\s+pair\s+\((\d{1,12})\)")
_WORD = re.compile(r"[^ ]+ \(\{((?: [0-9]{1,6})*) \}\) ")


def format_a3(
    number: int, source: Sequence[str], target: Sequence[str], links: Iterable[tuple[int, int]], log_score: float
) -> str:
    """The three lines of pair `number`, each with its end."""
    positions: list[list[int]] = [[] for _ in source]
    for i, j in links:
        positions[i].append(j)
    spurious = sorted(set(range(len(target))).difference(*positions))
    cepts = (
        f"{word} ({{ {''.join(f'{j + 1} ' for j in own)}}}) "
        for word, own in zip(["NULL", *source], [spurious, *positions], strict=True)
    )
    return (
        f"# Sentence pair ({number}) source length {len(source)} target length {len(target)} "
        f"alignment score : {math.exp(log_score):.6g}\n{''.join(f'{word} ' for word in target)}\n{''.join(cepts)}\n"
    )


def as_links(text: Text, *, reverse: bool = False, one_based: bool = False) -> Lines:
    """Lines of source-target links, from such lines as they are, or from an A3 file as the options say."""
    return Lines(_link_chunks(text, reverse, one_based), name_of(text))


def _link_chunks(text: Text, reverse: bool, one_based: bool) -> Iterator[bytes]:
    blocks = read_blocks(text)
    first = next(blocks, None)
    if first is None:
        return
    blocks = itertools.chain([first], blocks)
    if b" ".join(first.data[:100].split()).startswith(_MARK):
        for links in _read_a3(blocks, first.name):
            pairs = sorted((j, i) if reverse else (i, j) for i, j in links)
            yield (" ".join(f"{i + one_based}-{j + one_based}" for i, j in pairs) + "\n").encode()
    else:
        yield from (block.data for block in blocks)


def _read_a3(blocks: Iterable[Block], name: str) -> Iterator[list[tuple[int, int]]]:
    lines = enumerate((line for block in blocks for line in block.lines()), 1)
    expected, missing = 1, 0
    for line_number, line in lines:
        if not line.strip(" \t"):
            continue
        header = _HEADER.match(line.lstrip(" \t"))
        if not header:
            raise DataError.at(
                name, line_number, "expected '# Sentence pair (N) ...', which starts each pair of an A3 file"
            )
        gap = int(header[1]) - expected
        if not 0 <= gap <= _LONGEST_GAP:
            cause = f"pair {header[1]} stands where pair {expected} should; merge the file's parts in order"
            raise DataError.at(name, line_number, cause)
        yield from ([] for _ in range(gap))
        missing += gap
        body = [line for _, line in itertools.islice(lines, 2)]
        if len(body) < 2:
            raise DataError.at(name, line_number, "the file ends inside this pair, which needs three lines")
        yield _parse_cepts(body[1], len(split_tokens(body[0])), name, line_number + 2)
        expected += gap + 1
    if missing:
        log.warning(f"{name} leaves out {counted(missing, 'pair')}, which will have no links")


def _parse_cepts(line: str, target_length: int, name: str, line_number: int) -> list[tuple[int, int]]:
    line = " ".join([*split_tokens(line), ""])
    cepts = list(_WORD.finditer(line))
    if not cepts or sum(len(cept[0]) for cept in cepts) != len(line):
        raise DataError.at(name, line_number, "expected words with their positions, as in 'NULL ({ }) house ({ 2 3 })'")
    links = [(i, int(position) - 1) for i, cept in enumerate(cepts, -1) for position in cept[1].split()]
    for _, j in links:
        if not 0 <= j < target_length:
            cause = f"position {j + 1} is outside the sentence on the line above ({counted(target_length, 'token')})"
            raise DataError.at(name, line_number, cause)
    return [(i, j) for i, j in links if i >= 0]
