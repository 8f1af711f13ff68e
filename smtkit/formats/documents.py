"""A file in, and the same file out with its text translated."""

import itertools
import os
import re
from collections.abc import Iterator

from smtkit.formats.segments import Translate
from smtkit.formats.whole_file import Languages, Outcome, read_whole_file
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.runtime.report import log
from smtkit.text.decoding import decode_blocks
from smtkit.text.file_kinds import kind_of_text
from smtkit.text.reading import Lines, TextFile, name_of, read_chunks
from smtkit.text.writing import Destination, open_output, write_text

FORMATS = ("text", "po", "xliff", "srt")

_SUFFIXES = {
    **{suffix: suffix for suffix in ("tmx", "csv", "tsv", "po", "xliff", "srt")},
    **dict.fromkeys(["xlf", "sdlxliff", "mqxliff", "mxliff"], "xliff"),
    "pot": "po",
    "vtt": "srt",
}
_STRUCTURED = re.compile(r"\.(jsonl?|ya?ml|toml|properties|strings|resx|ass|ssa)(?:\.(?:gz|bz2|xz|zst))?$")
_SUFFIX = re.compile(r"\.(\w+?)(?:\.(?:gz|bz2|xz|zst))?$")


def format_by_name(path: str | os.PathLike[str]) -> str | None:
    suffix = _SUFFIX.search(os.fspath(path).lower())
    return _SUFFIXES.get(suffix[1]) if suffix else None


def translate_file(
    file: TextFile, output: Destination, translate: Translate, *, form: str | None = None, languages: Languages = None
) -> None:
    """With no `form`, the file's name or else its start decides. Plain text is answered line by line."""
    if form is not None and form not in FORMATS:
        raise UsageError(f"unknown format {form!r}; choose from {', '.join(FORMATS)}")
    name, rest = name_of(file), read_chunks(file.path)
    head = next(rest, b"")
    chunks = itertools.chain([head], rest)
    if form is None and (structured := _STRUCTURED.search(name.lower())):
        raise DataError(
            f"{name}: translate would damage the keys and syntax of a .{structured[1]} file; "
            "convert it to PO or XLIFF, or pass --format text if it is plain lines"
        )
    form = form or format_by_name(file.path) or kind_of_text(head)
    if form == "tmx":
        raise DataError(f"{name} is a translation memory, which train reads; translate takes text, PO, XLIFF or SRT")
    if form not in ("po", "xliff", "srt"):
        write_text(output, translate(Lines((block.data for block in decode_blocks(chunks, name, file.encoding)), name)))
        return
    with open_output(output) as destination:
        outcome = _translate_whole(form, chunks, file, translate, languages)
        destination.write(outcome.text.encode())
    if not languages:
        log.warning("%s holds raw text, but the system was trained without --source-lang and --target-lang", name)
    if form == "srt":
        log.info("translated %s", counted(outcome.translated, "subtitle"))
    else:
        translated = counted(outcome.translated, "message" if form == "po" else "segment")
        log.info("translated %s, now marked for review, and left %s untouched", translated, f"{outcome.kept:,}")


def _translate_whole(
    form: str, chunks: Iterator[bytes], file: TextFile, translate: Translate, languages: Languages
) -> Outcome:
    from smtkit.formats import subtitles, xml_parser
    from smtkit.formats.po import catalogue, entries
    from smtkit.formats.xliff import units

    declared = {"po": entries.declared_encoding, "xliff": xml_parser.declared_encoding}.get(form)
    whole = read_whole_file(chunks, name_of(file), file.encoding, declared)
    if form == "srt":
        return subtitles.translate_subtitles(whole, translate)
    return (catalogue.translate_catalogue if form == "po" else units.translate_xliff)(whole, translate, languages)
