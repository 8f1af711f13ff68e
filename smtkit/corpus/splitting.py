"""A corpus cut at random into training, tuning and test sets that share no source sentence."""

import tempfile
import unicodedata
from array import array
from collections import Counter
from pathlib import Path
from typing import IO

import numpy as np

from smtkit.runtime.arrays import BoolArray, ByteArray, UInt64Array
from smtkit.runtime.errors import DataError, SmtkitError, UsageError, counted
from smtkit.runtime.report import log, progress
from smtkit.text.corpus import Corpus
from smtkit.text.writing import Destination, open_outputs
from smtkit.tokens.lines import fingerprint, single_spaced

# Sets are drawn in this order, so a test set stays the same when the others' sizes change.
_SETS = ("test", "dev", "dev2", "tune", "train")
_TRAIN, _LEFT_OUT = len(_SETS) - 1, len(_SETS)
_PAIRS_PER_WRITE = 4096


def split_corpus(
    corpus: Corpus, folder: Destination, *, tune: int = 0, dev: int = 0, test: int = 0, dev2: int = 0, seed: int = 1
) -> dict[str, int]:
    """Write `train.src`, `train.tgt`, `tune.src` and so on, each in the corpus's order. Returns each set's size.

    Source sentences that differ only in case or spacing count as the same. Pairs with an empty side stay in `train`.
    """
    sizes = [test, dev, dev2, tune]
    if min(sizes) < 0:
        raise UsageError("the size of a set cannot be negative")
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
    except OSError as error:
        raise SmtkitError(f"cannot write in the folder {folder}: {error.strerror}") from None
    with spool:
        keys, usable = _read_keys(corpus, seed, spool)
        chosen = _draw(keys, usable, sizes, corpus.name)
        spool.seek(0)
        names = [name if name != "dev2" or dev2 else None for name in _SETS]
        _write_sets(spool, chosen, [folder / name if name else None for name in names])
    written = Counter(chosen.tobytes())
    if written[_LEFT_OUT]:
        log.warning("left out %s whose source sentence is in a held-out set", counted(written[_LEFT_OUT], "pair"))
    if not dev2 and (folder / "dev2.src").exists():
        log.warning("%s is from an earlier split, and may overlap these sets", folder / "dev2.src")
    return {name: written[index] for index, name in reversed(list(enumerate(names))) if name}


def _read_keys(corpus: Corpus, seed: int, spool: IO[bytes]) -> tuple[UInt64Array, BoolArray]:
    """A random key for each pair's source, and whether the pair has both sides. A pipe is read once, so keep a copy."""
    keys, usable = array("Q"), bytearray()
    with progress("splitting", unit="pairs") as advance:
        for source, target in corpus:
            source, target = single_spaced(source), single_spaced(target)
            keys.append(fingerprint(f"{seed} {unicodedata.normalize('NFC', source).casefold()}"))
            usable.append(bool(source and target))
            spool.write(f"{source}\n{target}\n".encode())
            advance(1)
    return np.array(keys, np.uint64), np.array(usable, np.bool_)


def _draw(keys: UInt64Array, usable: BoolArray, sizes: list[int], name: str) -> ByteArray:
    """The set of each pair. Sources that occur once are drawn first; a repeated one takes its copies with it."""
    order = np.argsort(keys, kind="stable")
    _, starts, copies = np.unique(keys[order], return_index=True, return_counts=True)
    groups = np.flatnonzero(~np.isin(keys[order[starts]], keys[~usable]))
    waiting = iter(groups[np.argsort(copies[groups], kind="stable")])
    chosen = np.full(len(keys), _TRAIN, np.uint8)
    for index, missing in enumerate(sizes):
        while missing:
            if (group := next(waiting, None)) is None:
                raise DataError(
                    f"cannot hold out {counted(sum(sizes), 'pair')} of {name}, with its "
                    f"{counted(len(groups), 'distinct source sentence')}; ask for smaller sets"
                )
            pairs = order[starts[group] : starts[group] + copies[group]]
            chosen[pairs[:missing]], chosen[pairs[missing:]] = index, _LEFT_OUT
            missing -= len(pairs[:missing])
    return chosen


def _write_sets(spool: IO[bytes], chosen: ByteArray, stems: list[Path | None]) -> None:
    paths = [stem and stem.with_suffix(suffix) for stem in stems for suffix in (".src", ".tgt")]
    with open_outputs(*paths) as outputs:
        for first in range(0, len(chosen), _PAIRS_PER_WRITE):
            lines: list[list[bytes]] = [[] for _ in range(2 * _LEFT_OUT + 2)]
            for index in chosen[first : first + _PAIRS_PER_WRITE].tolist():
                lines[2 * index].append(spool.readline())
                lines[2 * index + 1].append(spool.readline())
            for output, side in zip(outputs, lines, strict=False):
                if output:
                    output.write(b"".join(side))
