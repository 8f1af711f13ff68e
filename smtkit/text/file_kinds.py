"""What a file is, by its first bytes, so that an error can name the cause and not a symptom."""

import re

SNIFFED_BYTES = 1 << 16

_SAVE_AS_TEXT = "save it as plain text"
_SAVE_AS_CSV = "save a spreadsheet as CSV"
# The first match counts. Office files are ZIP archives, known by the names of their members.
_NOT_TEXT = [
    (rb"%PDF-\d\.\d[ \t]*[\r\n%]", "a PDF", "take the text out first, as pdftotext does"),
    (rb"\{\\rtf1[\\{]", "an RTF document, as Word writes them", _SAVE_AS_TEXT),
    (rb"PK\x03\x04.*?word/(?:document|_rels)", "a Word document", _SAVE_AS_TEXT),
    (rb"PK\x03\x04.*?xl/(?:work|_rels)", "an Excel workbook", _SAVE_AS_CSV),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "a LibreOffice file", "save it as plain text or CSV"),
    (rb"PK\x03\x04.{26}[\w./-]+\.npy", "a model", "see which option it belongs to"),
    (rb"PK\x03\x04", "a ZIP archive, such as a Word file or a model", f"unpack it, or {_SAVE_AS_CSV}"),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "a Word or Excel file of the old kind", "save it as plain text or CSV"),
    (rb"\xde\x12\x04\x95|\x95\x04\x12\xde", "a compiled gettext catalogue", "msgunfmt makes a PO file of it"),
    (rb"\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a.{2,9}\0", "a picture", "run it through OCR first"),
    (
        rb"mmap lm http://kheafield",
        "a binary KenLM model",
        "name the ARPA file that build_binary was given, or make one with smtkit lm-train",
    ),
    (rb"Q?blmtI? \d", "a binary IRSTLM model", "compile-lm --text=yes writes it as ARPA"),
    (rb"SRILM_BINARY_NGRAM_", "a binary SRILM model", "ngram -lm FILE -write-lm OUT writes it as ARPA"),
    (rb"[^\n]{99}\0.{157}ustar[ \0]", "a tar archive", "unpack it"),
]
_NOT_TEXT_STARTS = [(re.compile(start, re.DOTALL), kind, way_out) for start, kind, way_out in _NOT_TEXT]

_XML_PROLOGUE = r"\s*(?:(?:<\?[^>]*>|<!--(?:[^-]|-[^-])*-->|<!DOCTYPE[^>]*>)\s*)*"
_STARTS = {
    "tmx": re.compile(rf"{_XML_PROLOGUE}<(?:\w+:|!DOCTYPE\s+)?tmx[\s>]", re.IGNORECASE),
    "xliff": re.compile(rf"{_XML_PROLOGUE}<(?:\w+:)?xliff[\s>]"),
    "po": re.compile(r'(?:[ \t]*(?:#.*)?\n)*(?:[ \t]*(?:msg(?:ctxt|id|id_plural)[ \t]*)?".*\n)+[ \t]*msgstr[ \t"\[]'),
    "srt": re.compile(r"WEBVTT\s|\s*\d+[ \t]*\n[ \t]*\d+:\d+:\d+[,.]\d+[ \t]*-->"),
}
_AS_A_CORPUS = "give it alone, with -i, to smtkit clean or smtkit train"
_NOT_SENTENCES = {
    "tmx": f"is a TMX file, not lines of sentences; {_AS_A_CORPUS}",
    "xliff": f"is an XLIFF file, not lines of sentences; {_AS_A_CORPUS}",
    "po": f"is a PO file, not lines of sentences; {_AS_A_CORPUS}",
    "srt": "is a subtitle file, not lines of sentences; take its text out, and pair it with smtkit align-sentences",
    "conll": "is CoNLL, with a token on each line, but a corpus has a sentence on each; smtkit project reads CoNLL",
}

_CONLL_ROWS, _LEAST_TAGGED_ROWS = 400, 20
_SPAN_LABEL = re.compile(r"O|[BIESLU]-[\w.:/+-]+")
_TAG = re.compile(r"[A-Z][A-Z$|_-]*|\W{1,2}")


def why_not_text(head: bytes) -> str | None:
    """For the formats that people take for text."""
    for start, kind, way_out in _NOT_TEXT_STARTS:
        if start.match(head):
            return f"is {kind}, not plain text; {way_out}"
    return None


def kind_of_text(head: bytes) -> str | None:
    """`tmx`, `xliff`, `po`, `srt` or `conll`, in any encoding that spells ASCII as ASCII, or in UTF-16."""
    start = head[:SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode(errors="replace")
    start = start.replace("\r\n", "\n").replace("\r", "\n")
    kind = next((kind for kind, pattern in _STARTS.items() if pattern.match(start)), None)
    return kind or ("conll" if _is_conll(start.split("\n", _CONLL_ROWS)[:-1]) else None)


def why_not_sentences(head: bytes) -> str | None:
    kind = kind_of_text(head)
    return kind and _NOT_SENTENCES[kind]


def _is_conll(lines: list[str]) -> bool:
    """A word list with its translations has columns too, but no column of a few labels."""
    lines = [line.strip() for line in lines if not line.startswith(("# ", "-DOCSTART-"))]
    rows = [line.split("\t") if "\t" in line else line.split() for line in lines if line]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 2 or "|||" in rows[0]:
        return False
    if len(rows[0]) == 10 and all(row[0][:1].isdigit() for row in rows):  # CoNLL-U numbers its tokens.
        return [row[0] for row in rows if row[0].isdigit()][:2] == ["1", "2"] and "" in lines and "\t" in "".join(lines)
    if any(" " in row[0].strip() for row in rows):
        return False
    labels = [row[-1].strip() for row in rows]
    if all(map(_SPAN_LABEL.fullmatch, labels)):
        return len(rows) > 2
    few_labels = len(rows) >= max(_LEAST_TAGGED_ROWS, 2 * len(set(labels)))
    return few_labels and "" in lines and all(map(_TAG.fullmatch, labels)) and any(map(str.isupper, labels))
