"""Sentence pairs from a TMX translation memory, read as a stream."""

import itertools
from collections.abc import Iterator

from smtkit.formats.xml_parser import XmlParser, close_gaps, declared_encoding, text_of_code
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import log
from smtkit.text.decoding import MAX_LINE_BYTES, as_utf8
from smtkit.text.language_codes import language_of, plain_code

# These hold the original file's formatting codes, which are not part of the sentence.
_NATIVE_CODE = frozenset({"bpt", "ept", "it", "ph", "ut"})


def read_tmx(
    chunks: Iterator[bytes], name: str, encoding: str | None, source: str | None, target: str | None
) -> Iterator[tuple[str, str]]:
    """One pair for each unit; a side that it lacks is empty. A language that is not given is taken from the file."""
    memory = _Memory(name)
    languages = given = (source and plain_code(source), target and plain_code(target))
    if languages[0] and languages[0] == languages[1]:
        raise UsageError("the source and the target must be different languages")
    head = next(chunks, b"")
    chunks = as_utf8(itertools.chain([head], chunks), name, encoding or declared_encoding(head, name))
    found: set[str] = set()
    for unit in memory.units(chunks):
        if not all(languages) and len(unit) > 1:
            languages = _choose_languages(list(unit), given, memory.source_language, name)
        found.update(unit)
        if all(languages) and not all(given) and len(found) > 2:
            _refuse_third_language(sorted(found), languages, name)
        yield _segment(unit, languages[0], languages[1]), _segment(unit, languages[1], languages[0])
    for language, chosen in zip(languages, given, strict=True):
        variants = _matching(sorted(found), language)
        if found and not variants:
            missing = repr(language) if language else "a second language"
            raise DataError(f"{name} has no text in {missing}; its languages are {', '.join(sorted(found))}")
        if len(variants) > 1 and not chosen:
            log.info("%s: took %s as one language; --source-lang and --target-lang choose", name, ", ".join(variants))


class _Memory:
    """Each unit is a dictionary from language code to segment."""

    def __init__(self, name: str) -> None:
        self.source_language = ""
        self._finished: list[dict[str, str]] = []
        self._unit: dict[str, str] = {}
        self._language = ""
        self._segment: list[str] = []
        self._segment_size = 0
        self._code: list[str] = []
        self._code_type: str | None = None
        self._parser = XmlParser(name, "tmx", self._start, self._text, self._end)

    def units(self, chunks: Iterator[bytes]) -> Iterator[dict[str, str]]:
        started = False
        for chunk in chunks:
            self._parser.feed(chunk if started else chunk.removeprefix(b"\xef\xbb\xbf").lstrip())
            started = True
            yield from self._take_units()
        self._parser.feed(b"", last=True)
        yield from self._take_units()

    def _take_units(self) -> list[dict[str, str]]:
        finished, self._finished = self._finished, []
        return finished

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "header":
            self.source_language = plain_code(attributes.get("srclang", ""))
        elif tag in _NATIVE_CODE:
            self._code, self._code_type = [], attributes.get("type")
        elif tag == "tuv":
            self._language = plain_code(attributes.get("xml:lang") or attributes.get("lang", ""))
            self._segment, self._segment_size = [], 0
            if not self._language:
                self._parser.refuse("a <tuv> names no language in xml:lang")

    def _end(self, tag: str) -> None:
        if tag in _NATIVE_CODE:
            self._segment.append(text_of_code("".join(self._code), self._code_type, alone=tag == "ph"))
        elif tag == "tuv":
            self._unit.setdefault(self._language, close_gaps("".join(self._segment)))
        elif tag == "tu":
            self._finished.append(self._unit)
            self._unit = {}

    def _text(self, text: str) -> None:
        if "seg" in self._parser.open:
            (self._segment if _NATIVE_CODE.isdisjoint(self._parser.open) else self._code).append(text)
            self._segment_size += len(text.encode())
            if self._segment_size > MAX_LINE_BYTES:
                self._parser.refuse("the segment is over 1 MB long")


def _choose_languages(
    codes: list[str], given: tuple[str | None, str | None], declared_source: str, name: str
) -> tuple[str | None, str | None]:
    """From a unit's codes. A language that is found so stands for all its regions, unless they make the two sides."""
    source, target = given
    taken = _matching(codes, source or target)
    others = [code for code in codes if code not in taken[:1]]
    if not (source or target):
        source = (_matching(codes, declared_source) or _matching(codes, language_of(declared_source)) or codes)[0]
        others.remove(source)
    elif not taken:
        return given
    if len(others) > 1:
        raise _ask_for_languages(codes, name)
    source, target = source or others[0], target or others[0]
    if language_of(source) == language_of(target):
        return source, target
    return given[0] or language_of(source), given[1] or language_of(target)


def _refuse_third_language(codes: list[str], languages: tuple[str | None, str | None], name: str) -> None:
    """Other regions of a language that the user named are left out on purpose."""
    chosen = {language_of(language or "") for language in languages}
    if len(chosen) == 1 or any(language_of(code) not in chosen for code in codes):
        raise _ask_for_languages(codes, name)


def _ask_for_languages(codes: list[str], name: str) -> DataError:
    return DataError(f"{name} has text in {', '.join(codes)}; choose with --source-lang and --target-lang")


def _segment(unit: dict[str, str], language: str | None, other_side: str | None) -> str:
    return next((unit[code] for code in _matching(list(unit), language) if code == language or code != other_side), "")


def _matching(codes: list[str], wanted: str | None) -> list[str]:
    """`en` and `en-us` match each other, but `en-us` and `en-gb` do not. An equal code comes first."""
    if not wanted:
        return []
    near = [code for code in codes if code != wanted and _covers(code, wanted)]
    return [wanted, *near] if wanted in codes else near


def _covers(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    return long.startswith(f"{short}-") or ("-" not in short and language_of(short) == language_of(long))
