import mmap

import numpy as np
import pytest

from smtkit.parallel.machine import resident_memory
from smtkit.text.archive import Archive
from smtkit.text.binary_cache import MIN_CACHED_BYTES, load_cached, release_cache_pages


@pytest.mark.skipif(not hasattr(mmap, "MADV_DONTNEED"), reason="this system cannot give pages back")
def test_released_pages_leave_memory_and_come_back(tmp_path):
    (tmp_path / "text").write_bytes(b"\n" * MIN_CACHED_BYTES)
    cached = load_cached([tmp_path / "text"], "ones", lambda: Archive({}, {"ones": np.ones(64 << 20, np.uint8)}))
    assert cached.arrays["ones"].all()
    before = resident_memory()
    release_cache_pages()
    assert before - resident_memory() > 48 << 20
    assert cached.arrays["ones"].all()
