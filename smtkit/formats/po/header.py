"""A catalogue's header: its language, its charset, and which plural form serves which number."""

import gettext
import re
from typing import NamedTuple

from smtkit.formats.po.entries import Entry, format_string
from smtkit.formats.whole_file import Edit, WholeFile
from smtkit.text.language_codes import language_of, plain_code

_RULE = re.compile(r"nplurals\s*=\s*([1-9])\s*;\s*plural\s*=\s*([^;]+)")
_NUMBERS_TRIED = range(202)


class Plurals(NamedTuple):
    rule: str
    """As the header's Plural-Forms gives it."""
    forms: int
    form_of_one: int
    one_is_alone: bool
    """Whether no other number has that form, as 21 has in Russian."""


def parse_plurals(rule: str) -> Plurals | None:
    """None for a template's `nplurals=INTEGER`, or anything else that is not a rule."""
    if not (parts := _RULE.search(rule)):
        return None
    try:
        forms = list(map(gettext.c2py(parts[2].strip()), _NUMBERS_TRIED))
    except (ValueError, ZeroDivisionError, SyntaxError):
        return None
    return Plurals(rule, int(parts[1]), forms[1], forms.count(forms[1]) == 1) if forms[1] < int(parts[1]) else None


def plurals_of(language: str) -> Plurals:
    """By CLDR. A language that it lacks gets the English rule, as in gettext."""
    from babel.messages.plurals import PLURALS

    base, _, region = plain_code(language).partition("-")
    count, formula = PLURALS.get(f"{base}_{region.upper()}") or PLURALS.get(language_of(base)) or (2, "(n != 1)")
    if count == 3 and "1000000" in formula:  # CLDR gives Romance languages a form for millions; catalogues have none.
        count, formula = 2, "(n > 1)" if gettext.c2py(formula)(0) == 0 else "(n != 1)"
    plurals = parse_plurals(f"nplurals={count}; plural={formula};")
    assert plurals is not None
    return plurals


class Header:
    def __init__(self, file: WholeFile, entries: list[Entry]) -> None:
        self._file = file
        self._string = next((entry.targets[0] for entry in entries if entry.is_header), None)
        self._changes: dict[str, str] = {}
        self.language = self.get("Language").removeprefix("LANGUAGE")
        self.plurals = parse_plurals(self.get("Plural-Forms"))

    @property
    def is_absent(self) -> bool:
        return self._string is None

    def get(self, name: str) -> str:
        found = self._string and re.search(rf"(?mi)^{name}:(.*)", self._string.text)
        return found[1].strip() if found else ""

    def set(self, name: str, value: str) -> None:
        self._changes[name] = value

    def edits(self) -> list[Edit]:
        if not self._changes:
            return []
        text, line_end = self._string.text if self._string else "", self._file.line_end
        for name, value in self._changes.items():
            text, found = re.subn(rf"(?mi)^{name}:.*", f"{name}: {value}".replace("\\", r"\\"), text)
            if not found:
                text = f"{text.rstrip()}\n{name}: {value}\n".lstrip()
        string = format_string("msgstr", text, line_end)
        if self._string is None:
            return [Edit(0, 0, f'msgid ""{line_end}{string}{line_end * 2}')]
        return [Edit(self._string.start, self._string.end, self._as_before(string))]

    def _as_before(self, string: str) -> str:
        """Fields that stay keep their lines, though gettext may have wrapped them."""
        assert self._string is not None
        old = self._file.text[self._string.start : self._string.end]
        for field in re.findall(r'"[\w-]+:(?:[^\r\n]*(?<!\\n)"\s*")+[^\r\n]*\\n"', old):
            string = string.replace(re.sub(r'"\s*[\r\n]\s*"', "", field), field)
        return string
