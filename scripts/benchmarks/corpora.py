"""The public corpora, unpacked into the work folder. docs/benchmarks.md says where each comes from."""

import itertools
import lzma
import os
from pathlib import Path
from typing import NamedTuple

SHARED = Path(os.environ.get("SMTKIT_SHARED", Path(__file__).parents[3] / "shared")).resolve()
HANSARD_PAIRS = 946_540
XLWA_LANGUAGES = ("bg", "da", "es", "hu", "it")


class Sides(NamedTuple):
    source: str
    target: str

    def __str__(self) -> str:
        return f"-s {self.source} -t {self.target}"


class Task(NamedTuple):
    """A translation task."""

    name: str
    train: Sides
    dev: Sides
    test: Sides


def link_corpora() -> None:
    """Commands then name every file by a short path with no space in it."""
    Path("data").unlink(missing_ok=True)
    Path("data").symlink_to(SHARED / "data")


def hansards(pairs: int, *, with_gold_text: bool = True) -> Sides:
    """The first training pairs, after the text of the gold links."""
    sides = []
    for language in ("en", "fr"):
        before = [f"data/hansards/test.{language}"] if with_gold_text else []
        name = f"hansards{'+gold' * with_gold_text}.{pairs}.{language}"
        sides.append(_unpack(f"data/hansards/train.{language}.xz", name, before, pairs))
    return Sides(*sides)


def xlwa(language: str) -> Sides:
    return Sides(f"data/xlwa/{language}/text.en", f"data/xlwa/{language}/text.{language}")


def multi30k() -> Task:
    return Task("multi30k", *(Sides(f"data/multi30k/{part}.de", f"data/multi30k/{part}.en") for part in _PARTS))


def europarl() -> Task:
    train = Sides(*(_unpack(f"data/europarl/train.{side}.xz", f"europarl.{side}", [], None) for side in ("it", "en")))
    return Task(
        "europarl", train, *(Sides(f"data/europarl/{part}.it", f"data/europarl/{part}.en") for part in _PARTS[1:])
    )


_PARTS = ("train", "dev", "test")


def _unpack(packed: str, name: str, before: list[str], lines: int | None) -> str:
    if not os.path.exists(name):
        with lzma.open(packed) as text, open("unpacking", "wb") as plain:
            plain.writelines(Path(path).read_bytes() for path in before)
            plain.writelines(itertools.islice(text, lines))
        os.replace("unpacking", name)
    return name
