"""What `project` needs of an annotated file, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from smtkit.project.pair import LinkedPair
from smtkit.text.link_records import Span

NOT_FOUND = "no free word of the translation is linked to it"


class Source(NamedTuple):
    """The plain text that starts on `line` of the file, and the offsets at which its annotations start or end.

    A text with no such offset needs no links.
    """

    text: str
    cuts: list[int]
    line: int


class Rejection(NamedTuple):
    """A span that was not placed. `line` is that of the annotated file, and `start` and `end` are in the plain text."""

    line: int
    start: int
    end: int
    label: Any
    text: str
    reason: str


class Annotation(ABC):
    """`placed` and `rejected` fill up as the result of `carry` is read."""

    unit = "sentence"
    """What a message calls one of the `sources`."""

    def __init__(self, sources: list[Source]) -> None:
        self.sources = sources
        self.placed = 0
        self.rejected: list[Rejection] = []

    @abstractmethod
    def carry(self, pairs: Iterable[LinkedPair]) -> Iterator[str]:
        """The lines of the annotated translation, from a pair for each source."""

    def _reject(self, line: int, text: str, span: Span, label: Any, reason: str = NOT_FOUND) -> None:
        self.rejected.append(Rejection(line, *span, label, text[span[0] : span[1]], reason))
