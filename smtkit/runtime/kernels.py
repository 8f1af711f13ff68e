"""The decorators that turn a hot loop into machine code. Kernels are cached, and release the interpreter's lock.

`kernel` and `inline` code cannot allocate or return arrays. In exchange Numba counts no references there, which
makes passing named tuples of arrays and taking slices free. No index is checked unless NUMBA_BOUNDSCHECK=1.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from smtkit.runtime.compiler import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_REGROUPING = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """A loop over arrays that its caller allocated."""
    return _compile(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be regrouped for SIMD. The grouping is fixed for one machine, so runs still agree."""
    return _compile(function, _nrt=False, fastmath=_REGROUPING)


def inline(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return _compile(function, _nrt=False, forceinline=True)


def vector_inline(function: Function) -> Function:
    """An `inline` helper whose sums may be regrouped too."""
    return _compile(function, _nrt=False, forceinline=True, fastmath=_REGROUPING)


def view(function: Function) -> Function:
    """A one-line helper that returns a slice of its argument, which only works if Numba pastes it into the caller."""
    return _compile(function, _nrt=True, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    # Each option is spelled out because Numba would inherit a missing one from whichever caller compiles first.
    options = {"fastmath": False, "forceinline": False, "boundscheck": None, **options}
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, Kernel(function, {}, options))
