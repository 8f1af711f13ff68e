"""Machine instructions that Numba has no name for, with which kernels handle text eight bytes at a time.

A word is eight bytes as one integer, the first of them lowest. Arrays are contiguous, and NUMBA_BOUNDSCHECK=1 checks
what is read and written here too.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

_BYTES = types.Array(types.uint8, 1, "C")
_WORD, _FLAG = ir.IntType(64), ir.IntType(32)


class _Code:
    """Writes instructions at the place of a call."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def length(self, array: Any) -> Any:
        return self.context.make_array(_BYTES)(self.context, self.builder, array).nitems

    def address(self, array: Any, position: Any, size: Any) -> Any:
        """Of `size` bytes in an array."""
        builder = self.builder
        if config.BOUNDSCHECK:
            for end in (position, builder.add(position, size)):
                cgutils.do_boundscheck(self.context, builder, end, builder.add(self.length(array), _WORD(1)))
        return builder.gep(self.context.make_array(_BYTES)(self.context, builder, array).data, [position])

    def word_address(self, array: Any, position: Any) -> Any:
        return self.builder.bitcast(self.address(array, position, _WORD(8)), _WORD.as_pointer())


def _instruction(signature: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Makes a function for kernels out of one that takes a `_Code` and then the arguments."""

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return emit(_Code(context, builder), *arguments)

        # Numba reads the number of arguments off the function.
        typers = [
            lambda _, a: (signature, generate),
            lambda _, a, b: (signature, generate),
            lambda _, a, b, c: (signature, generate),
        ]
        return cast(Callable[..., Any], intrinsic(typers[len(signature.args) - 1]))

    return decorate


@_instruction(types.uint64(_BYTES, types.int64))
def load_word(code: _Code, data: Any, position: Any) -> Any:
    return code.builder.load(code.word_address(data, position), align=1)


@_instruction(types.none(_BYTES, types.int64, types.uint64))
def store_word(code: _Code, out: Any, position: Any, word: Any) -> Any:
    code.builder.store(word, code.word_address(out, position), align=1)
    return code.context.get_dummy_value()


@_instruction(types.none(_BYTES, types.int64, _BYTES))
def copy_bytes(code: _Code, out: Any, position: Any, data: Any) -> Any:
    size = code.length(data)
    cgutils.raw_memmove(code.builder, code.address(out, position, size), code.address(data, _WORD(0), size), size, 1)
    return code.context.get_dummy_value()


@_instruction(types.none(_BYTES, types.int64))
def prefetch(code: _Code, data: Any, position: Any) -> Any:
    """Start bringing a byte into the processor's cache."""
    address = code.address(data, position, _WORD(0))
    kind = ir.FunctionType(ir.VoidType(), [address.type, _FLAG, _FLAG, _FLAG])
    function = cgutils.get_or_insert_function(code.builder.module, kind, "llvm.prefetch.p0")
    code.builder.call(function, [address, _FLAG(0), _FLAG(3), _FLAG(1)])
    return code.context.get_dummy_value()


@_instruction(types.uint64(types.uint64))
def reverse_bytes(code: _Code, word: Any) -> Any:
    return code.builder.bswap(word)


@_instruction(types.int64(types.int64))
def count_ones(code: _Code, bits: Any) -> Any:
    return code.builder.ctpop(bits)


@_instruction(types.int64(types.int64))
def trailing_zeros(code: _Code, bits: Any) -> Any:
    """64 for 0."""
    return code.builder.cttz(bits, ir.IntType(1)(0))


@_instruction(types.int64(types.uint64, types.uint8))
def bytes_equal(code: _Code, word: Any, byte: Any) -> Any:
    """Bit k says whether byte k of the word is `byte`."""
    return _compare_bytes(code.builder, "==", word, byte)


@_instruction(types.int64(types.uint64, types.uint8))
def bytes_below(code: _Code, word: Any, byte: Any) -> Any:
    """Bit k says whether byte k of the word is less than `byte`."""
    return _compare_bytes(code.builder, "<", word, byte)


def _compare_bytes(builder: Any, operator: str, word: Any, byte: Any) -> Any:
    vector = ir.VectorType(byte.type, 8)
    repeated = builder.mul(builder.zext(byte, _WORD), _WORD(0x0101010101010101))
    flags = builder.icmp_unsigned(operator, builder.bitcast(word, vector), builder.bitcast(repeated, vector))
    return builder.zext(builder.bitcast(flags, ir.IntType(8)), _WORD)
