"""Finished tuning rounds on disk, a file each. Like a cache, one that is damaged or out of date is made again."""

import dataclasses
import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from smtkit import __version__
from smtkit.decode.config.settings import Config
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import DataError, SmtkitError
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.stamps import stamp_files
from smtkit.text.writing import remove_partial_files
from smtkit.tune.pool import Pool

_FORMAT = 1


class Round(NamedTuple):
    """The n-best lists, best first, and the weights that were then found for the next round."""

    lists: Pool
    next_weights: Float64Array


class SavedRounds:
    def __init__(self, folder: str | os.PathLike[str], config: Config, *inputs: object) -> None:
        """`inputs` are all else that the rounds depend on."""
        self._folder = Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SmtkitError(f"cannot keep checkpoints in {folder}: {error.strerror}") from None
        # Files count by size and time, not by name, so that the system's folder can be moved.
        stamps = stamp_files(path for feature in config.features for path in feature.files.values())
        features = [{**dataclasses.asdict(feature), "files": None} for feature in config.features]
        facts = repr((_FORMAT, __version__, features, stamps, config.search, inputs))
        self._metadata = {"format": _FORMAT, "inputs": hashlib.sha256(facts.encode()).hexdigest()}

    def load(self, number: int) -> Round | None:
        try:
            metadata, arrays = load_archive(self._path(number), "a tuning round")
        except DataError:
            return None
        if metadata != self._metadata:
            return None
        return Round(Pool._make(arrays[name] for name in Pool._fields), arrays["next_weights"])

    def save(self, number: int, finished: Round) -> None:
        arrays = {**finished.lists._asdict(), "next_weights": finished.next_weights}
        remove_partial_files(self._path(number))
        save_archive(self._path(number), Archive(self._metadata, arrays))

    def _path(self, number: int) -> Path:
        return self._folder / f"round-{number}.npz"
