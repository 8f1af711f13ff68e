"""Putting a line's tags round the words of its translation. No tag is lost, and the result is well formed."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smtkit.project.pair import LinkedPair
from smtkit.project.pieces import PiecePair, cut_pair
from smtkit.project.placement import characters_of, pieces_in, place_runs
from smtkit.tokens.tags import Tag


class TaggedTranslation(NamedTuple):
    """`emptied` numbers the opening tags whose words were not found, and which now hold nothing."""

    text: str
    emptied: list[int]


@dataclass
class _Element:
    """A pair of tags or a lone one. `source` is the pieces that it holds, and `target` those that it will hold."""

    opening: str
    closing: str
    offset: int
    source: range
    target: range = range(0)
    children: list["_Element"] = field(default_factory=list)


def place_tags(tags: list[Tag], pair: LinkedPair, *, keep_spaces: bool = False) -> TaggedTranslation:
    """`pair.source.text` is the plain line that `tags` came out of.

    Nothing but the tags is added, except that with `keep_spaces` a lone tag between two spaces gets both again.
    """
    if not tags:
        return TaggedTranslation(pair.target.text, [])
    pieces = cut_pair(pair, [tag.offset for tag in tags])
    root = _Element("", "", 0, range(len(pieces.source.texts)), range(len(pieces.target.texts)))
    elements = _grow_tree(root, tags, pieces)
    placements = place_runs(pieces, [element.source for element in elements.values()], keep_whole=True)
    for element, placement in zip(elements.values(), placements, strict=True):
        element.target = placement.run if placement else range(0)
    text = _Writer(pieces, keep_spaces).inside(root, 0, len(pair.target.text))
    return TaggedTranslation(text, [k for k, element in elements.items() if element.source and not element.target])


def _grow_tree(root: _Element, tags: list[Tag], pieces: PiecePair) -> dict[int, _Element]:
    """The element of each tag that is not a closing one."""
    elements, path = {}, [root]
    for k, tag in enumerate(tags):
        if tag.partner is not None and tag.partner < k:
            path.pop()
            continue
        closing = Tag("", tag.offset, None) if tag.partner is None else tags[tag.partner]
        run = pieces_in(pieces.source, (tag.offset, closing.offset))
        elements[k] = _Element(tag.text, closing.text, tag.offset, run)
        path[-1].children.append(elements[k])
        if tag.partner is not None:
            path.append(elements[k])
    return elements


class _Writer(NamedTuple):
    pair: PiecePair
    keep_spaces: bool

    def inside(self, parent: _Element, start: int, end: int) -> str:
        """Characters `start` to `end` of the translation, with the parent's children in them."""
        spans, cut = [], parent.target.start
        for child in parent.children:
            if child.target:
                spans.append((characters_of(self.pair.target, child.target), child))
            else:  # Lone tags keep their order.
                cut = self._best_cut(child, parent, cut)
                offset = self._offset_of(cut, child, parent, start, end)
                offset = max([offset, *(span[0] for span, other in spans if not other.target)])
                spans.append(((offset, offset), child))
        text, parts = self.pair.target.text, []
        for (first, last), child in sorted(spans, key=lambda item: item[0]):
            written = child.opening + self.inside(child, first, last) + child.closing
            parts += [text[start:first], written if child.target else self._spaced(written, child, first)]
            start = last
        return "".join(parts) + text[start:end]

    def _best_cut(self, lone: _Element, parent: _Element, earliest: int) -> int:
        """The place between target pieces that the fewest links cross, and then that has the tag's own neighbours."""
        source_cut, latest = lone.source.start, parent.target.stop
        if source_cut <= parent.source.start or not parent.target:
            return earliest
        if source_cut >= parent.source.stop:
            return latest
        before, after = self.pair.probabilities[:source_cut], self.pair.probabilities[source_cut:]
        costs = np.concatenate([[0], np.cumsum(after.sum(0) - before.sum(0))])
        costs[1:] -= before[-1] / 2
        costs[:-1] -= after[0] / 2
        tokens = self.pair.target.tokens
        costs[1:-1] += 2 * (tokens[1:] == tokens[:-1])
        for sibling in parent.children:
            costs[sibling.target.start + 1 : sibling.target.stop] = np.inf
        return earliest + int(costs[earliest : latest + 1].argmin())

    def _offset_of(self, cut: int, lone: _Element, parent: _Element, start: int, end: int) -> int:
        """A tag that followed a word directly does so again. Any other stands after the space."""
        if not parent.target:
            return start
        follows_word = self.pair.source.text[lone.offset - 1 : lone.offset].strip()
        if cut > parent.target.start and follows_word:
            return int(self.pair.target.ends[cut - 1])
        if cut == parent.target.start and lone.offset == 0:
            return start
        return int(self.pair.target.starts[cut]) if cut < parent.target.stop else end

    def _spaced(self, written: str, lone: _Element, offset: int) -> str:
        source, target = self.pair.source.text, self.pair.target.text
        if not (self.keep_spaces and source[max(lone.offset - 1, 0) : lone.offset + 1] == "  "):
            return written
        spaced = [not side.strip() for side in (target[max(offset - 1, 0) : offset], target[offset : offset + 1])]
        return written + " " if spaced == [True, False] and offset else written
