"""The mark of a menu's access key, as in `&File`, `Sa_ve` or `開く(&O)`: out of the label, and into its translation."""

from collections.abc import Callable
from typing import NamedTuple

import regex

from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.casing import has_case
from smtkit.tokens.prepared import Token

_MAX_WORDS = 12
_KEY = regex.compile(
    r"""
      \( (?P<mark>[&_~]) (?P<letter>[A-Za-z]) \) (?<=[^\s\p{Latin}].{4})
    | (?<!\S) (?: (?P<mark>[&_~]) (?P<letter>\p{Lu}) | (?P<mark>&) (?P<letter>\p{Ll})
                | \p{Lu}\p{Ll}* (?P<mark>[&_]) (?P<letter>\p{Ll}) ) \p{Ll}* (?![^\s.…:?!,])(?!\.\w)
    """,
    regex.VERBOSE,
)


class AccessKey(NamedTuple):
    """`offset` is in the line without the mark."""

    mark: str
    letter: str
    offset: int


def take_access_key(line: str, is_known: Callable[[str], bool]) -> tuple[str, AccessKey | None]:
    """A short line may have one. Inside a word that the system does not know, the mark is more likely code."""
    found = _KEY.search(line) if "&" in line or "_" in line or "~" in line else None
    if not found or line.count(found["mark"]) > 1 or len(line.split()) > _MAX_WORDS:
        return line, None
    start, end = found.span() if found[0][0] == "(" else found.span("mark")
    if found[0][0] != "(" and not is_known(found[0].replace(found["mark"], "")) and found[0][0] != "&":
        return line, None
    return line[:start] + line[end:], AccessKey(found["mark"], found["letter"], start)


def put_access_key(key: AccessKey, sources: list[Token], words: list[Word]) -> None:
    """On the same letter if the translation has it, else on the first of the word that translates the marked one."""
    marked = {index for index, token in enumerate(sources) if token.start <= key.offset < token.end}
    free = [word for word in words if has_case(word.text) and not word.is_protected]
    free.sort(key=lambda word: marked.isdisjoint(word.sources))
    for word in free:
        if place := regex.search(f"(?i){key.letter}", word.text):
            word.text = word.text[: place.start()] + key.mark + word.text[place.start() :]
            return
    if free:
        free[0].text = key.mark + free[0].text
    else:  # As scripts without capitals do it.
        last = max((index for index, word in enumerate(words) if word.text[-1:].isalnum()), default=len(words) - 1)
        words.insert(last + 1, Word(f"({key.mark}{key.letter.upper()})", fixed=True))
