import sys
from types import ModuleType

import numba
import pytest

from smtkit.runtime.fingerprints import Fingerprints

SOURCE = """
import math
from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

import probe as itself
from smtkit.runtime.kernels import inline, kernel, vector_kernel

FACTOR, BY_MODULE, UNUSED = 2, 3, 4
TABLE = np.array([5, 6])
log = "not the attribute"

class Made(NamedTuple):
    first: int
    second: int

class Given(NamedTuple):
    left: int
    right: int

    def in_python(self):
        return "python"

@intrinsic
def combined(_, a, b):
    return types.int64(a, b), lambda _, builder, __, values: builder.add(*values)

def chosen(value): ...

@overload(chosen)
def _chosen(value):
    return lambda value: value + 7

def shifter(shift):
    return inline(lambda value: value << shift)

shifted = shifter(8)

@inline
def callee(value, offset=9):
    return callee(value - 1) if value else FACTOR + offset + TABLE[0] + itself.BY_MODULE

@kernel
def caller(given):
    return Made(callee(given.left), combined(1, 1)).first + chosen(1) + shifted(1) + math.log(10)

ARGUMENT = Given(1, 1)
"""


def fingerprint(source, file_name="probe.py"):
    module = sys.modules["probe"] = ModuleType("probe")
    try:
        exec(compile(source, file_name, "exec"), vars(module))
        return Fingerprints().of(module.caller, numba.typeof(module.ARGUMENT))
    finally:
        del sys.modules["probe"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("log(10)", "log(10.0)"),
        ("math.log", "math.exp"),
        ("@kernel", "@vector_kernel"),
        ("value - 1", "value + 1"),
        ("offset=9", "offset=1"),
        ("2, 3, 4", "1, 3, 4"),
        ("2, 3, 4", "2, 1, 4"),
        ("[5, 6]", "[5, 1]"),
        ("first: int\n    second: int", "second: int\n    first: int"),
        ("left: int\n    right: int", "right: int\n    left: int"),
        ("Given(1, 1)", "Given(1.0, 1.0)"),
        ("builder.add", "builder.sub"),
        ("value + 7", "value + 1"),
        ("shifter(8)", "shifter(1)"),
    ],
)
def test_whatever_reaches_the_machine_code_changes_it(old, new):
    assert fingerprint(SOURCE.replace(old, new)) != fingerprint(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"),
    [("import math", "\n\nimport math"), ("2, 3, 4", "2, 3, 1"), ("not the attribute", ""), ('"python"', "1")],
)
def test_nothing_else_does(old, new):
    assert old in SOURCE
    assert fingerprint(SOURCE.replace(old, new), "elsewhere.py") == fingerprint(SOURCE)
