import pickle
from functools import partial

import numpy as np
import pytest
from numba import types

from smtkit.runtime.kernels import _compile, inline, kernel


@inline
def doubled(number: int):
    return 2 * number


@kernel
def sum_of_doubles(narrow):
    return doubled(1) + doubled(2) + doubled(narrow[0])


@inline
def item(values, position: int):
    return values[position]


@kernel
def mixed_sum(values):
    return item(values, 0) + item(values, 1)[0]


@kernel
def factorial(number):
    if number < 0:
        raise ValueError("negative")
    return number * factorial(number - 1) if number else 1


@partial(_compile, _nrt=True)
def factorials(count):
    found = np.empty(count, np.int64)
    for number in range(count):
        found[number] = factorial(number)
    return found


def test_a_helper_is_compiled_once_for_all_constants_and_widths():
    assert sum_of_doubles(np.array([3], np.int32)) == 12
    for kind in (types.IntegerLiteral(7), types.int32):  # The caller may have come from the cache.
        doubled.routine.get_call_template((kind,), {})
    assert [str(kind) for (kind,) in doubled.routine.signatures] == ["int64"]
    assert not doubled.signatures


def test_a_helper_still_gets_a_constant_that_it_needs():
    assert mixed_sum((1, (2.5,))) == 3.5


def test_recursion_errors_and_new_arrays():
    assert factorials(5).tolist() == [1, 1, 2, 6, 24]
    with pytest.raises(ValueError, match="negative"):
        factorial(-1)


def test_a_factorys_kernels_stay_apart_and_can_be_pickled():
    def adder(amount):
        return kernel(lambda number: number + amount)

    one, two = adder(1), adder(2)
    both = kernel(lambda number: one(number) * two(number))
    assert (one(5), two(5), pickle.loads(pickle.dumps(both))(5)) == (6, 7, 42)
