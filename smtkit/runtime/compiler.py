"""Numba's compiler, arranged so that little is done twice.

Numba optimises every function and makes machine code of it, and then does both again in each of its callers, level by
level. Here a function first becomes a `Routine`: LLVM bitcode and no more, which is all that a caller needs. Only
when Python calls a `Kernel` are its routines linked, optimised as a whole and turned into machine code.
"""

import copy
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, compile_result
from numba.core.environment import Environment
from numba.core.errors import NumbaError
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.targetconfig import ConfigStack

from smtkit.runtime.kernel_cache import FINGERPRINTS, CachedDispatcher


class Kernel(CachedDispatcher):
    """A function as Python calls it."""

    def __init__(self, function: Callable[..., Any], local_types: dict[str, Any], options: dict[str, Any]) -> None:
        super().__init__(function, local_types, options, partial(_Linker, self))

    @cached_property
    def routine(self) -> "Routine":
        if self.py_func.__closure__:
            # Numba tells a factory's functions apart by a counter, which two processes can set alike.
            self.py_func.__qualname__ += f"_{FINGERPRINTS.of(self).hex()[:16]}"
        return Routine(self.py_func, self.locals, {**self.targetoptions, "no_cpython_wrapper": True}, _Translator)

    @property
    def _numba_type_(self) -> Any:
        """What compiled code calls in its place."""
        return self.routine._numba_type_

    def dump_result(self, compiled: Any) -> bytes:
        return bytes(dumps(compiled._reduce()))

    def load_result(self, stored: bytes) -> Any:
        rtsys.initialize(self.targetctx)
        return CompileResult._rebuild(self.targetctx, *pickle.loads(stored))


class Routine(CachedDispatcher):
    """A function as compiled code calls it."""

    def dump_result(self, compiled: Any) -> bytes:
        compiled.fndesc.typemap = compiled.fndesc.calltypes = None
        bitcode = compiled.library._final_module.as_bitcode()
        return bytes(dumps((bitcode, compiled.fndesc, compiled.signature, compiled.environment)))

    def load_result(self, stored: bytes) -> Any:
        bitcode, description, signature, environment = pickle.loads(stored)
        library = _Bitcode(self.targetctx.codegen(), description.qualname)
        library._final_module = llvm.parse_bitcode(bitcode)
        library._finalize_final_module()
        found = {"library": library, "fndesc": description, "signature": signature, "environment": environment}
        blank = {"objectmode": False, "lifted": (), "reload_init": []}
        return compile_result(target_context=self.targetctx, entry_point=object(), **found, **blank)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile once for each constant and each width of integer that it meets in a call."""
        _, given = self._compiler.fold_argument_types(arguments, keywords)
        notes = [self.py_func.__annotations__.get(name) for name in self._compiler.pysig.parameters]
        plain = tuple(map(_plain_type, given, notes))
        if plain != tuple(given):
            with suppress(NumbaError):  # It may need the constant, such as to index a mixed tuple.
                return super().get_call_template(plain, {})
        return super().get_call_template(arguments, keywords)


def _plain_type(kind: Any, annotation: Any) -> Any:
    if isinstance(kind, types.IntegerLiteral):
        return kind.literal_type
    return types.int64 if annotation is int and isinstance(kind, types.Integer) and kind.signed else kind


class _Bitcode(JITCodeLibrary):  # type: ignore[misc]
    """A routine and all that it calls, each simplified by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _MachineCode(JITCodeLibrary):  # type: ignore[misc]
    """Python enters by one function, its name. LLVM may drop the others, or the arguments that they do not use."""

    def add_ir_module(self, module: Any) -> None:
        # The entry only unpacks Python's arguments, but with wide named tuples it can be the longest function of all.
        for attribute in ("noinline", "optnone"):
            module.get_global(self.name).attributes.add(attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.name:
                function.linkage = "internal"
        super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        """Nothing links to this, and the cache needs only the name. Parsing real bitcode would slow every start."""
        return llvm.parse_assembly(f'define void @"{self.name}"() {{ ret void }}')


class _Translator(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Bitcode(state.targetctx.codegen(), function.__qualname__)
        # Numba looks a callee up by its entry point, for which any object will do.
        compiled = super().compile_extra(function)._replace(entry_point=object())
        state.library.finalize()
        state.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [state.library])
        return compiled


class _Linker(Compiler):  # type: ignore[misc]
    def __init__(self, kernel: Kernel, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._routine = kernel.routine

    def compile_extra(self, _function: Any) -> Any:
        context, arguments = self.state.targetctx, tuple(self.state.args)
        self._routine.compile(arguments)
        routine = self._routine.overloads[arguments]
        library = _MachineCode(context.codegen(), routine.fndesc.llvm_cpython_wrapper_name)
        library.enable_object_caching()
        library.add_linking_library(routine.library)
        # The entry keeps its Python constants apart from the routine's, which may have been stored without them.
        description = copy.copy(routine.fndesc)
        description.env_name += "_entry"
        own = Environment.from_fndesc(description)
        with ConfigStack().enter(self.state.flags.copy()), context.push_code_library(library):
            context.create_cpython_wrapper(library, description, own, None, release_gil=True)
            entry_point = context.get_executable(library, description, own)
        kernel = routine._replace(
            library=library,
            fndesc=description,
            environment=own,
            entry_point=entry_point,
            type_annotation="",
            metadata=None,
        )
        for environment in kernel._find_referenced_environments():
            library.codegen.set_env(environment.env_name, environment)
        return kernel
