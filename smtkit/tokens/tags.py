"""Inline XML and HTML tags, taken out of a line so that only its text is tokenised."""

import re
from typing import NamedTuple

_NAME = r"[^\W\d][\w.:-]*"
# Quoted, also with the backslashes of Android and JSON; in the braces of JSX; or bare.
_VALUE = r"""(?:\\?"[^"]*"|\\?'[^']*'|\{(?:[^{}]|\{[^{}]*\})*\}|[^\s"'<>{\\][^\s"'<>]*?)"""
_ATTRIBUTE = rf"""(?:\s+|(?<=["']))[^\s"'<>/=]+(?:\s*=\s*{_VALUE})?"""
_TAG = re.compile(
    # Games write <color=red>.
    rf"<(?P<opens>{_NAME})(?P<attributes>(?:={_VALUE})?(?:{_ATTRIBUTE})*)\s*(?P<empty>/)?>"
    rf"|</(?P<closes>{_NAME})\s*>"
    # Android and React number their tags.
    r"|<(?P<opens_number>\d+)(?P<empty_number>/)?>|</(?P<closes_number>\d+)>"
    r"|<!--.*?-->|<\?[^\W\d].*?\?>|<!(?i:doctype)[^<>]*>|<!\[CDATA\[|\]\]>"
)
_MAX_DEPTH = 200
_TAG_START = re.compile(rf"</?{_NAME}(?=[\s=/]|$)")
_VOID_ELEMENTS = frozenset(
    ["area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "sprite", "wbr"]
)
_UNMISTAKABLE_ELEMENTS = re.compile(r"[abipsu]|br|hr|h[1-6]|[ou]l|li|d[dlt]|t[dhr]|em|div|span|strong|wbr")


class Tag(NamedTuple):
    """`text` stood before character `offset` of the plain line. `partner` numbers the tag that pairs with it."""

    text: str
    offset: int
    partner: int | None


class TaggedLine(NamedTuple):
    """The tags are in the line's order, and pairs never cross."""

    plain: str
    tags: list[Tag]


class BrokenTags(ValueError):
    """Says which tag lacks its partner."""


def split_tags(line: str, *, strict: bool = False) -> TaggedLine:
    """A tag whose partner is missing stands alone, or with `strict` is an error.

    Without `strict`, a lone `<file>` or `<user name>` is left in the text: it stands for a word, as in a usage message.
    """
    if "<" not in line:
        return TaggedLine(line, [])
    found = [tag for tag in _TAG.finditer(line) if tag[0] != "]]>" or "<![CDATA[" in line]
    if strict and (unread := _TAG_START.search(_TAG.sub(" ", line))):
        raise BrokenTags(f"{unread[0]} starts a tag that does not end, or cannot be read")
    partners = _pair_up(found, strict)
    kept = [k for k, tag in enumerate(found) if strict or k in partners or not _stands_for_a_word(tag)]
    numbers = {k: number for number, k in enumerate(kept)}
    texts, tags, position, offset = [], [], 0, 0
    for k in kept:
        texts.append(line[position : found[k].start()])
        position, offset = found[k].end(), offset + len(texts[-1])
        tags.append(Tag(found[k][0], offset, numbers[partners[k]] if k in partners else None))
    return TaggedLine("".join(texts) + line[position:], tags)


def _pair_up(found: list[re.Match[str]], strict: bool) -> dict[int, int]:
    partners: dict[int, int] = {}
    opened: list[int] = []

    def give_up(unclosed: list[int], cause: str) -> None:
        culprits = [k for k in unclosed if _opens(found[k]) not in _VOID_ELEMENTS]
        if strict and culprits:
            raise BrokenTags(f"{found[culprits[-1]][0][:60]} {cause}")

    for k, tag in enumerate(found):
        if _opens(tag) and len(opened) >= _MAX_DEPTH:
            if strict:
                raise BrokenTags(f"{tag[0][:60]} is inside {_MAX_DEPTH} open tags, which is the limit")
        elif _opens(tag):
            opened.append(k)
        elif name := _closes(tag):
            depth = next((d for d in reversed(range(len(opened))) if _opens(found[opened[d]]) == name), None)
            if depth is not None:
                give_up(opened[depth + 1 :], f"is still open at {tag[0]}")
                partners[k], partners[opened[depth]] = opened[depth], k
                del opened[depth:]
            elif strict:
                raise BrokenTags(f"{tag[0]} closes a tag that is not open")
    give_up(opened, "is not closed on its line")
    return partners


def _opens(tag: re.Match[str]) -> str:
    if tag["empty"] or tag["empty_number"]:
        return ""
    return "[" if tag[0] == "<![CDATA[" else (tag["opens"] or tag["opens_number"] or "").lower()


def _closes(tag: re.Match[str]) -> str:
    return "[" if tag[0] == "]]>" else (tag["closes"] or tag["closes_number"] or "").lower()


def _stands_for_a_word(tag: re.Match[str]) -> bool:
    name = _opens(tag)
    if not name or name == "[" or "=" in (tag["attributes"] or ""):
        return False
    return bool(tag["attributes"]) or not _UNMISTAKABLE_ELEMENTS.fullmatch(name)
