import os
import sys

import numpy as np
import pytest

from smtkit.parallel.database import append_rows, open_database


@pytest.mark.skipif(sys.platform != "linux", reason="other systems forbid these names")
@pytest.mark.parametrize("name", ["~ seed=1,[a]*?'\"\\語", os.fsdecode(b"caf\xe9")], ids=["syntax", "not UTF-8"])
def test_it_spills_into_a_folder_of_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    folder = (tmp_path / name).relative_to(tmp_path)
    folder.mkdir()
    numbers = np.random.default_rng(0).integers(1 << 62, size=1 << 18)
    with open_database(folder, memory=24 << 20, jobs=1) as database:
        for _ in range(16):
            append_rows(database, "numbers", {"number": numbers})
        assert any(path.is_file() for path in folder.rglob("*"))
        assert database.execute("SELECT sum(number) FROM numbers").fetchone() == (16 * sum(numbers.tolist()),)
    assert list(tmp_path.iterdir()) == [tmp_path / name]
