"""The disk cache of compiled kernels.

Numba's own cache misses a change to a kernel that is called from another file, and keeps an index that two first
runs can race for. Here each compiled signature is one file with a checksum. Its name digests the source of the
kernel's module and of every smtkit module that this imports, so a stale file is never opened.
"""

import hashlib
import os
import pickle
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from smtkit.runtime.folders import cache_folder
from smtkit.runtime.report import log

_INSTALL_FOLDER = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (smtkit[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 16


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        if path := self._path(signature, context.codegen()):
            with suppress(OSError):
                stored = path.read_bytes()
                payload = stored[_CHECKSUM_BYTES:]
                if stored[:_CHECKSUM_BYTES] == _checksum(payload):
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is None or compiled.library.has_dynamic_globals:
            return
        payload = dumps(compiled._reduce())
        partial = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
        try:
            path.parent.mkdir(exist_ok=True)
            partial.write_bytes(_checksum(payload) + payload)
            partial.replace(path)
        except OSError:  # The next run compiles again, which is no reason to fail this one.
            with suppress(OSError):
                partial.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        if folder is None:
            return None
        code = self._function.__code__
        toolchain = (sys.version, numba.__version__, numba.config.BOUNDSCHECK, codegen.magic_tuple())
        key = (_source_digest(Path(code.co_filename)), code.co_firstlineno, str(signature), toolchain)
        return folder / "kernels" / f"{code.co_name}-{_checksum(repr(key).encode()).hex()}"


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:_CHECKSUM_BYTES]


@cache
def _announce_compiling() -> None:
    log.info("compiling kernels for this machine; later runs reuse them")


@cache
def _source_digest(module: Path) -> bytes:
    reached, waiting = {module}, [module]
    while waiting:
        imported = _read_module(waiting.pop())[1] - reached
        reached |= imported
        waiting += imported
    return _checksum(b"".join(sorted(_read_module(path)[0] for path in reached)))


@cache
def _read_module(module: Path) -> tuple[bytes, set[Path]]:
    """The checksum of a module's source, and the files of the smtkit modules that it imports."""
    source = module.read_bytes()
    imported = set()
    for parent, names in _IMPORT.findall(source):
        path = _INSTALL_FOLDER.joinpath(*parent.decode().split("."))
        if path.is_dir():
            imported |= {path / f"{name.decode()}.py" for name in re.findall(rb"\w+", names)}
        else:
            imported.add(path.with_suffix(".py"))
    return _checksum(source), {path for path in imported if path.is_file()}
