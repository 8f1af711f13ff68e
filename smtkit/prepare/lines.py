"""Line-by-line work on a text."""

from collections.abc import Callable

from smtkit.text.reading import Lines, Text, name_of, read_blocks


def map_lines(change: Callable[[str], str], text: Text) -> Lines:
    """One line out for each line in, as soon as that has arrived."""
    chunks = ("\n".join([*map(change, block.lines()), ""]).encode() for block in read_blocks(text))
    return Lines(chunks, name_of(text))
