"""The syntax of moses.ini: `[section]` headings, each followed by its values, one a line."""

import re
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from smtkit.runtime.errors import DataError, UsageError
from smtkit.text.reading import Text, name_of, read_lines

FIELD = re.compile(r'(?:[^ \t"]|"[^"]*"|")+')
# Inside double quotes, these are written as character references. A file's name need not be UTF-8.
_UNWRITABLE = re.compile(r'["\r\n\udc80-\udcff]|&(?=#x)')
_REFERENCE = re.compile("&#x(22|0D|0A|26|DC[89A-F][0-9A-F]);")

# mert-moses.pl writes each flag that it passed to the decoder as a section, as it was spelled.
_OTHER_NAMES = {
    "distortion-limit": ("dl",),
    "search-algorithm": ("search",),
    "stack": ("s", "stack-size"),
    "cube-pruning-pop-limit": ("cbp", "pop-limit"),
    "beam-threshold": ("b",),
    "ttable-limit": ("table-limit",),
    "monotone-at-punctuation": ("mp",),
    "minimum-bayes-risk": ("mbr",),
    "drop-unknown": ("du",),
    "mark-unknown": ("mu",),
    "xml-input": ("xi",),
    "threads": ("th", "j", "jobs"),
    "verbose": ("v", "q", "quiet"),
}
_FULL_NAMES = {other: name for name, others in _OTHER_NAMES.items() for other in others}


class Line(NamedTuple):
    file: str
    number: int
    text: str

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever is wrong with a value inside this block is reported with this line."""
        try:
            yield
        except UsageError as error:
            raise DataError.at(self.file, self.number, str(error)) from None
        except ValueError:
            raise DataError.at(self.file, self.number, f"{self.text[:80]!r} has a value of the wrong kind") from None


Sections: TypeAlias = dict[str, list[Line]]


def read_sections(text: Text, known: Container[str]) -> Sections:
    sections: Sections = {}
    current = None
    for number, raw in enumerate(read_lines(text), 1):
        line = Line(name_of(text), number, " ".join(FIELD.findall(_without_comment(raw))))
        with line.blamed():
            if line.text.startswith("[") and line.text.endswith("]"):
                current = _FULL_NAMES.get(title := line.text[1:-1].strip(), title)
                if current not in known:
                    raise UsageError(f"smtkit has no setting {line.text[:80]}; remove that section")
                if title in _FULL_NAMES or current not in sections:  # A flag replaces what the file said before.
                    sections[current] = []
            elif line.text and current is None:
                raise UsageError("expected a heading such as [feature]; is this a moses.ini?")
            elif line.text and current:
                sections[current].append(line)
    return sections


def quote(value: str) -> str:
    spelled = _UNWRITABLE.sub(lambda match: f"&#x{ord(match[0]):02X};", value)
    return f'"{spelled}"' if spelled != value or re.search(r"[ \t]", value) else value


def unquote(value: str) -> str:
    if not re.fullmatch('".*"', value):
        return value
    return _REFERENCE.sub(lambda match: chr(int(match[1], 16)), value[1:-1])


def _without_comment(line: str) -> str:
    return next((line[: field.start()] for field in FIELD.finditer(line) if field[0].startswith("#")), line)
