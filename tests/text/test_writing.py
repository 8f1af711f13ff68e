import os
from contextlib import ExitStack

import numpy as np
import pytest

from smtkit.runtime.errors import DataError, SmtkitError
from smtkit.text import binary_cache, compression
from smtkit.text.archive import Archive, load_archive, save_archive
from smtkit.text.reading import read_lines
from smtkit.text.writing import open_outputs, remove_partial_files, replacing, write_text


@pytest.mark.parametrize("suffix", ["txt", "gz", "bz2", "xz", "zst"])
def test_files_read_back_and_do_not_depend_on_their_name(tmp_path, suffix):
    for name in "ab":
        write_text(tmp_path / f"{name}.{suffix}", ["größe", ""] * 99)
    assert list(read_lines(tmp_path / f"a.{suffix}")) == ["größe", ""] * 99
    data = (tmp_path / f"a.{suffix}").read_bytes()
    assert data == (tmp_path / f"b.{suffix}").read_bytes()
    assert (len(data) < 200) == (suffix != "txt")


def test_a_failure_leaves_earlier_files_and_nothing_else(tmp_path):
    (tmp_path / "old").write_text("kept\n")
    with pytest.raises(KeyError), open_outputs(tmp_path / "old", None, tmp_path / "new.gz") as (old, _, new):
        old.write_line("lost")
        new.write_line("lost")
        raise KeyError
    assert os.listdir(tmp_path) == ["old"]
    assert (tmp_path / "old").read_text() == "kept\n"


def test_unwritable_destinations_are_named(tmp_path):
    for destination in [tmp_path / "absent" / "out", tmp_path, *filter(os.path.exists, ["/dev/full"])]:
        with pytest.raises(SmtkitError, match=f"cannot write {destination}: "):
            write_text(destination, ["a"])


def test_archives_are_aligned_npz_files_and_damage_is_found(tmp_path):
    path = tmp_path / "model"
    arrays = {"odd": np.arange(3, dtype=np.uint8), "none": np.empty((0, 2)), "grid": np.eye(40)}
    save_archive(path, Archive({"version": 1}, arrays))
    loaded = load_archive(path, "a model")
    assert loaded.metadata == {"version": 1}
    assert loaded.arrays["grid"].ctypes.data % 64 == 0
    with np.load(path) as plain:
        for name, array in arrays.items():
            assert np.array_equal(loaded.arrays[name], array) and np.array_equal(plain[name], array)
    whole = path.read_bytes()
    for damaged in (whole[:-30], whole[:5000] + b"x" + whole[5001:], b"text"):
        (tmp_path / "damaged").write_bytes(damaged)
        with pytest.raises(DataError, match="is not a model, or it is damaged"):
            load_archive(tmp_path / "damaged", "a model")


def test_a_cache_is_rebuilt_only_when_stale_or_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(binary_cache, "MIN_CACHED_BYTES", 0)
    text, cache, parses = tmp_path / "table", tmp_path / "table.cache", []

    def parse():
        parses.append(1)
        return Archive({}, {"values": np.full(999, int(text.read_text()))})

    def load(layout="1"):
        return int(binary_cache.load_cached([text], layout, parse).arrays["values"].mean()), len(parses)

    text.write_text("7")
    assert load() == load() == (7, 1)
    os.utime(text, (5000, 5000))
    assert load() == (7, 1)
    text.write_text("8")
    assert load() == (8, 2)
    with cache.open("r+b") as stream:
        stream.seek(4000)
        stream.write(b"damage")
    assert load() == (8, 3)
    assert load(layout="2") == (8, 4)


@pytest.mark.parametrize("suffix", compression.LEVELS)
def test_compressed_bytes_depend_on_neither_jobs_nor_pieces(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(compression, "_BLOCK_BYTES", 100)
    lines = [f"line {number}" for number in range(100)]
    paths = [tmp_path / f"{name}.{suffix}" for name in ("whole", "pieces", "empty")]
    write_text(paths[0], lines)
    write_text(paths[1], iter(lines), jobs=3)
    write_text(paths[2], [])
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert [list(read_lines(path)) for path in paths] == [lines, lines, []]
    assert paths[2].stat().st_size


@pytest.mark.parametrize("name", ["out", "o[u]t*", "語" * 85])
def test_only_one_destinations_partial_files_are_removed(tmp_path, name):
    neighbours = [tmp_path / other for other in ("out.txt", "outer", "語" * 84 + "x")]
    with ExitStack() as stack:
        others = {stack.enter_context(replacing(path)) for path in neighbours}
        killed = stack.enter_context(replacing(tmp_path / name))
        remove_partial_files(tmp_path / name)
        assert set(tmp_path.iterdir()) == others
        killed.touch()
