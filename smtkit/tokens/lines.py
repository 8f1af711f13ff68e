"""Line-by-line work on a text."""

import hashlib
from collections.abc import Callable

from smtkit.text.reading import Lines, Text, name_of, read_blocks, split_tokens


def map_lines(change: Callable[[str], str], text: Text) -> Lines:
    """One line out for each line in, as soon as that has arrived."""
    chunks = ("\n".join([*map(change, block.lines()), ""]).encode() for block in read_blocks(text))
    return Lines(chunks, name_of(text))


def single_spaced(text: str) -> str:
    """On one line, with one space between tokens."""
    if text.isprintable() and "  " not in text:
        return text.strip(" ")
    return " ".join(split_tokens(text.replace("\n", " ").replace("\r", " ")))


def fingerprint(text: str) -> int:
    """64 bits that stand for the text, the same on every run."""
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "big")


def join_pair(source: str, target: str) -> str | None:
    """`source ||| target`, or None if that would not read back as these two."""
    line = f"{source} ||| {target}"
    return None if "|||" in source + target and line.split(" ").count("|||") > 1 else line
