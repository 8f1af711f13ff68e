"""Kernel helpers that print into and parse from byte arrays. Each `put_` returns the position after what it wrote."""

import math

import numpy as np

from smtkit.runtime.arrays import ByteArray
from smtkit.runtime.instructions import copy_bytes
from smtkit.runtime.kernels import inline, kernel

MAX_NUMBER_BYTES = 24

_ZERO, _MINUS, _PLUS, _POINT, _EXPONENT = b"0-+.e"
_LOWER_CASE_BIT = 0x20
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(309)])
_INFINITY = np.frombuffer(b"infinity", np.uint8)


@inline
def put_bytes(out: ByteArray, position: int, data: ByteArray) -> int:
    copy_bytes(out, position, data)
    return position + len(data)


@inline
def put_byte(out: ByteArray, position: int, byte: int) -> int:
    out[position] = byte
    return position + 1


@inline
def put_integer(out: ByteArray, position: int, value: int) -> int:
    """`value` is not negative."""
    width, rest = 1, value // 10
    while rest:
        width, rest = width + 1, rest // 10
    return _put_digits(out, position, value, width)


@kernel
def put_float(out: ByteArray, position: int, value: float, digits: int) -> int:
    """As C's `%.<digits>g`, for a finite value and up to 9 digits."""
    if value < 0:
        position = put_byte(out, position, _MINUS)
    value = abs(value)
    if value < 1e-290:
        return put_byte(out, position, _ZERO)
    exponent = math.floor(math.log10(value))
    mantissa = int(np.rint(_scale(value, digits - 1 - exponent)))
    if mantissa >= _POWERS_OF_TEN[digits]:
        mantissa, exponent = mantissa // 10, exponent + 1
    scientific = exponent < -4 or exponent >= digits
    decimals = digits - 1 - (0 if scientific else exponent)
    while decimals > 0 and mantissa % 10 == 0:
        mantissa, decimals = mantissa // 10, decimals - 1
    unit = int(_POWERS_OF_TEN[decimals])
    position = put_integer(out, position, mantissa // unit)
    if decimals:
        position = _put_digits(out, put_byte(out, position, _POINT), mantissa % unit, decimals)
    if scientific:
        position = put_byte(out, put_byte(out, position, _EXPONENT), _MINUS if exponent < 0 else _PLUS)
        position = _put_digits(out, position, abs(exponent), 3 if abs(exponent) > 99 else 2)
    return position


@kernel
def parse_float(text: ByteArray) -> float:
    """The decimal number or infinity that is the whole of `text`, or NaN."""
    sign, position = _read_sign(text, 0)
    if _is_infinity(text[position:]):
        return sign * math.inf
    mantissa = exponent = digits = 0
    after_point = False
    while position < len(text):
        digit = int(np.int64(text[position])) - _ZERO
        if 0 <= digit <= 9:
            digits += 1
            if mantissa < 10**17:
                mantissa, exponent = 10 * mantissa + digit, exponent - after_point
            elif not after_point:
                exponent += 1
        elif text[position] == _POINT and not after_point:
            after_point = True
        else:
            break
        position += 1
    if position < len(text):
        exponent_sign, start = _read_sign(text, position + 1)
        written = parse_integer(text[start:])
        if text[position] | _LOWER_CASE_BIT != _EXPONENT or written < 0:
            return math.nan
        exponent += exponent_sign * written
    return sign * _scale(float(mantissa), exponent) if digits else math.nan


@inline
def parse_integer(text: ByteArray) -> int:
    """The number of up to 18 digits that is the whole of `text`, or -1."""
    if not 0 < len(text) <= 18:
        return -1
    value = 0
    for position in range(len(text)):
        digit = int(np.int64(text[position])) - _ZERO
        if not 0 <= digit <= 9:
            return -1
        value = 10 * value + digit
    return value


@inline
def _put_digits(out: ByteArray, position: int, value: int, width: int) -> int:
    rest = np.uint64(value)
    for offset in range(width - 1, -1, -1):
        out[position + offset] = np.uint64(_ZERO) + rest % np.uint64(10)
        rest //= np.uint64(10)
    return position + width


@inline
def _scale(value: float, exponent: int) -> float:
    """value * 10 ** exponent. Dividing by an exact power is more accurate than multiplying by its inverse."""
    if abs(exponent) >= len(_POWERS_OF_TEN):
        return math.inf if exponent > 0 and value > 0 else 0.0
    power: float = _POWERS_OF_TEN[abs(exponent)]
    return value * power if exponent >= 0 else value / power


@inline
def _read_sign(text: ByteArray, position: int) -> tuple[int, int]:
    if position < len(text) and text[position] == _MINUS:
        return -1, position + 1
    return 1, position + (position < len(text) and text[position] == _PLUS)


@inline
def _is_infinity(text: ByteArray) -> bool:
    matched = 0
    while matched < min(len(text), len(_INFINITY)) and text[matched] | _LOWER_CASE_BIT == _INFINITY[matched]:
        matched += 1
    return matched == len(text) and matched in (3, 8)
