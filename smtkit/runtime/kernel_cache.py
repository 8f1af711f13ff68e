"""The disk cache of compiled kernels.

Numba's own cache misses a change to a kernel that is called from another file, and keeps an index that two first
runs can race for. Here each compiled signature is one file with a checksum. Its name digests the kernel's
fingerprint, its argument types and the toolchain, so a stale file is never opened.
"""

import hashlib
import os
import pickle
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from smtkit.runtime.fingerprints import Fingerprints
from smtkit.runtime.folders import cache_folder
from smtkit.runtime.report import log

_CHECKSUM_BYTES = 16


class KernelCache(NullCache):  # type: ignore[misc]
    _fingerprints = Fingerprints()
    _patched = False

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        if path := self._path(signature, context.codegen()):
            with suppress(OSError, ImportError, AttributeError):  # It may name a class that has since moved.
                stored = path.read_bytes()
                payload = stored[_CHECKSUM_BYTES:]
                if stored[:_CHECKSUM_BYTES] == _checksum(payload):
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        _announce_compiling()
        function = self._dispatcher.py_func
        if function.__closure__:
            # Numba tells a factory's kernels apart by a counter, which two processes can set alike.
            mark = self._fingerprints.of(self._dispatcher).hex()[:16]
            function.__qualname__ = f"{function.__qualname__.removesuffix(f'_{mark}')}_{mark}"
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        # Once a constant has been patched, this process may hold code that no fingerprint describes.
        KernelCache._patched |= Fingerprints().of(self._dispatcher) != self._fingerprints.of(self._dispatcher)
        if path is None or compiled.library.has_dynamic_globals or self._patched:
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
        arguments, _ = sigutils.normalize_signature(signature)
        key = _toolchain(codegen) + self._fingerprints.of(self._dispatcher, *arguments)
        return folder / "kernels" / f"{self._dispatcher.py_func.__code__.co_name}-{_checksum(key).hex()}"


@cache
def _toolchain(codegen: Any) -> bytes:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")]
    return repr((versions, settings, codegen.magic_tuple())).encode()


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:_CHECKSUM_BYTES]


@cache
def _announce_compiling() -> None:
    log.info("compiling kernels for this machine; later runs reuse them")
