"""Which system `train` builds. It imports no NumPy, because `smtkit --help` lists its parts."""

from collections.abc import Collection
from dataclasses import dataclass

from smtkit.runtime.errors import UsageError

PARTS = (
    "smoothing",
    "count-features",
    "reordering",
    "class-lm",
    "context",
    "guess-unknown",
    "word-pieces",
    "spelling",
    "tuning",
)
# These earn their keep where a word that is partly right counts.
PARTS_FOR_CHRF = {"word-pieces", "spelling"}
_UNKNOWN_TO_MOSES = {"class-lm", "context", "guess-unknown", *PARTS_FOR_CHRF}


@dataclass(frozen=True)
class Recipe:
    parts: frozenset[str]
    scheme: str | None
    max_length: int
    order: int
    seed: int
    metric: str
    has_dictionary: bool


def choose_parts(without: Collection[str], moses_compatible: bool, metric: str) -> frozenset[str]:
    if unknown := set(without) - set(PARTS):
        raise UsageError(f"a system has no part {min(unknown)!r}; its parts are {', '.join(PARTS)}")
    parts = frozenset(PARTS) - set(without) - (set() if metric == "chrf" else PARTS_FOR_CHRF)
    if "smoothing" in parts:  # Both distrust rare pairs, and one is enough.
        parts -= {"count-features"}
    return parts - _UNKNOWN_TO_MOSES if moses_compatible else parts
