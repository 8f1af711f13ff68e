"""Gold links in either usual form: a line of `0-0 1?2 3p4` for each pair, or NAACL's line for each link."""

import re
from typing import NamedTuple

import numpy as np

from smtkit.text.decoding import Block
from smtkit.text.links import Links, make_links, parse_gold_links
from smtkit.text.reading import Text, read_whole

_NAACL_START = re.compile(rb"\s*\d+[ \t]+\d+[ \t]")
_CONFIDENCE = r"(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?"
_NAACL_LINE = re.compile(
    rf"\s*0*(\d{{1,7}})\s+(\d{{1,6}})\s+(\d{{1,6}})(?:\s+([SP]))?(?:\s+{_CONFIDENCE})?\s*", re.ASCII | re.IGNORECASE
)


class Gold(NamedTuple):
    """`possible` includes `sure`. `may_count_from_one` is false for NAACL's form, which is converted as it is read."""

    sure: Links
    possible: Links
    may_count_from_one: bool


def read_gold(text: Text) -> Gold:
    block = read_whole(text)
    if _NAACL_START.match(block.data):
        return _parse_naacl(block)
    sure, possible = parse_gold_links(block)
    return Gold(sure, possible, may_count_from_one(possible))


def may_count_from_one(links: Links) -> bool:
    return bool(links.source.all() and links.target.all())


def _parse_naacl(block: Block) -> Gold:
    """Lines of `sentence source target [S|P] [confidence]`. All count from 1, and word 0 is NULL, which is no link."""
    rows = []
    for index, line in enumerate(block.lines()):
        if fields := _NAACL_LINE.fullmatch(line):
            if int(fields[1]) == 0:
                raise block.error(index, "sentence 0, but the NAACL form counts sentences and words from 1")
            rows.append((int(fields[1]) - 1, int(fields[2]) - 1, int(fields[3]) - 1, fields[4] not in ("P", "p")))
        elif line.strip():
            raise block.error(index, "expected 'sentence source target [S|P]', as on the first line of this NAACL file")
    lines, source, target, sure = np.array(rows, np.int64).T
    real = (source >= 0) & (target >= 0)
    sure_links, possible_links = (
        make_links(source[kept], target[kept], lines[kept], int(lines.max()) + 1) for kept in (real & (sure > 0), real)
    )
    return Gold(sure_links, possible_links, may_count_from_one=False)
