"""Filling in a catalogue's missing translations, and reading the ones that it has as a corpus."""

import re
from collections.abc import Iterator

from smtkit.formats.access_keys import with_access_key, without_access_key
from smtkit.formats.po.directives import syntax_of, with_apostrophes_doubled
from smtkit.formats.po.entries import Entry, format_string, read_entries
from smtkit.formats.po.header import Header, Plurals, plurals_of
from smtkit.formats.segments import Segment, Translate, spelled, translate_segments
from smtkit.formats.whole_file import BYTE_ORDER_MARK, Edit, Languages, Outcome, WholeFile, warn_of_other_languages
from smtkit.formats.wrapping import in_a_paragraph
from smtkit.runtime.errors import DataError

# The translation of this one is a list of people.
_CREDITS = re.compile(r"translator[-_]credits")


def translate_catalogue(file: WholeFile, translate: Translate, languages: Languages) -> Outcome:
    """New translations are marked fuzzy. The header gets what they need of it, and no more."""
    file = WholeFile(file.text.removeprefix(BYTE_ORDER_MARK), file.name)  # Gettext's programs refuse one.
    entries = list(read_entries(file))
    header = Header(file, entries)
    warn_of_other_languages(file.name, ("", header.language), languages)
    messages = [entry for entry in entries if entry.source and not _CREDITS.fullmatch(entry.source)]
    waiting = [entry for entry in messages if not all(target.text for target in entry.targets)]
    has_plurals = any(entry.plural is not None for entry in waiting)
    plurals = _choose_plurals(file, header, messages, languages) if has_plurals else None

    sources = [_sources_of(entry, plurals) for entry in waiting]
    wanted = [
        (source, entry.flags) for entry, forms in zip(waiting, sources, strict=True) for source in forms if source
    ]
    translations = iter(_translate_messages(wanted, translate))
    edits = []
    for entry, forms in zip(waiting, sources, strict=True):
        edits += _fill(file, entry, [source and next(translations) for source in forms])

    needs_charset = not (header.is_absent and all(edit.text.isascii() for edit in edits) and not plurals)
    if needs_charset and not re.search(r"(?i)charset=utf-?8", header.get("Content-Type")):
        header.set("Content-Type", "text/plain; charset=UTF-8")
    if needs_charset and languages and waiting and not header.language:
        header.set("Language", languages[1].replace("-", "_"))
    if plurals and plurals != header.plurals:
        header.set("Plural-Forms", plurals.rule)
    return Outcome(file.edited(header.edits() + edits), len(waiting), len(messages) - len(waiting))


def read_catalogue(file: WholeFile) -> tuple[str, Iterator[tuple[str, str]]]:
    """Its language, and a pair for each form of each message. A fuzzy translation counts as none."""
    entries = list(read_entries(file))
    header = Header(file, entries)
    singular = header.plurals.form_of_one if header.plurals else 0

    def pairs(entry: Entry) -> Iterator[tuple[str, str]]:
        for form, target in enumerate(entry.targets):
            source = entry.source if entry.plural is None or form == singular else entry.plural
            yield source, "" if "fuzzy" in entry.flags else target.text

    messages = (entry for entry in entries if entry.source and not _CREDITS.fullmatch(entry.source))
    return header.language, (pair for entry in messages for pair in pairs(entry))


def _choose_plurals(file: WholeFile, header: Header, messages: list[Entry], languages: Languages) -> Plurals:
    """The header's rule holds, unless it is a template's, which speaks of the source language."""
    in_use = any(entry.plural is not None and entry.targets[0].text for entry in messages)
    if header.plurals and (header.language or in_use or not languages):
        return header.plurals
    if language := header.language or (languages and languages[1]):
        return plurals_of(language)
    raise DataError(
        f"{file.name} has plural messages, but neither it nor the system names the target language; "
        "give its header a Language or Plural-Forms, as msginit does"
    )


def _sources_of(entry: Entry, plurals: Plurals | None) -> list[str]:
    """What to translate for each form; nothing where there is a translation."""
    if entry.plural is None or plurals is None:
        return [entry.source]
    singular = entry.source if _singular_serves(entry, plurals) else entry.plural
    sources = [singular if form == plurals.form_of_one else entry.plural for form in range(plurals.forms)]
    return ["" if form < len(entry.targets) and entry.targets[form].text else text for form, text in enumerate(sources)]


def _singular_serves(entry: Entry, plurals: Plurals) -> bool:
    """`One file` cannot stand where the form is for 21 as well, nor where it would take the wrong argument."""
    if plurals.forms == 1:
        return False
    if not (syntax := syntax_of(entry.flags)):
        return True
    own, others = syntax.directives(entry.source), syntax.directives(entry.plural or "")
    if own == others or not plurals.one_is_alone:
        return own == others
    if all(map(syntax.movable.match, others)):
        return set(own) <= set(others) and not any("$" in directive for directive in own)
    return own == others[: len(own)] and "python-format" not in entry.flags


def _translate_messages(messages: list[tuple[str, list[str]]], translate: Translate) -> Iterator[str]:
    """Each message comes with its flags."""
    segments = [Segment([without_access_key(source)], syntax_of(flags)) for source, flags in messages]
    translations = translate_segments(segments, translate, in_a_paragraph)
    for (source, flags), segment, pieces in zip(messages, segments, translations, strict=True):
        text = with_apostrophes_doubled(with_access_key(spelled(pieces), source), source, flags)
        # Parts that are each sound can still spell a directive where they meet.
        sound = not segment.syntax or segment.syntax.directives(text) == segment.syntax.directives(source)
        yield text if sound else source


def _fill(file: WholeFile, entry: Entry, translations: list[str]) -> list[Edit]:
    """A form with no new translation keeps the one that it has."""
    targets, strings = entry.targets, []
    for form, translation in enumerate(translations):
        keyword = "msgstr" if entry.plural is None else f"msgstr[{form}]"
        kept = not translation and form < len(targets) and file.text[targets[form].start : targets[form].end]
        strings.append(kept or format_string(keyword, translation, file.line_end))
    strings += [file.text[target.start : target.end] for target in targets[len(strings) :] if target.text]
    edits = [Edit(targets[0].start, targets[-1].end, file.line_end.join(strings))]
    if "fuzzy" in entry.flags:
        return edits
    if entry.flags_start is not None:
        return [Edit(entry.flags_start, entry.flags_start, " fuzzy," if entry.flags else " fuzzy"), *edits]
    assert entry.comments_end is not None
    return [Edit(entry.comments_end, entry.comments_end, f"#, fuzzy{file.line_end}"), *edits]
