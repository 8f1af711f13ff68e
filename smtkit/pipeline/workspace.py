"""A folder of stages' files, in which only stale stages run again, and whose system is whole or absent."""

import hashlib
import itertools
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from smtkit import __version__
from smtkit.pipeline.record import Origin, Record, read_record
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.report import log
from smtkit.text.binary_cache import digest_files
from smtkit.text.writing import remove_partial_files

_RECORD, _LOCK, _SCRATCH, _CHECKPOINTS = ".stages.json", ".lock", ".scratch", ".checkpoints"


class Workspace:
    """Contents decide what is stale, not times. So a file that was remade by hand stays, and later stages follow it.

    `entry` is the file that makes the folder a system. It is set aside before any other changes, and comes back only
    when its own stage is reached and is still fresh.
    """

    def __init__(self, entry: Path, record: Record) -> None:
        self.folder = entry.parent
        self.scratch = self.folder / _SCRATCH
        self.stages_made = 0
        self._entry, self._entry_aside = entry, entry.with_name(f".{entry.name}.aside")
        self._record = record
        self._digests: dict[Path, str] = {}
        self._fingerprint = ""

    def run(
        self,
        stage: str,
        make: Callable[[], object],
        *,
        inputs: Sequence[Path],
        outputs: Sequence[Path],
        options: object = None,
    ) -> str | None:
        """Call `make`, unless this stage was the last to write the outputs, and did so from these inputs and options.

        If `make` returns a string, that is remembered and returned.
        """
        facts = (__version__, [self._digest(path) for path in inputs], [path.name for path in outputs], options)
        self._fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
        if self._record.stages.get(stage) == self._fingerprint and all(self._wrote(stage, path) for path in outputs):
            log.info("%s: up to date", stage)
        else:
            self._make(stage, make, outputs)
        if self._entry in outputs:
            self._put_entry_back()
        return self._record.results.get(stage)

    def claim(self, path: Path) -> None:
        """For a file that is written outside any stage."""
        _refuse_others_files(self._record, [path])
        if path.name not in self._record.files:
            self._record.files[path.name] = Origin("")
            self._save()

    def checkpoint(self) -> Path:
        """Where the running stage may keep its progress. It finds that again only with the same inputs and options."""
        folder = self.folder / _CHECKPOINTS / self._fingerprint
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _wrote(self, stage: str, path: Path) -> bool:
        origin = self._record.files.get(path.name)
        return origin is not None and origin.stage == stage and self._place(path).is_file()

    def _make(self, stage: str, make: Callable[[], object], outputs: Sequence[Path]) -> None:
        record = self._record
        _refuse_others_files(record, outputs)
        with _naming_failures(self.folder):
            if list(outputs) != [self._entry] and self._entry.exists():
                self._entry.replace(self._entry_aside)
            for path in outputs:
                self._spare_if_changed(path)
        # Forgotten first: a crash could otherwise leave new outputs under the old fingerprint.
        record.stages.pop(stage, None)
        record.results.pop(stage, None)
        record.files |= {path.name: Origin(stage) for path in outputs}
        self._save()
        if isinstance(result := make(), str):
            record.results[stage] = result
        for path in outputs:
            self._digests.pop(path, None)
            record.files[path.name] = Origin(stage, self._digest(path))
        record.stages[stage] = self._fingerprint
        self._save()
        self.stages_made += 1
        shutil.rmtree(self.folder / _CHECKPOINTS, ignore_errors=True)

    def _spare_if_changed(self, path: Path) -> None:
        """What somebody remade by hand may have been much work, so it is renamed and not replaced."""
        origin, place = self._record.files.get(path.name), self._place(path)
        if origin and origin.digest and place.is_file() and self._digest(place) != origin.digest:
            names = (f"by-hand-{number}.{path.name}" for number in itertools.count(1))
            spare = next(free for name in names if not os.path.lexists(free := path.with_name(name)))
            place.rename(spare)
            log.warning("%s was changed by hand but is now out of date, so it is kept as %s", path, spare.name)

    def _place(self, path: Path) -> Path:
        return self._entry_aside if path == self._entry and not path.exists() else path

    def _put_entry_back(self) -> None:
        with _naming_failures(self.folder):
            if self._entry.exists():
                self._entry_aside.unlink(missing_ok=True)
            else:
                self._entry_aside.replace(self._entry)

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = digest_files([path])
        return self._digests[path]

    def _save(self) -> None:
        self._record.write(self.folder / _RECORD)


def _refuse_others_files(record: Record, paths: Collection[Path]) -> None:
    if taken := [path for path in paths if path.name not in record.files and os.path.lexists(path)]:
        raise SmtkitError(f"training would replace {min(taken)}, which it did not make; move it, or pass another -o")


@contextmanager
def open_workspace(entry: Path, outputs: Collection[Path]) -> Iterator[Workspace]:
    """The folder of `entry`, for this process alone. `outputs` are the files that this run may replace in it."""
    folder = entry.parent
    with _locked(folder):
        record = read_record(folder / _RECORD, outputs)
        _refuse_others_files(record, outputs)
        workspace = Workspace(entry, record)
        try:
            with _naming_failures(folder):
                if workspace.scratch.exists():
                    _clear_up_after_kill(workspace, [_RECORD, *record.files])
                workspace.scratch.mkdir()
            yield workspace
        finally:
            shutil.rmtree(workspace.scratch, ignore_errors=True)


def _clear_up_after_kill(workspace: Workspace, names: Collection[str]) -> None:
    for name in names:
        remove_partial_files(workspace.folder / name)
        remove_partial_files(workspace.folder / f"{name}.cache")
    shutil.rmtree(workspace.scratch)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when its process dies, so a dead run blocks nobody."""
    is_new = not folder.exists()
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    with _naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise SmtkitError(f"another run is training in {folder}; wait for it, or pass another -o") from None
    try:
        yield
    finally:
        has_begun = (folder / _RECORD).exists()
        lock.release()
        if not has_begun:  # A run that was refused leaves nothing. Windows cannot remove a lock that is held.
            with suppress(OSError):
                (folder / _LOCK).unlink(missing_ok=True)
                if is_new:
                    folder.rmdir()


@contextmanager
def _naming_failures(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise SmtkitError(f"cannot write in {folder}: it is a file, not a folder") from None
    except OSError as error:
        raise SmtkitError(f"cannot write in {folder}: {error.strerror}") from None
