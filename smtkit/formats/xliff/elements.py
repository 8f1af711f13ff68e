"""An XML file as a tree whose elements know their places, so that one can be changed without rewriting the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.sax.saxutils import quoteattr

from smtkit.formats.whole_file import BYTE_ORDER_MARK, Edit, WholeFile
from smtkit.formats.xml_parser import XmlParser

_TAG = re.compile(r"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_ATTRIBUTE = re.compile(r"""\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


@dataclass(eq=False)
class Element:
    """The file's text[start:end]. `start_tag` and `end_tag` are as the file spells them; `<x/>` has no end tag."""

    name: str
    attributes: dict[str, str]
    start: int
    start_tag: str
    end: int = 0
    end_tag: str = ""
    content: list["str | Element"] = field(default_factory=list)

    def children(self, *names: str) -> Iterator["Element"]:
        return (child for child in self.content if isinstance(child, Element) and child.name in names)

    def child(self, name: str) -> "Element | None":
        return next(self.children(name), None)

    def text(self) -> str:
        return "".join(part if isinstance(part, str) else part.text() for part in self.content)

    def with_attributes(self, values: dict[str, str]) -> Edit:
        return Edit(self.start, self.start + len(self.start_tag), set_attributes(self.start_tag, values))


def set_attributes(tag: str, values: dict[str, str]) -> str:
    for name, value in values.items():
        if old := next((match for match in _ATTRIBUTE.finditer(tag) if match[1] == name), None):
            tag = tag[: old.start(2)] + quoteattr(value) + tag[old.end(2) :]
        else:
            end = len(tag.removesuffix(">").removesuffix("/").rstrip())
            tag = f"{tag[:end]} {name}={quoteattr(value)}{tag[end:]}"
    return tag


def read_tree(file: WholeFile, root: str) -> Element:
    return _Builder(file, root).root


class _Builder:
    def __init__(self, file: WholeFile, root: str) -> None:
        self._text = file.text
        self._characters = len(file.text) - len(file.text.removeprefix(BYTE_ORDER_MARK).lstrip())
        self._data, self._bytes = file.text[self._characters :].encode(), 0
        self._open = [Element("", {}, 0, "")]
        self._parser = XmlParser(file.name, root, self._start, self._add_text, self._end)
        self._parser.feed(self._data, last=True)
        self.root = next(self._open[0].children(root))

    def _tag_here(self) -> re.Match[str]:
        """Expat counts bytes, and only ever moves on."""
        self._characters += len(self._data[self._bytes : self._parser.offset].decode())
        self._bytes = self._parser.offset
        tag = _TAG.match(self._text, self._characters)
        assert tag is not None
        return tag

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tag_here()
        element = Element(name, attributes, tag.start(), tag[0], tag.end())
        self._open[-1].content.append(element)
        self._open.append(element)

    def _add_text(self, text: str) -> None:
        content = self._open[-1].content
        if content and isinstance(content[-1], str):
            content[-1] += text
        else:
            content.append(text)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if not element.start_tag.endswith("/>"):
            tag = self._tag_here()
            element.end, element.end_tag = tag.end(), tag[0]
