"""Merging the links of the two directions (Och and Ney 2003; Koehn et al. 2005).

Each direction can give a word only one link, so neither finds many-to-many translations. The links that both found
are precise but few. The heuristics start from those and add links that only one direction found:

    grow       a link that touches a chosen one side by side, and has a word with no link yet; until none is left
    grow-diag  the same, where touching at a corner counts too
    final      then any forward link, and after those any reverse link, that has a word with no link yet
    final-and  the same, but both of its words must have no link yet

Links are tried in order of source position, then target position, as in fast_align's `atools`.
"""

from typing import NamedTuple

import numpy as np

from smtkit.parallel.resources import Resources
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import BoolArray, ByteArray, Int32Array
from smtkit.runtime.errors import UsageError
from smtkit.runtime.kernels import inline, kernel
from smtkit.text.a3 import as_links
from smtkit.text.corpus import refuse_shared_input, zip_shards
from smtkit.text.decoding import Block
from smtkit.text.links import Links, format_links, parse_links
from smtkit.text.reading import Lines, Text

_LINES_PER_SHARD = 8192
_FORWARD, _REVERSE, _BOTH = 1, 2, 3


class _Recipe(NamedTuple):
    union: bool = False
    reach: int = 0  # How far a grown link may be from a chosen one, in steps along the two axes.
    final_free_words: int = 0  # How many of a final link's words must be unlinked; 0 for no final step.


METHODS = {
    "intersect": _Recipe(),
    "union": _Recipe(union=True),
    "grow": _Recipe(reach=1),
    "grow-diag": _Recipe(reach=2),
    "grow-diag-final": _Recipe(reach=2, final_free_words=1),
    "grow-diag-final-and": _Recipe(reach=2, final_free_words=2),
}
DEFAULT_METHOD = "grow-diag-final-and"


class _Candidates(NamedTuple):
    """One line's union of links, sorted, and what has been chosen of it."""

    source: Int32Array
    target: Int32Array
    found_by: ByteArray
    chosen: BoolArray
    source_linked: BoolArray
    target_linked: BoolArray


def symmetrize(
    forward: Text,
    reverse: Text,
    *,
    method: str = DEFAULT_METHOD,
    one_based: bool = False,
    resources: Resources | None = None,
) -> Lines:
    """Merge two texts of source-target links, line by line. Either may be an A3 file of GIZA++."""
    _recipe(method)
    refuse_shared_input((forward, reverse))
    texts = as_links(forward, one_based=one_based), as_links(reverse, reverse=True, one_based=one_based)
    shards = zip_shards(_LINES_PER_SHARD, *texts)
    return Lines(map_on_threads(_merge_shard, shards, method, one_based, jobs=(resources or Resources()).jobs))


def symmetrize_links(forward: Links, reverse: Links, method: str = DEFAULT_METHOD) -> Links:
    """Merge the source-target links of the same lines."""
    most = len(forward.source) + len(reverse.source)
    merged = Links(np.empty(most, np.int32), np.empty(most, np.int32), np.zeros(len(forward.starts), np.int64))
    positions = 1 + max(int(side.max(initial=0)) for side in (*forward[:2], *reverse[:2]))
    candidates = _Candidates(
        source=np.empty(most, np.int32),
        target=np.empty(most, np.int32),
        found_by=np.empty(most, np.uint8),
        chosen=np.empty(most, np.bool_),
        source_linked=np.zeros(positions, np.bool_),
        target_linked=np.zeros(positions, np.bool_),
    )
    kept = _merge_lines(forward, reverse, _recipe(method), candidates, merged)
    return Links(merged.source[:kept], merged.target[:kept], merged.starts)


def _recipe(method: str) -> _Recipe:
    if method not in METHODS:
        raise UsageError(f"{method!r} is not a way to merge links; choose from {', '.join(METHODS)}")
    return METHODS[method]


def _merge_shard(blocks: tuple[Block, ...], method: str, one_based: bool) -> bytes:
    forward, reverse = (parse_links(block, one_based=one_based) for block in blocks)
    return format_links(symmetrize_links(forward, reverse, method))


@kernel
def _merge_lines(forward: Links, reverse: Links, recipe: _Recipe, candidates: _Candidates, merged: Links) -> int:
    kept = 0
    for line in range(len(forward.starts) - 1):
        size = _unite(forward, reverse, line, candidates)
        for k in range(size):
            candidates.chosen[k] = False
            if recipe.union or candidates.found_by[k] == _BOTH:
                _choose(candidates, k)
        _grow(candidates, size, recipe.reach)
        if recipe.final_free_words:
            for direction in (_FORWARD, _REVERSE):
                for k in range(size):
                    if candidates.found_by[k] == direction and _free_words(candidates, k) >= recipe.final_free_words:
                        _choose(candidates, k)
        for k in range(size):
            if candidates.chosen[k]:
                source, target = candidates.source[k], candidates.target[k]
                candidates.source_linked[source] = candidates.target_linked[target] = False
                merged.source[kept], merged.target[kept] = source, target
                kept += 1
        merged.starts[line + 1] = kept
    return kept


@inline
def _unite(forward: Links, reverse: Links, line: int, candidates: _Candidates) -> int:
    """Merge the line's two sorted lists into the candidates, and count these."""
    f, r, size = forward.starts[line], reverse.starts[line], 0
    past_all = 1 << 62
    while f < forward.starts[line + 1] or r < reverse.starts[line + 1]:
        forward_key = forward.source[f] << 32 | forward.target[f] if f < forward.starts[line + 1] else past_all
        reverse_key = reverse.source[r] << 32 | reverse.target[r] if r < reverse.starts[line + 1] else past_all
        key = min(forward_key, reverse_key)
        candidates.source[size], candidates.target[size] = key >> 32, key & 0xFFFFFFFF
        candidates.found_by[size] = _FORWARD * (forward_key == key) + _REVERSE * (reverse_key == key)
        f, r, size = f + (forward_key == key), r + (reverse_key == key), size + 1
    return size


@inline
def _grow(candidates: _Candidates, size: int, reach: int) -> None:
    growing = reach > 0
    while growing:
        growing = False
        for k in range(size):
            if _free_words(candidates, k) and _touches_chosen(candidates, size, k, reach):
                _choose(candidates, k)
                growing = True


@inline
def _touches_chosen(candidates: _Candidates, size: int, k: int, reach: int) -> bool:
    source, target = candidates.source[k], candidates.target[k]
    first = k
    while first > 0 and candidates.source[first - 1] >= source - 1:
        first -= 1
    for other in range(first, size):
        down, across = abs(candidates.source[other] - source), abs(candidates.target[other] - target)
        if down > 1:
            break
        if candidates.chosen[other] and across <= 1 and down + across <= reach:
            return True
    return False


@inline
def _free_words(candidates: _Candidates, k: int) -> int:
    return 2 - int(candidates.source_linked[candidates.source[k]]) - int(candidates.target_linked[candidates.target[k]])


@inline
def _choose(candidates: _Candidates, k: int) -> None:
    candidates.chosen[k] = True
    candidates.source_linked[candidates.source[k]] = candidates.target_linked[candidates.target[k]] = True
