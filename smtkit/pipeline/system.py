"""What a system folder holds. `moses.ini` names its models, and `system.json` says how its text is prepared."""

import json
from pathlib import Path
from typing import NamedTuple

from smtkit.runtime.errors import DataError
from smtkit.text.reading import read_whole
from smtkit.text.writing import write_text
from smtkit.tokens.languages import RULES

FORMAT = "smtkit system"
FORMAT_VERSION = 2


class Files(NamedTuple):
    """The files of the stages, in the order in which they are made."""

    conventions: Path = Path("conventions.json")
    source_casing: Path = Path("casing.src")
    target_casing: Path = Path("casing.tgt")
    train_source: Path = Path("train.src")
    train_target: Path = Path("train.tgt")
    tune_source: Path = Path("tune.src")
    tune_target: Path = Path("tune.tgt")
    mono: Path = Path("mono.tgt")
    merges: Path = Path("pieces.merges")
    train_pieces: Path = Path("train.pieces")
    mono_pieces: Path = Path("mono.pieces")
    dictionary_seeds: Path = Path("dictionary-seeds")
    dictionary_table: Path = Path("dictionary-table.gz")
    links: Path = Path("links")
    extract: Path = Path("extract.gz")
    phrase_table: Path = Path("phrase-table.gz")
    reordering_table: Path = Path("reordering-table.gz")
    linked_words: Path = Path("linked-words.gz")
    lm: Path = Path("lm.arpa.gz")
    coarse_classes: Path = Path("coarse.classes")
    coarse_text: Path = Path("coarse.txt.gz")
    coarse_lm: Path = Path("coarse.arpa.gz")
    fine_classes: Path = Path("fine.classes")
    fine_text: Path = Path("fine.txt.gz")
    fine_lm: Path = Path("fine.arpa.gz")
    source_classes: Path = Path("source.classes")
    context_model: Path = Path("context.npz")
    untuned: Path = Path("untuned.ini")
    manifest: Path = Path("system.json")
    config: Path = Path("moses.ini")


def files_in(folder: Path) -> Files:
    return Files(*(folder / name for name in Files()))


class Languages(NamedTuple):
    source: str
    target: str


class Preparation(NamedTuple):
    """Of raw text. `rules` is the version of the token rules."""

    languages: Languages
    rules: int


def write_manifest(path: Path, languages: Languages | None) -> None:
    manifest: dict[str, object] = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "languages": languages and languages._asdict(),
    }
    manifest["rules"] = languages and RULES
    text = f"{json.dumps(manifest, indent=2)}\n"
    if not (path.is_file() and path.read_bytes() == text.encode()):
        write_text(path, text.splitlines())


def read_preparation(files: Files) -> Preparation | None:
    """None for a system of tokenised text. A folder with only a moses.ini, such as one from Moses, is that too."""
    if not files.manifest.exists() and not files.source_casing.exists():
        return None
    text = read_whole(files.manifest).data
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError):
        manifest = None
    match manifest:
        case {"format": str(kind), "version": int(version)} if kind == FORMAT and version > FORMAT_VERSION:
            raise DataError(
                f"{files.manifest} has format version {version}, but this smtkit reads only up to {FORMAT_VERSION}; "
                "upgrade smtkit"
            )
        case {"format": str(kind), "version": 1 | 2, "languages": None} if kind == FORMAT:
            return None
        case {"format": str(kind), "version": 1 | 2, "languages": {"source": str(f), "target": str(e)}} if (
            kind == FORMAT
        ):
            rules = manifest.get("rules") if manifest["version"] > 1 else 1
            if rules in range(1, RULES + 1):
                return Preparation(Languages(f, e), rules)
    raise DataError(f"{files.manifest} is damaged or not smtkit's; run the same train command again to rewrite it")
