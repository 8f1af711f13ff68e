"""A digest of everything that decides a kernel's machine code, taken from the objects in memory.

Source files will not do: they can change after the import, and most of what is in them concerns no given kernel.
So this follows what Numba follows: bytecode, options, defaults and closures, and from there every kernel, intrinsic,
`@overload` of our own functions, constant and named tuple that is referred to. File names and line numbers are left
out. Libraries are known by name only, since their versions are part of the cache's key.
"""

import hashlib
import opcode
import sys
import weakref
from collections.abc import Iterator
from enum import Enum
from functools import partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import Signature, builtin_registry

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]
_NAME_SHIFT = 1 if sys.version_info >= (3, 11) else 0  # The lowest bit of the argument became a flag.
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice, np.generic, np.dtype)


class Fingerprints:
    """Reads each function and class once, however many kernels reach it."""

    def __init__(self) -> None:
        self._definitions: dict[Any, _Definition] = {}

    def of(self, *roots: Any) -> bytes:
        digest = hashlib.sha256()
        reached = list(dict.fromkeys(roots))
        numbers = {root: number for number, root in enumerate(reached)}
        for item in reached:
            if item not in self._definitions:
                self._definitions[item] = _Definition(item)
            definition = self._definitions[item]
            for other in definition.references:
                if other not in numbers:
                    numbers[other] = len(reached)
                    reached.append(other)
            digest.update(definition.digest + repr([numbers[other] for other in definition.references]).encode())
        digest.update(repr([numbers[root] for root in roots]).encode())
        return digest.digest()


class _Definition:
    """One kernel, function, class or Numba type: a digest of its own content, and the others that it refers to."""

    def __init__(self, item: Any) -> None:
        self.references: list[Any] = []
        self._open: list[int] = []
        self.digest = hashlib.sha256(self._spell(_content(item)).encode()).digest()

    def _spell(self, value: Any) -> str:
        if isinstance(value, _PLAIN) and not isinstance(value, Enum):
            return f"{type(value).__name__}:{value!r}"
        if isinstance(value, (Dispatcher, _Intrinsic, types.Type)) or (
            isinstance(value, (FunctionType, type)) and _is_ours(value)
        ):
            self.references.append(value)
            return "@"
        if id(value) in self._open:
            return f"^{self._open.index(id(value))}"
        self._open.append(id(value))
        kind = type(value).__name__ if not _is_ours(type(value)) else self._spell(type(value))
        spelled = f"{kind}({','.join(map(self._spell, _parts(value)))})"
        self._open.pop()
        return spelled


def _content(item: Any) -> Any:
    if isinstance(item, Dispatcher):
        return sorted(item.targetoptions.items()), item.locals, _function_content(item.py_func)
    if isinstance(item, _Intrinsic):
        return item._defn, item._ctor_kwargs
    if isinstance(item, FunctionType):
        return _function_content(item), _overloads(item)
    if isinstance(item, types.Omitted):
        return "omitted", item.value
    if isinstance(item, types.Type):
        return type(item), item.key
    return _class_content(item)


def _function_content(function: Any) -> Any:
    code, namespace = function.__code__, function.__globals__
    used = {name: namespace[name] for name in _global_names(code) if name in namespace}
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    modules = [value for value in (*used.values(), *captured) if isinstance(value, ModuleType) and _is_ours(value)]
    members = []
    for module in modules:
        found = {name: vars(module)[name] for part in _nested(code) for name in part.co_names if name in vars(module)}
        members.append(found)
        modules += [value for value in found.values() if isinstance(value, ModuleType) and value not in modules]
    return function.__module__, code, function.__defaults__, function.__kwdefaults__, used, captured, members


def _class_content(kind: type) -> Any:
    name = kind.__module__, kind.__qualname__
    if issubclass(kind, types.Type):  # Its operators and its layout are registered beside it, under no name.
        beside = vars(sys.modules[kind.__module__]).values()
        return name, [item for item in beside if getattr(item, "__module__", None) == kind.__module__]
    members = {key: value for key, value in vars(kind).items() if not key.startswith("_") or key == "__init__"}
    if fields := getattr(kind, "_fields", None):  # Compiled code can call no method of a named tuple.
        kernels = {key: value for key, value in members.items() if isinstance(value, (Dispatcher, staticmethod))}
        return name, fields, getattr(kind, "_field_defaults", None), kernels
    return name, kind.__bases__, members


def _overloads(function: FunctionType) -> list[Any]:
    """What `@overload` and `@register_jitable` have Numba compile in place of a Python function."""
    return [
        (getattr(template, "_overload_func", None), getattr(template, "_jit_options", None))
        for target, kind in builtin_registry.globals
        if target is function
        for template in kind.templates
    ]


def _parts(value: Any) -> Any:
    """What a value is made of."""
    if isinstance(value, (tuple, list)):
        return value
    if isinstance(value, (dict, MappingProxyType)):
        return value.items()
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount, value.co_flags
        names = value.co_name, value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
        return repr((counts, names)), value.co_code, getattr(value, "co_exceptiontable", b""), *value.co_consts
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, Enum):
        return value.name, value.value
    if isinstance(value, Signature):
        return value.return_type, value.args
    if isinstance(value, weakref.ref):
        return [value()]
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, ModuleType):
        return [value.__name__]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if hasattr(value, "__qualname__"):
        return getattr(value, "__module__", None), value.__qualname__
    if _is_ours(type(value)):
        return [getattr(value, "__dict__", None), *(getattr(value, name) for name in getattr(value, "__slots__", ()))]
    return [str(value)]


def _is_ours(item: Any) -> bool:
    module = item.__name__ if isinstance(item, ModuleType) else item.__module__ or ""
    return module.partition(".")[0] not in _LIBRARIES


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _global_names(code: CodeType) -> Iterator[str]:
    """`co_names` has attributes too, and `dis` would slow every start."""
    for part in _nested(code):
        high, instructions = 0, part.co_code
        for operation, low in zip(instructions[::2], instructions[1::2], strict=True):
            if operation == _LOAD_GLOBAL:
                yield part.co_names[(high | low) >> _NAME_SHIFT]
            high = (high | low) << 8 if operation == opcode.EXTENDED_ARG else 0
