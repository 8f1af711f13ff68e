"""What `train` remembers of a folder: each finished stage, and which stage wrote each file."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from smtkit.runtime.errors import DataError
from smtkit.text.writing import write_text

FORMAT_VERSION = 2

# Version 1 was the fingerprints alone. These are the files that its stages wrote. The tuning set had two possible
# writers, so it gets neither and is made again.
_WRITERS_IN_VERSION_1 = {
    "training text": ["train.src", "train.tgt", "casing.src", "casing.tgt"],
    "word links": ["links"],
    "phrase pairs": ["extract.gz"],
    "phrase table": ["phrase-table.gz", "reordering-table.gz"],
    "language model": ["lm.arpa.gz"],
    "50 word classes": ["coarse.classes"],
    "text of 50 classes": ["coarse.txt.gz"],
    "language model of 50 classes": ["coarse.arpa.gz"],
    "500 word classes": ["fine.classes"],
    "text of 500 classes": ["fine.txt.gz"],
    "language model of 500 classes": ["fine.arpa.gz"],
    "list of features": ["untuned.ini"],
    "weights": ["moses.ini"],
    "": ["tune.src", "tune.tgt", "system.json"],
}


class Origin(NamedTuple):
    """The stage that last began to write a file, and the file's digest if that stage finished."""

    stage: str
    digest: str | None = None


@dataclass
class Record:
    """`stages` has the fingerprint of each one's inputs and options, and `results` what it had to report."""

    stages: dict[str, str] = field(default_factory=dict)
    results: dict[str, str] = field(default_factory=dict)
    files: dict[str, Origin] = field(default_factory=dict)

    def write(self, path: Path) -> None:
        write_text(path, json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2, sort_keys=True).splitlines())


def read_record(path: Path, outputs: Collection[Path]) -> Record:
    """A damaged one still shows that the `outputs` in the folder are ours, and means that every stage runs again."""
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        return Record()
    except (OSError, ValueError, RecursionError):
        stored = None
    match stored:
        case {"version": int(version)} if version > FORMAT_VERSION:
            raise DataError(f"a later smtkit trained in {path.parent}; upgrade smtkit, or pass another -o")
        case {"version": 2, "stages": dict(stages), "results": dict(results), "files": dict(files)}:
            if all(isinstance(origin, list) and len(origin) == len(Origin._fields) for origin in files.values()):
                return Record(stages, results, {name: Origin(*origin) for name, origin in files.items()})
        case dict() if "version" not in stored:
            return _upgrade(stored, path.parent)
    return Record(files={output.name: Origin("") for output in outputs if output.exists()})


def _upgrade(stages: dict[str, str], folder: Path) -> Record:
    files = {name: Origin(stage) for stage, names in _WRITERS_IN_VERSION_1.items() for name in names}
    if "monolingual text" in stages:
        files["mono.tgt"] = Origin("monolingual text")
    return Record(stages, {}, {name: origin for name, origin in files.items() if (folder / name).exists()})
