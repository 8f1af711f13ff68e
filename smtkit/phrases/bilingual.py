"""The words of a bilingual language model: each target word with the source words that it translates."""

from collections.abc import Iterable

JOINER = "|"


def bilingual_token(target: str, sources: Iterable[str]) -> str:
    """`house|das|haus`, with the sources in their own order. An unlinked word stands alone."""
    return JOINER.join([target, *sources])
