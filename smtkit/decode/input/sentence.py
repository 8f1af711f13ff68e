"""A sentence to translate: its tokens, and what its translation must obey.

Positions count tokens from 0. A span has its `start` but not its `end`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from smtkit.runtime.errors import DataError

MAX_TOKENS = 10_000
MAX_FORCED_TOKENS = 100

Mode: TypeAlias = Literal["exclusive", "constraint", "inclusive"]


class Forced(NamedTuple):
    """One translation of a span; a span may have several. Its `mode` says what else may translate those tokens.

    exclusive: nothing. constraint: a phrase that covers the whole span and holds these words. inclusive: anything.
    """

    start: int
    end: int
    words: Sequence[str]
    log_probability: float = 0.0
    mode: Mode = "exclusive"


@dataclass(frozen=True)
class Sentence:
    """
    kept       Tokens that come out as they are, exactly once, each linked to its copy alone. A phrase of the table
               may carry one along with its context, and may respell one with digits (3.5 as 3,5; 3. as 3rd).
    reserved   Target words that no table may bring in, except as the copy of a kept token.
    unguessed  Tokens that are copied if no table has them: never guessed at, never dropped.
    split_only Tokens that may be names: the only guess at one is a compound of long parts.
    ordered    Kept tokens whose copies stay in the order of the source.
    walls      All tokens before such a position are translated before any from it on.
    zones      Spans that are finished once they are begun. A wall inside a zone holds for that zone alone.
    keep_words Whether to refuse a phrase that turns a word and marks into marks alone.
    """

    tokens: Sequence[str]
    forced: Sequence[Forced] = ()
    kept: Collection[int] = ()
    reserved: Collection[str] = ()
    unguessed: Collection[int] = ()
    split_only: Collection[int] = ()
    ordered: Collection[int] = ()
    walls: Collection[int] = ()
    zones: Sequence[tuple[int, int]] = ()
    keep_words: bool = False

    def __post_init__(self) -> None:
        length = len(self.tokens)
        if length > MAX_TOKENS:
            raise DataError(f"{length:,} tokens are over the limit of {MAX_TOKENS:,}; split the line")
        spans = [*(span[:2] for span in self.forced), *self.zones, *((k, k + 1) for k in (*self.kept, *self.unguessed))]
        if not all(0 <= start < end <= length for start, end in spans) or not all(0 <= k <= length for k in self.walls):
            raise DataError(f"a span or a wall lies outside the sentence's {length:,} tokens")
        if not set(self.ordered) <= set(self.kept):
            raise DataError("only kept tokens can be ordered")
        self._check_forced()

    def _check_forced(self) -> None:
        spans = sorted({span[:2] for span in self.forced})
        if any(start < end for (_, end), (start, _) in pairwise(spans)):
            raise DataError("one forced translation lies inside another, or overlaps it; keep one of them")
        for start, end in spans:
            if end - start > MAX_FORCED_TOKENS:
                raise DataError(f"a forced span must enclose 1 to {MAX_FORCED_TOKENS} tokens, not {end - start:,}")
            if any(position in self.kept for position in range(start, end)):
                raise DataError("a token cannot be both kept and under a forced translation")
