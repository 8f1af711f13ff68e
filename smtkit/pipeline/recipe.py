"""Which system `train` builds. It imports no NumPy, because `smtkit --help` lists its parts."""

from collections.abc import Collection
from dataclasses import dataclass

from smtkit.runtime.errors import UsageError

PARTS = ("smoothing", "count-features", "reordering", "class-lm", "guess-unknown", "tuning")
_UNKNOWN_TO_MOSES = {"class-lm", "guess-unknown"}


@dataclass(frozen=True)
class Recipe:
    parts: frozenset[str]
    scheme: str | None
    max_length: int
    order: int
    seed: int
    metric: str
    has_dictionary: bool


def choose_parts(without: Collection[str], moses_compatible: bool) -> frozenset[str]:
    if unknown := set(without) - set(PARTS):
        raise UsageError(f"a system has no part {min(unknown)!r}; its parts are {', '.join(PARTS)}")
    return frozenset(PARTS) - set(without) - (_UNKNOWN_TO_MOSES if moses_compatible else set())
