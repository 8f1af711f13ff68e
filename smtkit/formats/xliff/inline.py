"""What a source or a target holds: text, and the inline elements of both versions."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

from smtkit.formats.segments import Code, Pieces, Role, spelled
from smtkit.formats.xliff.elements import Element
from smtkit.formats.xml_parser import close_gaps, is_break, text_of_code

_HOLDERS = ("g", "mrk", "pc")
_HALVES = {
    **dict.fromkeys(["bx", "bpt", "sc", "sm"], Role.OPENS),
    **dict.fromkeys(["ex", "ept", "ec", "em"], Role.CLOSES),
}
_PLACEHOLDERS = ("x", "ph")
_NATIVE_TAG = re.compile(r"<(/)?(?!img|input)([\w:-]+)(?:\s[^<>]*)?(?<!/)>")
_NAMED_TAG = re.compile(r"(?:START|(CLOSE))_(\w+?)(?:_\d+)?")  # As Angular names them.
_UNNUMBERED = re.compile(r"%(?!\d+\$|\()|\{\}")


def resolve_original_data(unit: Element) -> None:
    """Version 2 may keep a code's markup apart from the code, under the unit's <originalData>."""
    markup = {
        data.attributes.get("id"): data.text()
        for held in unit.children("originaldata")
        for data in held.children("data")
    }
    waiting = [unit] if markup else []
    while waiting:
        element = waiting.pop()
        waiting += (child for child in element.content if isinstance(child, Element))
        if element.attributes.get("dataRef", "") in markup:
            element.attributes["equiv-text"] = markup[element.attributes["dataRef"]]


def pieces_of(element: Element, file_text: str) -> Pieces:
    """The content for the translator. Text between <sm translate="no"/> and its <em/> is walled in."""
    pieces: Pieces = []
    protecting = None
    for part in element.content:
        if isinstance(part, str):
            pieces.append(Code(_escaped(part), Role.WALL) if protecting else part)
        elif part.name in _HOLDERS and part.end_tag and not (protecting or _is_protected(part)):
            fixed = _is_fixed(part) or part.attributes.get("mtype") == "seg"
            roles = (Role.WALL, Role.WALL) if fixed else (Role.OPENS, Role.CLOSES)
            pair = str(part.start)
            pieces += [
                Code(part.start_tag, roles[0], pair),
                *pieces_of(part, file_text),
                Code(part.end_tag, roles[1], pair),
            ]
        else:
            pieces.append(code := _as_code(part, file_text[part.start : part.end]))
            if part.name == "sm" and _is_protected(part):
                protecting = code.pair
            elif part.name == "em" and code.pair == protecting:
                protecting = None
    return pieces


def as_xml(pieces: Pieces, line_end: str) -> str:
    return spelled(pieces, lambda text: _escaped(text).replace("\n", line_end))


def plain_text(element: Element) -> str:
    """Without its codes, for a corpus."""
    return close_gaps("".join(_texts(element)))


def is_blank(element: Element) -> bool:
    """Tools leave the marks of segments in a target that has no translation yet."""
    return all(
        not part.strip() if isinstance(part, str) else part.name == "mrk" and is_blank(part) for part in element.content
    )


def _escaped(text: str) -> str:
    return escape(text, {"\r": "&#13;"})


def _is_protected(element: Element) -> bool:
    return element.attributes.get("translate") == "no" or element.attributes.get("mtype") == "protected"


def _is_fixed(element: Element) -> bool:
    return element.attributes.get("canReorder", "yes") != "yes"


def _as_code(element: Element, text: str) -> Code:
    """Some tools write each of the original's tags as a placeholder of its own; those still have to nest."""
    native, kind = _native_code(element)
    if _is_fixed(element) or is_break(native, kind):
        return Code(text, Role.WALL)
    if element.name not in _PLACEHOLDERS + _HOLDERS:
        pair = next(filter(None, map(element.attributes.get, ("startRef", "rid", "id"))), "")
        return Code(text, _HALVES.get(element.name, Role.WALL), pair)
    if tag := _NATIVE_TAG.fullmatch(native.strip()) or _NAMED_TAG.fullmatch(element.attributes.get("id", "")):
        return Code(text, Role.CLOSES if tag[1] else Role.OPENS, f"<{tag[2]}>")
    return Code(text, Role.ARGUMENT if _UNNUMBERED.match(native) else Role.WORD)


def _native_code(element: Element) -> tuple[str, str | None]:
    """The original's markup, and its declared type."""
    attributes = element.attributes
    code = element.text() or attributes.get("equiv-text") or attributes.get("equiv", "")
    return code, attributes.get("ctype") or attributes.get("subType")


def _texts(element: Element) -> Iterator[str]:
    for part in element.content:
        if isinstance(part, str):
            yield part
        elif part.name in _HOLDERS:
            yield from _texts(part)
        else:
            yield text_of_code(*_native_code(part), alone=part.name not in _HALVES)
