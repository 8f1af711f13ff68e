from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from smtkit.phrases.score import merging

records = st.lists(st.text("ab\x01é", min_size=1, max_size=12).map(lambda text: f"{text}\n".encode()))


@given(st.lists(records, min_size=1, max_size=5), st.integers(1, 40))
def test_merging_sorted_files_is_sorting_them_all(tmp_path_factory, contents, read_bytes):
    folder = tmp_path_factory.mktemp("files")
    paths = [folder / str(number) for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(b"".join(sorted(content)))
    with mock.patch.multiple(merging, _ROUND_BYTES=1, _LEAST_READ_BYTES=read_bytes):
        merged = b"".join(merging.merge_files(paths, jobs=2))
    assert merged == b"".join(sorted(record for content in contents for record in content))
