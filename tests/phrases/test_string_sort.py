import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from smtkit.phrases.core import string_sort
from smtkit.runtime.arrays import as_bytes

PIECES = st.sampled_from([b"ab", b"ab ", b"abababab", b"\xc3\xa9", b"\x01\x01", b"zz"])


@given(st.lists(st.lists(PIECES, min_size=1).map(b"".join), max_size=200))
def test_equals_pythons_sort(monkeypatch, strings):
    monkeypatch.setattr(string_sort, "_STRINGS_PER_TASK", 8)
    data, lengths = as_bytes(b"".join(strings)), np.array([len(string) for string in strings], np.int64)
    places = string_sort.sort_strings(data, string_sort.places_of(lengths.cumsum() - lengths, lengths), jobs=2)
    assert [string_sort.join_strings(place, data) for place in places[:, None]] == sorted(strings)
