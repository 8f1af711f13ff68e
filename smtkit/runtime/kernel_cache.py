"""Numba's dispatcher, with a cache that can be trusted.

Numba's own misses a change to a kernel that is called from another file, and keeps an index that two first runs can
race for. Here each compiled signature is one file. Its name digests the kernel's fingerprint, its argument types and
the toolchain, so a stale file is never opened.
"""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import sigutils
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from smtkit.runtime.fingerprints import Fingerprints
from smtkit.runtime.first_run import compiling
from smtkit.runtime.kernel_files import KernelFiles

FINGERPRINTS = Fingerprints()

# Raise it when `compiler.py` comes to store or to compile differently.
_FORMAT = 2


class CachedDispatcher(CPUDispatcher):  # type: ignore[misc]
    """A subclass says how its results are stored."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._cache = _Cache(self)

    def dump_result(self, compiled: Any) -> bytes:
        raise NotImplementedError

    def load_result(self, stored: bytes) -> Any:
        raise NotImplementedError

    def file_name(self, signature: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        key = hashlib.sha256(_toolchain() + FINGERPRINTS.of(self, *arguments)).hexdigest()[:32]
        return f"{self.py_func.__code__.co_name.strip('<>')}-{key}.{type(self).__name__.lower()}"

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            known = tuple(sigutils.normalize_signature(signature)[0]) in self.overloads
            if known or kernel_files().read(name := self.file_name(signature)):
                return super().compile(signature)
            with compiling(), kernel_files().turn_to_write(name):
                return super().compile(signature)


class _Cache(NullCache):  # type: ignore[misc]
    _patched = False

    def __init__(self, dispatcher: CachedDispatcher) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, _context: Any) -> Any:
        if stored := kernel_files().read(self._dispatcher.file_name(signature)):
            with suppress(ImportError, AttributeError):  # It may name a class that has since moved.
                return self._dispatcher.load_result(stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Once a constant has been patched, this process may hold code that no fingerprint describes.
        _Cache._patched |= Fingerprints().of(self._dispatcher) != FINGERPRINTS.of(self._dispatcher)
        if not (self._patched or compiled.library.has_dynamic_globals):
            kernel_files().write(self._dispatcher.file_name(signature), self._dispatcher.dump_result(compiled))


@cache
def kernel_files() -> KernelFiles:
    return KernelFiles(_processor())


def _processor() -> str:
    return repr(CPUDispatcher.targetdescr.target_context.codegen().magic_tuple())


@cache
def _toolchain() -> bytes:
    versions = _FORMAT, sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")]
    return repr((versions, settings, _processor())).encode()
