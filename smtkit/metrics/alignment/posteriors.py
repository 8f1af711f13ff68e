"""Links as `align` writes them with `--probabilities` and `--scores`: `0-0:0.998 1-2:0.61 ||| scores`."""

import re
from collections.abc import Iterator, Sequence, Sized

import numpy as np

from smtkit.text.decoding import Block
from smtkit.text.links import check_links, pairs_of, parse_links

_SCORES = re.compile(rb"\|\|\|[^\n]*")
_POSTERIOR = re.compile(rb"(?<![^ \t\n])(\d{1,6})-(\d{1,6}):([^ \t\n]*)")


def split_posteriors(block: Block) -> tuple[Block, dict[int, dict[tuple[int, int], float]]]:
    """The bare links, and the posteriors on each of the block's lines that has any."""
    data = _SCORES.sub(b"", block.data)
    posteriors = {
        index: {(int(i), int(j)): _parse(figure, block, index) for i, j, figure in _POSTERIOR.findall(line)}
        for index, line in enumerate(data.split(b"\n"))
        if b":" in line
    }
    return block._replace(data=_POSTERIOR.sub(rb"\1-\2", data) if posteriors else data), posteriors


def weighted_links(
    block: Block, sources: Sequence[Sized], targets: Sequence[Sized], one_based: bool
) -> Iterator[dict[tuple[int, int], float | None]]:
    """Each line's links, checked against its two lists of tokens, with the posterior of each if it has one."""
    bare, posteriors = split_posteriors(block)
    links = parse_links(bare, one_based=one_based)
    check_links(links, block, *(np.array(list(map(len, side)), np.int64) for side in (sources, targets)))
    for index in range(len(sources)):
        known = posteriors.get(index, {})
        yield {(i, j): known.get((i + one_based, j + one_based)) for i, j in pairs_of(links, index)}


def _parse(figure: bytes, block: Block, index: int) -> float:
    try:
        if 0 <= float(figure) <= 1:
            return float(figure)
    except ValueError:
        pass
    raise block.error(index, f"{figure.decode()[:40]!r} is not a probability; expected links such as 0-1:0.95")
