"""Filling in an XLIFF file's missing targets, and reading the ones that it has as a corpus."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from smtkit.formats.segments import Segment, Translate, translate_segments
from smtkit.formats.whole_file import Edit, Languages, Outcome, WholeFile, warn_of_other_languages
from smtkit.formats.wrapping import in_a_paragraph
from smtkit.formats.xliff.elements import Element, read_tree, set_attributes
from smtkit.formats.xliff.inline import as_xml, is_blank, pieces_of, plain_text, resolve_original_data

# Version 1 marks the target. Version 2 marks the segment, where `translated` is the state before `reviewed`.
_TARGET_MARKS = {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"}
_SEGMENT_MARKS = {"state": "translated", "subState": "smtkit:needs-review"}
_NOT_BEGUN = ("new", "needs-translation", "initial")
_SETTLED = ("final", "signed-off", "reviewed")
_DECLARED_ENCODING = re.compile(r"""\ufeff?\s*<\?xml[^>]*?encoding\s*=\s*["'](?!(?i:utf-8)["'])([\w.-]+)""")


class _Unit(NamedTuple):
    """`element` is a <trans-unit>, or a <segment> in version 2. `scope` is the element that names the languages."""

    element: Element
    source: Element
    target: Element | None
    translatable: bool
    scope: Element

    @property
    def is_version_2(self) -> bool:
        return self.element.name == "segment"

    @property
    def language_attributes(self) -> tuple[str, str]:
        return ("srcLang", "trgLang") if self.is_version_2 else ("source-language", "target-language")

    @property
    def languages(self) -> tuple[str, str]:
        source, target = (self.scope.attributes.get(name, "") for name in self.language_attributes)
        return source, target or (self.target.attributes.get("xml:lang", "") if self.target else "")

    @property
    def state(self) -> str:
        marked = self.element if self.is_version_2 else self.target
        return marked.attributes.get("state", "") if marked else ""

    def needs_translation(self) -> bool:
        """Some tools start a target as a copy of its source."""
        settled = self.state in _SETTLED or self.element.attributes.get("approved") == "yes"
        if not self.translatable or is_blank(self.source) or settled:
            return False
        if self.target is None or is_blank(self.target):
            return True
        return self.state in _NOT_BEGUN and plain_text(self.target).split() == plain_text(self.source).split()

    def is_trusted(self) -> bool:
        if self.is_version_2:
            return self.element.attributes.get("subState") != _SEGMENT_MARKS["subState"]
        return self.state != "new" and not self.state.startswith("needs-")


def translate_xliff(file: WholeFile, translate: Translate, languages: Languages) -> Outcome:
    units = _read_units(file)
    for declared in dict.fromkeys(unit.languages for unit in units):
        warn_of_other_languages(file.name, declared, languages)
    waiting = [unit for unit in units if unit.needs_translation()]
    segments = [Segment(pieces_of(unit.source, file.text)) for unit in waiting]
    edits: list[Edit] = []
    for unit, pieces in zip(waiting, translate_segments(segments, translate, in_a_paragraph), strict=True):
        edits += _fill(file.text, unit, as_xml(pieces, file.line_end))
    for unit in {unit.scope: unit for unit in waiting}.values():
        name = unit.language_attributes[1]
        # Version 2 demands a language once there is a target; `und` is the code for an unknown one.
        if not unit.scope.attributes.get(name) and (languages or unit.is_version_2):
            edits.append(unit.scope.with_attributes({name: languages[1].replace("_", "-") if languages else "und"}))
    if declaration := _DECLARED_ENCODING.match(file.text):
        edits.append(Edit(*declaration.span(1), "UTF-8"))
    return Outcome(file.edited(edits), len(waiting), len(units) - len(waiting))


def read_xliff(file: WholeFile) -> dict[tuple[str, str], list[tuple[str, str]]]:
    """The pairs for each source and target language. A target that waits for review counts as none."""
    pairs: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for unit in _read_units(file):
        if unit.translatable:
            pairs.setdefault(unit.languages, []).extend(_pairs_of(unit))
    return pairs


def _read_units(file: WholeFile) -> list[_Unit]:
    def units(element: Element, translatable: bool, scope: Element) -> Iterator[_Unit]:
        translatable = element.attributes.get("translate", "yes" if translatable else "no") != "no"
        resolve_original_data(element)
        if element.name in ("trans-unit", "segment"):
            if not (source := element.child("seg-source") or element.child("source")):
                raise file.error(element.start, f"the <{element.name}> has no <source>")
            yield _Unit(element, source, element.child("target"), translatable, scope)
        for child in element.children("file", "body", "group", "unit", "trans-unit", "segment"):
            yield from units(child, translatable, child if child.name == "file" and is_version_1 else scope)

    root = read_tree(file, "xliff")
    is_version_1 = any(part.child("body") for part in root.children("file"))
    return list(units(root, True, root))


def _fill(text: str, unit: _Unit, content: str) -> Iterator[Edit]:
    marks = {} if unit.is_version_2 else _TARGET_MARKS
    if unit.is_version_2:
        yield unit.element.with_attributes(_SEGMENT_MARKS)
    source, target = unit.source, unit.target
    name = re.split(r"[\s/>]", (target or source).start_tag)[0][1:]
    if target:
        start_tag = re.sub(r"\s*/>$", ">", set_attributes(target.start_tag, marks))
        yield Edit(target.start, target.end, f"{start_tag}{content}</{name}>")
        return
    name = name.removesuffix(source.name) + "target"
    spacing = {"xml:space": source.attributes["xml:space"]} if "xml:space" in source.attributes else {}
    indent = text[text.rfind(">", 0, source.start) + 1 : source.start]
    yield Edit(source.end, source.end, f"{indent}{set_attributes(f'<{name}>', spacing | marks)}{content}</{name}>")


def _pairs_of(unit: _Unit) -> list[tuple[str, str]]:
    """One for each segment, where version 1 marks them on both sides."""
    if unit.target is None or not unit.is_trusted():
        return [(plain_text(unit.source), "")]
    sources, targets = _marked_segments(unit.source), _marked_segments(unit.target)
    if sources and sources.keys() == targets.keys():
        return [(plain_text(sources[key]), plain_text(targets[key])) for key in sources]
    return [(plain_text(unit.source), plain_text(unit.target))]


def _marked_segments(element: Element) -> dict[str, Element]:
    segments: dict[str, Element] = {}
    for child in element.children("mrk", "g"):
        is_segment = child.attributes.get("mtype") == "seg"
        segments.update(
            {child.attributes.get("mid", str(len(segments))): child} if is_segment else _marked_segments(child)
        )
    return segments
