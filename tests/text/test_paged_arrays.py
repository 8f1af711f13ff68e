import platform

import numpy as np
import pytest

from smtkit.parallel.machine import resident_memory
from smtkit.parallel.resources import Resources
from smtkit.text.paged_arrays import Column, Pager


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's heap is trimmed")
def test_holes_in_the_heap_are_given_back_when_a_column_spills(tmp_path):
    column = Column(np.int32, Pager(Resources(memory=1000, temp_dir=tmp_path)))
    blocks = [b"x" * size for size in [100_000] * 1600]
    pins = blocks[::20]  # They keep the heap from shrinking at its end.
    del blocks
    before = resident_memory()
    column.append(np.arange(5))
    assert before - resident_memory() > 100 << 20
    assert column.finish().tolist() == [0, 1, 2, 3, 4]
    del pins
