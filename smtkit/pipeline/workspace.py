"""A folder of stages' files, with a record of what each was made from, so that only stale stages run again."""

import hashlib
import json
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from smtkit import __version__
from smtkit.runtime.errors import SmtkitError
from smtkit.runtime.report import log
from smtkit.text.binary_cache import digest_files
from smtkit.text.writing import remove_partial_files, write_text

_RECORD, _LOCK, _SCRATCH, _CHECKPOINTS = ".stages.json", ".lock", ".scratch", ".checkpoints"


class Workspace:
    """Contents decide what is stale, not times. So a file that was remade by hand stays, and later stages follow it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / _SCRATCH
        self._finished = _read_record(folder / _RECORD)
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
    ) -> None:
        """Call `make`, unless the outputs exist and came from these inputs and options."""
        facts = (__version__, [self._digest(path) for path in inputs], [path.name for path in outputs], options)
        self._fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
        if self._finished.get(stage) == self._fingerprint and all(path.is_file() for path in outputs):
            log.info("%s: up to date", stage)
            return
        # Forgotten first: a crash could otherwise leave new outputs under the old fingerprint.
        self._finished.pop(stage, None)
        self._write_record()
        make()
        for path in outputs:
            self._digests.pop(path, None)
        self._finished[stage] = self._fingerprint
        self._write_record()
        shutil.rmtree(self.folder / _CHECKPOINTS, ignore_errors=True)

    def checkpoint(self) -> Path:
        """Where the running stage may keep its progress. It finds that again only with the same inputs and options."""
        folder = self.folder / _CHECKPOINTS / self._fingerprint
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = digest_files([path])
        return self._digests[path]

    def _write_record(self) -> None:
        write_text(self.folder / _RECORD, json.dumps(self._finished, indent=2, sort_keys=True).splitlines())


@contextmanager
def open_workspace(folder: Path, names: Collection[str]) -> Iterator[Workspace]:
    """The folder, for this process alone. `names` are the files that stages may replace in it."""
    if not (folder / _RECORD).exists() and (taken := sorted(name for name in names if (folder / name).exists())):
        raise SmtkitError(f"training would replace {folder / taken[0]}, which it did not make; pass another -o")
    is_new = not folder.exists()
    try:
        with _locked(folder):
            workspace = Workspace(folder)
            remove_partial_files(folder)
            shutil.rmtree(workspace.scratch, ignore_errors=True)
            try:
                with _naming_failures(folder):
                    workspace.scratch.mkdir()
                yield workspace
            finally:
                shutil.rmtree(workspace.scratch, ignore_errors=True)
                if not (folder / _RECORD).exists():
                    (folder / _LOCK).unlink(missing_ok=True)
    finally:
        if is_new:
            with suppress(OSError):  # Only an empty folder goes.
                folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when its process dies, so a dead run blocks nobody."""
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
        lock.release()


@contextmanager
def _naming_failures(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise SmtkitError(f"cannot write in {folder}: it is a file, not a folder") from None
    except OSError as error:
        raise SmtkitError(f"cannot write in {folder}: {error.strerror}") from None


def _read_record(path: Path) -> dict[str, str]:
    """A lost or damaged record only means that every stage runs again."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
