"""A line's tags into its translation."""

import itertools

from smtkit.pipeline.raw_text.word import Word
from smtkit.project.pair import Side, pair_from_links
from smtkit.project.tags import place_tags
from smtkit.tokens.prepared import Token
from smtkit.tokens.tags import TaggedLine

_EGYPTIAN_HIEROGLYPHS = range(0x13000, 0x1342F)


def with_tags(tagged: TaggedLine, sources: list[Token], words: list[Word], ending: str) -> str:
    """While the tags are placed, each protected span or term is one letter, so that none can land inside it."""
    used = set("".join([ending, *(word.gap + word.text for word in words), *(tag.text for tag in tagged.tags)]))
    letter = next((letter for letter in map(chr, _EGYPTIAN_HIEROGLYPHS) if letter not in used), "\0")
    text = ""
    spans: list[tuple[int, int]] = []
    links: list[tuple[int, int]] = []
    for word in words:
        shown = letter if word.fixed else word.text
        text += word.gap + shown
        if shown:
            links += [(index, len(spans)) for index in word.sources]
            spans.append((len(text) - len(shown), len(text)))
    source = Side(tagged.plain, [(token.start, token.end) for token in sources])
    pair = pair_from_links(source, Side(text + ending, spans), links)
    parts = place_tags(tagged.tags, pair, keep_spaces=True).text.split(letter)
    fixed = [word.text for word in words if word.fixed]
    return "".join(itertools.chain.from_iterable(zip(parts, [*fixed, ""], strict=True)))
