"""Translation memories and spreadsheets as corpora."""

import itertools
import os
import re
from collections.abc import Iterator

from smtkit.formats.spreadsheet import read_spreadsheet
from smtkit.formats.tmx import read_tmx
from smtkit.runtime.errors import UsageError
from smtkit.text.corpus import Corpus, corpus_texts
from smtkit.text.decoding import decode_blocks
from smtkit.text.reading import Lines, as_file, name_of, read_chunks

_SUFFIX = re.compile(r"\.(tmx|csv|tsv)(?:\.(?:gz|bz2|xz|zst))?$")
_XML_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*<(?:\?xml\s|tmx[\s>]|!DOCTYPE\s+tmx)")
_USUAL_HEADER = re.compile(rb'(?im)^(?:[^\n]*\t)?"?source"? *\t(?:[^\n]*\t)? *"?target"? *(?:\t|\r?$)')
_BARE_HEADER = re.compile(rb'(?i)\s*"?source"? *[\t,;] *"?target"? *\n')
_SNIFFED_BYTES = 4096


def read_pairs(
    corpus: Corpus, form: str | None, source_name: str | None, target_name: str | None
) -> Iterator[tuple[str, str]]:
    """`form` is `lines`, `tmx`, `csv` or `tsv`; if None, the file's name or start decides. Names pick the sides."""
    texts = corpus_texts(corpus)
    file, name = as_file(texts[0]), name_of(texts[0])
    named = bool(source_name or target_name)
    if len(texts) == 2 or file is None or form == "lines":
        if named or form not in (None, "lines"):
            raise UsageError("columns, languages and a format are for one TMX, CSV or TSV file, given with -i")
        yield from corpus
        return
    chunks = read_chunks(file.path)
    head = next(chunks, b"")
    rewound = itertools.chain([head], chunks)
    form = form or _guess_form(os.fspath(file.path), head, named)
    if form == "tmx":
        yield from read_tmx(rewound, name, file.encoding, source_name, target_name)
        return
    lines = Lines((block.data for block in decode_blocks(rewound, name, file.encoding)), name)
    if form == "lines":
        yield from Corpus(lines)
    else:
        yield from read_spreadsheet(lines, name, source_name or "source", target_name or "target")


def _guess_form(path: str, head: bytes, named: bool) -> str:
    """A TSV file with no header is an ordinary corpus."""
    suffix = match[1] if (match := _SUFFIX.search(path.lower())) else None
    start = head[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # Good enough for UTF-16 too.
    if suffix == "tmx" or _XML_START.match(start):
        return "tmx"
    start = start.replace(b"\r", b"\n")
    has_header = _BARE_HEADER.match(start) or (suffix == "tsv" and _USUAL_HEADER.search(start))
    return "csv" if named or suffix == "csv" or has_header else "lines"
