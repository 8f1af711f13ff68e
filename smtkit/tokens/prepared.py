"""The prepared sentence: a raw line's tokens, each of which knows where it came from."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from smtkit.tokens.cutting import locate
from smtkit.tokens.protection import Protected

# Controls, soft hyphens, direction marks and stray byte-order marks. The two zero-width joiners do spell words.
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u061c\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_SPACE = re.compile(r"\s")


class Token(NamedTuple):
    """`text` is what a model sees of `line[start:end]`. It is never empty, and holds no space."""

    text: str
    start: int
    end: int
    protected: bool = False


class PreparedSentence(NamedTuple):
    line: str
    tokens: list[Token]

    def raw(self, index: int) -> str:
        """The token as it was written."""
        return self.line[self.tokens[index].start : self.tokens[index].end]

    def gap_before(self, index: int) -> str:
        """What stood between the token and the one before it."""
        return self.line[self.tokens[index - 1].end if index else 0 : self.tokens[index].start]


def prepare(line: str, cut: Callable[[str], list[str]]) -> PreparedSentence:
    """`cut` is a `Cutter`, or anything else that gives substrings in order."""
    pieces = cut(line)
    tokens = [
        Token(text, start, start + len(piece), isinstance(piece, Protected))
        for piece, text, start in zip(pieces, spell(pieces), locate(line, pieces), strict=True)
    ]
    return PreparedSentence(line, tokens)


def spell(pieces: list[str]) -> list[str]:
    """The text of each piece's token: accents composed, invisible characters gone, and `␣` for a space."""
    joined = "".join(pieces)
    if joined.isprintable() and " " not in joined and unicodedata.is_normalized("NFC", joined):
        return pieces
    return [_SPACE.sub("␣", normalize(piece)) or "␣" for piece in pieces]


def normalize(text: str) -> str:
    return unicodedata.normalize("NFC", text if text.isprintable() else _INVISIBLE.sub("", text))
