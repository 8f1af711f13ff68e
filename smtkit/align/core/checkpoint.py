"""The state after the last finished EM iteration, so that a killed run can go on to the same bytes."""

import os
from contextlib import suppress
from pathlib import Path

from smtkit.align.core.model import Arrays
from smtkit.runtime.errors import DataError, SmtkitError
from smtkit.runtime.report import log
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.writing import remove_partial_files


class Checkpoint:
    """With no folder it keeps nothing. `fingerprint` stands for all that the training depends on."""

    def __init__(self, folder: str | os.PathLike[str] | None, fingerprint: str) -> None:
        self._path = None if folder is None else Path(folder, "alignment-checkpoint.npz")
        self.fingerprint = fingerprint
        if self._path:
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise SmtkitError(f"cannot keep checkpoints in {folder}: {error.strerror}") from None
            remove_partial_files(self._path)

    @property
    def is_kept(self) -> bool:
        return self._path is not None

    def load(self) -> tuple[int, Arrays]:
        """How many iterations are finished, and their result. A damaged or stale file counts as none."""
        if self._path:
            with suppress(DataError):
                metadata, arrays = load_archive(self._path, "a checkpoint")
                if metadata.get("fingerprint") == self.fingerprint:
                    log.info("going on after EM iteration %d", metadata["iterations"])
                    return metadata["iterations"], dict(arrays)
        return 0, {}

    def save(self, iterations: int, arrays: Arrays) -> None:
        if self._path:
            save_archive(self._path, Archive({"fingerprint": self.fingerprint, "iterations": iterations}, arrays))
