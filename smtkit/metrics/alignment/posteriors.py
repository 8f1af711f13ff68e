"""Links as `align` writes them with `--probabilities` and `--scores`: `0-0:0.998 1-2:0.61 ||| scores`."""

import re

from smtkit.text.decoding import Block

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


def _parse(figure: bytes, block: Block, index: int) -> float:
    try:
        if 0 <= float(figure) <= 1:
            return float(figure)
    except ValueError:
        pass
    raise block.error(index, f"{figure.decode()[:40]!r} is not a probability; expected links such as 0-1:0.95")
