"""Moses's binary tables, which smtkit cannot read, but can name."""

import os

from smtkit.runtime.errors import DataError

BINARY_KINDS = {
    "PhraseDictionaryCompact": "processPhraseTableMin",
    "PhraseDictionaryOnDisk": "CreateOnDiskPt",
    "PhraseDictionaryBinary": "processPhraseTable",
    "ProbingPT": "CreateProbingPT",
}
_SUFFIXES = {
    ".minphr": ("a compact phrase table", "processPhraseTableMin"),
    ".minlexr": ("a compact reordering table", "processLexicalTableMin"),
    ".binphr.idx": ("a binary phrase table", "processPhraseTable"),
    ".binlexr.idx": ("a binary reordering table", "processLexicalTable"),
}


def way_to_text(maker: str) -> str:
    return f"name the text table that {maker} was given, which Moses's training leaves in model/"


def refuse_binary_table(path: str) -> None:
    """Moses adds the suffix itself, so a path may lack it."""
    for suffix, (kind, maker) in _SUFFIXES.items():
        found = path if os.path.exists(path) else path + suffix
        if found.endswith(suffix) and os.path.exists(found):
            raise DataError(f"{found} is {kind}, which smtkit cannot read; {way_to_text(maker)}")
