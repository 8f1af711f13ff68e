"""Translation memories, localisation files and spreadsheets as corpora."""

import itertools
import re
from collections.abc import Iterable, Iterator

from smtkit.formats import xml_parser
from smtkit.formats.documents import format_by_name
from smtkit.formats.po import entries
from smtkit.formats.po.catalogue import read_catalogue
from smtkit.formats.spreadsheet import read_spreadsheet
from smtkit.formats.tmx import read_tmx
from smtkit.formats.whole_file import Languages, read_whole_file
from smtkit.formats.xliff.units import read_xliff
from smtkit.runtime.errors import DataError, UsageError
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus, corpus_texts
from smtkit.text.decoding import decode_blocks
from smtkit.text.file_kinds import kind_of_text
from smtkit.text.language_codes import plain_code, same_language
from smtkit.text.mistakes import checked
from smtkit.text.reading import Lines, TextFile, as_file, name_of, read_chunks, split_tokens

FORMS = ("lines", "tmx", "po", "xliff", "csv", "tsv")

Pairs = Iterable[tuple[str, str]]
Names = tuple[str | None, str | None]

_XML_START = re.compile(rb"\s*<\?xml\s")
_USUAL_HEADER = re.compile(rb'(?im)^(?:[^\n]*\t)?"?source"? *\t(?:[^\n]*\t)? *"?target"? *(?:\t|\r?$)')
_BARE_HEADER = re.compile(rb'(?i)\s*"?source"? *[\t,;] *"?target"? *\n')
_SNIFFED_BYTES = 4096
_PAIRS_PER_BLOCK = 4096


def read_pairs(
    corpus: Corpus, form: str | None, source_name: str | None, target_name: str | None
) -> Iterator[tuple[str, str]]:
    """`form` is one of `FORMS`; if None, the file's name or start decides. The names are columns or languages."""
    named = bool(source_name or target_name)
    file = _only_file(corpus)
    if file is None or form == "lines":
        if named or form not in (None, "lines"):
            raise UsageError("columns, languages and a format are for one TMX, PO, XLIFF or CSV file, given with -i")
        yield from checked(corpus, tokenised=False)
        return
    guess, chunks = _open(file)
    is_table = guess == "lines" and (named or format_by_name(file.path) == "csv")
    form = form or ("csv" if is_table else guess)
    pairs = _read(file, chunks, form, (source_name, target_name))
    yield from checked(pairs, tokenised=False) if isinstance(pairs, Corpus) else pairs


def training_corpus(corpus: Corpus, languages: Languages) -> Corpus:
    """The corpus as lines, whatever its format, and checked for the usual mistakes. It can be read once."""
    if file := _only_file(corpus):
        form, chunks = _open(file)
        names = languages if languages and form in ("tmx", "po", "xliff") else (None, None)
        pairs = _read(file, chunks, form, names)
        corpus = pairs if isinstance(pairs, Corpus) else _as_corpus(pairs, name_of(file))
    return checked(corpus, languages)


def _only_file(corpus: Corpus) -> TextFile | None:
    texts = corpus_texts(corpus)
    return as_file(texts[0]) if len(texts) == 1 else None


def _open(file: TextFile) -> tuple[str, Iterator[bytes]]:
    """The likely form, and the bytes. A table without the usual header is an ordinary corpus."""
    rest = read_chunks(file.path)
    head = next(rest, b"")
    chunks = itertools.chain([head], rest)
    by_name = format_by_name(file.path)
    if known := next((form for form in (kind_of_text(head), by_name) if form in ("tmx", "po", "xliff")), None):
        return known, chunks
    start = head[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # Good enough for UTF-16 too.
    if _XML_START.match(start):
        return "tmx", chunks
    start = start.replace(b"\r", b"\n")
    has_header = _BARE_HEADER.match(start) or (by_name == "tsv" and _USUAL_HEADER.search(start))
    return "csv" if has_header else "lines", chunks


def _read(file: TextFile, chunks: Iterator[bytes], form: str, names: Names) -> Pairs:
    name = name_of(file)
    if form == "tmx":
        return read_tmx(chunks, name, file.encoding, *names)
    if form == "po":
        language, pairs = read_catalogue(read_whole_file(chunks, name, file.encoding, entries.declared_encoding))
        return _choose_sides({("", language): pairs}, names, name)
    if form == "xliff":
        parts = read_xliff(read_whole_file(chunks, name, file.encoding, xml_parser.declared_encoding))
        return _choose_sides(dict(parts), names, name)
    lines = Lines((block.data for block in decode_blocks(chunks, name, file.encoding)), name)
    return (
        Corpus(lines) if form == "lines" else read_spreadsheet(lines, name, names[0] or "source", names[1] or "target")
    )


def _choose_sides(parts: dict[tuple[str, str], Pairs], wanted: Names, name: str) -> Iterator[tuple[str, str]]:
    """The parts that fit the wanted languages best, turned round if need be."""
    fits = {declared: max(_fit(declared, wanted), _fit(declared[::-1], wanted)) for declared in parts}
    chosen = [declared for declared, fit in fits.items() if fit and fit == max(fits.values())]
    described = ", ".join(f"{source or 'its source language'} with {target or 'another'}" for source, target in parts)
    if parts and not chosen:
        raise DataError(f"{name} has {described}, not {' with '.join(filter(None, wanted))}")
    if not all(wanted) and not all(_fit(declared, chosen[0]) for declared in chosen):
        raise DataError(f"{name} has {described}; choose with --source-lang and --target-lang")
    for declared in chosen:
        if _fit(declared, wanted) == fits[declared]:
            yield from parts[declared]
        else:
            log.info("%s is a translation into %s, so its sides are read the other way round", name, declared[1])
            yield from ((target, source) for source, target in parts[declared])


def _fit(declared: tuple[str, ...], wanted: Names) -> int:
    """0 for other languages, 1 for other regions or where no side is named in both, else 2."""
    known = [(plain_code(own), plain_code(given)) for own, given in zip(declared, wanted, strict=True) if own and given]
    if not all(same_language(*codes) for codes in known):
        return 0
    return 1 if not known or any(own != given and "-" in own and "-" in given for own, given in known) else 2


def _as_corpus(pairs: Pairs, name: str) -> Corpus:
    """Without the pairs that lack a side."""
    spaced = ([" ".join(split_tokens(re.sub(r"[\0\r\n]", " ", side))) for side in pair] for pair in pairs)
    whole = filter(all, spaced)
    batches = iter(lambda: list(itertools.islice(whole, _PAIRS_PER_BLOCK)), [])

    def lines(side: int, batches: Iterator[list[list[str]]]) -> Lines:
        return Lines(("".join(f"{pair[side]}\n" for pair in batch).encode() for batch in batches), name)

    return Corpus(*itertools.starmap(lines, enumerate(itertools.tee(batches))))
